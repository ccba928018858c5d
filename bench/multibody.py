"""The hinge-barge and RM3 through the real daemon; simulation accuracy; identification."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bench import power
from bench.common import BARGE, PUBLIC, RM3, Report, Tables, load, rhpsc, scenario_file
from bench.tank import PEAK_PERIOD, SCALES, barge_record, true_shift
from rhpsc.model.device import Device
from rhpsc.numerics import Complex, Real
from rhpsc.sea.waves import jonswap_shape

REGULAR_OMEGA = (3.14, 4.24, 5.34, 6.44, 7.54)
# The response is compared at the file's own frequencies, in rad/s, so nothing is interpolated.
FIRST_OMEGA = 3.0
LAST_OMEGA = 7.5
OMEGA_STEP = 0.125
RECORD_SECONDS = 500
PUBLIC_RECORDS = ("kvlcc2_roll_decay/model_test_21337.csv", "wavebot/example_wecToSmd.mat")

# The least shares of the optimum.
BARGE_TARGET = 0.96
RM3_TARGET = 0.95


def cases() -> list[power.Case]:
    """The barge with and without its limits, then with less to go on; and RM3 if it is at hand."""
    barges: dict[str, Tables] = {}
    short_run = {"duration": 20.0, "settle": 12.0}
    for label, limits in (("no limits", {}), ("15°, 10 N m", BARGE["limits"])):
        for omega in REGULAR_OMEGA:
            sea = {"kind": "regular", "amplitude": 0.02, "period": 2 * math.pi / omega}
            name = f"barge, {label}, {omega} rad/s"
            barges[name] = {"limits": limits, "sea": sea, "run": short_run}
        barges[f"barge, {label}, JONSWAP"] = {"limits": limits}
    barges["the same, reduced model"] = {"controller": {"model": "reduced"}}
    barges["the same, hinge angles only"] = {"sensors": {"measured": "ptos", "velocity": False}}

    listed = [(name, BARGE | tables, BARGE_TARGET) for name, tables in barges.items()]
    if PUBLIC.exists():
        listed.append(("RM3", RM3, RM3_TARGET))
    return listed


def simulation(report: Report) -> None:
    """Each method of `rhpsc simulate` against the frequency domain, and the two forms together."""
    scenario = load(BARGE)
    exact = _exact_response(scenario.device, scenario.settings.damper_gain)
    found = {}
    for method in ("dae", "ode", "rk"):
        found[method] = _simulated_response(scenario.device, method)
        worst = np.abs(found[method] - exact).max(axis=1)
        error = (worst / np.abs(exact).max(axis=1)).max()
        report.row(error < 0.01, f"{method} against the frequency domain", f"{error:.2%}", "1%")
    gap = np.abs(found["dae"] / found["ode"] - 1).max()
    report.row(gap < 1e-6, "DAE against ODE", f"{gap:.0e}", "1e-6")


def _exact_response(device: Device, gain: Real) -> Complex:
    """(dofs, frequencies), from the file's added mass and damping, with no kernel or fit."""
    hydro = device.hydro
    hydro = hydro.at_rows((hydro.omega >= FIRST_OMEGA) & (hydro.omega <= LAST_OMEGA))
    s = 1j * hydro.omega[:, None, None]
    inertia = device.mass + hydro.added_mass
    damping = hydro.damping + device.damping + device.pto_damping(gain)
    dynamic_stiffness = s**2 * inertia + s * damping + device.stiffness
    return np.linalg.solve(dynamic_stiffness, hydro.excitation[:, :, None])[:, :, 0].T


def _simulated_response(device: Device, method: str) -> Complex:
    band = (str(FIRST_OMEGA), str(LAST_OMEGA), str(OMEGA_STEP))
    result = rhpsc("simulate", BARGE, "--method", method, "--rao", *band)
    amplitude = np.array([result["amplitude"][dof] for dof in device.dofs])
    phase = np.array([result["phase"][dof] for dof in device.dofs])
    return amplitude * np.exp(1j * phase)


def identify(*arguments: object) -> Any:
    """The JSON of `rhpsc identify`, whose keys depend on the kind of test."""
    line = [sys.executable, "-m", "rhpsc", "identify", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def identification(report: Report) -> None:
    """Whether a simulated barge's damping and phases come back; and how real records fare."""
    with tempfile.TemporaryDirectory() as folder, scenario_file(BARGE) as scenario:
        first = barge_record(Path(folder) / "1.csv", RECORD_SECONDS, seed=1)
        second = barge_record(Path(folder) / "2.csv", RECORD_SECONDS, seed=2)
        result = identify(first, "--scenario", scenario, "--validate", second)

    for body, true in SCALES.items():
        found = result["values"][f"{body} damping scale"]
        uncertainty = result["uncertainty"][f"{body} damping scale"]
        shown = f"{found:.3f} ± {uncertainty:.3f}, truly {true}"
        report.row(abs(found / true - 1) < 0.05, f"damping scale, {body}", shown, "5%")

    omega = np.array(result["omega"])
    density = jonswap_shape(omega * PEAK_PERIOD / (2 * np.pi), 1.0)
    strong = density > 0.1 * jonswap_shape(np.ones(1), 1.0)
    worst = np.abs(result["phase"] - true_shift(omega))[:, strong].max()
    report.row(worst < 0.1, "worst phase, above a tenth of the peak", f"{worst:.3f} rad", "0.1")

    after = max(result["error"].values())
    before = max(result["error_before"].values())
    report.note("worst error on a second record", f"{after:.1%}; {before:.0%} before")
    for name in PUBLIC_RECORDS:
        path = PUBLIC / "tank" / name
        if path.exists():
            error = max(identify(path)["error"].values())
            report.note(f"{name}, last third", f"{error:.1%}")


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    simulation(table)
    identification(table)
    print()
    power.main(cases())
    table.finish()
