"""Devices from `rhpsc init`, with no edits: a flap to its annual energy, and an array."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bench.common import PUBLIC, ROOT, Report
from rhpsc.scenario.load import load_scenario

OSWEC = PUBLIC / "bem/oswec/capytaine/oswec_hydrodynamics.nc"
OSWEC_OPTIONS = "--hinge 0 0 -8.9 --origin 0 0 -3.9 --mass 127e3 --inertia 1.85e6"
OSWEC_STIFFNESS = 6.42e6  # N m/rad: the file's, and its net buoyancy 5 m above the hinge
BUOYS = ROOT / "examples" / "three_buoys.nc"
TARGET = 0.97  # the least share of the optimum
SITE = """\
Made-up hours of each sea state near the shore
Hs (m) \\ Tp (s),7,10
1,3500,2500
2,1000,1766
"""


def command(program: str, *arguments: object) -> Any:
    """The real command's JSON. Exits if it fails."""
    line = [sys.executable, "-m", program, *map(str, arguments), "--json"]
    done = subprocess.run(line, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(line)} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def run(report: Report, name: str, scenario: Path) -> Any:
    """The scenario as it stands, against its optimum."""
    result = command("rhpsc", "run", scenario)
    share = result["mean_power"] / result["optimal_power"]
    power = f"{result['mean_power'] / 1e3:.1f} kW, {share:.1%} of the optimum"
    report.row(share >= TARGET and not result["trips"], name, power, f"{TARGET:.0%}, no trip")
    return result


def flap(report: Report, folder: Path) -> None:
    """The public OSWEC."""
    scenario = folder / "oswec.toml"
    command("rhpsc", "init", OSWEC, *OSWEC_OPTIONS.split(), "-o", scenario)
    stiffness = load_scenario(scenario).device.stiffness.item()
    is_near = abs(stiffness / OSWEC_STIFFNESS - 1) <= 0.01
    report.row(is_near, "OSWEC, stiffness", f"{stiffness / 1e6:.3f} MN m/rad", "6.42, within 1%")
    run(report, "OSWEC, power", scenario)

    site = folder / "site.csv"
    site.write_text(SITE)
    grid = ("--vary", "sea.hs=1,2", "--vary", "sea.tp=7,10", "--set", "controller.tick=0.01")
    year = command("plant_sim", "sweep", scenario, "--site", site, *grid, "-o", folder / "year")
    cells = [cell["result"] for cell in year["cells"]]
    least = min(cell["mean_power"] / cell["optimal_power"] for cell in cells)
    report.row(least >= TARGET, "OSWEC, the year's worst sea", f"{least:.1%}", f"{TARGET:.0%}")
    (matrix,) = year["matrices"]
    report.note("OSWEC, annual energy", f"{matrix['annual_energy_kwh'] / 1e3:.0f} MWh")


def array(report: Report, folder: Path) -> None:
    """The three buoys of the examples."""
    scenario = folder / "buoys.toml"
    command("rhpsc", "init", BUOYS, "-o", scenario)
    is_grounded = np.array_equal(load_scenario(scenario).device.coupling, np.eye(3))
    result = run(report, "three buoys, power", scenario)
    powers = zip(result["ptos"], result["pto_power"], strict=True)
    each = ", ".join(f"{name} {power / 1e3:.1f} kW" for name, power in powers)
    report.row(is_grounded, "three buoys, each PTO", each, "to the ground")


def main() -> None:
    """The flap is left out where the public data is absent."""
    report = Report("figure", "measured", "target")
    with tempfile.TemporaryDirectory() as folder:
        array(report, Path(folder))
        if OSWEC.exists():
            flap(report, Path(folder))
    report.finish()


if __name__ == "__main__":
    main()
