# rhpsc: compile
"""Wire protocol 1: from a plant's bytes to checked records. docs/protocol.md is the reference.

Whatever is wrong with a message raises Refusal.
"""

from math import isfinite
from typing import Any

import numpy as np
from msgpack import UnpackException, unpackb
from msgspec import DecodeError
from msgspec.msgpack import Decoder

from rhpsc.core.events import Hello, Refusal
from rhpsc.core.plan import Forecast
from rhpsc.core.records import MOST_PROBES, Sample
from rhpsc.numerics import Real
from rhpsc.wire.usual_sample import UsualSample

PROTOCOL = 1
CLOCKS = ("lockstep", "realtime")
OPERATOR_TYPES = ("status", "watch", "arm", "disarm", "reset", "trigger")
OPERATOR_TYPES_WITH_KEYS = ("signal", "set", "mark")
NUMBERS = frozenset((int, float))  # bool is left out on purpose

# Far more than any plant needs, and little enough to be read between two ticks
MOST_BYTES = 2 * 2**20
MOST_FORECAST_ROWS = 100_000
HIGHEST_WAVE = 100.0  # m
MOST_KEYS = 64
MOST_DEPTH = 8
LARGEST_FORCE = 1e15
LARGEST_SEQ = 0x7FFF_FFFF_FFFF_FFFF

# The readers below settle how deep these keys' values may be.
_READ_KEYS = {
    "sample": {"type", "seq", "t", "position", "velocity", "force", "elevation", "trigger"},
    "forecast": {"type", "t0", "dt", "force"},
}
_decode_usual_sample = Decoder(UsualSample).decode


def read_usual_sample(frame: bytes, out: Sample) -> bool:
    """A short cut for `decode` and `read_sample`. False for any message that needs those."""
    try:
        usual = _decode_usual_sample(frame)
    except (DecodeError, UnicodeDecodeError):
        return False
    try:
        out.begin(usual.seq, usual.t, usual.trigger)
        out.set_values(usual.position, usual.velocity, usual.force, usual.elevation)
        out.set_channels(usual.channels)
    except ValueError:  # a list of the wrong length
        return False
    return True


def decode(frame: bytes) -> dict[str, Any]:
    """A map with a text `type`, whose other values are not yet checked."""
    if len(frame) > MOST_BYTES:
        raise Refusal("malformed", f"the message is over {MOST_BYTES} bytes")
    try:
        message = unpackb(frame, max_array_len=MOST_FORECAST_ROWS, max_map_len=MOST_KEYS)
    except (ValueError, TypeError, OverflowError, UnpackException) as error:
        detail = str(error)[:100] or "bad or too deeply nested"
        raise Refusal("malformed", f"not one msgpack value within the limits: {detail}") from None
    if type(message) is not dict or type(message.get("type")) is not str:
        raise Refusal("malformed", "a message is a map with a text 'type'")
    _check_depth(message)
    return message


def seq_of(message: dict[str, Any]) -> int | None:
    """None if it has none that can be used."""
    seq = message.get("seq")
    if type(seq) is float and seq.is_integer():  # MATLAB's numbers are doubles
        seq = int(seq)
    return seq if type(seq) is int and 0 <= seq <= LARGEST_SEQ else None


def read_hello(message: dict[str, Any]) -> Hello:
    """Whether its tick and channels suit the controller is for the session to say."""
    protocol = _number(message, "protocol")
    if protocol != PROTOCOL:
        raise Refusal("mismatch", f"this daemon speaks protocol {PROTOCOL}, not {protocol:g}")
    if message.get("clock") not in CLOCKS:
        raise Refusal("malformed", "'clock' must be 'lockstep' or 'realtime'")
    measured = message.get("measured")
    if measured is not None and (type(measured) is not list or set(map(type, measured)) != {str}):
        raise Refusal("malformed", "'measured' must be a list of names")
    return Hello(_number(message, "dt"), message["clock"], measured)


def read_sample(message: dict[str, Any], out: Sample) -> None:
    """Its numbers may be anything, NaN included: the tick's own checks judge them."""
    seq = seq_of(message)
    if seq is None:
        raise Refusal("malformed", "'seq' must be a whole number, zero or more")
    channels = len(out.position)
    position = _numbers(message, "position", channels, channels)
    if position is None:
        raise Refusal("malformed", "'position' is missing", seq)
    time = _number(message, "t")
    velocity = _numbers(message, "velocity", channels, channels)
    trigger = _trigger(message)
    force = _numbers(message, "force", len(out.force), len(out.force))
    elevation = _numbers(message, "elevation", 0, MOST_PROBES)
    out.begin(seq, time, trigger)
    out.set_values(position, velocity, force, elevation)
    out.set_channels(_channels(message))


def read_forecast(message: dict[str, Any], dofs: int) -> Forecast:
    """Unlike a sample's, its numbers must all be finite."""
    t0, dt = _forecast_times(message)
    rows = message.get("force")
    if type(rows) is not list or len(rows) < 2 or set(map(type, rows)) != {list}:
        raise Refusal("malformed", "'force' must be a list of two or more rows")
    if set(map(len, rows)) != {dofs}:
        raise Refusal("malformed", f"each row of 'force' must hold {dofs} numbers, one per dof")
    values = [value for row in rows for value in row]
    if not _all_numbers(values):
        raise Refusal("malformed", "'force' must hold numbers")
    force = np.array(values, dtype=float).reshape(-1, dofs)
    if not np.abs(force).max() < LARGEST_FORCE:
        raise Refusal("malformed", f"'force' must be finite and under {LARGEST_FORCE:g}")
    return Forecast(t0, dt, force)


def read_elevation_forecast(message: dict[str, Any]) -> tuple[float, float, Real]:
    """t0, dt, and the elevation at each instant."""
    t0, dt = _forecast_times(message)
    values = message.get("elevation")
    if type(values) is not list or len(values) < 2 or not _all_numbers(values):
        raise Refusal("malformed", "a forecast's 'elevation' must be a list of two or more numbers")
    elevation = np.array(values, dtype=float)
    if not np.abs(elevation).max() < HIGHEST_WAVE:
        raise Refusal("malformed", f"'elevation' must be finite and under {HIGHEST_WAVE:g} m")
    return t0, dt, elevation


def _forecast_times(message: dict[str, Any]) -> tuple[float, float]:
    t0 = _number(message, "t0")
    dt = _number(message, "dt")
    if not (isfinite(t0) and 1e-9 <= dt <= 1e9):
        raise Refusal("malformed", "'t0' must be finite, and 'dt' positive")
    return t0, dt


def _check_depth(message: dict[str, Any]) -> None:
    """Of the values that no reader looks at."""
    read = _READ_KEYS.get(message["type"], ())
    for key, value in message.items():
        if key not in read and _is_deeper(value, MOST_DEPTH - 1):
            raise Refusal("malformed", f"nested over {MOST_DEPTH} deep", seq_of(message))


def _is_deeper(value: Any, levels: int) -> bool:
    if type(value) is not list and type(value) is not dict:
        return False
    if levels == 0:
        return True
    children = value.values() if type(value) is dict else value
    for child in children:  # noqa: SIM110  (a generator would keep it from being compiled)
        if _is_deeper(child, levels - 1):
            return True
    return False


def _is_number(value: Any) -> bool:
    return type(value) is float or type(value) is int


def _all_numbers(values: list[Any]) -> bool:
    for value in values:  # noqa: SIM110
        if not _is_number(value):
            return False
    return True


def _number(message: dict[str, Any], key: str) -> float:
    value: Any = message.get(key)
    if not _is_number(value):
        raise Refusal("malformed", f"'{key}' must be a number", seq_of(message))
    return float(value)


def _numbers(message: dict[str, Any], key: str, fewest: int, most: int) -> list[float] | None:
    """None if the key is absent or nil."""
    values = message.get(key)
    if values is None:
        return None
    if type(values) is list and fewest <= len(values) <= most and _all_numbers(values):
        return values
    count = f"{most}" if fewest == most else f"up to {most}"
    raise Refusal("malformed", f"'{key}' must be a list of {count} numbers", seq_of(message))


def _channels(message: dict[str, Any]) -> dict[str, float] | None:
    """They are only recorded, so a bad one is left out, and never costs the rig its command."""
    given = message.get("channels")
    if type(given) is not dict:
        return None
    channels = {}
    for name, value in given.items():
        if type(name) is str and (_is_number(value) or type(value) is bool):
            channels[name] = float(value)
    return channels


def _trigger(message: dict[str, Any]) -> bool:
    """A number is a logic level, which is on above a half."""
    trigger = message.get("trigger")
    if trigger is None:
        return False
    if type(trigger) is not bool and not _is_number(trigger):
        raise Refusal("malformed", "'trigger' must be true, false or a number", seq_of(message))
    return bool(trigger > 0.5)
