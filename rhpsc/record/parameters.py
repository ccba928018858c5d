"""The parameters as a recording stores them, under the key `setup`.

The stored keys are listed here, apart from the classes' field names. A field that is renamed gets a
row in RENAMED, and one that is added gets a key here and a row in ADDED, so older files still
open. Such a key is stored only where it differs from what its absence means.
"""

import json
import types
import typing
from typing import Any

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.drive import Drive
from rhpsc.model.limits import Bounds, Limits, NamedMotions, Rating
from rhpsc.model.nonlinear import Curve, Draft, Nonlinearity
from rhpsc.model.statespace import StateSpace

STORED_KEYS: dict[type, str] = {
    Parameters: "model limits settings safety rig",
    StateSpace: "a b coupling pto_inertia natural_omega dofs ptos fit_error drive nonlinear",
    Nonlinearity: "static draft",
    Draft: "buoyancy waterline_stiffness waterline_radius gravity to_elevation",
    Curve: "position force",
    Drive: "passive efficiency winding friction peak_power dry_friction",
    Limits: "position velocity force force_rate motions rating",
    NamedMotions: "names rows inertia position velocity",
    Rating: "force window",
    Bounds: "lower upper least_unit",
    Settings: (
        "kind excitation drag reduced tick replan plan_delay horizon order solver smoothing "
        "bandwidth damper_gain gain spring radiation delay_margin gain_margin bandwidth_is_stated "
        "cost basis carry_over function"
    ),
    Safety: (
        "ramp fade bridge hold_off latch_trips latch_window tracking_error max_position max_jump "
        "dof_scale monitors test_force sign_trials"
    ),
    Rig: (
        "sign zero force_sign delay drive_inertia drive_resonance drive_damping_ratio "
        "encoder_on_body noise untold_delay"
    ),
}
RENAMED: dict[tuple[type, str], str] = {}  # (class, stored key): field
# What each key that older files lack stood for in them. A list holds the value for every PTO.
ADDED: dict[type, dict[str, Any]] = {
    StateSpace: {"nonlinear": None},
    Drive: {"dry_friction": [0.0]},
    Limits: {"motions": None, "rating": None},
    Settings: {
        "delay_margin": None,
        "gain_margin": None,
        "bandwidth_is_stated": True,
        "cost": "energy",
        "basis": "steps",
        "carry_over": False,
        "function": "",
    },
    Safety: {"monitors": False, "test_force": False, "sign_trials": True},
    Rig: {
        "drive_inertia": [0.0],
        "drive_resonance": [0.0],
        "drive_damping_ratio": [0.03],
        "encoder_on_body": False,
        "noise": [0.0],
        "untold_delay": 0.065,
    },
}


def parameters_to_json(parameters: Parameters) -> str:
    """Every float keeps all its digits, so that a replay is exact."""
    return json.dumps(_stored(parameters, parameters.model.pto_count))


def parameters_from_json(text: str) -> Parameters:
    """Raises KeyError, TypeError or AttributeError if it is damaged."""
    stored = json.loads(text)
    parameters: Parameters = _rebuilt(Parameters, stored, len(stored["model"]["ptos"]))
    return parameters


def _implied(kind: type, ptos: int) -> dict[str, Any]:
    """The stored form of the keys that a file may leave out."""
    added = ADDED.get(kind, {})
    return {key: value * ptos if isinstance(value, list) else value for key, value in added.items()}


def _stored(value: Any, ptos: int) -> Any:
    kind = type(value)
    if kind in STORED_KEYS:
        keys = STORED_KEYS[kind].split()
        stored = {key: _stored(getattr(value, _field(kind, key)), ptos) for key in keys}
        for key, implied in _implied(kind, ptos).items():
            if stored[key] == implied:
                del stored[key]
        return stored
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _rebuilt(kind: Any, stored: Any, ptos: int) -> Any:
    if isinstance(kind, types.UnionType) and isinstance(stored, dict):
        kind = typing.get_args(kind)[0]  # of a record or None
    if isinstance(kind, type) and kind in STORED_KEYS:
        kinds = typing.get_type_hints(kind)
        whole = _implied(kind, ptos) | stored
        fields = {_field(kind, key): value for key, value in whole.items()}
        return kind(**{name: _rebuilt(kinds[name], value, ptos) for name, value in fields.items()})
    if not isinstance(stored, list):
        return stored
    return tuple(stored) if typing.get_origin(kind) is tuple else np.array(stored, dtype=float)


def _field(kind: type, key: str) -> str:
    return RENAMED.get((kind, key), key)
