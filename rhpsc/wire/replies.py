"""The messages that the daemon sends, but for commands. docs/protocol.md describes each key."""

from typing import Literal, NotRequired, TypedDict

from rhpsc.core.events import Drift, Refusal
from rhpsc.core.kinds import LAWS
from rhpsc.core.plan import Quality
from rhpsc.core.settings import Settings
from rhpsc.core.signals import SignalSettings, SignalStatus
from rhpsc.core.timing import Percentiles


class Welcome(TypedDict):
    """The answer to a hello. Times are in seconds."""

    type: Literal["welcome"]
    protocol: int
    dofs: list[str]
    ptos: list[str]
    horizon: float
    replan: float
    plan_delay: float
    # If there is such a limit: [lower, upper] for each PTO, in the rig's direction
    force_rate: NotRequired[list[list[float | None]]]


class Error(TypedDict):
    """In place of any other answer."""

    type: Literal["error"]
    code: str
    reason: str
    seq: NotRequired[int]


class LawGains(TypedDict):
    """A damper's or a PI controller's, for each PTO."""

    damping: list[float]
    stiffness: list[float]


class SampleCounts(TypedDict):
    """In the present run."""

    answered: int
    skipped: int
    rejected: int


class TripStatus(TypedDict):
    """One trip, with its time on the plant's clock and on the wall's."""

    reason: str
    time: float
    wall_time: str


class PlannerStatus(TypedDict):
    """Since the daemon started."""

    pid: int
    restarts: int
    late: int
    failed: int
    overruns: int
    plan_us: Percentiles | None


class RecordingStatus(TypedDict):
    """The error is empty while all is well."""

    file: str
    error: str
    saved_test: int  # the number of the last test that has ended, and is safe on the disk


class FunctionStatus(TypedDict):
    """The user's own controller, whether or not it is in use."""

    name: str
    names: list[str]  # of all that are loaded
    late: int  # ticks
    restarts: int


class TestStatus(TypedDict):
    """The last test that was ordered."""

    number: int  # from 1, since the daemon started
    name: str
    state: Literal["waiting", "running", "whole", "cut short"]
    on_trigger: bool
    duration: float | None
    start: float | None  # s, on the plant's clock
    seconds: float  # so far
    wall_time: str | None  # of its start
    trips: int
    reason: str  # why it ended, unless its duration was over


class Changed(TypedDict):
    """The answer to a `set` that was made or, as a check, could be."""

    type: Literal["changed"]
    time: float  # s, on the plant's clock
    changes: list[str]  # all that are in force
    warnings: list[str]


class UdpAddress(TypedDict):
    """Where UDP packets are answered."""

    host: str
    port: int


class NoticeStatus(TypedDict):
    """A monitor's step short of a trip, or its warning."""

    reason: str
    time: float  # s, on the plant's clock


class CommissioningStatus(TypedDict):
    """How far `rhpsc commission` has got."""

    stage: str
    progress: float  # from 0 to 1


class Status(TypedDict):
    """The answer to `status`, and to an order that was obeyed."""

    type: Literal["status"]
    version: str
    compiled: bool
    commissioning: NotRequired[CommissioningStatus]
    state: str
    armed: bool
    latched: bool
    latched_fault: str | None
    testing: bool
    watch_only: bool
    problem: str
    tick: float
    gains: LawGains | None
    quality: Quality
    dofs: list[str]
    ptos: list[str]
    time: float
    position: list[float] | None
    force: list[float] | None
    reading: dict[str, float | None]
    overtravel: list[str]
    samples: SampleCounts
    samples_stopped: float | None
    plan_failure: str | None
    trip_count: int
    trips: list[TripStatus]
    notices: list[NoticeStatus]
    drift: list[Drift]
    signal: SignalStatus | None
    planner_name: str
    planner: PlannerStatus | None
    function: FunctionStatus | None
    test: TestStatus | None
    resting: bool
    changes: list[str]
    changing: bool
    recording: RecordingStatus | None
    udp: UdpAddress | None
    warnings: list[str]  # about the controller's set-up


class Preview(TypedDict):
    """The answer to a `signal` that is only a question."""

    type: Literal["preview"]
    settings: SignalSettings


class PlanOutline(TypedDict):
    """A few of the running plan's rows, with a value for each PTO."""

    t: list[float]
    position: list[list[float]]
    force: list[list[float]]


class Watch(TypedDict):
    """The answer to `watch`: what the live view draws."""

    type: Literal["watch"]
    ptos: list[str]
    span: float
    units: list[dict[str, str]]
    limits: dict[str, list[list[float]]]
    state: str
    problem: str
    armed: bool
    latched: bool
    trip_count: int
    last_trip: str
    signal: str  # the one that is playing, in words, or empty
    drift: list[str]
    time: float
    position: list[float] | None
    force: list[float] | None
    power: float
    energy: float
    slow: int
    skipped: int
    late_plans: int
    plan: PlanOutline | None
    daemon: str  # it differs from one daemon to the next
    run: int | None  # None between runs
    tick: float
    answered: int
    samples_stopped: float | None
    resting: bool
    controller: str
    overtravel: list[str]
    notices: list[str]
    recording: RecordingStatus | None
    test: TestStatus | None


def error_reply(refusal: Refusal) -> Error:
    """It names the sample that was refused, if that is known."""
    reply: Error = {"type": "error", "code": refusal.code, "reason": refusal.reason}
    if refusal.seq is not None:
        reply["seq"] = refusal.seq
    return reply


def law_gains(settings: Settings) -> LawGains | None:
    """None for a planner, and for a damper that has only the fallback's gain."""
    if settings.kind not in LAWS or settings.gain is None:
        return None
    return {"damping": settings.gain.tolist(), "stiffness": settings.spring.tolist()}
