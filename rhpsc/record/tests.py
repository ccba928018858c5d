"""Where a recording's tests lie, and under which settings they ran."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from rhpsc.core.events import EventDetails, TargetSea
from rhpsc.core.parameters import Parameters
from rhpsc.errors import InputError
from rhpsc.record.parameters import parameters_from_json
from rhpsc.record.reader import Recording
from rhpsc.record.stretches import run_events
from rhpsc.scenario.section import suggestion


class Row(NamedTuple):
    """One of the events table."""

    event: int
    run: int
    time: float  # on the plant's clock
    kind: str
    details: EventDetails


@dataclass(frozen=True)
class Setup:
    """What was in force from this event on."""

    event: int
    parameters: Parameters
    changes: list[str]
    scenario: str  # its text
    sea: TargetSea | None


@dataclass(frozen=True)
class Test:
    """A stretch of one run. In a recording with no marks, each whole run is one."""

    name: str
    run: int
    events: range
    wall_time: str | None  # of its start. Releases before 0.5.0 did not record it
    whole: bool = True  # False if it was cut short, or has not ended
    note: str = ""
    settle: float = 0.0
    repeat: int = 1  # counts those of the same name


class Contents:
    """A recording's events, set-ups and tests, all in order."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        query = "SELECT event, run, coalesce(t, 0), kind, details FROM events ORDER BY event"
        self.rows = [
            Row(event, run, time, kind, json.loads(text))
            for event, run, time, kind, text in recording.database.execute(query).fetchall()
        ]
        self.setups = self._setups()
        self.runs = self._runs()
        marked = self._marked()
        self.is_marked = bool(marked)
        self.tests = numbered_repeats(marked or self.runs)

    def rows_in(self, events: range) -> list[Row]:
        """Those of a test, say."""
        return [row for row in self.rows if row.event in events]

    def setups_in(self, events: range) -> list[Setup]:
        """That of the first of these samples, and each later one that some of them had."""
        answered = self.answered_span(events)
        first, last = (answered[0], answered[-1]) if answered else (events.start, events.start)
        earlier = [setup for setup in self.setups if setup.event <= first]
        return [earlier[-1], *(setup for setup in self.setups if first < setup.event < last)]

    def answered_span(self, events: range) -> range:
        """From the first of them that is an answered sample to the last. It may be empty."""
        query = "SELECT event FROM samples WHERE event >= ? AND event < ? AND state IS NOT NULL"
        ends = [
            self.recording.database.execute(
                f"{query} ORDER BY event {order} LIMIT 1", (events.start, events.stop)
            ).fetchone()
            for order in ("ASC", "DESC")
        ]
        return range(ends[0][0], ends[1][0] + 1) if ends[0] else range(0)

    def _setups(self) -> list[Setup]:
        facts = self.recording.facts
        setups = [Setup(0, self.recording.parameters, [], facts["scenario"], facts.get("sea"))]
        for row in self.rows:
            if row.kind == "set":
                details = row.details
                parameters = setups[-1].parameters
                if "setup" in details:
                    parameters = parameters_from_json(details["setup"])
                changes, scenario, sea = details["changes"], details["scenario"], details["sea"]
                setups.append(Setup(row.event, parameters, changes, scenario, sea))
        return setups

    def _runs(self) -> list[Test]:
        spans = run_events(self.recording)
        if spans:  # events may follow the last sample
            last = max(spans)
            spans[last] = range(spans[last].start, max(spans[last].stop, self.rows[-1].event + 1))
        return [
            Test(f"run {row.run}", row.run, spans[row.run], row.details.get("wall_time"))
            for row in self.rows
            if row.kind == "hello" and self.answered_span(spans[row.run])
        ]

    def _marked(self) -> list[Test]:
        run_ends = {run.run: run.events.stop for run in self.runs}
        tests: list[Test] = []
        for row in self.rows:
            details = row.details
            if row.kind == "mark" and row.run in run_ends:
                events = range(row.event, run_ends[row.run])
                test = Test(details["name"], row.run, events, details["wall_time"], whole=False)
                tests.append(replace(test, note=details["note"], settle=details["settle"]))
            elif tests and row.event in tests[-1].events and row.kind == "mark_end":
                events = range(tests[-1].events.start, row.event + 1)
                tests[-1] = replace(tests[-1], events=events, whole=details["whole"])
            elif tests and row.kind == "note":  # one that follows a test is about it too
                tests[-1] = replace(tests[-1], note=f"{tests[-1].note}\n{details['note']}".strip())
        return [test for test in tests if self.answered_span(test.events)]


def numbered_repeats(tests: list[Test], counts: Counter[str] | None = None) -> list[Test]:
    """counts: of each name so far, which goes on counting."""
    counts = Counter() if counts is None else counts
    numbered = []
    for test in tests:
        counts[test.name] += 1
        numbered.append(replace(test, repeat=counts[test.name]))
    return numbered


def named(contents: Contents, name: str, repeat: int | None) -> Test:
    """Raises InputError unless that is one test."""
    path = contents.recording.path
    found = [test for test in contents.tests if test.name == name]
    if not found:
        names = list(dict.fromkeys(test.name for test in contents.tests))
        remedy = suggestion(name, names) if names else "it holds no samples"
        raise InputError(f"{path}: --test: there is no test {name!r}; {remedy}")
    if repeat is None and len(found) == 1:
        return found[0]
    if repeat is None or not 1 <= repeat <= len(found):
        raise InputError(f"{path}: --repeat: {name!r} was run {len(found)} times; give 1 to that")
    return found[repeat - 1]
