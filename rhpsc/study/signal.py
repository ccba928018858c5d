"""Have a running daemon play a test signal, as `rhpsc signal` does."""

import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from rhpsc.core.events import Refusal
from rhpsc.core.signals import FINISHED, SignalOrder, SignalSettings, SignalStatus
from rhpsc.design.signal_lines import searched_phases
from rhpsc.errors import InputError, RunError
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon, exchange, refusal_of
from rhpsc.wire.signals import STOP, is_preview, read_signal

POLL = 0.1  # s
LONGEST_SILENCE = 15.0  # s. A plant in lockstep may pause, but one that has died says no goodbye
FAINT = 1e-9  # of an amplitude: it keeps any limit, whatever the phases


class SignalResult(TypedDict):
    """As `SignalStatus`. A preview has only `settings`, and a stop before any signal has none."""

    on: bool
    settings: NotRequired[SignalSettings]
    number: NotRequired[int]
    window: NotRequired[list[float]]
    reason: NotRequired[str]
    limited: NotRequired[float]


def order_signal(
    kind: str,
    options: Mapping[str, Any],
    endpoint: str,
    keys: Path | None,
    *,
    preview: bool,
    wait: bool,
) -> SignalResult:
    """options: by their names in the protocol, where None leaves the choice to the daemon.

    wait: return once it has ended, and raise RunError unless it played to its end.
    """
    if preview and wait:
        raise InputError("a preview plays nothing; leave out wait")
    try:
        order = read_signal({"kind": kind, **options})
        is_preview({"kind": kind, "preview": preview})
    except Refusal as refusal:
        raise InputError(f"signal: {refusal.reason}") from None

    with closing(Link(endpoint, keys)) as link:
        if kind == "multisine":
            order["phases"] = _low_crest_phases(link, order)
        if preview:
            return {"on": False, "settings": _send(link, order, preview=True)["settings"]}
        signal: SignalStatus | None = _send(link, order, preview=False)["signal"]
        if signal is None:
            return {"on": False}
        if wait:
            signal = _await_end(link, signal)
    if wait and kind != STOP and signal["reason"] != FINISHED:
        raise RunError(f"the signal did not finish: {signal['reason']}")
    return {**signal}


def _send(link: Link, order: SignalOrder, preview: bool) -> dict[str, Any]:
    reply = exchange(link, {"type": "signal", **order, "preview": preview})
    if reply.get("type") != "error":
        return reply
    raise refusal_of("signal", reply)


def _low_crest_phases(link: Link, order: SignalOrder) -> list[float]:
    """They are searched for here, since the daemon has no time for it between two ticks."""
    question = order.copy()
    if "amplitude" in order:  # the lines depend only on which PTOs are driven
        question["amplitude"] = [FAINT * size for size in order["amplitude"]]
    return searched_phases(_send(link, question, preview=True)["settings"]["lines"])


def _await_end(link: Link, signal: SignalStatus) -> SignalStatus:
    """Ctrl-C stops the signal, since whoever waits expects that."""
    try:
        while signal["on"]:
            time.sleep(POLL)
            status = ask_daemon(link, "status")
            latest = status["signal"]
            if latest is None or latest["number"] != signal["number"]:
                raise RunError("another signal or daemon has taken its place; see rhpsc status")
            signal = latest
            if signal["on"] and (status["samples_stopped"] or 0) > LONGEST_SILENCE:
                _send(link, {"kind": STOP}, preview=False)
                raise RunError("the plant fell silent, so the signal is stopped; see rhpsc status")
    except KeyboardInterrupt:
        # The last question's answer may still be on its way, so any reply will do.
        exchange(link, {"type": "signal", "kind": STOP})
        raise
    return signal
