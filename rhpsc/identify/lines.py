"""A test in still water as spectral lines, with no taper, so that a step or a chirp is kept whole.

Over a whole number of its own cycles, a line of ẋ is s X + x(end) − x(start). So the equation of
motion holds at every line, but for a load that is smooth in s and stands for the state at both ends
(Pintelon and Schoukens' transient term). That load is fitted along with the model.
"""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.identify.series import Series
from rhpsc.numerics import TINY, Complex, Indices, Mask, Real

EXCITED = 0.02  # of a channel's strongest line
ABOVE_NOISE = 5.0  # times the median of the top third of the spectrum
RAYLEIGH_MEDIAN = 0.83  # of a noisy line's size, over its root mean square
FEWEST_LINES = 12
MOST_LINES = 1500  # the strongest; the others add time, and hardly any knowledge
ONE_IN = 3  # lines are left out of a fit, to check it on


@dataclass(frozen=True)
class Lines:
    """Each array has a row for each line, the strongest first."""

    omega: Real
    force: Complex  # (lines, PTOs); zero in a decay
    motion: Complex  # (lines, motions)
    is_velocity: bool  # whether the motions are velocities, and not positions
    noise: Real  # (motions,): the root mean square of the sensors' noise on a line
    memory: Complex | None = None  # (lines, N): the load of memory.py, where that is known

    @property
    def s(self) -> Complex:
        """iω, as a column."""
        return 1j * self.omega[:, None]

    @property
    def position(self) -> Complex:
        """(lines, motions)."""
        return self.motion / self.s if self.is_velocity else self.motion

    @property
    def leading_omega(self) -> float:
        """The mean frequency of the velocities' energy, with each motion counting alike."""
        energy = np.abs(self.s * self.position) ** 2
        shares = (energy / (energy.sum(axis=0) + TINY)).sum(axis=1)
        return float(np.average(self.omega, weights=shares))

    def split(self) -> tuple["Lines", "Lines"]:
        """Two thirds to fit, and one to check. Both have strong lines and weak ones."""
        left_out = np.arange(len(self.omega)) % ONE_IN == ONE_IN - 1
        return self.only(~left_out), self.only(left_out)

    def only(self, rows: Mask | Indices) -> "Lines":
        """Some of the lines."""
        return replace(
            self,
            omega=self.omega[rows],
            force=self.force[rows],
            motion=self.motion[rows],
            memory=None if self.memory is None else self.memory[rows],
        )


def spectral_lines(
    series: Series, ptos: int, is_velocity: bool, highest: float, memory: Real | None = None
) -> Lines:
    """The band in which a test has force and motion. A series holds the forces, then the motions.

    highest: in rad/s. Weak lines inside the band are kept, since they show distortion and waves.
    """
    transform = _transform(series.values)
    omega = 2 * np.pi * np.fft.rfftfreq(len(series.values) - 1, series.step)[1:]

    size = np.abs(transform)
    share = size / (size.max(axis=0) + TINY)
    noise = np.median(size[-len(size) // 3 :], axis=0)
    moves = (size > ABOVE_NOISE * noise)[:, ptos:].any(axis=1)
    drivers = share[:, :ptos] if size[:, :ptos].any() else share[:, ptos:]
    excited = np.flatnonzero(moves & (drivers > EXCITED).any(axis=1) & (omega <= highest))
    if not len(excited) or excited[-1] - excited[0] + 1 < FEWEST_LINES:
        raise InputError(
            "too few frequencies stand out of its noise; test for longer, over a wider band, "
            "or with more motion"
        )
    band = np.arange(excited[0], excited[-1] + 1)
    strongest = band[np.argsort(-(share[band] ** 2).sum(axis=1), kind="stable")[:MOST_LINES]]
    lines = Lines(
        omega=omega,
        force=transform[:, :ptos],
        motion=transform[:, ptos:],
        is_velocity=is_velocity,
        noise=noise[ptos:] / RAYLEIGH_MEDIAN,
        memory=None if memory is None else _transform(memory),
    )
    return lines.only(strongest)


def _transform(values: Real) -> Complex:
    """By the trapezoidal rule: the last row starts the next cycle, and shares a weight."""
    cycle = values[:-1].copy()
    cycle[0] = (values[0] + values[-1]) / 2
    return np.fft.rfft(cycle - cycle[0], axis=0)[1:]


def force_independence(lines: Lines) -> float:
    """From 0, if some mix of the PTOs' forces is always zero, to 1, if they are uncorrelated.

    It is the least singular value of the forces, each scaled to unit size. A force that only
    damps the motion that another causes counts as one of its own; the fit's errors catch that.
    """
    force = np.concatenate([lines.force.real, lines.force.imag])
    scaled = force / (np.linalg.norm(force, axis=0) + TINY)
    return float(np.linalg.svd(scaled, compute_uv=False)[-1])
