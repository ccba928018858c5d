"""Scenarios, and runs of them through the real commands."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from queue import Queue
from typing import Any

from rhpsc.offline.optimum import offline_optimum
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.closed_loop import ClosedLoop

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "data"
RESULTS = ROOT / "bench" / "results"
Tables = dict[str, Any]

SPHERE: Tables = {
    "device": {"preset": "sphere"},
    "limits": {"position": 2.0, "force": 1e6},
    "sea": {"kind": "jonswap", "hs": 2.5, "tp": 8.0},
}
TANK: Tables = {
    "device": {"hydro": str(ROOT / "examples" / "tank_cylinder.nc")},
    "limits": {"position": 0.08, "force": 90.0},
    "sea": {"kind": "jonswap", "hs": 0.1, "tp": 1.7},
}
BARGE: Tables = {
    "device": {"preset": "hinge-barge"},
    "limits": {"position": math.radians(15), "force": 10.0},
    "sea": {"kind": "jonswap", "hs": 0.15, "tp": 1.1},
}
RM3: Tables = {
    "device": {"hydro": str(PUBLIC / "bem/rm3/capytaine/rm3_hydrodynamics.nc")},
    "bodies": [{"name": "rm3_float"}, {"name": "rm3_spar"}],
    "ptos": [{"bodies": ["rm3_spar", "rm3_float"], "motion": "heave"}],
    "limits": {"position": 2.0, "force": 3e6},
    "sea": SPHERE["sea"],
}


def toml(tables: dict[str, Any]) -> str:
    """A list under a name becomes an array of tables."""
    lines = []
    for name, content in tables.items():
        for table in content if isinstance(content, list) else [content]:
            lines.append(f"[[{name}]]" if isinstance(content, list) else f"[{name}]")
            lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


@contextmanager
def scenario_file(tables: Tables) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.toml"
        path.write_text(toml(tables))
        yield path


def load(tables: Tables) -> Scenario:
    with scenario_file(tables) as path:
        return load_scenario(path)


def optimum(tables: Tables, weight: float = 0.0) -> float:
    case = load(tables)
    best = offline_optimum(case.device, case.require_trial(), case.limits, weight=weight)
    return best.outcome.electrical_power


def in_process(tables: Tables) -> dict[str, Any]:
    """The same commands as `rhpsc run` gives, sooner, with each plan's own time."""
    loop = ClosedLoop(load(tables))
    return loop.run() | {"plan_seconds": loop.planner.seconds}


def rhpsc(command: str, tables: Tables, *options: str) -> dict[str, Any]:
    with scenario_file(tables) as path:
        arguments = [sys.executable, "-m", "rhpsc", command, str(path), "--json", *options]
        done = subprocess.run(arguments, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"rhpsc {command} failed on {tables}:\n{done.stderr}")
    return dict(json.loads(done.stdout))


def on_every_cpu(work: Callable[[Any], Any], cases: Iterable[Any]) -> Iterator[Any]:
    """Results in order. A lockstep run's processes take turns, so each run gets one CPU."""
    if not hasattr(os, "sched_setaffinity"):
        yield from map(work, cases)
        return
    cpus: Queue[int] = Queue()
    for cpu in os.sched_getaffinity(0):
        cpus.put(cpu)
    with ThreadPoolExecutor(
        cpus.qsize(), initializer=lambda: os.sched_setaffinity(0, {cpus.get()})
    ) as pool:
        yield from pool.map(work, cases)


class Report:
    """A Markdown table, printed as it grows. The script fails if any row misses its target."""

    def __init__(self, *headings: str) -> None:
        self._missed = 0
        print("| " + " | ".join([*headings, "met"]) + " |\n" + "|---" * (len(headings) + 1) + "|")

    def row(self, met: bool, *cells: str) -> None:
        self._missed += not met
        print("| " + " | ".join([*cells, "yes" if met else "NO"]) + " |", flush=True)

    def note(self, *cells: str) -> None:
        """A figure with no target."""
        print("| " + " | ".join(cells) + " | | |", flush=True)

    def finish(self) -> None:
        if self._missed:
            sys.exit(1)
