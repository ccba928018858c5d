"""What a recording is made of, on its way to the file and back. An Event is an entry too."""

from typing import NamedTuple

from rhpsc.control.user_law import FunctionAnswer
from rhpsc.core.events import Event
from rhpsc.core.plan import Failure, Forecast, Plan
from rhpsc.core.records import NO_ELEVATION, Command, Estimate, Sample
from rhpsc.core.vectors import as_list

Values = list[float] | None


class Opening(NamedTuple):
    """What the writer is told before any entry."""

    path: str
    dofs: int
    ptos: int
    tick: float  # s
    meta: dict[str, str]  # that table's rows


class SampleEntry(NamedTuple):
    """A sample as it came and, unless it was skipped, what the tick made of it."""

    time: float
    seq: int
    position: list[float]
    velocity: Values
    measured_force: Values
    elevation: Values
    triggered: bool
    state: str | None = None
    force: Values = None
    pto_position: Values = None
    pto_velocity: Values = None
    wave_force: Values = None
    seconds: float | None = None  # from its arrival to its command
    function: FunctionAnswer | None = None  # what the user's own gave, if it was asked
    channels: dict[str, float] | None = None


class ForecastEntry(NamedTuple):
    """A forecast, and when it came."""

    time: float
    forecast: Forecast


class PlanEntry(NamedTuple):
    """A planner's answer, at its hand-over."""

    time: float
    answer: Plan | Failure
    seconds: float | None = None  # from its request to its making


class Receipt(NamedTuple):
    """No row: the writer answers with this number, once all before it are on the disk."""

    number: int


Entry = SampleEntry | ForecastEntry | PlanEntry | Event


def sample_entry(
    sample: Sample,
    command: Command | None,
    estimate: Estimate | None,
    seconds: float | None,
    function: FunctionAnswer | None = None,
) -> SampleEntry:
    """A copy of the tick's records, which will be overwritten."""
    known = estimate if estimate is not None and estimate.known else None
    has_probes = sample.probes != NO_ELEVATION
    return SampleEntry(
        time=sample.time,
        seq=sample.seq,
        position=as_list(sample.position),
        velocity=as_list(sample.velocity) if sample.has_velocity else None,
        measured_force=as_list(sample.force) if sample.has_force else None,
        elevation=as_list(sample.elevation)[: sample.probes] if has_probes else None,
        triggered=sample.trigger,
        state=command.state if command else None,
        force=as_list(command.force) if command else None,
        pto_position=as_list(known.pto_position) if known else None,
        pto_velocity=as_list(known.pto_velocity) if known else None,
        wave_force=as_list(known.wave_force) if known else None,
        seconds=seconds,
        function=function,
        channels=sample.channels,
    )
