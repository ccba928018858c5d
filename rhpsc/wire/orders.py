"""An operator's `set` and `mark`, checked. Whatever is wrong with one raises Refusal."""

from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from rhpsc.core.events import Refusal

LONGEST_NAME = 200  # characters
LONGEST_NOTE = 800  # with a name, that fits an operator's message even at four bytes each
LONGEST_TEST = 1e7  # s

Order = TypeVar("Order")


class SetOrder(Struct, forbid_unknown_fields=True):
    """docs/protocol.md describes the keys of both."""

    type: Literal["set"]
    changes: Annotated[list[Annotated[str, Meta(max_length=1000)]], Meta(max_length=64)]
    temporary: bool = False
    check: bool = False


class MarkOrder(Struct, forbid_unknown_fields=True):
    """With no name it ends the present test, adds a note to it, or rests."""

    type: Literal["mark"]
    name: Annotated[str, Meta(max_length=LONGEST_NAME, pattern=r"\S")] | None = None
    note: Annotated[str, Meta(max_length=LONGEST_NOTE)] = ""
    settle: Annotated[float, Meta(ge=0, le=LONGEST_TEST)] = 0.0
    duration: Annotated[float, Meta(gt=0, le=LONGEST_TEST)] | None = None
    on_trigger: bool = False
    rest: bool = False
    end: bool = False


def read_set(message: dict[str, Any]) -> SetOrder:
    """Whether the changes suit the scenario is found out later."""
    return _read(message, SetOrder)


def read_mark(message: dict[str, Any]) -> MarkOrder:
    """One that would do nothing is refused."""
    order = _read(message, MarkOrder)
    if order.name is None:
        if order.settle or order.duration or order.on_trigger:
            raise Refusal("malformed", "settle, duration and on_trigger need a test's name")
        if not (order.end or order.note or order.rest):
            raise Refusal("malformed", "give a test's name, a note, or end")
    elif order.end:
        raise Refusal("malformed", "a name ends the last test by itself; leave out end")
    if order.duration is not None and order.settle >= order.duration:
        raise Refusal("malformed", "settle is part of duration; make it the shorter")
    return order


def _read(message: dict[str, Any], kind: type[Order]) -> Order:
    try:
        return msgspec.convert(message, kind)
    except msgspec.ValidationError as error:
        raise Refusal("malformed", str(error).replace("$.", "")[:200]) from None
