"""One question or order to a running daemon."""

import time
from typing import cast

from rhpsc.errors import RunError
from rhpsc.wire.link import Link
from rhpsc.wire.replies import Status


def ask_daemon(link: Link, order: str, timeout: float = 3.0) -> Status:
    """The daemon's status once it has obeyed."""
    deadline = time.monotonic() + timeout
    while not link.send({"type": order}) and time.monotonic() < deadline:
        time.sleep(0.005)
    reply = link.receive(deadline)
    if reply is None:
        raise RunError(f"no answer from {link.endpoint}; {link.advice()}")
    if reply.get("type") != "status":
        raise RunError(f"{order} refused: {reply.get('reason')}")
    return cast(Status, reply)
