"""What happens to a session besides its ticks."""

from typing import Literal, NamedTuple, TypedDict

Order = Literal["arm", "disarm", "reset", "stop"]
EventKind = Literal["hello", "bye", "state", "trip", "notice", "test_force"] | Order


class Hello(NamedTuple):
    """A plant's request to start a run."""

    dt: float  # s between its samples
    clock: str  # "lockstep" or "realtime"
    measured: list[str] | None  # the dofs or PTOs that its samples report; None for all dofs


class Trip(NamedTuple):
    """The supervisor took the controller out of charge."""

    reason: str
    time: float  # s, on the plant's clock


class EventDetails(TypedDict, total=False):
    """What each kind of event says of itself. A recording stores it as JSON."""

    clock: str  # hello
    measured: list[str]  # hello
    state: str  # state
    reason: str  # trip, notice
    latched: bool  # trip
    on: bool  # test_force


class Event(NamedTuple):
    """A run's start or end, an order, a trip, a change of state, a notice or a test force."""

    kind: EventKind
    time: float  # s, on the plant's clock
    details: EventDetails


class Refusal(Exception):
    """A message that gets an `error` in place of its usual reply. docs/protocol.md has codes."""

    def __init__(self, code: str, reason: str, seq: int | None = None) -> None:
        super().__init__(reason)
        self.code = code
        self.reason = reason
        self.seq = seq
