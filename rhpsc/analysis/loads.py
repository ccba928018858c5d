"""What a signal's size and its cycles were: root mean square, percentiles and fatigue."""

import math
from typing import TypedDict

import numpy as np
import rainflow

from rhpsc.numerics import Real

DEFAULT_SLOPE = 4.0  # of the S-N curve. Welded steel has 3 to 5, and composites about 10
SLOPES = (1, 30)  # the least and the most
EQUIVALENT_HERTZ = 1.0  # the rate of the equivalent cycles, as IEC 62600-3 has it
BINS_PER_E_FOLD = 1000  # so that a percentile is within 0.05%
LEAST_SIZE = 1e-12  # a smaller one counts as zero
LARGEST_SIZE = 1e15
BINS = round(BINS_PER_E_FOLD * math.log(LARGEST_SIZE / LEAST_SIZE))


class LoadFigures(TypedDict):
    """Of each PTO's force, in N or N m. The percentiles are of its magnitude."""

    force_rms: list[float]
    force_p95: list[float]
    force_p99: list[float]
    force_del: list[float]  # the damage-equivalent load, as a range
    fatigue_slope: float


class Sizes:
    """One signal's magnitude. It is counted in bins, since sorting would need every sample."""

    def __init__(self) -> None:
        self.count = 0
        self.peak = 0.0
        self._squares = 0.0
        self._bins = np.zeros(BINS + 1, np.int64)

    def add(self, values: Real) -> None:
        """Some more samples. One that is not finite makes every figure so."""
        if not len(values):
            return
        sizes = np.abs(values)
        self.count += len(sizes)
        self.peak = float(np.maximum(self.peak, sizes.max()))
        if not self.peak < LARGEST_SIZE:
            self.peak = math.nan
            return
        self._squares += float(sizes @ sizes)
        places = BINS_PER_E_FOLD * np.log(np.maximum(sizes / LEAST_SIZE, 1.0))
        np.add.at(self._bins, np.rint(places).astype(int), 1)

    def rms(self) -> float:
        """About zero, not about the mean."""
        if math.isnan(self.peak):
            return math.nan
        return math.sqrt(self._squares / max(self.count, 1))

    def percentile(self, percent: float) -> float:
        """The magnitude that this share of the samples did not pass."""
        place = int(np.searchsorted(self._bins.cumsum(), percent / 100 * self.count))
        size = LEAST_SIZE * math.exp(place / BINS_PER_E_FOLD) if place else 0.0
        return float(np.minimum(size, self.peak))


class Fatigue:
    """Rainflow counting as in ASTM E1049. Cycles that never close count half."""

    def __init__(self, slope: float) -> None:
        self._slope = slope
        self._unit = 0.0  # the largest magnitude so far, which keeps a steep slope from overflowing
        self._closed_damage = 0.0
        self._open: Real = np.zeros(0)  # the turning points that a later block may still close

    def add(self, values: Real) -> None:
        """The samples that follow the last ones. Any that are not finite are left out."""
        points = _turning_points(np.concatenate([self._open, values[np.isfinite(values)]]))
        largest = float(np.abs(points).max(initial=0.0))
        if largest > self._unit:
            self._closed_damage *= (self._unit / largest) ** self._slope
            self._unit = largest
        is_open = np.ones(len(points), bool)
        for size, _, count, first, second in rainflow.extract_cycles(points.tolist()):
            if count == 1:
                self._closed_damage += (size / self._unit) ** self._slope
                is_open[first] = is_open[second] = False
        self._open = points[is_open]

    def equivalent_load(self, seconds: float) -> float:
        """(Σ nᵢ Sᵢᵐ / N)^(1/m): the range that does the same damage in N cycles, one a second."""
        if not (self._unit and seconds):
            return 0.0
        halves = (np.abs(np.diff(self._open)) / self._unit) ** self._slope
        damage = self._closed_damage + halves.sum() / 2
        return self._unit * float(damage / (EQUIVALENT_HERTZ * seconds)) ** (1 / self._slope)


def _turning_points(values: Real) -> Real:
    """With both ends. The library would find them too, but a sample at a time."""
    distinct = values[np.diff(values, prepend=np.nan) != 0]
    if len(distinct) < 3:
        return distinct
    rises = np.diff(distinct) > 0
    return distinct[np.concatenate([[True], rises[1:] != rises[:-1], [True]])]


class Loads:
    """Every PTO's force, at equal steps of `tick` seconds."""

    def __init__(self, ptos: int, tick: float, slope: float) -> None:
        self._tick = tick
        self._slope = slope
        self._sizes = [Sizes() for _ in range(ptos)]
        self._fatigue = [Fatigue(slope) for _ in range(ptos)]

    def add(self, force: Real) -> None:
        """(samples, M)."""
        for column, sizes, fatigue in zip(force.T, self._sizes, self._fatigue, strict=True):
            sizes.add(column)
            fatigue.add(column)

    def figures(self) -> LoadFigures:
        """Of all that was added."""
        seconds = self._tick * self._sizes[0].count
        return {
            "force_rms": [sizes.rms() for sizes in self._sizes],
            "force_p95": [sizes.percentile(95) for sizes in self._sizes],
            "force_p99": [sizes.percentile(99) for sizes in self._sizes],
            "force_del": [fatigue.equivalent_load(seconds) for fatigue in self._fatigue],
            "fatigue_slope": self._slope,
        }


def slower_cycles(time_factor: float, slope: float) -> float:
    """The factor on an equivalent load, if the same cycles take this many times as long."""
    return float(time_factor ** (-1 / slope))
