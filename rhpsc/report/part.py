"""One part of a report: a test, or a whole recording, with its charts and its tables."""

import json
import math
from typing import Any

import numpy as np

from rhpsc.analysis.loads import Sizes
from rhpsc.analysis.results import TestFigures
from rhpsc.model.hydro import pto_turns, rotates
from rhpsc.model.limits import AT_PTOS
from rhpsc.numerics import Real
from rhpsc.record.figures import Meter
from rhpsc.record.tests import Contents
from rhpsc.record.timeline import Timeline
from rhpsc.report.content import Chart, Line, Lines, Section, Spectrum, spectrum_line
from rhpsc.report.events import Placed, event_notes, events_section, shaded_states
from rhpsc.report.headline import RecordedScore
from rhpsc.report.peaks import Spell, peaks_section, ranges_in
from rhpsc.report.traces import PLAN_POINTS, Traces, followed_plans
from rhpsc.report.units import UNITS

SHORTEST_SPAN = 0.01  # s, so that a run of one sample has a time axis
FEWEST_PLANS_DRAWN = 500  # however few bins there are
UNTIMED = ("hello", "arm", "disarm", "reset", "stop", "rest", "resume", "set", "note")
SOURCES = {"position": "estimated", "velocity": "estimated", "force": "commanded"}
DAEMONS_PEAKS = "Motion is as the daemon estimated it, and force as it was commanded."
PLANTS_PEAKS = "These are the simulated plant's own."


class Stretch:
    """It reads these events' samples once, into at most about `bins` bins.

    meter: it is given them too. score: the plant's, if it is of just these samples.
    """

    def __init__(
        self,
        contents: Contents,
        events: range,
        bins: int,
        meter: Meter | None = None,
        score: RecordedScore | None = None,
    ) -> None:
        self._contents = contents
        self._recording = recording = contents.recording
        self._events = events
        self._score = score
        self._model = model = recording.parameters.model
        self.units = [UNITS[pto_turns(model.dofs, arms)] for arms in model.coupling]
        self.setups = contents.setups_in(events)

        rows = contents.rows_in(events)
        tick = recording.parameters.settings.tick
        self._timeline = Timeline(recording, events)
        self._traces = Traces(tick, math.ceil(len(events) / bins), [row.event for row in rows])
        for block in self._timeline.blocks():
            self._traces.add(block)
            if meter:
                meter.add(block)
        self.has_samples = not math.isnan(self._traces.end())
        if not self.has_samples:
            return

        self._times = self._traces.times()
        self.span = [float(self._times[0]), max(self._traces.end(), self._times[0] + SHORTEST_SPAN)]
        self.lines = Lines(self._times)
        self._placed = []
        for row, place in zip(rows, self._traces.event_times.tolist(), strict=True):
            time = row.time
            if row.kind in UNTIMED and not time:  # no run's clock was going
                time = place - self._timeline.offset_at(row.event)
            self._placed.append(Placed(row, place, time))
        self._plan_count = self._count("plans", "")
        self._plan_stride = math.ceil(
            self._plan_count / max(bins // PLAN_POINTS, FEWEST_PLANS_DRAWN)
        )
        drawn = events if self._plan_stride <= 1 else range(0)
        self._plans = followed_plans(recording, drawn, self._timeline)
        self._peaks, self._broken = self._peaks_section()

    def notes(self) -> list[str]:
        """Trips, gaps and broken limits."""
        return [*event_notes(self._placed, self._traces.silences), *self._broken]

    def states(self) -> list[tuple[float, str]]:
        """For the charts' shading."""
        earlier = [
            row.details["state"]
            for row in self._contents.rows
            if row.kind == "state" and row.event < self._events.start
        ]
        first = earlier[-1] if earlier else ""
        return shaded_states(first, self._placed, self._traces.gaps, self.span[0])

    def sections(self, figures: TestFigures | None) -> list[Section]:
        """In the page's order."""
        sections = [self._peaks, self._motion_section(), self._waves_section()]
        if figures and figures["waves"]:
            sections.append(self._spectra_section(figures))
        if channels := self._channel_charts():
            sections.append(Section(title="The rig's further channels", charts=channels))
        sections += [events_section(self._placed), self._latency_section()]
        return [*sections, Section(title="Scenario", text=self.setups[0].scenario)]

    def _count(self, table: str, condition: str) -> int:
        query = f"SELECT count(*) FROM {table} WHERE event >= ? AND event < ? {condition}"
        events = self._events
        (count,) = self._recording.database.execute(query, (events.start, events.stop)).fetchone()
        return int(count)

    def _binned(self, name: str, signal: str, column: int = 0) -> Line:
        envelope = self._traces.envelope(signal)
        return self.lines.binned(name, envelope.low[:, column], envelope.high[:, column])

    def _peaks_section(self) -> tuple[Section, list[str]]:
        if self._score and len(self.setups) == 1:
            ranges = {name: np.transpose(self._score["range"][name]) for name in AT_PTOS}
            spells = [Spell(self.setups[0].parameters.limits, ranges)]
            return peaks_section(spells, self._model.ptos, self.units, PLANTS_PEAKS)
        envelopes = {name: self._traces.envelope(name) for name in AT_PTOS}
        places = {event.row.event: event.place for event in self._placed}
        starts = [-math.inf, *(places[setup.event] for setup in self.setups[1:])]
        spells = []
        for setup, start, end in zip(self.setups, starts, [*starts[1:], math.inf], strict=True):
            # A tighter limit takes a ramp to arrive. A bin may reach into the next spell.
            arrived = self._times >= start + 2 * setup.parameters.safety.ramp
            bins = arrived & (np.append(self._times[1:], self.span[1]) <= end)
            spells.append(Spell(setup.parameters.limits, ranges_in(envelopes, bins)))
        return peaks_section(spells, self._model.ptos, self.units, DAEMONS_PEAKS)

    def _motion_section(self) -> Section:
        plans = self._plans
        coupling = self._model.coupling.T
        planned = {
            "position": plans.position @ coupling,
            "velocity": plans.velocity @ coupling,
            "force": plans.force,
        }
        charts = [
            self._signal_chart(signal, pto, planned[signal][:, pto])
            for pto in range(self._model.pto_count)
            for signal in SOURCES
        ]
        power = self._binned("estimated", "power")
        charts.append(Chart(title="absorbed power", unit="W", lines=[power], overlaid=True))
        note = (
            "Drag across a chart to zoom them all, and double-click to go back. Yellow is the "
            "damper, red a fault, and grey a time with no samples."
        )
        if self._plan_stride > 1:
            note += " There are too many plans to draw."
        if len(self.setups) > 1:
            note += " The settings changed, and the widest limits are drawn."
        return Section(title="Plan against outcome", note=note, charts=charts)

    def _signal_chart(self, signal: str, pto: int, planned: Real) -> Chart:
        lines = [self._binned(SOURCES[signal], signal, pto)]
        lines += self.lines.if_known("planned", self._plans.times, planned)
        if signal == "force" and self._traces.envelope("measured_force").is_known():
            lines.append(self._binned("measured", "measured_force", pto))
        bounds = [getattr(setup.parameters.limits, signal) for setup in self.setups]
        sides = (min(each.lower[pto] for each in bounds), max(each.upper[pto] for each in bounds))
        return Chart(
            title=f"{self._model.ptos[pto]} {signal}",
            unit=self.units[pto][signal],
            lines=lines,
            limits=[float(side) for side in sides if np.isfinite(side)],
            overlaid=True,
        )

    def _waves_section(self) -> Section:
        true_times, true_force = self._true_waves()
        charts = []
        for index, dof in enumerate(self._model.dofs):
            forecast = self._plans.wave_force[:, index]
            lines = [self._binned("estimated from the motion", "wave_force", index)]
            lines += self.lines.if_known("forecast, as planned with", self._plans.times, forecast)
            lines += self.lines.if_known("true", true_times, true_force[:, index])
            unit = UNITS[rotates(dof)]["force"]
            charts.append(Chart(title=f"wave force, {dof}", unit=unit, lines=lines))
        if self._traces.envelope("elevation").is_known():
            lines = [self._binned("measured", "elevation")]
            charts.append(
                Chart(title="wave at the first probe", unit="m", lines=lines, overlaid=True)
            )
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

    def _spectra_section(self, figures: TestFigures) -> Section:
        seas = {"measured": figures["waves"], "target": figures["target"]}
        lines = [
            spectrum_line(name, sea["hertz"], sea["density"]) for name, sea in seas.items() if sea
        ]
        spectra = [Spectrum(title="wave spectrum, m²/Hz", lines=lines)]
        if rao := figures["rao"]:
            for pto, name in enumerate(self._model.ptos):
                title = f"{name} response, {self.units[pto]['position']} for each m of wave"
                line = spectrum_line("amplitude", rao["hertz"], rao["amplitude"][pto])
                spectra.append(Spectrum(title=title, lines=[line]))
        return Section(title="Spectra", spectra=spectra)

    def _channel_charts(self) -> list[Chart]:
        lows = self._traces.envelope("channels").low
        return [
            Chart(
                title=name, unit="", lines=[self._binned("as sent", "channels", i)], overlaid=True
            )
            for i, name in enumerate(self._recording.facts.get("channels", []))
            if np.isfinite(lows[:, i]).any()
        ]

    def _plan_rows(self, columns: str) -> Any:
        """Each as its place on the axis, and then these columns."""
        query = f"SELECT event, coalesce(t, 0), {columns} FROM plans WHERE event >= ? AND event < ?"
        span = (self._events.start, self._events.stop)
        for event, time, *cells in self._recording.database.execute(
            f"{query} ORDER BY event", span
        ):
            yield time + self._timeline.offset_at(event), *cells

    def _forecast_quality(self) -> list[Line]:
        """A line for each figure by which the controller rates its own forecast."""
        stamps = []
        ratings = []
        for number, (time, text) in enumerate(self._plan_rows("quality")):
            if number % self._plan_stride == 0 and (rating := json.loads(text or "{}")):
                stamps.append(time)
                ratings.append(rating)
        if not ratings:
            return []
        times = np.maximum.accumulate(stamps)
        lines = []
        for key in ratings[0]:
            values = np.array([rating[key] for rating in ratings])
            lines += self.lines.if_known(key.replace("_", " "), times, values)
        return lines

    def _latency_section(self) -> Section:
        plans = np.array(list(self._plan_rows("plan_us, failure = 'late plan'")), float)
        plan_times, plan_us, is_late = plans.reshape(-1, 3).T
        plan_seconds = Sizes()
        plan_seconds.add(plan_us[np.isfinite(plan_us)] / 1e6)
        table = _latency_table({"answer": self._traces.answer_seconds, "plan": plan_seconds})

        answer = self._binned("answer", "answer")
        charts = [Chart(title="from a sample's arrival to its command", unit="s", lines=[answer])]
        if plan_seconds.count:
            starts = np.arange(0, len(plans), self._plan_stride)
            slowest = np.fmax.reduceat(plan_us, starts) / 1e6
            lines = self.lines.if_known("plan", np.maximum.accumulate(plan_times)[starts], slowest)
            charts.append(Chart(title="from a plan's request to its answer", unit="s", lines=lines))
        note = (
            f"{self._count('samples', 'AND state IS NULL')} samples were skipped and "
            f"{int(np.nansum(is_late))} plans were late. These times are inside the daemon, "
            "without the link. In lockstep an answer includes any wait for a plan."
        )
        return Section(title="Latency", note=note, table=table, charts=charts)


def _latency_table(seconds: dict[str, Sizes]) -> list[list[str]]:
    rows = [["", "median", "99%", "99.9%", "most"]]
    for name, sizes in seconds.items():
        if sizes.count:
            figures = [*(sizes.percentile(percent) for percent in (50, 99, 99.9)), sizes.peak]
            rows.append([name, *(f"{1e6 * figure:.0f} µs" for figure in figures)])
    return rows
