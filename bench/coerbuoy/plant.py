"""One run of the benchmark's own simulator. It runs in the benchmark's environment, without rhpsc.

Each line of standard input is a job, and each line of standard output its outcome, both as JSON.
"""

import contextlib
import importlib.util
import io
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import COERbuoy
import numpy as np
from COERbuoy import simulation, utils
from COERbuoyOne import benchmark

from bench.coerbuoy.adapter import Daemon
from bench.coerbuoy.shortcuts import take_shortcuts

MODEL = Path(benchmark.pkg_dir) / "coerbuoy1"
TICK = 0.1
ROW_STEP = 0.25  # s, of the waves that a controller is sent
FORECAST_EVERY = 5  # ticks
Law = Callable[[float, float, float], float]  # from time, position and velocity to force


class Connection:
    """What the simulator takes for its link to a controller."""

    def __init__(self, law: Law, daemon: Daemon | None, shows_waves: bool) -> None:
        self.steps: list[tuple[float, ...]] = []
        self._law = law
        self._daemon = daemon if shows_waves else None

    def exchange_model(
        self, time: Any, wave: Any, coming_wave: Any, position: Any, velocity: Any, *_: Any
    ) -> dict[str, list[float]]:
        """Each is a row of values, whose last is the present. The coming wave's first is."""
        now = float(time[-1])
        if self._daemon and len(self.steps) % FORECAST_EVERY == 0:
            elevation = np.append(wave, coming_wave[1:])
            self._daemon.forecast(float(time[0]), ROW_STEP, elevation.tolist())
        force = self._law(now, float(position[-1]), float(velocity[-1]))
        if velocity[-1] == 0:  # the generator's equations would divide by zero
            force = 0.0
        self.steps.append((now, float(position[-1]), float(velocity[-1]), force))
        return {"time": [now], "pto": [force], "brake": [0.0]}


def sea_of(job: dict[str, Any]) -> Any:
    """The benchmark makes each record inside the call that would run it."""
    COERbuoy.start_simu = lambda wave, **_: wave
    make = benchmark.reg_wave if job["regular"] else benchmark.brettschneider_wave
    return make(job["height"], job["period"], "", "")


def converter_of(job: dict[str, Any], folder: Path) -> Any:
    """The published model, with the case's own spring, friction and mooring."""
    spec = importlib.util.spec_from_file_location("dynamics", MODEL / "dynamics.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    converter = module.WEC()
    published = json.loads((MODEL / "floater.txt").read_text())
    (folder / "floater.txt").write_text(json.dumps(published | job["floater"]))
    shutil.copytree(MODEL / "BEM", folder / "BEM", copy_function=os.symlink)
    converter.file = str(folder / "floater.txt")
    return converter


def run(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The controller is the daemon at `endpoint`, or a PI with `gains`, or else the package's."""
    sea = sea_of(job)
    converter = converter_of(job, folder)
    shows_waves = job.get("forecast", False)
    utils.msg_status = [1, shows_waves, shows_waves, 1, 1, 1, 1, 1, 0]
    daemon = Daemon(job["endpoint"], TICK) if "endpoint" in job else None

    def pi(_time: float, position: float, velocity: float) -> float:
        damping, stiffness = job["gains"]
        return float(np.clip(-damping * velocity - stiffness * position, *job["force_range"]))

    connection = None
    if daemon or "gains" in job:
        connection = Connection(daemon.force if daemon else pi, daemon, shows_waves)
    table = str(folder / "run.csv")
    solution = simulation.run(
        converter, "Floater_BEM", sea, connection, converter.omega_cut_off, table
    )
    stroke = np.abs(solution.y[0])
    outcome = {
        "power": solution.y[8, -1] / solution.t[-1],
        "stroke": stroke.max(),
        "within_stroke": np.mean(stroke <= benchmark.x_limit),
    }
    if daemon and connection:
        status = daemon.close()
        outcome |= {
            "tracking": daemon.states.count("tracking") / len(daemon.states),
            "fault": daemon.states.count("fault") / len(daemon.states),
            "latched": status["latched"],
            "trips": [(trip["time"], trip["reason"]) for trip in status["trips"]],
            "notices": [(notice["time"], notice["reason"]) for notice in status["notices"]],
            "plan_us": status["planner"]["plan_us"],
            "steps": connection.steps,
        }
    return outcome


def main() -> None:
    """The simulator prints as it goes, and writes files where it runs."""
    if "--no-shortcuts" not in sys.argv:
        take_shortcuts()
    for line in sys.stdin:
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()),
        ):
            outcome = run(json.loads(line), Path(folder))
        print(json.dumps(outcome), flush=True)


if __name__ == "__main__":
    main()
