"""A stretch's events, in words."""

from typing import NamedTuple

from rhpsc.core.events import EventDetails
from rhpsc.core.signals import describe, describe_end
from rhpsc.record.tests import Row
from rhpsc.report.content import Section

NO_SAMPLES = "no samples"
MOST_IN_HEADLINE = 10  # of each kind. The table has them all
SAME_TIME = 0.25  # s. Beyond it, the charts' axis has left the plant's clock
KIND_WORDS = {
    "mark": "test begins",
    "mark_end": "test ends",
    "hello": "run begins",
    "bye": "run ends",
}


class Placed(NamedTuple):
    """An event, with its place on the charts' time axis."""

    row: Row
    place: float
    time: float  # on the plant's clock

    @property
    def when(self) -> str:
        """In words."""
        is_same = abs(self.place - self.time) < SAME_TIME
        return f"{self.time:.3f} s" + ("" if is_same else f" ({self.place:.3f} s on the charts)")


def description(row: Row) -> str:
    """What an event says of itself."""
    details = row.details
    match row.kind:
        case "trip":
            return details["reason"] + ("; LATCHED until a reset" if details["latched"] else "")
        case "test_force":
            return "on" if details["on"] else "off"
        case "signal":
            return _signal_text(details)
        case "set":
            return ", ".join(details["changes"]) or "back to the scenario as it was started"
        case "mark" | "mark_end" | "note":
            words = (details.get("name"), details.get("note"), details.get("reason"))
            return ": ".join(word for word in words if word)
        case "hello":
            return f"run {row.run}"
    return details.get("state") or details.get("reason") or details.get("name", "")


def _signal_text(details: EventDetails) -> str:
    if not details["on"]:
        return describe_end(details["reason"], details["limited"])
    start, end = details["window"]
    return f"{describe(details['signal'])}; the test is from {start:.3f} to {end:.3f} s"


def event_notes(events: list[Placed], gaps: list[tuple[float, float]]) -> list[str]:
    """What a reader of the headline must not miss."""
    trips = [event for event in events if event.row.kind == "trip"]
    notes = _first_few(
        [f"Trip at {trip.when}: {description(trip.row)}." for trip in trips], "trips"
    )
    latches = [trip for trip in trips[MOST_IN_HEADLINE:] if trip.row.details["latched"]]
    notes += [f"The daemon LATCHED at {trip.when}." for trip in latches[:1]]
    silences = [f"No samples came from {start:.3f} to {end:.3f} s." for start, end in gaps]
    notes += _first_few(silences, "gaps")
    for kind, lead in (
        ("notice", "The monitors' notice at"),
        ("drift", "The rig has drifted from its model, as seen at"),
    ):
        found = [event for event in events if event.row.kind == kind]
        notes += _first_few([f"{lead} {e.when}: {description(e.row)}." for e in found], "notices")
    if any(event.row.kind == "signal" for event in events):
        notes.append(
            "An operator played test signals, which count as tracking and are in the mean power. "
            "They are listed under Events."
        )
    return notes


def _first_few(notes: list[str], things: str) -> list[str]:
    left = len(notes) - MOST_IN_HEADLINE
    return notes[:MOST_IN_HEADLINE] + [f"There were {left} more {things}."] * (left > 0)


def events_section(events: list[Placed]) -> Section:
    """All of them."""
    table = [["time", "wall clock", "event", ""]]
    flagged = []
    for event in events:
        row = event.row
        if row.kind == "trip":
            flagged.append(len(table))
        wall_time = row.details.get("wall_time", "")[len("YYYY-MM-DDT") :][: len("hh:mm:ss")]
        table.append([event.when, wall_time, KIND_WORDS.get(row.kind, row.kind), description(row)])
    return Section(title="Events", table=table, flagged=flagged)


def shaded_states(
    first: str, events: list[Placed], gaps: list[tuple[float, float]], start: float
) -> list[tuple[float, str]]:
    """Each state with the place at which it began. first: that at the start."""
    changes = [(start, first)]
    changes += [(e.place, e.row.details["state"]) for e in events if e.row.kind == "state"]
    for silent_from, silent_until in gaps:
        resumed = [state for place, state in changes if place <= silent_until][-1]
        changes += [(silent_from, NO_SAMPLES), (silent_until, resumed)]
        changes.sort(key=lambda change: change[0])
    return changes
