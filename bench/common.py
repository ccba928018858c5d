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
from typing import Any, TypeVar

from rhpsc.offline.optimum import offline_optimum
from rhpsc.scenario.changes import as_toml
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.result import RunResult

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "data"
RESULTS = ROOT / "bench" / "results"
Tables = dict[str, Any]  # a scenario, not yet checked
Case = TypeVar("Case")
Result = TypeVar("Result")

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


class TimedRun(RunResult):
    """A run, with the time of each of its plans."""

    plan_seconds: list[float]


def toml(tables: Tables) -> str:
    """A list under a name becomes an array of tables."""
    lines = []
    for name, content in tables.items():
        if isinstance(content, list):
            for table in content:
                lines += [f"[[{name}]]", *_assignments(table)]
        else:
            lines += [f"[{name}]", *_assignments(content)]
    return "\n".join(lines) + "\n"


def _assignments(table: Tables) -> list[str]:
    return [f"{key} = {as_toml(value)}" for key, value in table.items()]


@contextmanager
def scenario_file(tables: Tables) -> Iterator[Path]:
    """A temporary file, so any path in the tables must be absolute."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.toml"
        path.write_text(toml(tables))
        yield path


def load(tables: Tables) -> Scenario:
    """Checked as a user's file would be. That file is gone on return."""
    with scenario_file(tables) as path:
        return load_scenario(path)


def optimum(tables: Tables, weight: float = 0.0) -> float:
    """The offline optimum's electrical power in W, with this weight on the squared force."""
    case = load(tables)
    best = offline_optimum(case.device, case.require_trial(), case.limits, weight=weight)
    return best.outcome.electrical_power


def in_process(tables: Tables) -> TimedRun:
    """The same commands as `rhpsc run` gives, sooner, with each plan's own time."""
    loop = ClosedLoop(load(tables))
    result = loop.run()
    return {**result, "plan_seconds": list(loop.planner.seconds)}


def rhpsc(command: str, tables: Tables, *options: str) -> Any:
    """The real command's JSON, whose type depends on the command. Exits if it fails."""
    with scenario_file(tables) as path:
        arguments = [sys.executable, "-m", "rhpsc", command, str(path), "--json", *options]
        done = subprocess.run(arguments, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"rhpsc {command} failed on {tables}:\n{done.stderr}")
    return json.loads(done.stdout)


def on_every_cpu(work: Callable[[Case], Result], cases: Iterable[Case]) -> Iterator[Result]:
    """Results in order. A lockstep run's processes take turns, so each run gets one CPU."""
    if not hasattr(os, "sched_setaffinity"):
        yield from map(work, cases)
        return
    cpus: Queue[int] = Queue()
    for cpu in os.sched_getaffinity(0):
        cpus.put(cpu)

    def take_a_cpu() -> None:
        os.sched_setaffinity(0, {cpus.get()})  # for this thread, and the processes that it starts

    with ThreadPoolExecutor(cpus.qsize(), initializer=take_a_cpu) as pool:
        yield from pool.map(work, cases)


class Report:
    """A Markdown table, printed as it grows. The script fails if any row misses its target."""

    def __init__(self, *headings: str) -> None:
        self._missed = 0
        columns = [*headings, "met"]
        print(f"| {' | '.join(columns)} |")
        print("|---" * len(columns) + "|")

    def row(self, met: bool, *cells: str) -> None:
        """A figure, and whether it met its target."""
        if not met:
            self._missed += 1
        verdict = "yes" if met else "NO"
        print(f"| {' | '.join([*cells, verdict])} |", flush=True)

    def note(self, *cells: str) -> None:
        """A figure with no target."""
        print(f"| {' | '.join(cells)} | | |", flush=True)

    def finish(self) -> None:
        """Exit with status 1 if any target was missed."""
        if self._missed:
            sys.exit(1)
