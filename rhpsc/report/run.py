"""The page about a recorded run."""

import base64
import json
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import pto_turns, rotates
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.report.page import page
from rhpsc.report.traces import binned_samples, followed_plans
from rhpsc.report.units import UNITS, microseconds, quantity

MOST_EVENTS = 200
Part = dict[str, Any]


def report(recording: Recording, run: int | None) -> str:
    query = (
        "SELECT run, count(*) FROM samples WHERE state IS NOT NULL AND abs(t) < 1e15 GROUP BY run"
    )
    counts = dict(recording.database.execute(query))
    if not counts:
        raise InputError(f"{recording.path}: holds no samples; record a run with a plant connected")
    if run is not None and run not in counts:
        raise InputError(f"{recording.path}: --run: no run {run}; choose from {list(counts)}")
    return page(
        "report.js",
        _Report(recording, run or max(counts, key=lambda k: counts[k]), counts).content(),
    )


def _packed(values: Real) -> str:
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


class _Report:
    def __init__(self, recording: Recording, run: int, counts: dict[int, int]) -> None:
        self._recording, self._run, self._runs = recording, run, len(counts)
        self._model, self._result = recording.parameters.model, recording.facts.get("result")
        self._samples = binned_samples(recording, run, counts[run])
        self._clocks = [self._samples.times]
        self._plan_times, self._plans = followed_plans(recording, run)

    def content(self) -> Part:
        facts, times = self._recording.facts, self._samples.times
        events = [
            (t, kind, json.loads(details))
            for t, kind, details in self._rows("events", "kind, details")
        ]
        sections = [*self._motion(), self._waves(), self._events(events), self._latency()]
        sections.append({"title": "Scenario", "text": facts["scenario"]})
        return {
            "title": self._recording.path.name,
            "subtitle": (
                f"Run {self._run} of {self._runs}, recorded {facts['created'][:19]} UTC with rhpsc "
                f"{facts['rhpsc']}"
            ),
            "span": [float(times[0]), float(max(times[-1], times[0] + 0.01))],
            "states": [(t, details["state"]) for t, kind, details in events if kind == "state"],
            "sections": sections,
            "clocks": [_packed(clock - times[0]) for clock in self._clocks],
            **self._score(),
        }

    def _rows(self, table: str, columns: str) -> list[Any]:
        query = f"SELECT coalesce(t, 0), {columns} FROM {table} WHERE run = ? ORDER BY event"
        return self._recording.database.execute(query, (self._run,)).fetchall()

    def _score(self) -> Part:
        if not (result := self._result):
            force = "measured" if self._samples.force_is_measured else "commanded"
            note = (
                f"This is the {force} force times the estimated velocity, over the whole run. It "
                "is no score: only rhpsc run records the plant's own, and its baselines."
            )
            return {
                "tiles": [("estimated mean power", quantity(self._samples.mean_power, "W"))],
                "notes": [note],
            }
        power, damper, best = (
            result[key] for key in ("electrical_power", "damper_power", "optimal_power")
        )
        kind = "mean" if self._model.drive.lossless else "electrical"
        tiles = [
            ("{} power, {:.4g} to {:.4g} s".format(kind, *result["scored"]), quantity(power, "W"))
        ]
        tiles.append(("best damper", quantity(damper, "W")))
        tiles.append(
            (
                f"{'local' if result['optimum_is_local'] else 'offline'} optimum",
                quantity(best, "W") if best else "none",
            )
        )
        tiles += [("times the damper", f"{power / damper:.2f}")] if damper else []
        tiles += [("of the optimum", f"{power / best:.1%}")] if best else []
        return {
            "tiles": tiles,
            "notes": [*filter(None, [result["optimal_power_reason"]]), *result["warnings"]],
        }

    def _binned(self, label: str, name: str, column: int, unit: float = 1.0) -> Part:
        low, high = (unit * x[name][:, column] for x in (self._samples.low, self._samples.high))
        return {"name": label, "clock": 0, "low": _packed(low), "high": _packed(high)}

    def _line(self, label: str, times: Real, values: Real) -> list[Part]:
        if not np.isfinite(values).any():
            return []
        if not any(times is clock for clock in self._clocks):
            self._clocks.append(times)
        clock = next(i for i, clock in enumerate(self._clocks) if clock is times)
        return [{"name": label, "clock": clock, "low": _packed(values)}]

    def _motion(self) -> list[Part]:
        model, n, charts = self._model, len(self._model.dofs), []
        position, velocity, _, force = np.hsplit(self._plans, [n, 2 * n, 3 * n])
        planned = {
            "position": position @ model.coupling.T,
            "velocity": velocity @ model.coupling.T,
            "force": force,
        }
        peaks = [["", "peak", "limit"]]
        for i, pto in enumerate(model.ptos):
            for name, values in planned.items():
                bounds, unit = (
                    getattr(self._recording.parameters.limits, name),
                    UNITS[pto_turns(model.dofs, model.coupling[i])][name],
                )
                limits = [float(x[i]) for x in (bounds.lower, bounds.upper) if np.isfinite(x[i])]
                lines = [self._binned("commanded" if name == "force" else "estimated", name, i)]
                lines += self._line("planned", self._plan_times, values[:, i])
                if name == "force" and self._samples.force_is_measured:
                    lines.append(self._binned("measured", "measured_force", i))
                charts.append(
                    {"title": f"{pto} {name}", "unit": unit, "lines": lines, "limits": limits}
                )
                own = np.fmax.reduce(
                    np.abs([self._samples.low[name][:, i], self._samples.high[name][:, i]]),
                    None,
                    initial=0.0,
                )
                peak = self._result["peak"][name][i] if self._result else own
                peaks.append(
                    [
                        f"{pto} {name}",
                        quantity(peak, unit),
                        " to ".join(quantity(x, unit) for x in limits) or "none",
                    ]
                )
        charts.append(
            {
                "title": "absorbed power",
                "unit": "W",
                "lines": [self._binned("estimated", "power", 0)],
            }
        )
        note = (
            "Drag across a chart to zoom them all, and double-click to go back. Yellow is the "
            "damper, and red a fault."
        )
        return [
            {"title": "Peaks", "table": peaks},
            {"title": "Plan against outcome", "note": note, "charts": charts},
        ]

    def _waves(self) -> Part:
        n, truth, charts = len(self._model.dofs), self._recording.facts.get("true_waves"), []
        times = truth["step"] * np.arange(len(truth["force"])) if truth else np.zeros(0)
        for i, dof in enumerate(self._model.dofs):
            lines = [self._binned("estimated from the motion", "waves", i)]
            lines += self._line(
                "forecast, as planned with", self._plan_times, self._plans[:, 2 * n + i]
            )
            lines += self._line("true", times, np.array(truth["force"])[:, i]) if truth else []
            charts.append(
                {
                    "title": f"wave force, {dof}",
                    "unit": UNITS[rotates(dof)]["force"],
                    "lines": lines,
                }
            )
        rows = [
            (t, json.loads(text))
            for t, text in self._rows("plans", "quality")
            if text and text != "{}"
        ]
        if rows:
            times, keys = np.maximum.accumulate([t for t, _ in rows]), rows[0][1]
            lines = [
                self._line(key.replace("_", " "), times, np.array([q[key] for _, q in rows]))[0]
                for key in keys
            ]
            charts.append({"title": "its own forecast, as shares", "unit": "", "lines": lines})
        return {"title": "Forecast against truth", "charts": charts}

    def _events(self, events: list[tuple[float, str, Part]]) -> Part:
        rows = [
            [f"{t:.3f} s", kind, details.get("state") or details.get("reason", "")]
            for t, kind, details in events
        ]
        rows = rows[: next((i + 1 for i, row in enumerate(rows) if row[1] == "bye"), None)]
        more = f"The first {MOST_EVENTS} of {len(rows)}." if len(rows) > MOST_EVENTS else ""
        return {
            "title": "State changes",
            "note": more,
            "table": [["time", "event", ""], *rows[:MOST_EVENTS]],
        }

    def _latency(self) -> Part:
        plans = self._rows("plans", "plan_us, failure")
        times = np.maximum.accumulate([row[0] for row in plans] or [0.0])
        seconds = {
            "answer": self._samples.answer_us / 1e6,
            "plan": np.array([row[1] for row in plans] or [None], float) / 1e6,
        }
        rows = [["", "median", "99%", "99.9%", "most"]]
        for name, values in seconds.items():
            if figures := microseconds(values[np.isfinite(values)]):
                rows.append([name, *(f"{value:.0f} µs" for value in figures.values())])
        skipped = self._recording.database.execute(
            "SELECT count(*) FROM samples WHERE run = ? AND state IS NULL", (self._run,)
        ).fetchone()[0]
        late = sum(row[2] == "late plan" for row in plans)
        charts = [
            {
                "title": "from a sample's arrival to its command",
                "unit": "s",
                "lines": [self._binned("answer", "answer", 0, 1e-6)],
            }
        ]
        if lines := self._line("plan", times, seconds["plan"]):
            charts.append(
                {"title": "from a plan's request to its answer", "unit": "s", "lines": lines}
            )
        note = (
            f"{skipped} samples were skipped and {late} plans were late. These times are inside "
            "the daemon, without the link. In lockstep an answer includes any wait for a plan."
        )
        return {"title": "Latency", "note": note, "table": rows, "charts": charts}
