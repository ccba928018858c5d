"""rhpsc from a notebook. Results are the commands' JSON, as dictionaries.

A scenario is a file. `changes` sets keys in it, as in {"sea.hs": 3.0}. The other arguments are the
commands' options, by the same names. Bad input raises InputError, and a failed job RunError.
"""

import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.analysis.loads import DEFAULT_SLOPE
from rhpsc.analysis.results import AnalyseResult
from rhpsc.control.user_law import Moment, UserFunction
from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.output import check_free
from rhpsc.formats.waves import WaveFacts
from rhpsc.process.tuning import Tuning
from rhpsc.record.figures import Choices
from rhpsc.report.model import ModelFacts
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.commission import load_setup
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.service.commission_serve import Wiring
from rhpsc.study import files
from rhpsc.study.analyse import analyse as _analyse
from rhpsc.study.campaign import CampaignResult, run_campaign
from rhpsc.study.campaign import rehearse as _rehearse
from rhpsc.study.check import check as _check
from rhpsc.study.check_result import CheckResult
from rhpsc.study.commission import commission as _commission
from rhpsc.study.commission_result import CommissionResult
from rhpsc.study.compare import CompareResult, Controllers
from rhpsc.study.compare import compare as _compare
from rhpsc.study.identify.job import identify as _identify
from rhpsc.study.identify.result import IdentifyResult
from rhpsc.study.init import InitResult, write_first_scenario
from rhpsc.study.listener import Listener
from rhpsc.study.operate import Daemon, start_daemon
from rhpsc.study.optimize import OptimizeOptions, OptimizeResult
from rhpsc.study.optimize import optimize as _optimize
from rhpsc.study.result import WholeRunResult
from rhpsc.study.run import run_through_daemon, run_whole
from rhpsc.study.signal import SignalResult, order_signal
from rhpsc.study.simulate import FrequencyRange, SimulateResult
from rhpsc.study.simulate import simulate as _simulate
from rhpsc.study.sweep import DEFAULT_WAIT
from rhpsc.study.sweep.job import sweep as _sweep
from rhpsc.study.sweep.result import SweepResult
from rhpsc.wire import DEFAULT_ENDPOINT

__all__ = [
    "Daemon",
    "Moment",
    "analyse",
    "campaign",
    "check",
    "commission",
    "compare",
    "connect",
    "export",
    "identify",
    "init",
    "model",
    "optimize",
    "report",
    "run",
    "serve",
    "signal",
    "simulate",
    "sweep",
    "waves",
]

File = str | Path
Changes = Mapping[str, Any] | None  # None as a value removes the key


def model(
    file: File,
    *,
    dof: str | None = None,
    at: float | None = None,
    density: float | None = None,
    heading: float | None = None,
    length_scale: float | None = None,
    gravity: float | None = None,
    depth: float | None = None,
    frequency_axis: str | None = None,
    phase_convention: str | None = None,
    plot: File | None = None,
    output: File | None = None,
    overwrite: bool = False,
) -> ModelFacts:
    """What a hydrodynamics file holds, and how good its fit is."""
    return files.describe_model(
        Path(file),
        HullOptions(
            density=density,
            heading=heading,
            length_scale=length_scale,
            gravity=gravity,
            depth=depth,
            frequency_axis=frequency_axis,
            phase_convention=phase_convention,
        ),
        dof=dof,
        at=at,
        plot=_path(plot),
        output=_path(output),
        overwrite=overwrite,
    )


def waves(file: File, *, column: str | None = None, scale: float | None = None) -> WaveFacts:
    """Hs, Tp and Te of a wave record, or of spectra."""
    return files.describe_sea(Path(file), column=column, scale=scale)


def init(
    file: File,
    scenario: File | None = None,
    *,
    dof: str | None = None,
    density: float | None = None,
    heading: float | None = None,
    length_scale: float | None = None,
    gravity: float | None = None,
    depth: float | None = None,
    frequency_axis: str | None = None,
    phase_convention: str | None = None,
    kind: str | None = None,
    body: str | Sequence[str] | None = None,
    mass: float | Sequence[float] | None = None,
    stiffness: float | Sequence[float] | None = None,
    hinge: Sequence[float] | None = None,
    origin: Sequence[float] | None = None,
    centre_of_gravity: Sequence[float] | None = None,
    inertia: float | None = None,
    volume: float | None = None,
    overwrite: bool = False,
) -> InitResult:
    """Write a first scenario for a hydrodynamics file."""
    return write_first_scenario(
        Path(file),
        HullOptions(
            density=density,
            heading=heading,
            length_scale=length_scale,
            gravity=gravity,
            depth=depth,
            frequency_axis=frequency_axis,
            phase_convention=phase_convention,
        ),
        _path(scenario),
        dof=dof,
        mass=mass,
        stiffness=stiffness,
        kind=kind,
        body=body,
        hinge=hinge,
        origin=origin,
        centre_of_gravity=centre_of_gravity,
        inertia=inertia,
        volume=volume,
        overwrite=overwrite,
    )


def run(
    scenario: File,
    changes: Changes = None,
    *,
    controller: UserFunction | None = None,
    series: bool = False,
    record: File | None = None,
    overwrite: bool = False,
    view: bool = False,
) -> WholeRunResult:
    """One run in this process; or with `record` or `view`, through the daemon.

    controller: your own, which passes the same guard as ours.
    series: add the time, and each PTO's true position and velocity and its command, at every tick.
    """
    loaded = _load(scenario, changes)
    if not (record or view):
        return run_whole(loaded, controller, series)
    if controller is not None or series:
        raise InputError("record and view need the daemon; leave out controller and series")
    return run_through_daemon(loaded, record=_path(record), overwrite=overwrite, view=view)


def check(
    scenario: File,
    changes: Changes = None,
    *,
    rigs: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> CheckResult:
    """The scenario as resolved, its margins, and how it fares on flawed rigs.

    A scenario that is not fit to run raises nothing: see `fit` and `problems`.
    """
    return _check(_load(scenario, changes), rigs=rigs, seed=seed, jobs=jobs)


def commission(
    scenario: File,
    output: File,
    changes: Changes = None,
    *,
    rehearse: bool = False,
    record: File | None = None,
    bind: str | None = None,
    udp: str | None = None,
    reply_port: int | None = None,
    measured: Sequence[str] | None = None,
    keys: File | None = None,
    insecure: bool = False,
    priority: int | None = None,
    cpu: int | None = None,
    quiet: bool = False,
    overwrite: bool = False,
) -> CommissionResult:
    """Test the first plant that connects, in still water, and write its scenario to `output`.

    The model moves, unless it is a rehearsal. Progress goes to standard error.
    """
    wiring = Wiring(
        bind=bind,
        keys=_path(keys),
        insecure=insecure,
        udp=udp,
        reply_port=reply_port,
        measured=None if measured is None else list(measured),
        quiet=quiet,
        tuning=Tuning(priority, cpu),
    )
    return _commission(
        load_setup(Path(scenario), as_changes(changes or {})),
        Path(output),
        wiring,
        record=_path(record),
        overwrite=overwrite,
        rehearse=rehearse,
        listener=_Logged(),
    ).result


def compare(
    scenario: File,
    controllers: Controllers | None = None,
    changes: Changes = None,
    *,
    keep_tuning: bool = True,
    plot: File | None = None,
    overwrite: bool = False,
) -> CompareResult:
    """Each in the same sea: by any name, your own function or a name that `rhpsc compare` takes.

    A list of those names also serves, and the default is all of them. keep_tuning: False runs each
    rival at its own defaults, as the command does, unless the scenario names its kind.
    """
    case = _load(scenario, changes)
    return _compare(
        case, controllers, keep_tuning=keep_tuning, plot=_path(plot), overwrite=overwrite
    )


def optimize(
    scenario: File,
    changes: Changes = None,
    *,
    method: str = "fourier",
    weight: float = 0.0,
    harmonics: int | None = None,
    form: str | None = None,
    steps: int | None = None,
    start: str | None = None,
    window: tuple[float, float] | None = None,
    mass: tuple[float, float] | None = None,
    plot: File | None = None,
    output: File | None = None,
    overwrite: bool = False,
) -> OptimizeResult:
    """The offline optimum, with its `series`. Raises RunError if there is none."""
    options = OptimizeOptions(
        method=method,
        weight=weight,
        harmonics=harmonics,
        form=form,
        steps=steps,
        start=start,
        window=window,
        mass=mass,
    )
    return _optimize(
        _load(scenario, changes),
        options,
        series=True,
        output=_path(output),
        plot=_path(plot),
        overwrite=overwrite,
    )


def simulate(
    scenario: File,
    changes: Changes = None,
    *,
    method: str = "dae",
    rao: tuple[float, float, float] | None = None,
    output: File | None = None,
    overwrite: bool = False,
) -> SimulateResult:
    """The device under dampers: in its sea, or with `rao`, at (first, last, step) in rad/s."""
    return _simulate(
        _load(scenario, changes),
        method=method,
        rao=FrequencyRange(*rao) if rao else None,
        output=_path(output),
        overwrite=overwrite,
    )


def identify(
    record: File,
    scenario: File | None = None,
    *,
    test: str | None = None,
    run: int | None = None,
    window: tuple[float, float] | None = None,
    validate: File | None = None,
    column: Mapping[str, str | int] | None = None,
    scale: Mapping[str, float] | None = None,
    pto_damping: float | Sequence[float] = (),
    output: File | None = None,
    overwrite: bool = False,
) -> IdentifyResult:
    """Fit a model to a recording, or to a table of a tank test.

    `column` and `scale` go by role, as in {"position": 0.001}. `window` is two times, in s.
    """
    return _identify(
        Path(record),
        _path(scenario),
        test=test,
        run=run,
        window=window,
        validate=_path(validate),
        columns={role: str(heading) for role, heading in (column or {}).items()},
        scales=scale,
        pto_damping=np.ravel(pto_damping).tolist(),
        output=_path(output),
        overwrite=overwrite,
    )


def sweep(
    scenario: File,
    grid: Mapping[str, Iterable[Any]],
    folder: File,
    *,
    changes: Changes = None,
    seeds: int | None = None,
    site: File | None = None,
    cut_out: float | None = None,
    rated_power: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = DEFAULT_WAIT,
) -> SweepResult:
    """grid: such as {"sea.hs": [1, 2], "sea.tp": [6, 8, 10]}. The same folder resumes it.

    cut_out: the Hs (m) above which the device stops. rated_power: the most mean power (W) in any
    sea. Both need a site.

    What should not wait for the result, such as an unfit worker, also goes to the logger "rhpsc".
    """
    plain_grid = {key: list(map(_plain, values)) for key, values in grid.items()}
    return _sweep(
        Path(scenario),
        plain_grid,
        Path(folder),
        changes=as_changes(changes or {}),
        seeds=seeds,
        site_file=_path(site),
        cut_out=cut_out,
        rated_power=rated_power,
        workers=workers,
        scheduler=scheduler,
        wait=wait,
        listener=_Logged(),
    )


def signal(
    kind: str,
    *,
    duration: float | None = None,
    amplitude: float | Sequence[float] | None = None,
    position: float | Sequence[float] | None = None,
    band: Sequence[float] | None = None,
    repeat: float | None = None,
    preview: bool = False,
    wait: bool = False,
    connect: str = DEFAULT_ENDPOINT,
    keys: File | None = None,
) -> SignalResult:
    """Have an armed daemon play a multisine, chirp, step, hold, release or float; or "stop" it.

    wait: return once it has ended, and raise RunError if it was cut short.
    """
    options = {
        "duration": duration,
        "amplitude": amplitude,
        "position": position,
        "band": band,
        "repeat": repeat,
    }
    plain = {key: np.asarray(value).tolist() for key, value in options.items()}
    return order_signal(kind, plain, connect, _path(keys), preview=preview, wait=wait)


def serve(
    scenario: File,
    changes: Changes = None,
    *,
    controller: UserFunction | None = None,
    arm: bool = False,
    watch_only: bool = False,
    record: File | None = None,
    bind: str = DEFAULT_ENDPOINT,
    udp: str | None = None,
    reply_port: int | None = None,
    measured: Sequence[str] | None = None,
    keys: File | None = None,
    insecure: bool = False,
    priority: int | None = None,
    cpu: int | None = None,
    poll: float | None = None,
    quiet: bool = True,
    overwrite: bool = False,
) -> Daemon:
    """Start a daemon, and return once it is ready. It ends at `stop`, or with this process.

    controller: your own. A copy of it runs in a process of its own, behind the guard.
    """
    loaded = _load(scenario, changes)  # so that a mistake raises here, in its own words
    loaded.spare_inputs(_path(record))
    if record:
        check_free(Path(record), overwrite)
    values: dict[str, object] = {"bind": bind, "record": record, "udp": udp, "keys": keys}
    values |= {"reply-port": reply_port, "priority": priority, "cpu": cpu, "poll": poll}
    flags = {"arm": arm, "watch-only": watch_only, "insecure": insecure, "quiet": quiet}
    options = [f"--{name}={value}" for name, value in values.items() if value is not None]
    options += [f"--{name}" for name, is_on in (flags | {"overwrite": overwrite}).items() if is_on]
    if measured:
        options += ["--measured", *measured]
    return start_daemon(loaded.path, loaded.changes, options, _path(keys), controller)


def connect(endpoint: str = DEFAULT_ENDPOINT, *, keys: File | None = None) -> Daemon:
    """A daemon that is already running. Raises RunError if none answers there."""
    daemon = Daemon(endpoint, _path(keys))
    daemon.status()
    return daemon


def campaign(
    file: File,
    *,
    rehearse: bool = False,
    restart: bool = False,
    record: File | None = None,
    connect: str = DEFAULT_ENDPOINT,
    keys: File | None = None,
    overwrite: bool = False,
) -> CampaignResult:
    """Step a daemon through the tests that are left, or rehearse them on the simulator."""
    if rehearse:
        return _rehearse(
            Path(file),
            record=_path(record),
            overwrite=overwrite,
            restart=restart,
            listener=_Logged(),
        )
    if record:
        raise InputError("record: is for a rehearsal; on a rig, give it to serve")
    daemon = Daemon(connect, _path(keys))
    return run_campaign(Path(file), daemon, restart=restart, listener=_Logged())


def analyse(
    recording: File | Sequence[File],
    *,
    skip: float | None = None,
    until: float | None = None,
    force: str | None = None,
    probe: int = 1,
    slope: float = DEFAULT_SLOPE,
    depth: float | None = None,
    density: float | None = None,
    scale: float | None = None,
    scale_back: bool = False,
    output: File | None = None,
    overwrite: bool = False,
) -> AnalyseResult:
    """The figures of each test in one recording or several, which may be live."""
    end = math.inf if until is None else until
    return _analyse(
        _paths(recording),
        Choices(skip, end, force, probe - 1, slope, depth, density),
        scale=scale,
        scale_back=scale_back,
        output=_path(output),
        overwrite=overwrite,
    )


def report(
    recording: File | Sequence[File], page: File, *, run: int | None = None, overwrite: bool = False
) -> None:
    """Write the page about the runs and tests in one recording or several, or about one run."""
    files.write_report(_paths(recording), Path(page), run=run, overwrite=overwrite)


def export(
    recording: File,
    output: File,
    *,
    test: str | None = None,
    repeat: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write a recording's samples and commands to a .csv or .mat file, or copy it to a .sqlite."""
    files.export_recording(
        Path(recording), Path(output), test=test, repeat=repeat, overwrite=overwrite
    )


class _Logged(Listener):
    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            logging.getLogger("rhpsc").warning(warning)

    def tell(self, news: str) -> None:
        logging.getLogger("rhpsc.progress").info(news)


def _load(scenario: File, changes: Changes) -> Scenario:
    return load_scenario(Path(scenario), as_changes(changes or {}))


def _path(file: File | None) -> Path | None:
    return Path(file) if file else None


def _paths(given: File | Sequence[File]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def _plain(value: object) -> object:
    """NumPy's numbers and arrays as Python's, which JSON can hold."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
