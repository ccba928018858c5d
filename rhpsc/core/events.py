"""What happens to a session besides its ticks."""

from typing import Literal, NamedTuple, TypedDict, get_args

from rhpsc.core.signals import SignalSettings

Order = Literal["arm", "disarm", "reset", "stop", "rest", "resume"]
ORDERS = get_args(Order)
SignalEvent = Literal["signal", "signal_stop"]
Finding = Literal["trip", "notice", "drift"]
TestEvent = Literal["mark", "mark_end", "note", "set"]
RunEvent = Literal["hello", "bye", "state", "test_force", "stretch"]
EventKind = RunEvent | Finding | SignalEvent | TestEvent | Order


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


class TargetSea(TypedDict):
    """A scenario's sea, in bands of equal width. A regular wave has one."""

    hertz: list[float]  # the mean frequency in each
    variance: list[float]  # m²
    width: float  # Hz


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
    name: str  # mark, mark_end; and stretch, of a commissioning
    note: str  # mark, note
    settle: float  # mark: the seconds that are not to be scored
    whole: bool  # mark_end: whether it lasted as long as it was meant to
    changes: list[str]  # set: all that are in force from now on
    scenario: str  # set: its text with them
    setup: str  # set: the new parameters as JSON, unless they are the same
    sea: TargetSea | None  # set
    wall_time: str  # of any event but a change of state, in ISO 8601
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
