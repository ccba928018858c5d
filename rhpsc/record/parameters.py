"""The parameters as a recording stores them, under the key `setup`.

The stored keys are listed here, apart from the classes' field names. A field that is renamed gets a
row in RENAMED, and one that is added gets a key here and a default, so older files still open.
"""

import json
import typing
from typing import Any

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.drive import Drive
from rhpsc.model.limits import Bounds, Limits
from rhpsc.model.statespace import StateSpace

STORED_KEYS: dict[type, str] = {
    Parameters: "model limits settings safety rig",
    StateSpace: "a b coupling pto_inertia natural_omega dofs ptos fit_error drive",
    Drive: "passive efficiency winding friction peak_power",
    Limits: "position velocity force force_rate",
    Bounds: "lower upper least_unit",
    Settings: (
        "kind excitation drag reduced tick replan plan_delay horizon order solver smoothing "
        "bandwidth damper_gain gain spring radiation"
    ),
    Safety: (
        "ramp fade bridge hold_off latch_trips latch_window tracking_error max_position max_jump "
        "dof_scale"
    ),
    Rig: "sign zero force_sign delay",
}
RENAMED: dict[tuple[type, str], str] = {}  # (class, stored key): field


def parameters_to_json(parameters: Parameters) -> str:
    """Every float keeps all its digits, so that a replay is exact."""
    return json.dumps(_stored(parameters))


def parameters_from_json(text: str) -> Parameters:
    """Raises KeyError, TypeError or AttributeError if it is damaged."""
    parameters: Parameters = _rebuilt(Parameters, json.loads(text))
    return parameters


def _stored(value: Any) -> Any:
    kind = type(value)
    if kind in STORED_KEYS:
        keys = STORED_KEYS[kind].split()
        return {key: _stored(getattr(value, _field(kind, key))) for key in keys}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _rebuilt(kind: Any, stored: Any) -> Any:
    if isinstance(kind, type) and kind in STORED_KEYS:
        kinds = typing.get_type_hints(kind)
        fields = {_field(kind, key): value for key, value in stored.items()}
        return kind(**{name: _rebuilt(kinds[name], value) for name, value in fields.items()})
    if not isinstance(stored, list):
        return stored
    return tuple(stored) if typing.get_origin(kind) is tuple else np.array(stored, dtype=float)


def _field(kind: type, key: str) -> str:
    return RENAMED.get((kind, key), key)
