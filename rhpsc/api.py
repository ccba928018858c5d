"""rhpsc from a notebook. Results are the commands' JSON, as dictionaries.

A scenario is a file. `changes` sets keys in it, as in {"sea.hs": 3.0}.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rhpsc.control.user_law import Moment
from rhpsc.errors import RunError
from rhpsc.formats.output import writing
from rhpsc.formats.waves import WaveFacts, describe_waves
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.optimum import offline_optimum
from rhpsc.record.reader import open_recording
from rhpsc.report.model import ModelFacts, Study
from rhpsc.report.run import report as _report
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.starter import starter
from rhpsc.study.baselines import true_baselines
from rhpsc.study.closed_loop import ClosedLoop, run_whole
from rhpsc.study.sweep.command import sweep as _sweep

__all__ = ["Moment", "compare", "init", "model", "optimize", "report", "run", "sweep", "waves"]

File = str | Path
Changes = Mapping[str, Any] | None
Control = Callable[[Moment], ArrayLike]
Result = dict[str, Any]


def model(
    file: File, *, dof: str | None = None, at: float | None = None, density: float | None = None
) -> ModelFacts:
    """What a hydrodynamics file holds, and how good its fit is."""
    return Study.of(Path(file), dof, density, None).facts(at)


def waves(file: File, *, column: str | None = None) -> WaveFacts:
    """Hs, Tp and Te of a wave record, or of spectra."""
    return describe_waves(Path(file), column)


def init(file: File, scenario: File, *, overwrite: bool = False) -> None:
    """Write a first scenario for a hydrodynamics file."""
    text, _ = starter(Path(file), Path(scenario), None, {})
    with writing(Path(scenario), overwrite):
        Path(scenario).write_text(text, encoding="utf-8")


def run(
    scenario: File,
    changes: Changes = None,
    *,
    controller: Control | None = None,
    series: bool = False,
) -> Result:
    """One run in this process. controller: your own, which passes the same guard as ours.

    series: add the time, and each PTO's true position and velocity and its command, at every tick.
    """
    case = _load(scenario, changes)
    if not series:
        return run_whole(case, controller)
    return {**ClosedLoop(case, controller=controller).run(series=True), **true_baselines(case)}


def compare(
    scenario: File, controllers: Mapping[str, Control | str], changes: Changes = None
) -> Result:
    """Each in the same sea: your own functions, or any of "hrcf", "mpc", "pi" and "damper"."""
    case, results = _load(scenario, changes), {}
    for name, controller in controllers.items():
        if isinstance(controller, str):
            results[name] = ClosedLoop(
                _load(scenario, {**(changes or {}), "controller.kind": controller})
            ).run()
        else:
            results[name] = ClosedLoop(case, controller=controller).run()
    return {"controllers": results} | true_baselines(case)


def optimize(scenario: File, changes: Changes = None) -> Result:
    """The offline optimum, with its `series`. Raises RunError if there is none."""
    case = _load(scenario, changes)
    try:
        best = offline_optimum(case.device, case.require_trial(), case.limits)
    except NoOptimum as error:
        raise RunError(f"{case.path}: no optimum: {error}") from None
    series = {"time": best.trajectory.times} | best.trajectory.signals
    return asdict(best.outcome) | {"local": best.local, "series": series}


def sweep(
    scenario: File,
    grid: Mapping[str, Iterable[Any]],
    folder: File,
    *,
    seeds: int | None = None,
    site: File | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """grid: such as {"sea.hs": [1, 2], "sea.tp": [6, 8, 10]}. The same folder resumes it."""
    plain = {
        key: [x.item() if isinstance(x, np.generic) else x for x in values]
        for key, values in grid.items()
    }
    return _sweep(
        Path(scenario),
        plain,
        Path(folder),
        seeds,
        Path(site) if site else None,
        (),
        workers=workers,
        scheduler=scheduler,
    )


def report(recording: File, page: File, *, overwrite: bool = False) -> None:
    """Write the page about a recorded run."""
    with open_recording(Path(recording)) as opened:
        text = _report(opened, None)
    with writing(Path(page), overwrite):
        Path(page).write_text(text, encoding="utf-8")


def _load(scenario: File, changes: Changes) -> Scenario:
    return load_scenario(Path(scenario), as_changes(changes or {}))
