"""The Fourier optimum beside WecOptTool: same hull, sea, limits, frequencies and nodes.

python3 -m venv peer && peer/bin/pip install wecopttool
python -m bench.offline peer/bin/python [SECONDS TO WAIT]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from bench.common import ROOT, SPHERE, Report, Tables, load, scenario_file
from rhpsc.offline.periodic import periodic_problem


def watched(line: list[Any], patience: float) -> tuple[dict[str, Any] | None, float]:
    """Its JSON, or None if it ran out of time, and its most megabytes."""
    started, memory = time.monotonic(), 0.0
    with psutil.Popen(line, stdout=subprocess.PIPE) as child:
        while child.poll() is None:
            memory = max(memory, child.memory_info().rss / 1e6)
            if time.monotonic() - started > patience:
                child.kill()
                return None, memory
            time.sleep(0.02)
        return json.loads(child.stdout.read().splitlines()[-1]), memory


def main() -> None:
    python, patience = sys.argv[1], float(sys.argv[2]) if len(sys.argv) > 2 else 1800.0
    report = Report("frequencies", "power, ours / theirs", "seconds", "times faster", "MB")
    for count in (100, 1000):
        tables: Tables = SPHERE | {"run": {"duration": 40 + 0.8 * count, "settle": 40.0}}
        case = load(tables)
        problem = periodic_problem(case.device, case.require_trial(), count)
        with scenario_file(tables) as path, tempfile.TemporaryDirectory() as folder:
            ours, memory = watched(
                [sys.executable, "-m", "rhpsc", "optimize", path, f"--harmonics={count}", "--json"],
                patience,
            )
            np.savez(
                given := Path(folder) / "problem.npz",
                impedance=case.device.impedance(problem.omega[1:]),
                force=2 * problem.excitation[1:],
                stiffness=case.device.stiffness,
                period=problem.period,
                stroke=SPHERE["limits"]["position"],
                push=SPHERE["limits"]["force"],
            )
            theirs, their_memory = watched(
                [python, "-I", ROOT / "bench/wecopttool_side.py", given], patience
            )
        assert ours
        seconds, more = (theirs["solve_seconds"], "") if theirs else (patience, "over ")
        share = ours["mean_power"] / theirs["mean_power"] if theirs else np.nan
        report.row(
            seconds >= 100 * ours["solve_seconds"] and not abs(share - 1) > 0.01,
            str(count),
            f"{share:.4f}" if theirs else "it did not finish",
            f"{ours['solve_seconds']:.3f}, {more}{seconds:.0f}",
            f"{more}{seconds / ours['solve_seconds']:.0f}",
            f"{memory:.0f}, {their_memory:.0f}",
        )
    report.finish()


if __name__ == "__main__":
    main()
