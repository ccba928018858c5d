"""A device under constant dampers: its motion in the scenario's sea, or its response operators."""

import time
from pathlib import Path
from typing import NamedTuple, NotRequired

import numpy as np

from rhpsc.core.bounds import at_least, at_most
from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, write_csv
from rhpsc.numerics import Real
from rhpsc.offline.response import motion_in_sea, operators
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.scale import ScaleKeys
from rhpsc.study.cost import check_sea_cost
from rhpsc.study.listener import SILENT, Listener

NONLINEAR_LEFT_OUT = (
    "this linear response takes device.restoring as a spring, and leaves device.profile out; run "
    'kind "damper" for them'
)
METHODS = ("dae", "ode", "rk")
MOST_FREQUENCIES = 2000  # only to catch a mistyped step
Columns = dict[str, Real]  # a CSV file's, by heading


class FrequencyRange(NamedTuple):
    """Evenly spaced frequencies in rad/s, both ends included."""

    first: float
    last: float
    step: float


class SimulateResult(ScaleKeys):
    """Motions and joint loads go by name. docs/commands.md describes each key."""

    method: str
    solve_seconds: float
    coordinates: list[str]
    transform: dict[str, list[float]]  # each body's dof, as a combination of the coordinates
    # In a sea:
    mean_power: NotRequired[float]
    peak: NotRequired[dict[str, float]]
    joint_loads: NotRequired[dict[str, float]]
    # Response amplitude operators, per metre of wave amplitude:
    omega: NotRequired[list[float]]
    amplitude: NotRequired[dict[str, list[float]]]
    phase: NotRequired[dict[str, list[float]]]


def simulate(
    scenario: Scenario,
    *,
    method: str = "dae",
    rao: FrequencyRange | None = None,
    output: Path | None = None,
    overwrite: bool = False,
    listener: Listener = SILENT,
) -> SimulateResult:
    """The response with u = −b v at each PTO. `rao` replaces the sea, and `output` is CSV.

    All of these are at the size at which the scenario is shown.
    """
    scale_keys = scenario.scale_keys
    scenario = scenario.shown
    if method not in METHODS:
        raise InputError(f"--method: {method}; give one of {', '.join(METHODS)}")
    if output:
        scenario.spare_inputs(output)
        check_free(output, overwrite)
    omega = _frequencies(scenario, rao) if rao else None
    if omega is None:
        check_sea_cost(scenario)
    listener.warn(scenario.warnings)
    if scenario.device.drive.dry_friction.any():
        listener.warn(['this linear response leaves pto.friction out; run kind "damper" for it'])
    if scenario.device.nonlinear is not None:
        listener.warn([NONLINEAR_LEFT_OUT])

    mechanism = scenario.mechanism
    transform = zip(mechanism.bodies.dofs, mechanism.transform.tolist(), strict=True)
    result: SimulateResult = {
        "method": method,
        "solve_seconds": 0.0,
        "coordinates": list(mechanism.coordinates),
        "transform": dict(transform),
        **scale_keys,
    }
    started = time.perf_counter()
    if omega is None:
        columns = _add_motion_in_sea(result, scenario)
    else:
        columns = _add_operators(result, scenario, omega)
    result["solve_seconds"] = time.perf_counter() - started
    if output:
        write_csv(output, overwrite, columns)
    return result


def _frequencies(scenario: Scenario, wanted: FrequencyRange) -> Real:
    lowest, highest = scenario.device.hydro.omega[[0, -1]]
    if not (lowest <= wanted.first <= wanted.last <= highest and wanted.step > 0):
        span = f"{at_least(lowest)} to {at_most(highest)}"
        raise InputError(f"--rao: give rising frequencies within the file's {span}")
    intervals = (wanted.last - wanted.first) / wanted.step
    if intervals > MOST_FREQUENCIES:
        raise InputError(f"--rao: that is over {MOST_FREQUENCIES} frequencies; lengthen the step")
    # Rounding must neither drop the last frequency nor carry it beyond the file's range.
    count = int(intervals + 1e-9) + 1
    omega = wanted.first + wanted.step * np.arange(count)
    return np.minimum(omega, wanted.last)


def _add_motion_in_sea(result: SimulateResult, scenario: Scenario) -> Columns:
    """Put the power and the peaks in the result, and return the time series."""
    mechanism = scenario.driven_mechanism
    gain = scenario.settings.damper_gain
    motion = motion_in_sea(mechanism, gain, scenario.require_trial(), result["method"])
    pto_velocity = motion.velocity @ scenario.device.coupling.T
    pto_force = -gain * pto_velocity
    positions: Columns = {name: motion.position @ row for name, row in mechanism.channels().items()}
    forces = dict(zip(scenario.device.ptos, pto_force.T, strict=True))
    loads = dict(zip(mechanism.load_names, motion.loads.T, strict=False))  # the ODE form has none

    power = pto_velocity**2 @ gain
    result["mean_power"] = float(power.mean())
    result["peak"] = _peaks(positions)
    result["joint_loads"] = _peaks(loads)

    columns = {"time": motion.times, "elevation": motion.elevation}
    columns |= _prefixed("position", positions)
    columns |= _prefixed("force", forces)
    columns |= _prefixed("load", loads)
    return columns


def _add_operators(result: SimulateResult, scenario: Scenario, omega: Real) -> Columns:
    """Put each motion's and load's amplitude and phase in the result, and return them too."""
    mechanism = scenario.driven_mechanism
    gain = scenario.settings.damper_gain
    position, loads = operators(mechanism, gain, omega, result["method"])
    responses = {name: position @ row for name, row in mechanism.channels().items()}
    responses |= dict(zip(mechanism.load_names, loads.T, strict=False))
    amplitudes = {name: np.abs(response) for name, response in responses.items()}
    phases = {name: np.angle(response) for name, response in responses.items()}

    result["omega"] = omega.tolist()
    result["amplitude"] = {name: values.tolist() for name, values in amplitudes.items()}
    result["phase"] = {name: values.tolist() for name, values in phases.items()}
    return {"omega": omega} | _prefixed("amplitude", amplitudes) | _prefixed("phase", phases)


def _peaks(series: Columns) -> dict[str, float]:
    return {name: float(np.abs(values).max()) for name, values in series.items()}


def _prefixed(prefix: str, series: Columns) -> Columns:
    return {f"{prefix}_{name}": values for name, values in series.items()}
