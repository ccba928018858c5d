"""A tank record made fit for analysis: even steps, no gaps, and each repair stated."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Complex, Real, interpolate, smoothstep

FEWEST_ROWS = 50


@dataclass(frozen=True)
class Series:
    start: float
    step: float
    values: Real  # (rows, channels)

    @property
    def times(self) -> Real:
        return self.start + self.step * np.arange(len(self.values))

    def part(self, first: int, end: int | None = None) -> "Series":
        return replace(self, start=self.start + first * self.step, values=self.values[first:end])

    def split(self) -> tuple["Series", "Series"]:
        """The first two thirds to fit, and the last to check."""
        cut = 2 * len(self.values) // 3
        return self.part(0, cut), self.part(cut)

    def spectrum(self, taper: float = 0.1, slope: bool = False) -> tuple[Real, Complex]:
        """Positive frequencies and the transform there, with this share of each end tapered.

        slope: use the taper's rate of change in its place.
        """
        place = np.linspace(0, 1, len(self.values))
        window = smoothstep(np.minimum(place, 1 - place) / taper)[:, None]
        window = np.gradient(window, self.step, axis=0) if slope else window
        transform = np.fft.rfft((self.values - self.values.mean(axis=0)) * window, axis=0)
        return 2 * np.pi * np.fft.rfftfreq(len(place), self.step)[1:], transform[1:]

    def leading_omega(self) -> float:
        omega, transform = self.spectrum()
        return float(omega[np.abs(transform[:, 0]).argmax()])


def even_series(times: Real, values: Real, bridge: float = 1 / 8) -> tuple[Series, list[str]]:
    """Gaps up to `bridge` periods are bridged. Between longer ones, the longest stretch is kept."""
    usable = np.isfinite(times) & np.isfinite(values).all(axis=1)
    notes = [] if usable.all() else [f"left out {np.sum(~usable)} rows without numbers"]
    times, values = times[usable], values[usable]
    if (np.diff(times) <= 0).any():
        ordered, rows = np.unique(times, return_index=True)
        if len(rows) < 0.9 * len(times):
            raise InputError("its times repeat; give one test, with more digits in its times")
        notes.append(f"sorted the rows by time, and dropped {len(times) - len(rows)} repeats")
        times, values = ordered, values[rows]
    _check_length(times)
    steps = np.diff(times)
    step = float(np.median(steps))
    period = 2 * np.pi / Series(0.0, step, values).leading_omega()
    breaks = np.flatnonzero(steps > max(bridge * period, 2.5 * step)) + 1
    if len(breaks):
        kept = max(np.split(np.arange(len(times)), breaks), key=len)
        times, values = times[kept], values[kept]
        notes.append(
            f"{len(breaks)} gaps of up to {steps.max():.3g} s are too long to bridge: "
            f"used the longest stretch, {times[0]:.6g} to {times[-1]:.6g} s"
        )
        _check_length(times)
        steps = np.diff(times)
    if np.abs(steps / step - 1).max() > 0.01:
        notes.append(
            f"uneven time steps or gaps ({steps.min():.3g} to {steps.max():.3g} s): "
            f"resampled at {step:.3g} s"
        )
    even = np.linspace(times[0], times[-1], round((times[-1] - times[0]) / step) + 1)
    # A cubic would overshoot in a long gap.
    filled = interpolate(times, values, even).clip(values.min(axis=0), values.max(axis=0))
    return Series(even[0], even[1] - even[0], filled), notes


def _check_length(times: Real) -> None:
    if len(times) < FEWEST_ROWS:
        raise InputError(f"only {len(times)} usable rows without a gap; give {FEWEST_ROWS} or more")


def misfit(measured: np.ndarray, modelled: np.ndarray) -> Real:
    """Root-mean-square error over the measurement's own, for each channel."""
    return np.linalg.norm(measured - modelled, axis=0) / np.linalg.norm(measured, axis=0)


def standard_errors(jacobian: Real, residuals: Real, groups: np.ndarray) -> Real:
    """The sandwich estimate, which lets residuals within a group be correlated."""
    scores = np.zeros((groups.max() + 1, jacobian.shape[1]))
    np.add.at(scores, groups, jacobian * residuals[:, None])
    size = np.linalg.norm(jacobian, axis=0) + np.finfo(float).tiny
    inverse = np.linalg.pinv((jacobian / size).T @ (jacobian / size), hermitian=True)
    return np.linalg.norm(scores / size @ inverse, axis=0) / size
