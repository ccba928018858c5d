"""One run's sea and its timing: what the plant and the baselines must agree on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.sea.waves import Waves

MOST_PHASORS = 50_000  # held at once, which bounds the memory at under a megabyte
LEAST_BLOCK = 32  # rows are held even of a longer sea, whose time would all go on exponentials
FEWEST_TO_FACTOR = 32  # times; for fewer, finding that they are evenly spaced saves nothing


@dataclass(frozen=True)
class Trial:
    """A sea, its force on one device, and the run's times in seconds."""

    waves: Waves
    force: Complex  # (components, N): the excitation's amplitudes
    ramp: float  # the sea grows from calm over this time
    settle: float  # nothing is scored before this
    duration: float
    stop: float = math.inf  # from this time the sea dies away, over one peak period

    @property
    def window(self) -> tuple[float, float]:
        """The scored time. In a repeating sea it is cut to the last whole periods."""
        period = self.waves.period
        if period is None:
            return self.settle, self.duration
        periods = float(np.floor((self.duration - self.settle) / period + 1e-6))
        start = self.duration - periods * period
        return max(start, self.settle), self.duration

    def excitation(self, times: Real) -> Real:
        """The wave force with its ramp, shape (len(times), N). Evenly spaced times cost least."""
        if self.waves.drift is None:
            force = synthesise(self.waves.omega, self.force, times)
        else:
            force = self._drifting_force(self.waves.drift, times)
        ramping = times < self.ramp
        if ramping.any():
            force[ramping] *= smoothstep(times[ramping] / self.ramp)[:, None]
        if math.isfinite(self.stop):
            force *= self.share_left(times)[:, None]
        return force

    def share_left(self, times: Real) -> Real:
        """Of a sea that stops: 1 until `stop`, and 0 from a peak period later."""
        peak_period = 2 * np.pi / self.waves.peak_omega
        return 1 - smoothstep((times - self.stop) / peak_period)

    def with_gains(self, gains: Complex) -> "Trial":
        """The same sea, with these columns per metre of wave in place of the excitation's."""
        return replace(self, force=gains * self.waves.amplitude[:, None])

    def _drifting_force(self, drift: Real, times: Real) -> Real:
        """Each stage is a steady sea. Between two stages, the force is a linear blend of theirs."""
        omega = self.waves.omega
        stage_count = drift.shape[1]
        place = np.clip(times / self.duration, 0, 1) * (stage_count - 1)
        shares = np.maximum(1 - np.abs(place[:, None] - np.arange(stage_count)), 0)
        used = shares.any(axis=0)

        amplitudes = drift[:, used, None] * self.force[:, None]  # (components, stages, N)
        forces = synthesise(omega, amplitudes.reshape(len(omega), -1), times)
        forces = forces.reshape(len(times), used.sum(), -1)
        return (forces * shares[:, used, None]).sum(axis=1)


def synthesise(omega: Real, amplitudes: Complex, times: Real) -> Real:
    """Re Σ amplitudes · exp(iωt), with a row for each time. amplitudes: (len(omega), columns)."""
    most_rows = max(1, MOST_PHASORS // len(omega))
    if len(times) >= FEWEST_TO_FACTOR and _evenly_spaced(times):
        return _synthesise_evenly(omega, amplitudes, times, most_rows)
    values = np.empty((len(times), amplitudes.shape[1]))
    for first in range(0, len(times), most_rows):
        rows = slice(first, first + most_rows)
        values[rows] = (_phasors(times[rows], omega) @ amplitudes).real
    return values


def _phasors(times: Real, omega: Real) -> Complex:
    return np.exp(1j * np.outer(times, omega))


def _evenly_spaced(times: Real) -> bool:
    """To within the rounding of the times themselves."""
    even = np.linspace(times[0], times[-1], len(times))
    rounding = 4 * np.spacing(np.abs(times).max())
    return bool(np.abs(times - even).max() <= rounding)


def _synthesise_evenly(omega: Real, amplitudes: Complex, times: Real, most_rows: int) -> Real:
    """exp(iω (start + offset)) = exp(iω start) exp(iω offset), and all blocks share the offsets.

    So n times need some 2 √n exponentials for each component, in place of n.
    """
    step = (times[-1] - times[0]) / (len(times) - 1)
    block = min(math.isqrt(len(times)), max(most_rows, LEAST_BLOCK))
    within_block = _phasors(step * np.arange(block), omega)
    values = np.empty((len(times), amplitudes.shape[1]))
    for first in range(0, len(times), block):
        at_start = np.exp(1j * times[first] * omega)[:, None] * amplitudes
        rows = values[first : first + block]
        rows[:] = (within_block[: len(rows)] @ at_start).real
    return values
