"""A tank record made fit for analysis: even steps, no gaps, and each repair stated."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Complex, Indices, Real, interpolate, smoothstep

FEWEST_ROWS = 50
FEWEST_DISTINCT_TIMES = 0.9  # as a share of the rows; fewer means several tests, or rounded times
ALWAYS_BRIDGED = 2.5  # steps, so that one missing row is never a gap
EVEN_ENOUGH = 0.01  # the share by which steps may differ without a note


@dataclass(frozen=True)
class Series:
    """Channels sampled together, at even steps. Times are in seconds."""

    start: float
    step: float
    values: Real  # (rows, channels)

    @property
    def times(self) -> Real:
        """The time of each row."""
        return self.start + self.step * np.arange(len(self.values))

    def part(self, first: int, end: int | None = None) -> "Series":
        """The rows from `first` up to `end`, at their own times."""
        return replace(self, start=self.start + first * self.step, values=self.values[first:end])

    def split(self) -> tuple["Series", "Series"]:
        """The first two thirds to fit, and the last to check."""
        cut = 2 * len(self.values) // 3
        return self.part(0, cut), self.part(cut)

    def spectrum(self, taper: float = 0.1, slope: bool = False) -> tuple[Real, Complex]:
        """Positive frequencies and the transform there, with this share of each end tapered.

        slope: use the taper's rate of change in its place.
        """
        rows = len(self.values)
        place = np.linspace(0, 1, rows)
        window = smoothstep(np.minimum(place, 1 - place) / taper)
        if slope:
            window = np.gradient(window, self.step)
        centred = self.values - self.values.mean(axis=0)
        transform = np.fft.rfft(centred * window[:, None], axis=0)
        omega = 2 * np.pi * np.fft.rfftfreq(rows, self.step)
        return omega[1:], transform[1:]

    def leading_omega(self) -> float:
        """The frequency at which the first channel is strongest, in rad/s."""
        omega, transform = self.spectrum()
        return float(omega[np.abs(transform[:, 0]).argmax()])


def even_series(times: Real, values: Real, bridge: float = 1 / 8) -> tuple[Series, list[str]]:
    """The record at even steps, and a note on each repair. Raises InputError.

    Gaps up to `bridge` periods are bridged. Between longer ones, the longest stretch is kept.
    """
    notes: list[str] = []
    rows = _usable_rows(times, values, notes)
    _check_length(rows)
    step = float(np.median(np.diff(times[rows])))
    period = 2 * np.pi / Series(0.0, step, values[rows]).leading_omega()
    longest_gap = max(bridge * period, ALWAYS_BRIDGED * step)
    rows = rows[_longest_stretch(times[rows], longest_gap, notes)]
    _check_length(rows)

    times = times[rows]
    values = values[rows]
    steps = np.diff(times)
    if np.abs(steps / step - 1).max() > EVEN_ENOUGH:
        notes.append(
            f"uneven time steps or gaps ({steps.min():.3g} to {steps.max():.3g} s): "
            f"resampled at {step:.3g} s"
        )
    count = round((times[-1] - times[0]) / step) + 1
    even = np.linspace(times[0], times[-1], count)
    # A cubic would overshoot in a long gap.
    filled = interpolate(times, values, even).clip(values.min(axis=0), values.max(axis=0))
    return Series(even[0], even[1] - even[0], filled), notes


def _usable_rows(times: Real, values: Real, notes: list[str]) -> Indices:
    """The rows that hold numbers, in order of time and without repeats."""
    finite = np.isfinite(times) & np.isfinite(values).all(axis=1)
    if not finite.all():
        notes.append(f"left out {np.sum(~finite)} rows without numbers")
    rows = np.flatnonzero(finite)
    if (np.diff(times[rows]) > 0).all():
        return rows
    _, distinct = np.unique(times[rows], return_index=True)
    if len(distinct) < FEWEST_DISTINCT_TIMES * len(rows):
        raise InputError("its times repeat; give one test, with more digits in its times")
    notes.append(f"sorted the rows by time, and dropped {len(rows) - len(distinct)} repeats")
    return rows[distinct]


def _longest_stretch(times: Real, longest_gap: float, notes: list[str]) -> Indices:
    steps = np.diff(times)
    breaks = np.flatnonzero(steps > longest_gap) + 1
    stretch = max(np.split(np.arange(len(times)), breaks), key=len)
    if len(breaks):
        notes.append(
            f"{len(breaks)} gaps of up to {steps.max():.3g} s are too long to bridge: "
            f"used the longest stretch, {times[stretch[0]]:.6g} to {times[stretch[-1]]:.6g} s"
        )
    return stretch


def _check_length(rows: Indices) -> None:
    if len(rows) < FEWEST_ROWS:
        raise InputError(f"only {len(rows)} usable rows without a gap; give {FEWEST_ROWS} or more")
