"""What happens to a session besides its ticks."""

from typing import Literal, NamedTuple, TypedDict

from rhpsc.core.signals import SignalSettings

Order = Literal["arm", "disarm", "reset", "stop"]
SignalEvent = Literal["signal", "signal_stop"]
Finding = Literal["trip", "notice", "drift"]
EventKind = (
    Literal["hello", "bye", "state", "test_force", "stretch"] | Finding | SignalEvent | Order
)


class Hello(NamedTuple):
    """A plant's request to start a run."""

    dt: float  # s between its samples
    clock: str  # "lockstep" or "realtime"
    measured: list[str] | None  # the dofs or PTOs that its samples report; None for all dofs


class Trip(NamedTuple):
    """The supervisor took the controller out of charge."""

    reason: str
    time: float  # s, on the plant's clock


class Drift(TypedDict):
    """One way in which the rig is no longer as its scenario says."""

    key: str  # the scenario's key or table, or "gain"
    pto: str | None  # None where the PTOs share the key
    reason: str
    time: float  # s, on the plant's clock


class EventDetails(TypedDict, total=False):
    """What each kind of event says of itself. A recording stores it as JSON."""

    clock: str  # hello
    measured: list[str]  # hello
    state: str  # state
    reason: str  # trip, notice, drift, and a signal's end
    latched: bool  # trip
    on: bool  # test_force, signal
    signal: SignalSettings  # a signal's start
    window: list[float]  # a signal's start
    limited: float  # a signal's end
    name: str  # stretch, of a commissioning
    key: str  # drift
    pto: str | None  # drift


class Event(NamedTuple):
    """A run's start or end, an order, a change of state, a monitor's finding or a test."""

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
