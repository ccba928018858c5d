"""The offline optimum: the most power that a sea allows, when all of it is known in advance."""

import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, cast

import numpy as np

from rhpsc.core.bounds import at_most
from rhpsc.core.stages import begin_stage
from rhpsc.errors import InputError, RunError
from rhpsc.formats.series import Labelled, check_series
from rhpsc.numerics import Real
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.nonlinear import hull_force_of, nonlinear_optimum
from rhpsc.offline.optimum import TooCostly, offline_optimum
from rhpsc.offline.periodic import Outcome, Trajectory
from rhpsc.report.plots import check_plot
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.scale import ScaleKeys
from rhpsc.sea import competition
from rhpsc.study.cost import check_sea_cost, costly_sea
from rhpsc.study.listener import SILENT, Listener
from rhpsc.study.trajectory import labelled_series, plot_trajectory, write_trajectory

OWN_OPTIONS = {
    "fourier": ("harmonics", "form"),
    "transcription": ("steps", "start", "window", "mass"),
}
# These two only keep a mistyped size from exhausting the memory.
MOST_HARMONICS = 1_000_000
MOST_UNKNOWNS = 400_000
UNKNOWNS_PER_DOF = 15  # at each step, roughly: the motion, the force and the radiation's states
FEWEST_STEPS = 8
STEPS_PER_RADIAN = 12  # 75 to a period. More of them trade solve time for accuracy.


@dataclass(frozen=True)
class OptimizeOptions:
    """How to solve. Each is the command's option of that name, and None leaves its default."""

    method: str = "fourier"
    weight: float = 0.0  # on the squared force, W/N²
    harmonics: int | None = None
    form: str | None = None  # "ode" or "dae"
    steps: int | None = None
    start: str | None = None  # "rest" or "periodic"
    window: tuple[float, float] | None = None  # the time to report, s
    mass: tuple[float, float] | None = None  # the least and the most, if it is to be optimised

    def check(self) -> None:
        """Raise InputError for what is wrong whatever the scenario."""
        if self.method not in OWN_OPTIONS:
            raise InputError(f"--method: {self.method}; give fourier or transcription")
        for method, names in OWN_OPTIONS.items():
            given = [name for name in names if getattr(self, name) is not None]
            if given and method != self.method:
                raise InputError(
                    f"--{given[0]}: belongs to --method {method}; add that, or remove it"
                )
        if not 0 <= self.weight < math.inf:
            raise InputError(f"--weight: {self.weight}; give zero or more")
        if self.harmonics is not None and not 1 <= self.harmonics <= MOST_HARMONICS:
            raise InputError(f"--harmonics: {self.harmonics}; give 1 to {MOST_HARMONICS}")
        if self.form not in (None, "ode", "dae"):
            raise InputError(f"--form: {self.form}; give ode or dae")
        if self.start not in (None, "rest", "periodic"):
            raise InputError(f"--start: {self.start}; give rest or periodic")
        if self.mass and not 0 < self.mass[0] < self.mass[1] < math.inf:
            raise InputError("--mass: give the least, then the most")


class OptimizeResult(ScaleKeys):
    """Powers are in W, and means over the scored time. docs/commands.md describes each key."""

    method: str
    local: bool  # the problem is not convex, so a better optimum may exist
    mean_power: float
    electrical_power: float
    reactive_power: float
    energy: float  # absorbed in the scored time, J
    peak: dict[str, list[float]]
    scored: list[float]
    solve_seconds: float
    harmonics: NotRequired[int | None]  # the Fourier method's; None for the closed form
    last_change: NotRequired[float | None]
    steps: NotRequired[int]  # transcription's
    mass: NotRequired[float]
    competition_score: NotRequired[float]
    joint_loads: NotRequired[dict[str, float]]
    series: NotRequired[dict[str, Real]]  # time, and each signal at the PTOs: (instants, PTOs)


def optimize(
    scenario: Scenario,
    options: OptimizeOptions,
    *,
    series: bool = False,
    output: Path | None = None,
    plot: Path | None = None,
    overwrite: bool = False,
    listener: Listener = SILENT,
) -> OptimizeResult:
    """Maximise the mean electrical power within the limits. Raises RunError if none can hold.

    The trajectory is returned with `series`, written to `output`, and drawn in `plot`.
    All of these, and the options, are at the size at which the scenario is shown.
    """
    scale_keys = scenario.scale_keys
    scenario = scenario.shown
    scenario.require_trial()
    scenario.spare_inputs(output)
    options.check()
    check_series(output, overwrite)
    check_plot(plot, overwrite)
    check_sea_cost(scenario)

    solve = _by_fourier_series if options.method == "fourier" else _by_transcription
    started = time.perf_counter()
    try:
        result, trajectory = solve(scenario, options)
    except TooCostly as error:
        if options.harmonics:
            refusal = f"--harmonics: {error.need}, which is too costly; give fewer"
            raise InputError(refusal) from None
        raise costly_sea(scenario, error.need) from None
    except NoOptimum as error:
        raise RunError(f"{scenario.path}: no optimum: {error}") from None
    result["solve_seconds"] = time.perf_counter() - started
    result = cast(OptimizeResult, result | scale_keys)
    listener.warn(scenario.warnings)

    times = trajectory.times
    signals = labelled_series(scenario, trajectory)
    if scenario.competes:
        scored = _scored_instants(scenario, options, times, result["scored"])
        result["competition_score"] = _competition_score(scenario, signals, scored)
    if loads := signals.get("load"):
        peaks = np.abs(loads.values).max(axis=0)
        result["joint_loads"] = dict(zip(loads.labels, peaks.tolist(), strict=True))
    if output:
        write_trajectory(output, overwrite, scenario, times, signals, result)
    if plot:
        shown = options.window or (times[0], times[-1])
        plot_trajectory(plot, overwrite, scenario, times, signals, result, shown)
    if series:
        result["series"] = {"time": times} | trajectory.signals
    return result


def _by_fourier_series(
    scenario: Scenario, options: OptimizeOptions
) -> tuple[OptimizeResult, Trajectory]:
    device = scenario.device
    trial = scenario.require_trial()
    if options.form == "dae":
        if scenario.limits.motions is not None:
            raise InputError(f"{scenario.path}: limits.motions: they need --form ode; use that")
        device = scenario.driven_mechanism.bodies
        trial = trial.with_gains(device.excitation(trial.waves.omega))
    if device.nonlinear is None:
        best = offline_optimum(device, trial, scenario.limits, options.harmonics, options.weight)
    else:
        hull_force = hull_force_of(device.nonlinear, trial)
        best = nonlinear_optimum(
            device, trial, scenario.limits, hull_force, 0.0, options.harmonics, options.weight
        )
    result = _summary(options, best.outcome, trial.window, best.local)
    result["harmonics"] = best.harmonics
    result["last_change"] = best.last_change
    return result, best.trajectory


def _by_transcription(
    scenario: Scenario, options: OptimizeOptions
) -> tuple[OptimizeResult, Trajectory]:
    from rhpsc.offline.transcription import Request, transcribe  # CasADi is an extra

    trial = scenario.require_trial()
    if scenario.device.nonlinear is not None:
        raise InputError(
            f"{scenario.path}: device: transcription takes no restoring or profile; "
            "use --method fourier"
        )
    if scenario.limits.motions or scenario.limits.rating:
        raise InputError(
            f"{scenario.path}: limits: transcription takes no motions or force_rms; "
            "use --method fourier"
        )
    if options.start == "periodic" and not trial.waves.period:
        raise InputError(f"{scenario.path}: sea: it does not repeat; use --start rest")
    period = _period(scenario, options)
    span = period or trial.duration
    default_window = (0.0, span) if period else trial.window
    window = options.window or default_window
    if not 0 <= window[0] < window[1] <= span:
        raise InputError(f"--window: give two rising times from 0 to {at_most(span)} s")
    steps = _steps(scenario, options, span)

    begin_stage(f"solving for {steps:,} steps; fewer --steps are quicker")
    request = Request(steps, bool(period), window, options.weight, options.mass)
    best = transcribe(scenario.device, trial, scenario.limits, request)
    drive = scenario.device.drive
    local = bool(options.mass) or not drive.convex or bool(drive.dry_friction.any())
    # The mean over one period of a repeating sea stands for that over the scenario's scored time.
    scored = options.window or trial.window
    result = _summary(options, best.outcome, scored, local)
    result["steps"] = steps
    result["mass"] = best.mass
    return result, best.trajectory


def _period(scenario: Scenario, options: OptimizeOptions) -> float | None:
    """The time in which the solution repeats, if it does."""
    if options.start == "rest":
        return None
    return scenario.require_trial().waves.period


def _steps(scenario: Scenario, options: OptimizeOptions, span: float) -> int:
    """By default, enough to resolve the faster of the device and the waves over `span` seconds."""
    device = scenario.device
    steps = options.steps
    if steps is None:
        omega = max(device.natural_omega, scenario.require_trial().waves.peak_omega)
        steps = round(STEPS_PER_RADIAN * omega * span)
    most = MOST_UNKNOWNS // (UNKNOWNS_PER_DOF * len(device.dofs))
    if not FEWEST_STEPS <= steps <= most:
        raise InputError(
            f"--steps: {steps}; give {FEWEST_STEPS} to {most}, and shorten run.duration to suit"
        )
    return steps


def _summary(
    options: OptimizeOptions, outcome: Outcome, scored: tuple[float, float], local: bool
) -> OptimizeResult:
    """The keys that both methods give. The caller times the solve."""
    start, end = scored
    return {
        "method": options.method,
        "local": local,
        "mean_power": outcome.mean_power,
        "electrical_power": outcome.electrical_power,
        "reactive_power": outcome.reactive_power,
        "energy": outcome.mean_power * (end - start),
        "peak": outcome.peak,
        "scored": [start, end],
        "solve_seconds": 0.0,
    }


def _scored_instants(
    scenario: Scenario, options: OptimizeOptions, times: Real, scored: list[float]
) -> np.ndarray:
    """A mask over `times`. A periodic solution spans one period, all of which counts."""
    if _period(scenario, options):
        return np.ones(len(times), bool)
    start, end = scored
    return (start <= times) & (times <= end)


def _competition_score(
    scenario: Scenario, signals: dict[str, Labelled], scored: np.ndarray
) -> float:
    power = signals["electrical_power"].values[scored]
    force = signals["force"].values[scored]
    position = signals["position"].values[scored]
    return competition.score(scenario.limits, power, force, position)
