"""Wire protocol 1: from bytes to checked messages. docs/protocol.md is the reference."""

import math
from typing import Any, NamedTuple

import msgpack
import numpy as np

from rhpsc.core.plan import Forecast

PROTOCOL = 1
CLOCKS = ("lockstep", "realtime")
MOST_BYTES = 2 * 2**20
MOST_FORECAST_ROWS = 100_000
MOST_KEYS = 64
MOST_PROBES = 64
MOST_DEPTH = 8
LARGEST_FORCE = 1e15
NUMBERS = frozenset((int, float))  # bool is left out on purpose
OPERATOR_TYPES = ("status", "watch", "arm", "disarm", "reset", "trigger")


class Refusal(Exception):
    """A message that gets an `error` in place of its usual reply."""

    def __init__(self, code: str, reason: str, seq: int | None = None) -> None:
        super().__init__(reason)
        self.code, self.reason, self.seq = code, reason, seq

    def reply(self) -> dict[str, Any]:
        known = {} if self.seq is None else {"seq": self.seq}
        return {"type": "error", "code": self.code, "reason": self.reason, **known}


class Hello(NamedTuple):
    dt: float
    clock: str
    measured: list[str] | None


class Sample(NamedTuple):
    seq: int
    t: float
    position: list[float]
    velocity: list[float] | None = None
    force: list[float] | None = None
    elevation: list[float] | None = None
    trigger: bool = False


class Command(NamedTuple):
    force: list[float]
    state: str


def decode(frame: bytes) -> dict[str, Any]:
    if len(frame) > MOST_BYTES:
        raise Refusal("malformed", f"the message is over {MOST_BYTES} bytes")
    try:
        message = msgpack.unpackb(frame, max_array_len=MOST_FORECAST_ROWS, max_map_len=MOST_KEYS)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        detail = str(error)[:100] or "bad or too deeply nested"
        raise Refusal("malformed", f"not one msgpack value within the limits: {detail}") from None
    if type(message) is not dict or type(message.get("type")) is not str:
        raise Refusal("malformed", "a message is a map with a text 'type'")
    if not message.keys() <= _CHECKED_KEYS.get(message["type"], frozenset()):
        _check_depth(message)
    return message


# The depth of these keys' values is settled by the readers below.
_CHECKED_KEYS = {
    "sample": frozenset(("type", *Sample._fields)),
    "forecast": frozenset(("type", "t0", "dt", "force")),
}


def _check_depth(message: dict[str, Any]) -> None:
    checked = _CHECKED_KEYS.get(message["type"], frozenset())
    level = [value for key, value in message.items() if key not in checked]
    for _ in range(MOST_DEPTH - 1):
        level = [
            child
            for value in level
            if type(value) in (list, dict)
            for child in (value.values() if type(value) is dict else value)
        ]
    if any(type(value) in (list, dict) for value in level):
        raise Refusal("malformed", f"nested over {MOST_DEPTH} deep", seq_of(message))


def seq_of(message: dict[str, Any]) -> int | None:
    seq = message.get("seq")
    if type(seq) is float and seq.is_integer():  # MATLAB's numbers are doubles
        seq = int(seq)
    return seq if type(seq) is int and 0 <= seq < 2**63 else None


def read_hello(message: dict[str, Any]) -> Hello:
    protocol, measured = _number(message, "protocol"), message.get("measured")
    if protocol != PROTOCOL:
        raise Refusal("mismatch", f"this daemon speaks protocol {PROTOCOL}, not {protocol:g}")
    if message.get("clock") not in CLOCKS:
        raise Refusal("malformed", "'clock' must be 'lockstep' or 'realtime'")
    if measured is not None and (type(measured) is not list or set(map(type, measured)) != {str}):
        raise Refusal("malformed", "'measured' must be a list of names")
    return Hello(_number(message, "dt"), message["clock"], measured)


def read_sample(message: dict[str, Any], measured: int, ptos: int) -> Sample:
    seq = seq_of(message)
    if seq is None:
        raise Refusal("malformed", "'seq' must be a whole number, zero or more")
    position = _vector(message, "position", measured)
    if position is None:
        raise Refusal("malformed", "'position' is missing", seq)
    t, velocity = _number(message, "t"), _vector(message, "velocity", measured)
    if len(message) == 4 + (velocity is not None):
        return Sample(seq, t, position, velocity)
    trigger = message.get("trigger")
    if trigger is not None and type(trigger) not in (bool, int, float):
        raise Refusal("malformed", "'trigger' must be true, false or a number", seq)
    force, elevation = _vector(message, "force", ptos), _vector(message, "elevation", None)
    return Sample(seq, t, position, velocity, force, elevation, (trigger or 0) > 0.5)


def read_forecast(message: dict[str, Any], dofs: int) -> Forecast:
    t0, dt, rows = _number(message, "t0"), _number(message, "dt"), message.get("force")
    if not (math.isfinite(t0) and 1e-9 <= dt <= 1e9):
        raise Refusal("malformed", "'t0' must be finite, and 'dt' positive")
    if type(rows) is not list or len(rows) < 2 or set(map(type, rows)) != {list}:
        raise Refusal("malformed", "'force' must be a list of two or more rows")
    if set(map(len, rows)) != {dofs}:
        raise Refusal("malformed", f"each row of 'force' must hold {dofs} numbers, one per dof")
    values = [value for row in rows for value in row]
    if not NUMBERS.issuperset(map(type, values)):
        raise Refusal("malformed", "'force' must hold numbers")
    force = np.array(values, dtype=float).reshape(-1, dofs)
    if not np.abs(force).max() < LARGEST_FORCE:
        raise Refusal("malformed", f"'force' must be finite and under {LARGEST_FORCE:g}")
    return Forecast(t0, dt, force)


def _number(message: dict[str, Any], key: str) -> float:
    if type(message.get(key)) not in NUMBERS:
        raise Refusal("malformed", f"'{key}' must be a number", seq_of(message))
    return float(message[key])


def _vector(message: dict[str, Any], key: str, length: int | None) -> list[float] | None:
    values = message.get(key)
    if values is None:
        return None
    if (
        type(values) is list
        and (len(values) == length or (length is None and len(values) <= MOST_PROBES))
        and NUMBERS.issuperset(map(type, values))
    ):
        return values
    count = f"up to {MOST_PROBES}" if length is None else length
    raise Refusal("malformed", f"'{key}' must be a list of {count} numbers", seq_of(message))
