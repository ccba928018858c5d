"""A stretch of the log as one Fourier series, in units that make every figure about 1.

Time is in radians of the natural frequency. Positions and forces are scaled so that each PTO's
inertia is 1, and power keeps its meaning.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from rhpsc.commission.readings import Log
from rhpsc.commission.sketch import Sketch
from rhpsc.numerics import Complex, Real, smoothstep

HIGHEST = 128.0  # the series' last frequency, which sets how finely friction is resolved
TAPER = 2 * 2 * np.pi  # at each end


@dataclass(frozen=True)
class Scales:
    """The SI value of one scaled unit."""

    omega: float
    position: Real  # (M,)
    force: Real  # (M,)

    @classmethod
    def of(cls, sketch: Sketch, log: Log) -> "Scales":
        """For which the motion in this log is about 1."""
        root_inertia = np.sqrt(sketch.inertia.diagonal())
        size = np.mean(log.position.std(axis=0) * root_inertia)
        return cls(sketch.omega, size / root_inertia, size * root_inertia * sketch.omega**2)

    @property
    def stiffness(self) -> Real:
        """(M, M)."""
        return np.outer(self.force, 1 / self.position)


@dataclass(frozen=True)
class Spectra:
    """Fourier coefficients at F frequencies above zero. The means are left out."""

    omega: Real  # (F,)
    position: Complex  # (F, M)
    force: Complex  # (F, M): the command, held over each tick
    measured_force: Complex | None  # (F, M), in the load cell's own units
    duration: float  # of the log, which is followed by zeros
    ticks: int  # in the series' period
    tick: float

    @property
    def time(self) -> Real:
        """(2F,): the instants of `series`."""
        return np.arange(2 * len(self.omega)) * np.pi / self.omega[-1]

    def inside(self, margin: float, edge: float) -> Real:
        """(2F, 1): 0 within `margin` of the log's ends, and 1 from `edge` further in."""
        return _window(self.time, self.duration, margin, edge)


def spectra_of(log: Log, scales: Scales, centre: Real, padding: float = 0.0) -> Spectra:
    """The log is tapered at both ends, and followed by at least `padding` of rest."""
    tick = log.tick * scales.omega
    rows = len(log.position)
    ticks = next_fast_len(rows + round(padding / tick), real=True)
    spacing = 2 * np.pi / (ticks * tick)
    omega = spacing * np.arange(1, next_fast_len(int(HIGHEST / spacing), real=True) + 1)
    taper = _window(np.arange(rows) * tick, rows * tick, 0.0, TAPER)

    def transform(values: Real) -> Complex:
        known = rfft(values * taper, ticks, axis=0, norm="forward")[1 : len(omega) + 1]
        return np.pad(known, ((0, len(omega) - len(known)), (0, 0)))

    half_tick = np.exp(-0.5j * omega * tick)[:, None]
    hold = half_tick * np.sinc(omega * tick / (2 * np.pi))[:, None]
    measured = log.measured_force
    return Spectra(
        omega=omega,
        position=transform((log.position - centre) / scales.position),
        force=transform(log.force / scales.force) * hold,
        # A load cell gives the mean over the tick before its sample.
        measured_force=None if measured is None else transform(measured / scales.force) / half_tick,
        duration=rows * tick,
        ticks=ticks,
        tick=tick,
    )


def series(coefficients: Complex) -> Real:
    """From (F, M) to (2F, M), with no mean."""
    return irfft(np.pad(coefficients, ((1, 0), (0, 0))), axis=0, norm="forward")


def coefficients_of(values: Real) -> Complex:
    """From (2F, M) to (F, M)."""
    return rfft(values, axis=0, norm="forward")[1:]


def _window(time: Real, duration: float, margin: float, edge: float) -> Real:
    return smoothstep((np.minimum(time, duration - time) - margin) / edge)[:, None]
