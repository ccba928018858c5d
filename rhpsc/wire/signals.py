"""From a `signal` message to an order. Whether it suits the device is for its design to say."""

from math import isfinite
from typing import Any, cast

from rhpsc.core.events import Refusal
from rhpsc.core.signals import MOST_LINES, OPTIONS, SignalOrder

STOP = "stop"  # in place of a kind
SINGLE_NUMBERS = ("duration", "repeat")  # the other options are lists


def read_signal(message: dict[str, Any]) -> SignalOrder:
    """Raises Refusal. So does a stray key, since a misspelt option would play the default force."""
    kind = message.get("kind")
    if type(kind) is not str or (kind not in OPTIONS and kind != STOP):
        raise Refusal("malformed", f"'kind' must be one of {', '.join(OPTIONS)} or {STOP}")
    order: dict[str, Any] = {"kind": kind}
    for key, value in message.items():
        if value is None or key in ("type", "kind", "preview"):
            continue
        if key not in OPTIONS.get(kind, ()):
            raise Refusal("malformed", f"{kind} takes no {key!r:.40}; leave it out")
        order[key] = _number(key, value) if key in SINGLE_NUMBERS else _numbers(key, value)
    return cast(SignalOrder, order)


def is_preview(message: dict[str, Any]) -> bool:
    """Whether it only asks what would be played. In doubt nothing moves: it raises Refusal."""
    preview = message.get("preview")
    if preview is not None and type(preview) is not bool:
        raise Refusal("malformed", "'preview' must be true or false")
    if preview and message.get("kind") == STOP:
        raise Refusal("malformed", f"{STOP} takes no 'preview'; leave it out")
    return bool(preview)


def _number(key: str, value: Any) -> float:
    if type(value) not in (int, float) or not isfinite(value):
        raise Refusal("malformed", f"'{key}' takes only finite numbers")
    return float(value)


def _numbers(key: str, values: Any) -> list[float]:
    """A single number stands for a list of one, as MATLAB writes it."""
    if type(values) is not list:
        values = [values]
    if not 1 <= len(values) <= MOST_LINES:
        raise Refusal("malformed", f"'{key}' must hold from 1 to {MOST_LINES} numbers")
    return [_number(key, value) for value in values]
