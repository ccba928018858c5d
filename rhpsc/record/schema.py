"""The recording's format: one SQLite file. docs/recording.md describes it for users."""

import json
import typing
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from rhpsc.core.parameters import Parameters

VERSION = 1  # PRAGMA user_version
APPLICATION_ID = int.from_bytes(b"RHPS", "big")


def numbered(name: str, count: int) -> list[str]:
    return [f"{name}_{i + 1}" for i in range(count)]


def sample_columns(dofs: int, ptos: int) -> dict[str, list[str]]:
    """The samples table's vectors. A run fills as many channels as it measures."""
    widths = dict.fromkeys(("position", "velocity"), dofs + ptos)
    widths |= dict.fromkeys(("measured_force", "force", "pto_position", "pto_velocity"), ptos)
    widths["wave_force"] = dofs
    return {name: numbered(name, width) for name, width in widths.items()}


def creation_script(dofs: int, ptos: int) -> str:
    vectors = ", ".join(f"{c} REAL" for group in sample_columns(dofs, ptos).values() for c in group)
    common = "event INTEGER PRIMARY KEY, run INTEGER, t REAL"
    return f"""
        PRAGMA application_id = {APPLICATION_ID};
        PRAGMA user_version = {VERSION};
        CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT);
        CREATE TABLE events ({common}, kind TEXT, details TEXT);
        CREATE TABLE forecasts ({common}, t0 REAL, dt REAL, force TEXT);
        CREATE TABLE plans ({common}, start REAL, step REAL, overrun REAL, trajectory TEXT,
                            quality TEXT, failure TEXT, plan_us REAL);
        CREATE TABLE samples ({common}, seq INTEGER, state TEXT, has_velocity INTEGER,
                              triggered INTEGER, elevation TEXT, {vectors}, answer_us REAL);
    """


def setup_to_json(parameters: Parameters) -> str:
    return json.dumps(asdict(parameters), default=lambda array: array.tolist())


def setup_from_json(text: str) -> Parameters:
    parameters: Parameters = _rebuild(Parameters, json.loads(text))
    return parameters


def _rebuild(kind: Any, stored: Any) -> Any:
    if isinstance(kind, type) and is_dataclass(kind):
        kinds = typing.get_type_hints(kind)
        return kind(**{name: _rebuild(kinds[name], value) for name, value in stored.items()})
    if isinstance(stored, list):
        return tuple(stored) if typing.get_origin(kind) is tuple else np.array(stored, dtype=float)
    return stored
