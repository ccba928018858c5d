"""Which of a plant's messages are heard, and how it is welcomed, in control and commissioning."""

from typing import Any

from rhpsc.core.events import Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.wire.messages import PROTOCOL, seq_of
from rhpsc.wire.replies import Welcome

BUSY = "another plant's run is in progress"


def admit(message: dict[str, Any], is_owner: bool, is_busy: bool) -> None:
    """Raise Refusal unless it is to be heard. is_busy: whether another plant has the run."""
    kind = message["type"]
    if kind not in ("sample", "forecast", "hello", "bye"):
        raise Refusal("malformed", f"unknown type {kind!r:.40}", seq_of(message))
    if is_busy:
        raise Refusal("busy", BUSY, seq_of(message))
    if not is_owner and kind not in ("hello", "bye"):
        raise Refusal("no_run", "no run is open; say hello", seq_of(message))


def plain_welcome(parameters: Parameters) -> Welcome:
    """Without `force_rate`, whose sides depend on whether the force's sign is known."""
    model = parameters.model
    settings = parameters.settings
    return {
        "type": "welcome",
        "protocol": PROTOCOL,
        "dofs": list(model.dofs),
        "ptos": list(model.ptos),
        "horizon": settings.horizon,
        "replan": settings.replan,
        "plan_delay": settings.plan_delay,
    }
