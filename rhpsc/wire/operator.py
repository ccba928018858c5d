"""One question or order to a running daemon."""

import time
from typing import Any, cast

from rhpsc.errors import RunError
from rhpsc.wire.link import Link
from rhpsc.wire.replies import Status


def exchange(link: Link, message: dict[str, Any], timeout: float = 3.0) -> dict[str, Any]:
    """The daemon's reply, which may be an `error`."""
    deadline = time.monotonic() + timeout
    while not link.send(message) and time.monotonic() < deadline:
        time.sleep(0.005)
    reply = link.receive(deadline)
    if reply is None:
        raise RunError(f"no answer from {link.endpoint}; {link.advice()}")
    return reply


def ask_daemon(link: Link, order: str, timeout: float = 3.0) -> Status:
    """The daemon's status once it has obeyed."""
    reply = exchange(link, {"type": order}, timeout)
    if reply.get("type") != "status":
        raise RunError(f"{order} refused: {reply.get('reason')}")
    return cast(Status, reply)
