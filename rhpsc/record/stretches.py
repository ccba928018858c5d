"""Where a recording's runs and test signals lie. Every query is brief, so it may be live."""

import json
import math
from dataclasses import dataclass, replace

from rhpsc.record.reader import Recording

COMMISSIONING = "commissioning"


@dataclass(frozen=True)
class Signal:
    """A test signal that was played. Times are the plant's, in s."""

    run: int
    kind: str  # "multisine", "chirp", "step", "hold", "release", "float" or COMMISSIONING
    start: float  # of the test proper, without its ramps
    end: float


def run_events(recording: Recording) -> dict[int, range]:
    """The numbers of each run's events, samples included, by the run's number."""
    database = recording.database
    hellos = database.execute("SELECT run, event FROM events WHERE kind = 'hello'").fetchall()
    ((last,),) = database.execute("SELECT max(event) FROM samples").fetchall()
    ends = [first for _, first in hellos[1:]] + [(last or 0) + 1]
    return {run: range(first, end) for (run, first), end in zip(hellos, ends, strict=False)}


def signals(recording: Recording) -> list[Signal]:
    """In order of time. One that was stopped early ends where it did."""
    query = "SELECT run, t, details FROM events WHERE kind IN ('signal', 'signal_stop')"
    played: list[Signal] = []
    for run, time, text in recording.database.execute(f"{query} ORDER BY event").fetchall():
        details = json.loads(text)
        if details.get("on"):
            played.append(Signal(run, details["signal"]["kind"], *details["window"]))
        elif played and played[-1].run == run:
            played[-1] = replace(played[-1], end=min(played[-1].end, time))
    return [signal for signal in played if signal.end > signal.start]


def liveliest_stretch(recording: Recording) -> Signal | None:
    """Of commissioning's tests, the one with the largest motion for the longest time."""
    database = recording.database
    query = "SELECT run, event FROM events WHERE kind = 'stretch' ORDER BY event"
    starts = database.execute(query).fetchall()
    ends = [first for _, first in starts[1:]] + [math.inf]
    squares = " + ".join(
        f"total({column} * {column}) - total({column}) * avg({column})"
        for column in recording.columns["pto_position"]
    )
    query = f"SELECT {squares}, min(t), max(t) FROM samples WHERE event > ? AND event < ?"
    liveliest = None
    most_motion = 0.0
    for (run, first), end in zip(starts, ends, strict=False):
        ((motion, start_time, end_time),) = database.execute(query, (first, end)).fetchall()
        if motion and motion > most_motion:
            liveliest = Signal(run, COMMISSIONING, start_time, end_time)
            most_motion = motion
    return liveliest
