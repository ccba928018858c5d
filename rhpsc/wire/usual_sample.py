"""A sample message as nearly every plant writes it, typed so that it is checked as it is decoded.

The protocol allows more: unknown keys, a `seq` that is a double, a trigger that is a number. Those
take the general path in messages.py, which also says what is wrong with a bad message.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from rhpsc.core.records import MOST_PROBES

Numbers = Annotated[list[float], Meta(max_length=MOST_PROBES)]


class UsualSample(Struct, forbid_unknown_fields=True, gc=False):
    """The keys are those of docs/protocol.md."""

    type: Literal["sample"]
    seq: Annotated[int, Meta(ge=0, le=2**63 - 1)]
    t: float
    position: Numbers
    velocity: Numbers | None = None
    force: Numbers | None = None
    elevation: Numbers | None = None
    trigger: bool = False
    channels: Annotated[dict[str, float], Meta(max_length=MOST_PROBES)] | None = None
