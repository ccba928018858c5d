"""A scenario's tables as the daemon takes them, with its preset and every default filled in."""

import tomllib
from typing import Any

import numpy as np

from rhpsc.core.kinds import FUNCTION
from rhpsc.core.parameters import Parameters
from rhpsc.model.limits import AT_PTOS, Limits
from rhpsc.scenario.load import TABLES, Scenario
from rhpsc.scenario.presets import with_preset
from rhpsc.scenario.rig import SAFETY_KEYS
from rhpsc.scenario.section import Section
from rhpsc.study.check_result import Tables

# These keys have the names of the settings' own fields.
PLAIN_CONTROLLER_KEYS = ("kind", "excitation", "tick", "bandwidth", "delay_margin", "gain_margin")
PLANNER_KEYS = (
    *("replan", "plan_delay", "horizon", "order", "solver", "smoothing", "drag"),
    *("cost", "basis", "carry_over"),
)


def resolved_tables(scenario: Scenario, parameters: Parameters) -> Tables:
    """Plain values, under keys that a scenario takes. A limit that is not set is left out."""
    document = tomllib.loads(scenario.text)
    device = Section(scenario.path, "device", document["device"], TABLES["device"])
    written = with_preset(document, device)
    tables = {
        "device": document["device"] | _without_source(written["device"]),
        "limits": _limits(parameters) | _motions(parameters.limits),
        "pto": {"kind": "active", "lever_arm": 1.0} | written.get("pto", {}) | _pto(parameters),
        "generator": written.get("generator", {}),
        "controller": _controller(parameters) | _own_function(written),
        "safety": {key: getattr(parameters.safety, key) for key in SAFETY_KEYS},
        "forecast": written.get("forecast", {}),
    }
    if scenario.scale:
        # What comes from the parameters is at the scaled size, and the rest is as it was written.
        resolved = ["limits", "controller", "safety", *(f"pto.{key}" for key in _pto(parameters))]
        tables["device"]["unscaled"] = list(dict.fromkeys([*resolved, *scenario.scale.unscaled]))
    return {name: _plain(table) for name, table in tables.items() if table}


def _without_source(device: dict[str, Any]) -> dict[str, Any]:
    """A preset's name stands for its file."""
    return {key: value for key, value in device.items() if key not in ("hydro", "small_body")}


def _limits(parameters: Parameters) -> dict[str, Any]:
    limits: dict[str, Any] = {"power": parameters.model.drive.peak_power}
    for name in AT_PTOS:
        bounds = getattr(parameters.limits, name)
        if np.array_equal(bounds.lower, -bounds.upper):
            limits[name] = bounds.upper
        else:
            limits[f"{name}_min"] = bounds.lower
            limits[f"{name}_max"] = bounds.upper
    if rating := parameters.limits.rating:
        limits |= {"force_rms": rating.force, "rms_window": rating.window}
    return {key: values for key, values in limits.items() if np.isfinite(values).all()}


def _motions(limits: Limits) -> dict[str, Any]:
    if limits.motions is None:
        return {}
    tables: dict[str, dict[str, float]] = {name: {} for name in limits.motions.names}
    for signal in ("position", "velocity"):
        bounds = getattr(limits.motions, signal)
        for side, values in (("min", bounds.lower), ("max", bounds.upper)):
            for table, value in zip(tables.values(), values.tolist(), strict=True):
                if np.isfinite(value):
                    table[f"{signal}_{side}"] = value
    return {"motions": tables}


def _pto(parameters: Parameters) -> dict[str, Any]:
    rig = parameters.rig
    drive = parameters.model.drive
    return {
        "efficiency": drive.efficiency,
        "damping": parameters.settings.damper_gain,
        "sign": rig.sign,
        "force_sign": rig.force_sign,
        "zero": rig.zero,
        "delay": rig.delay,
        "friction": drive.dry_friction,
        "drive_inertia": rig.drive_inertia,
        "drive_resonance": rig.drive_resonance,
        "drive_damping_ratio": rig.drive_damping_ratio,
        "encoder": "body" if rig.encoder_on_body else "motor",
        "noise": rig.noise,
    }


def _controller(parameters: Parameters) -> dict[str, Any]:
    """Only the keys that bear on its kind."""
    settings = parameters.settings
    table = {key: getattr(settings, key) for key in PLAIN_CONTROLLER_KEYS}
    table["model"] = "reduced" if settings.reduced else "full"
    table["radiation"] = settings.radiation
    if settings.plans:
        return table | {key: getattr(settings, key) for key in PLANNER_KEYS}
    if settings.kind == FUNCTION:
        return table
    table["damping"] = settings.damper_gain if settings.gain is None else settings.gain
    if settings.kind == "pi":
        table["stiffness"] = settings.spring
    return table


def _own_function(written: dict[str, Any]) -> dict[str, Any]:
    table = written.get("controller", {})
    return {key: table[key] for key in ("function_file", "function") if key in table}


def _plain(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for key, value in table.items()
    }
