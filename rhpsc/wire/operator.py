"""One question or order to a running daemon."""

import time
from typing import Any, cast

from rhpsc.errors import InputError, RunError
from rhpsc.wire.link import Link
from rhpsc.wire.replies import Changed, Status

STILL_THERE_EVERY = 1.0  # s, while a change is prepared
LONGEST_SILENCE = 10.0  # s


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


def refusal_of(order: str, reply: dict[str, Any]) -> Exception:
    """A RunError if the daemon cannot obey just now, and an InputError if the order is wrong."""
    kind = RunError if reply.get("code") == "refused" else InputError
    return kind(f"{order} refused: {reply.get('reason')}")


def order_change(link: Link, changes: list[str], temporary: bool, check: bool) -> Changed:
    """It waits for as long as the daemon says that it is preparing the change."""
    ask_daemon(link, "status")  # so that a daemon which is not there is soon found out
    link.tell({"type": "set", "changes": changes, "temporary": temporary, "check": check})
    heard = time.monotonic()
    while time.monotonic() - heard < LONGEST_SILENCE:
        reply = link.receive(time.monotonic() + STILL_THERE_EVERY)
        if reply is None:
            link.tell({"type": "status"})
        elif reply.get("type") == "changed":
            return cast(Changed, reply)
        elif reply.get("type") != "status":
            raise refusal_of("set", reply)
        elif reply["changing"]:
            heard = time.monotonic()
        else:
            break
    raise RunError(f"no answer from {link.endpoint}; see rhpsc status for what is in force")
