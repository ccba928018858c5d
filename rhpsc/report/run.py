"""The page about a recorded run."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from rhpsc.core.signals import describe, describe_end
from rhpsc.core.timing import percentiles
from rhpsc.errors import InputError
from rhpsc.model.hydro import pto_turns, rotates
from rhpsc.model.limits import Bounds
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.report.content import Chart, Content, Headline, Line, Lines, Section
from rhpsc.report.headline import RecordedScore, estimated_headline, scored_headline
from rhpsc.report.page import page
from rhpsc.report.scale import recorded_scale, scale_text
from rhpsc.report.traces import Envelope, binned_samples, followed_plans
from rhpsc.report.units import UNITS, quantity

MOST_EVENTS = 200  # in the table
SHORTEST_SPAN = 0.01  # s, so that a run of one sample has a time axis


def report(recording: Recording, run: int | None) -> str:
    """The HTML for one of a recording's runs; by default its longest."""
    query = (
        "SELECT run, count(*) FROM samples WHERE state IS NOT NULL AND abs(t) < 1e15 GROUP BY run"
    )
    sample_counts = dict(recording.database.execute(query))
    runs = list(sample_counts)
    if not runs:
        raise InputError(f"{recording.path}: holds no samples; record a run with a plant connected")
    if run is not None and run not in runs:
        raise InputError(f"{recording.path}: --run: no run {run}; choose from {runs}")
    chosen = run or max(runs, key=lambda number: sample_counts[number])
    content = _Report(recording, chosen, sample_counts[chosen]).content(len(runs))
    return page("report.js", content)


class _Event(NamedTuple):
    time: float
    kind: str
    description: str  # the new state, or else the reason


@dataclass(frozen=True)
class _Signal:
    """The PTOs' position, velocity or force."""

    name: str
    source: str  # how the daemon knows it
    outcome: Envelope
    planned: Real  # (plans' times, PTOs)
    bounds: Bounds

    def limits(self, pto: int) -> list[float]:
        sides = (self.bounds.lower[pto], self.bounds.upper[pto])
        return [float(side) for side in sides if np.isfinite(side)]


class _Report:
    def __init__(self, recording: Recording, run: int, sample_count: int) -> None:
        self._recording = recording
        self._run = run
        self._model = recording.parameters.model
        self._score = cast(RecordedScore | None, recording.facts.get("result"))
        self._samples = binned_samples(recording, run, sample_count)
        self._plans = followed_plans(recording, run)
        self._lines = Lines(self._samples.times)

    def content(self, run_count: int) -> Content:
        facts = self._recording.facts
        created = facts["created"][: len("YYYY-MM-DD hh:mm:ss")]
        start = float(self._samples.times[0])
        end = max(float(self._samples.times[-1]), start + SHORTEST_SPAN)
        events = self._events()
        sections = [
            self._peaks_section(),
            self._motion_section(),
            self._waves_section(),
            _events_section(events),
            self._latency_section(),
            Section(title="Scenario", text=facts["scenario"]),
        ]
        subtitle = (
            f"Run {self._run} of {run_count}, recorded {created} UTC with rhpsc {facts['rhpsc']}"
        )
        if size := scale_text(recorded_scale(facts["scenario"])):
            subtitle += f". {size}"
        headline = self._headline()
        headline["notes"] += _event_notes(events)
        return {
            "title": self._recording.path.name,
            "subtitle": subtitle,
            "span": [start, end],
            "states": [(time, state) for time, kind, state in events if kind == "state"],
            "sections": sections,
            "clocks": self._lines.clocks(start),
            **headline,
        }

    def _headline(self) -> Headline:
        if self._score:
            return scored_headline(self._score, self._model.drive.lossless)
        return estimated_headline(self._samples)

    def _rows(self, table: str, columns: str) -> list[Any]:
        """This run's rows in order, each as its time and then these columns."""
        query = f"SELECT coalesce(t, 0), {columns} FROM {table} WHERE run = ? ORDER BY event"
        return self._recording.database.execute(query, (self._run,)).fetchall()

    def _events(self) -> list[_Event]:
        events = []
        for time, kind, text in self._rows("events", "kind, details"):
            details = json.loads(text)
            description = details.get("state") or details.get("reason") or details.get("name", "")
            if kind == "test_force":
                description = "on" if details["on"] else "off"
            elif kind == "signal":
                description = _signal_text(details)
            events.append(_Event(time, kind, description))
        return events

    def _binned(self, name: str, envelope: Envelope, column: int = 0) -> Line:
        return self._lines.binned(name, envelope.low[:, column], envelope.high[:, column])

    def _signals(self) -> list[_Signal]:
        samples = self._samples
        limits = self._recording.parameters.limits
        planned_position = self._plans.position @ self._model.coupling.T
        planned_velocity = self._plans.velocity @ self._model.coupling.T
        return [
            _Signal("position", "estimated", samples.position, planned_position, limits.position),
            _Signal("velocity", "estimated", samples.velocity, planned_velocity, limits.velocity),
            _Signal("force", "commanded", samples.force, self._plans.force, limits.force),
        ]

    def _title(self, signal: _Signal, pto: int) -> str:
        return f"{self._model.ptos[pto]} {signal.name}"

    def _unit(self, signal: _Signal, pto: int) -> str:
        turns = pto_turns(self._model.dofs, self._model.coupling[pto])
        return UNITS[turns][signal.name]

    def _peaks_section(self) -> Section:
        signals = self._signals()
        rows = [["", "peak", "limit"]]
        for pto in range(len(self._model.ptos)):
            rows += [self._peak_row(signal, pto) for signal in signals]
        return Section(title="Peaks", table=rows)

    def _peak_row(self, signal: _Signal, pto: int) -> list[str]:
        """The plant's true peak where the recording has it, and otherwise the daemon's."""
        unit = self._unit(signal, pto)
        peak = self._score["peak"][signal.name][pto] if self._score else signal.outcome.peak(pto)
        limits = " to ".join(quantity(limit, unit) for limit in signal.limits(pto))
        return [self._title(signal, pto), quantity(peak, unit), limits or "none"]

    def _motion_section(self) -> Section:
        signals = self._signals()
        charts = []
        for pto in range(len(self._model.ptos)):
            charts += [self._signal_chart(signal, pto) for signal in signals]
        power = self._binned("estimated", self._samples.power)
        charts.append(Chart(title="absorbed power", unit="W", lines=[power]))
        note = (
            "Drag across a chart to zoom them all, and double-click to go back. Yellow is the "
            "damper, and red a fault."
        )
        return Section(title="Plan against outcome", note=note, charts=charts)

    def _signal_chart(self, signal: _Signal, pto: int) -> Chart:
        lines = [self._binned(signal.source, signal.outcome, pto)]
        lines += self._lines.if_known("planned", self._plans.times, signal.planned[:, pto])
        if signal.name == "force" and self._samples.force_is_measured:
            lines.append(self._binned("measured", self._samples.measured_force, pto))
        return Chart(
            title=self._title(signal, pto),
            unit=self._unit(signal, pto),
            lines=lines,
            limits=signal.limits(pto),
        )

    def _waves_section(self) -> Section:
        true_times, true_force = self._true_waves()
        charts = []
        for index, dof in enumerate(self._model.dofs):
            forecast = self._plans.wave_force[:, index]
            lines = [self._binned("estimated from the motion", self._samples.wave_force, index)]
            lines += self._lines.if_known("forecast, as planned with", self._plans.times, forecast)
            lines += self._lines.if_known("true", true_times, true_force[:, index])
            unit = UNITS[rotates(dof)]["force"]
            charts.append(Chart(title=f"wave force, {dof}", unit=unit, lines=lines))
        if quality := self._forecast_quality():
            charts.append(Chart(title="its own forecast, as shares", unit="", lines=quality))
        return Section(title="Forecast against truth", charts=charts)

    def _true_waves(self) -> tuple[Real, Real]:
        """Times, and the (times, dofs) wave force. Only a simulated run has any."""
        truth = self._recording.facts.get("true_waves")
        if not truth:
            return np.zeros(0), np.zeros((0, len(self._model.dofs)))
        force = np.array(truth["force"])
        return truth["step"] * np.arange(len(force)), force

    def _forecast_quality(self) -> list[Line]:
        """A line for each figure by which the controller rates its own forecast."""
        stamps = []
        ratings = []
        for time, text in self._rows("plans", "quality"):
            if rating := json.loads(text or "{}"):
                stamps.append(time)
                ratings.append(rating)
        if not ratings:
            return []
        times = np.maximum.accumulate(stamps)
        lines = []
        for key in ratings[0]:
            values = np.array([rating[key] for rating in ratings])
            lines += self._lines.if_known(key.replace("_", " "), times, values)
        return lines

    def _latency_section(self) -> Section:
        plans = self._rows("plans", "plan_us, failure")
        plan_times = np.maximum.accumulate([time for time, _, _ in plans])
        plan_seconds = np.array([plan_us for _, plan_us, _ in plans], float) / 1e6
        late = [failure for _, _, failure in plans].count("late plan")
        table = _latency_table({"answer": self._samples.answer_us / 1e6, "plan": plan_seconds})

        answer_us = self._samples.answer
        answer = self._binned("answer", Envelope(1e-6 * answer_us.low, 1e-6 * answer_us.high))
        charts = [Chart(title="from a sample's arrival to its command", unit="s", lines=[answer])]
        if lines := self._lines.if_known("plan", plan_times, plan_seconds):
            charts.append(Chart(title="from a plan's request to its answer", unit="s", lines=lines))

        query = "SELECT count(*) FROM samples WHERE run = ? AND state IS NULL"
        (skipped,) = self._recording.database.execute(query, (self._run,)).fetchone()
        note = (
            f"{skipped} samples were skipped and {late} plans were late. These times are inside "
            "the daemon, without the link. In lockstep an answer includes any wait for a plan."
        )
        return Section(title="Latency", note=note, table=table, charts=charts)


def _signal_text(details: dict[str, Any]) -> str:
    if not details["on"]:
        return describe_end(details["reason"], details["limited"])
    start, end = details["window"]
    return f"{describe(details['signal'])}; the test is from {start:.3f} to {end:.3f} s"


def _event_notes(events: list[_Event]) -> list[str]:
    """What a reader of the headline must not miss."""
    notes = [
        f"The rig has drifted from its model, as seen at {time:.4g} s: {description}."
        for time, kind, description in events
        if kind == "drift"
    ]
    if any(event.kind == "signal" for event in events):
        notes.append(
            "An operator played test signals, which count as tracking and are in the mean power. "
            "They are listed under State changes."
        )
    return notes


def _events_section(events: list[_Event]) -> Section:
    """Up to the plant's goodbye, after which nothing bears on the run."""
    rows = []
    for event in events:
        rows.append([f"{event.time:.3f} s", event.kind, event.description])
        if event.kind == "bye":
            break
    note = f"The first {MOST_EVENTS} of {len(rows)}." if len(rows) > MOST_EVENTS else ""
    table = [["time", "event", ""], *rows[:MOST_EVENTS]]
    return Section(title="State changes", note=note, table=table)


def _latency_table(seconds: dict[str, Real]) -> list[list[str]]:
    rows = [["", "median", "99%", "99.9%", "most"]]
    for name, values in seconds.items():
        if figures := percentiles(values[np.isfinite(values)]):
            cells = [f"{value:.0f} µs" for value in figures.values()]
            rows.append([name, *cells])
    return rows
