"""Which keys may change in a running daemon, and how far."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.errors import InputError
from rhpsc.model.limits import AT_PTOS, Bounds, Limits
from rhpsc.scenario.changes import value_of
from rhpsc.scenario.load import TABLES, Scenario, load_scenario
from rhpsc.scenario.section import suggestion

WHOLE_TABLES = ("limits", "forecast", "sea")
CONTROLLER_KEYS = (
    *("kind", "function", "excitation", "damping", "stiffness", "bandwidth", "smoothing"),
    *("horizon", "order", "solver", "cost", "basis", "drag", "carry_over"),
)
LIVE_KEYS = (
    *(f"{table}.{key}" for table in WHOLE_TABLES for key in TABLES[table]),
    *(f"controller.{key}" for key in CONTROLLER_KEYS),
    *("pto.damping", "run.duration", "run.settle"),  # a law is tuned for the sea of that run
)
REMOVABLE_TABLES = ("forecast", "sea")
FILE_KEYS = ("forecast.file", "sea.file")
ROUNDING = 1e-9


def key_of(change: str) -> str:
    """From KEY=VALUE."""
    return change.partition("=")[0].strip()


def check_change(change: str, folder: Path) -> None:
    """Raise InputError unless an order may make it. folder: the scenario's."""
    key, equals, value = map(str.strip, change.partition("="))
    if not equals:
        raise InputError(f"{change}: write TABLE.KEY=VALUE, such as limits.force=50")
    if (key in REMOVABLE_TABLES and not value) or key.startswith("limits.motions."):
        return
    if key not in LIVE_KEYS:
        table, _, name = key.partition(".")
        if not name or name in TABLES.get(table, ()) or table not in TABLES:
            raise InputError(f"{key}: cannot change in a running daemon; restart it with that key")
        raise InputError(f"{key}: unknown key; {suggestion(key, LIVE_KEYS)}")
    if key in FILE_KEYS and value and not _is_inside(str(value_of(value)), folder):
        raise InputError(f"{key}: an order may name only files in the scenario's folder; copy it")


def _is_inside(name: str, folder: Path) -> bool:
    """Links are followed. Whether a file elsewhere exists is never told."""
    if "\0" in name:
        return False
    return (folder / name.replace("\\", "/")).resolve().is_relative_to(folder.resolve())


def changed_scenario(
    path: Path, text: str, started: Parameters, changes: Sequence[str]
) -> Scenario:
    """text, started: what the daemon began with. Raises InputError."""
    for change in changes:
        check_change(change, path.parent)
    scenario = load_scenario(path, changes, text)
    _check_ceiling(scenario, started)

    # A plant's forecasts reach only as far as the horizon that it was welcomed with.
    longest = started.settings.horizon
    if scenario.settings.horizon <= longest * (1 + ROUNDING):
        return scenario
    if any(key_of(change) == "controller.horizon" for change in changes):
        raise InputError(f"controller.horizon: the daemon started with {longest:g} s, the most")
    return replace(scenario, settings=replace(scenario.settings, horizon=longest))


def _check_ceiling(scenario: Scenario, started: Parameters) -> None:
    limits = scenario.limits
    ceiling = started.limits
    raised = [name for name in AT_PTOS if _is_wider(getattr(limits, name), getattr(ceiling, name))]
    if _exceeds(scenario.device.drive.peak_power, started.model.drive.peak_power):
        raised.append("power")
    if _exceeds(limits.rated_force, ceiling.rated_force):
        raised.append("force_rms")
    elif limits.rating and ceiling.rating and _exceeds(limits.rating.window, ceiling.rating.window):
        raised.append("rms_window")
    raised += [f"motions.{name}" for name in _widened_motions(limits, ceiling)]
    if raised:
        raise InputError(
            f"limits.{raised[0]}: is beyond what the daemon started with, which is a ceiling; "
            "restart it to raise that"
        )


def _widened_motions(limits: Limits, ceiling: Limits) -> list[str]:
    if ceiling.motions is None:
        return []
    allowed = _sides_by_motion(ceiling)
    asked = _sides_by_motion(limits)
    return [name for name in allowed if _exceeds(asked.get(name, np.inf), allowed[name])]


def _sides_by_motion(limits: Limits) -> dict[str, np.ndarray]:
    if (motions := limits.motions) is None:
        return {}
    position, velocity = motions.position, motions.velocity
    sides = np.abs([position.lower, position.upper, velocity.lower, velocity.upper])
    return dict(zip(motions.names, sides.T, strict=True))


def _is_wider(bounds: Bounds, ceiling: Bounds) -> bool:
    return _exceeds(bounds.upper, ceiling.upper) or _exceeds(-bounds.lower, -ceiling.lower)


def _exceeds(sizes: np.ndarray | float, most: np.ndarray | float) -> bool:
    return bool(np.any(sizes > most * (1 + ROUNDING)))
