"""The Fourier optimum beside WecOptTool: same hull, sea, limits, frequencies and nodes.

python3 -m venv peer && peer/bin/pip install wecopttool
python -m bench.offline peer/bin/python [SECONDS TO WAIT]
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from bench.common import ROOT, SPHERE, Report, Tables, load, scenario_file
from rhpsc.offline.periodic import periodic_problem

FREQUENCY_COUNTS = (100, 1000)
SECONDS_PER_FREQUENCY = 0.8  # of the sea's period, so that the last harmonic stays the same
SETTLE = 40.0
PATIENCE = 1800.0  # seconds

# The targets.
LEAST_SPEED_UP = 100
POWER_TOLERANCE = 0.01


@dataclass(frozen=True)
class Solve:
    """One solver's run, in a process of its own."""

    power: float | None  # None if it ran out of time
    seconds: float  # of solving; or how long it was given
    megabytes: float  # the most that it held


def watched(line: list[str], patience: float) -> Solve:
    """Run a command whose last line is JSON, and end it after `patience` seconds."""
    deadline = time.monotonic() + patience
    megabytes = 0.0
    with psutil.Popen(line, stdout=subprocess.PIPE) as child:
        while child.poll() is None:
            megabytes = max(megabytes, child.memory_info().rss / 1e6)
            if time.monotonic() > deadline:
                child.kill()
                return Solve(None, patience, megabytes)
            time.sleep(0.02)
        result = json.loads(child.stdout.read().splitlines()[-1])
    return Solve(result["mean_power"], result["solve_seconds"], megabytes)


def solve_ours(tables: Tables, count: int, patience: float) -> Solve:
    """`rhpsc optimize`, with this many harmonics."""
    with scenario_file(tables) as path:
        arguments = ["optimize", str(path), f"--harmonics={count}", "--json"]
        return watched([sys.executable, "-m", "rhpsc", *arguments], patience)


def solve_theirs(python: str, tables: Tables, count: int, patience: float) -> Solve:
    """The same problem, handed in a file to the Python that has WecOptTool."""
    case = load(tables)
    problem = periodic_problem(case.device, case.require_trial(), count)
    with tempfile.TemporaryDirectory() as folder:
        given = Path(folder) / "problem.npz"
        np.savez(
            given,
            impedance=case.device.impedance(problem.omega[1:]),
            force=2 * problem.excitation[1:],  # amplitudes, from a one-sided spectrum
            stiffness=case.device.stiffness,
            period=problem.period,
            stroke=tables["limits"]["position"],
            force_limit=tables["limits"]["force"],
        )
        script = ROOT / "bench" / "wecopttool_side.py"
        return watched([python, "-I", str(script), str(given)], patience)


def _add_row(report: Report, count: int, ours: Solve, theirs: Solve) -> None:
    assert ours.power is not None
    speed_up = theirs.seconds / ours.seconds
    met = speed_up >= LEAST_SPEED_UP
    if theirs.power is None:
        agreement = "it did not finish"
        over = "over "
    else:
        share = ours.power / theirs.power
        met = met and abs(share - 1) <= POWER_TOLERANCE
        agreement = f"{share:.4f}"
        over = ""
    report.row(
        met,
        str(count),
        agreement,
        f"{ours.seconds:.3f}, {over}{theirs.seconds:.0f}",
        f"{over}{speed_up:.0f}",
        f"{ours.megabytes:.0f}, {theirs.megabytes:.0f}",
    )


def main() -> None:
    """Print the table. Fails if a target is missed."""
    python = sys.argv[1]
    patience = float(sys.argv[2]) if len(sys.argv) > 2 else PATIENCE
    report = Report("frequencies", "power, ours / theirs", "seconds", "times faster", "MB")
    for count in FREQUENCY_COUNTS:
        run = {"duration": SETTLE + SECONDS_PER_FREQUENCY * count, "settle": SETTLE}
        tables = SPHERE | {"run": run}
        ours = solve_ours(tables, count, patience)
        theirs = solve_theirs(python, tables, count, patience)
        _add_row(report, count, ours, theirs)
    report.finish()


if __name__ == "__main__":
    main()
