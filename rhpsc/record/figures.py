"""The figures of one recorded test, from a single pass over its samples."""

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from rhpsc.analysis.loads import DEFAULT_SLOPE, Fatigue, Loads, Sizes
from rhpsc.analysis.results import ChannelFigures, TestFigures
from rhpsc.analysis.waves import Water, measured_state, response_of, target_state, welch
from rhpsc.core.planner_choice import planner_of
from rhpsc.model.haskind import USUAL_DENSITY
from rhpsc.model.long_waves import USUAL_GRAVITY
from rhpsc.numerics import Real
from rhpsc.record.tests import Contents, Test
from rhpsc.record.timeline import Block
from rhpsc.record.work import TickMaker, Ticks, work_owed_to_noise

ROWS_PER_PERIOD = 80  # of the device, to which ticks are averaged for the spectra
LONGEST_SEGMENT = 64 * ROWS_PER_PERIOD
MOST_MISSING_WAVES = 0.1  # of the window, which is bridged
NOTABLE_MISSING = 0.005  # of the window
LEAST_AGREEMENT = 0.5  # the correlation of a sound load cell with the command
NOTABLE_HS_ERROR = 0.1
FIRST_SAMPLES = 100  # among which a load cell must show
DEEP_SEA_WATER: Water = {"density": USUAL_DENSITY, "gravity": USUAL_GRAVITY, "depth": None}
VELOCITY_USED = (
    "the measured position's change over each tick, for the mean power; the filter's estimate for "
    "the losses, the reactive power and the velocity's own figures"
)


@dataclass(frozen=True)
class Choices:
    """How to analyse. Times are in seconds from each test's start, at the size at which it ran."""

    skip: float | None = None  # None for the test's own settling time
    until: float = math.inf
    force: str | None = None  # "measured" or "commanded"; None for the first if the rig sent it
    probe: int = 0
    slope: float = DEFAULT_SLOPE
    depth: float | None = None  # in place of the recording's, as is the next
    density: float | None = None


class Meter:
    """It is given the test's blocks in order."""

    def __init__(self, contents: Contents, test: Test, choices: Choices) -> None:
        recording = contents.recording
        self._contents = contents
        self._test = test
        self._choices = choices
        self._setups = contents.setups_in(test.events)
        self._parameters = parameters = self._setups[0].parameters
        self._tick = tick = parameters.settings.tick
        self._maker = TickMaker(parameters, recording.measured[test.run])
        self._force_used = choices.force or ("measured" if self._has_cell() else "commanded")
        self._window: list[float] = []
        self._end = -math.inf

        ptos = parameters.model.pto_count
        self._count = 0
        self._tracking = 0
        self._energies = np.zeros((3, ptos))  # absorbed, lost on the way to the grid, given back
        self._products = np.zeros((5, ptos))  # of the command u and the cell's m: u, m, u², m², u m
        self._loads = Loads(ptos, tick, choices.slope)
        self._sizes = {name: [Sizes() for _ in range(ptos)] for name in ("position", "velocity")}
        self._force_peak = np.zeros(ptos)
        names = recording.facts.get("channels", [])
        self._channels = {name: _Channel(choices.slope) for name in names}
        period = math.tau / parameters.model.natural_omega
        self._series = _Means(max(1, int(period / tick / ROWS_PER_PERIOD)))

    def add(self, block: Block) -> None:
        """The next samples."""
        if not self._window:
            skip = self._test.settle if self._choices.skip is None else self._choices.skip
            self._window = [block.time[0] + skip, block.time[0] + self._choices.until]
        self._end = block.time[-1] + self._tick
        self._take(self._maker.add(block))

    def figures(self) -> TestFigures | None:
        """Call it once, at the end. None if no tick in the window has a known force and motion."""
        if last := self._maker.finish():
            self._take(last)
        if not self._count:
            return None
        test = self._test
        setup = self._setups[0]
        absorbed, lost, given_back = self._energies / (self._count * self._tick)
        window = [float(self._window[0]), float(min(self._window[1], self._end))]
        figures: dict[str, Any] = {
            **{key: getattr(test, key) for key in ("name", "repeat", "note", "run", "wall_time")},
            "recording": str(self._contents.recording.path),
            "whole": test.whole,
            "controller": planner_of(self._parameters.model, self._parameters.settings),
            "changes": setup.changes,
            "window": window,
            "force_used": self._force_used,
            "velocity_used": VELOCITY_USED,
            "mean_power": absorbed.tolist(),
            "electrical_power": (absorbed - lost).tolist(),
            "reactive_power": given_back.tolist(),
            **self._loads.figures(),
            "force_peak": self._force_peak.tolist(),
            **self._motion_figures(),
            "tracking": self._tracking / self._count,
            "trips": sum(row.kind == "trip" for row in self._contents.rows_in(test.events)),
            **self._wave_figures(absorbed),
            "channels": {
                name: channel.figures(self._tick)
                for name, channel in self._channels.items()
                if channel.count
            },
        }
        figures["warnings"] = self._warnings(figures)
        return cast(TestFigures, figures)

    def _has_cell(self) -> bool:
        query = (
            "SELECT count(measured_force_1) FROM (SELECT measured_force_1 FROM samples "
            f"WHERE event >= ? AND event < ? ORDER BY event LIMIT {FIRST_SAMPLES})"
        )
        events = self._test.events
        database = self._contents.recording.database
        return bool(database.execute(query, (events.start, events.stop)).fetchone()[0])

    def _take(self, ticks: Ticks) -> None:
        start, end = np.subtract(self._window, self._tick / 2)
        ticks = ticks.part((start <= ticks.time) & (ticks.time < end))
        self._series.add(np.column_stack([ticks.elevation, ticks.position]))
        for channel, values in zip(self._channels.values(), ticks.channels.T, strict=True):
            channel.add(values)

        force = ticks.measured_force if self._force_used == "measured" else ticks.command
        if self._parameters.rig.delay == 0:
            self._energies[0] -= work_owed_to_noise(force, ticks.position)
        is_known = np.isfinite((force + ticks.travel).sum(axis=1))
        ticks = ticks.part(is_known)
        force = force[is_known]
        self._count += len(force)
        self._tracking += int(ticks.is_tracking.sum())
        power = -force * ticks.velocity
        losses = power - self._parameters.model.drive.electrical(force, ticks.velocity)
        self._energies += (
            -(force * ticks.travel).sum(axis=0),
            self._tick * losses.sum(axis=0),
            self._tick * np.maximum(-power, 0.0).sum(axis=0),
        )
        command = np.nan_to_num(ticks.command)
        self._products += np.sum([command, force, command**2, force**2, command * force], axis=1)
        self._loads.add(force)
        self._force_peak = np.maximum(self._force_peak, np.abs(force).max(axis=0, initial=0.0))
        for name, of_ptos in self._sizes.items():
            for sizes, values in zip(of_ptos, getattr(ticks, name).T, strict=True):
                sizes.add(values)

    def _motion_figures(self) -> dict[str, list[float]]:
        figures = {}
        for name, of_ptos in self._sizes.items():
            figures[f"{name}_rms"] = [sizes.rms() for sizes in of_ptos]
            figures[f"{name}_p95"] = [sizes.percentile(95) for sizes in of_ptos]
            figures[f"{name}_p99"] = [sizes.percentile(99) for sizes in of_ptos]
            figures[f"{name}_peak"] = [sizes.peak for sizes in of_ptos]
        return figures

    def _water(self) -> Water:
        water = self._contents.recording.facts.get("water", DEEP_SEA_WATER).copy()
        water["density"] = self._choices.density or water["density"]
        water["depth"] = self._choices.depth or water["depth"]
        return water

    def _wave_figures(self, power: Real) -> dict[str, Any]:
        water = self._water()
        sea = self._setups[0].sea
        target = target_state(sea, water) if sea else None
        record = self._series.bridged()
        waves = None
        rao = None
        if record is not None:
            spectra = welch(record, self._series.stride * self._tick, LONGEST_SEGMENT)
            waves = spectra and measured_state(spectra, float(record[:, 0].var()), water)
            rao = response_of(spectra) if spectra and waves else None
        used = waves or target
        return {
            "waves": waves,
            "target": target,
            "capture_width": used and (power / used["wave_power"]).tolist(),
            "wave_power_used": used and ("measured" if waves else "target"),
            "rao": rao,
        }

    def _warnings(self, figures: dict[str, Any]) -> list[str]:
        warnings = []
        start, end = figures["window"]
        missing = end - start - self._count * self._tick
        if missing > NOTABLE_MISSING * (end - start) + self._parameters.rig.delay + self._tick:
            warnings.append(f"{missing:.3g} s of faults or gaps are left out of its figures")
        if not self._test.whole:
            warnings.append("it was cut short, or has not yet ended")
        if len(self._setups) > 1:
            warnings.append("its settings were changed while it ran")
        if self._force_used == "measured" and self._agreement() < LEAST_AGREEMENT:
            warnings.append("the load cell does not follow the command; try --force commanded")
        if figures["waves"] and figures["target"]:
            error = figures["waves"]["hs"] / figures["target"]["hs"] - 1
            if abs(error) > NOTABLE_HS_ERROR:
                warnings.append(f"the waves' Hs is {error:+.0%} off its target")
        if figures["waves"] and "water" not in self._contents.recording.facts:
            warnings.append("this recording does not give the water; see --depth and --density")
        return warnings

    def _agreement(self) -> float:
        """The worst PTO's correlation of the measured force with the command, if that varies."""
        command, cell, command_square, cell_square, product = self._products / self._count
        command_variance = command_square - command**2
        spread = np.sqrt(np.maximum(command_variance * (cell_square - cell**2), 1e-300))
        return float(np.where(command_variance > 0, (product - command * cell) / spread, 1).min())


class _Channel:
    def __init__(self, slope: float) -> None:
        self.count = 0
        self._sums = np.zeros(2)
        self._least = math.inf
        self._most = -math.inf
        self._fatigue = Fatigue(slope)
        self._ticks = 0

    def add(self, values: Real) -> None:
        """NaN where the rig sent none."""
        known = values[np.isfinite(values)]
        self._ticks += len(values)
        self.count += len(known)
        self._sums += (known.sum(), known @ known)
        self._least = float(known.min(initial=self._least))
        self._most = float(known.max(initial=self._most))
        self._fatigue.add(known)

    def figures(self, tick: float) -> ChannelFigures:
        mean, mean_square = (self._sums / self.count).tolist()
        return {
            "mean": mean,
            "rms": math.sqrt(mean_square),
            "least": self._least,
            "most": self._most,
            "equivalent_load": self._fatigue.equivalent_load(self._ticks * tick),
        }


class _Means:
    """Columns averaged over every `stride` rows, so that a long test's take little memory."""

    def __init__(self, stride: int) -> None:
        self.stride = stride
        self._means: list[Real] = []
        self._left_over: list[Real] = []

    def add(self, rows: Real) -> None:
        rows = np.vstack([*self._left_over, rows])
        whole = len(rows) - len(rows) % self.stride
        groups = rows[:whole].reshape(-1, self.stride, rows.shape[1])
        counts = np.isfinite(groups).sum(axis=1)
        self._means.append(np.nansum(groups, axis=1) / np.where(counts, counts, np.nan))
        self._left_over = [rows[whole:].copy()]

    def bridged(self) -> Real | None:
        """With straight lines over what is unknown. None if that is too much."""
        record = np.vstack(self._means)
        if not len(record) or np.isnan(record).mean(axis=0).max() > MOST_MISSING_WAVES:
            return None
        for column in record.T:
            is_known = np.isfinite(column)
            gaps = np.flatnonzero(~is_known)
            column[gaps] = np.interp(gaps, np.flatnonzero(is_known), column[is_known])
        return record
