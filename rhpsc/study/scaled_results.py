"""Results of a Froude-scaled scenario, taken back to the size that it is written at."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np

from rhpsc.analysis.loads import slower_cycles
from rhpsc.numerics import Real
from rhpsc.scenario.froude import (
    DAMPING,
    ENERGY,
    FORCE,
    FREQUENCY,
    INERTIA,
    POWER,
    SIGNALS,
    STIFFNESS,
    TIME,
    Froude,
)
from rhpsc.scenario.load import Scenario

Result = TypeVar("Result", bound=Mapping[str, Any])

# Every key of a run, of its baselines and of a comparison is in one of these three tables.
DIMENSIONS = {
    **SIGNALS,
    "mean_power": POWER,
    "electrical_power": POWER,
    "reactive_power": POWER,
    "peak_power": POWER,
    "pto_power": POWER,
    "pto_electrical_power": POWER,
    "damper_power": POWER,
    "optimal_power": POWER,
    "causal_power": POWER,
    **dict.fromkeys(("force_rms", "force_p95", "force_p99", "force_del", "peak_force_rms"), FORCE),
    "competition_score": POWER,
    "stored_energy_change": ENERGY,
    "scored": TIME,
    "time": TIME,
    "damper_gain": DAMPING,
    "damping": DAMPING,
    "stiffness": STIFFNESS,
}
UNCHANGED = (
    *("ptos", "ticks", "state_ticks", "watchdog_ticks", "clock", "late", "warnings", "reason"),
    *("plan_failure", "optimal_power_reason", "optimum_is_local", "froude_scale", "scaled_back"),
    *("planner_name", "fatigue_slope"),
    "plan_us",  # the computer's own time
)
NESTED = (
    *("peak", "damper_peak", "gains", "series", "motion_range"),
    *("range", "joint_loads", "state_changes", "trips", "notices", "controllers"),
)
BODY_DIMENSIONS = {"mass": INERTIA, "damping": DAMPING, "stiffness": STIFFNESS}


def as_shown(scenario: Scenario, result: Result) -> Result:
    """A result from the scaled size at the size that its scenario asks for, which it then names."""
    if scenario.scale is None:
        return result
    shown = _scaled(result, _back(scenario)) if scenario.scale.back else dict(result)
    return cast(Result, shown | scenario.scale_keys)


def _back(scenario: Scenario) -> Froude:
    assert scenario.scale
    return Froude.of(scenario.device, 1 / scenario.scale.ratio)


def _scaled(result: Mapping[str, Any], froude: Froude) -> dict[str, Any]:
    scaled = {key: _scaled_value(key, value, froude) for key, value in result.items()}
    if "force_del" in scaled:
        factor = slower_cycles(froude.factor(TIME), scaled["fatigue_slope"])
        scaled["force_del"] = _multiplied(scaled["force_del"], factor)
    return scaled


def _scaled_value(key: str, value: Any, froude: Froude) -> Any:
    if value is None or key in UNCHANGED:
        return value
    if key in NESTED:
        return _scaled_nested(key, value, froude)
    dimension = DIMENSIONS[key]
    factor = froude.at_ptos(dimension) if dimension.motion else froude.factor(dimension)
    return _multiplied(value, factor)


def _scaled_nested(key: str, value: Any, froude: Froude) -> Any:
    match key:
        case "range":
            return {
                signal: _multiplied(pairs, froude.at_ptos(SIGNALS[signal])[:, None])
                for signal, pairs in value.items()
            }
        case "motion_range":
            return {name: _scaled_motion(name, pair, froude) for name, pair in value.items()}
        case "joint_loads":
            peaks = _multiplied(list(value.values()), froude.at_joint_loads(list(value)))
            return dict(zip(value, peaks, strict=True))
        case "state_changes":
            return [(time * froude.factor(TIME), state) for time, state in value]
        case "trips" | "notices":
            return [_scaled(event, froude) for event in value]
        case "controllers":
            return {name: _scaled(run, froude) for name, run in value.items()}
        case _:
            return _scaled(value, froude)


def _scaled_motion(key: str, pair: list[float], froude: Froude) -> Any:
    name, _, signal = key.rpartition(".")
    return _multiplied(pair, froude.at_dofs(SIGNALS[signal], [name]))


def _multiplied(value: Any, factor: Real | float) -> Any:
    """An array stays an array, and a number or a list stays plain, for JSON."""
    product = np.multiply(value, factor)
    return product if isinstance(value, np.ndarray) else product.tolist()


def fit_as_written(
    scenario: Scenario,
    bodies: Mapping[str, Mapping[str, Any]],
    excitation: Mapping[str, Any] | None,
) -> tuple[Mapping[str, Mapping[str, Any]], Mapping[str, Any] | None]:
    """Keys that were fitted to a test of the scaled device, as its scenario must hold them.

    bodies: by name, each one's mass, damping or stiffness. excitation: a whole [excitation].
    """
    if scenario.scale is None:
        return bodies, excitation
    froude = _back(scenario)
    mechanism = scenario.mechanism
    owners = np.array(mechanism.owners)
    written: dict[str, dict[str, Any]] = {name: {} for name in bodies}
    for name, keys in bodies.items():
        for key, value in keys.items():
            factors = froude.at_dofs(BODY_DIMENSIONS[key], mechanism.bodies.dofs)[owners == name]
            written[name][key] = _multiplied(value, factors.squeeze())
    if excitation:
        omega = _multiplied(excitation["omega"], froude.factor(FREQUENCY))
        excitation = {**excitation, "omega": omega}
    return written, excitation
