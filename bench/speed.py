"""The speed of sweeps and of starting up, each beside its peer or floor in the same run.

python -m bench.speed [cells | cores | start ...]

Run nothing else meanwhile.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from bench.common import SPHERE, Report, scenario_file
from bench.release import in_release
from rhpsc.scenario.load import DEMO
from rhpsc.study.launch import armed_daemon

ROUNDS = 5
# A worker imports its modules once for many cells, so a short cell comes first, untimed.
TIME_A_CELL = """
import os, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from bench.common import SPHERE, load
from {home} import run_whole
run_whole(load(SPHERE | {{"run": {{"duration": 16, "settle": 8}}}}))
started = time.perf_counter()
result = run_whole(load(SPHERE))
print(time.perf_counter() - started, result["scored"][1], result["mean_power"])
"""


def python(*arguments: str) -> str:
    """Its standard output."""
    line = [sys.executable, *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def timed(work: Callable[[], object]) -> float:
    """In seconds on the wall's clock."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def cells(report: Report) -> None:
    """One whole cell, from its file to its baselines. This code and the release take turns."""
    ours, theirs = [], []
    for _ in range(ROUNDS):
        ours.append(python("-c", TIME_A_CELL.format(home="rhpsc.study.run")).split())
        theirs.append(in_release(TIME_A_CELL.format(home="plant_sim.closed_loop")).split())
    seconds, duration, power = np.median(np.array(ours, float), axis=0)
    their_seconds, _, their_power = np.median(np.array(theirs, float), axis=0)
    gain = their_seconds / seconds
    measured = f"{gain:.1f} ({seconds:.2f} s, against {their_seconds:.1f} s)"
    report.row(gain >= 8, "a sweep cell, over release 0.1.0", measured, "8")
    report.note("that cell, over real time", f"{duration / seconds:.0f}")
    change = power / their_power - 1
    report.row(abs(change) <= 0.002, "its power, against the release's", f"{change:+.0e}", "0.2%")


def cores(report: Report) -> None:
    """The whole command, with its start-up."""

    def sweep(workers: int) -> float:
        with scenario_file(SPHERE) as path, tempfile.TemporaryDirectory() as folder:
            options = ("--seeds=100", f"--workers={workers}", "-o", folder)
            return timed(partial(python, "-m", "plant_sim", "sweep", str(path), *options))

    gain = sweep(1) / sweep(2)
    report.row(gain >= 1.7, "a sweep of 100 cells on two cores, over one", f"{gain:.2f}", "1.7")


def start(report: Report) -> None:
    """The floor is an import that no numerical program can do without."""

    def daemon_ready() -> float:
        started = time.perf_counter()
        with armed_daemon(DEMO, "tcp://127.0.0.1:*"):
            return time.perf_counter() - started

    rounds = []
    for _ in range(9):
        importing = timed(partial(python, "-c", "import scipy.linalg"))
        helping = timed(partial(python, "-m", "rhpsc", "--help"))
        rounds.append((importing, helping, daemon_ready()))
    floor, for_help, for_daemon = np.median(rounds, axis=0)
    for label, seconds, most in (("--help", for_help, 1), ("the daemon ready", for_daemon, 3)):
        measured = f"{seconds / floor:.2f} ({seconds:.2f} s)"
        figure = f"{label}, over importing scipy.linalg"
        report.row(seconds <= most * floor, figure, measured, f"{most}")


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    for part in (cells, cores, start):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(table)
    table.finish()
