"""One run's sea and its timing: what the plant and the baselines must agree on."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.sea.waves import Waves


@dataclass(frozen=True)
class Trial:
    waves: Waves
    force: Complex  # (components, N): the excitation's amplitudes
    ramp: float  # the sea grows from calm over this time
    settle: float
    duration: float

    @property
    def window(self) -> tuple[float, float]:
        """The scored time. In a repeating sea it is cut to the last whole periods."""
        period = self.waves.period
        if period is None:
            return self.settle, self.duration
        whole = np.floor((self.duration - self.settle) / period + 1e-6) * period
        return max(self.duration - float(whole), self.settle), self.duration

    def excitation(self, times: Real) -> Real:
        """The wave force with its ramp, shape (len(times), N)."""
        omega, drift = self.waves.omega, self.waves.drift
        if drift is None:
            steady = synthesise(omega, self.force, times)
        else:
            stages = drift.shape[1]
            place = np.clip(times / self.duration, 0, 1)[:, None] * (stages - 1)
            shares = np.maximum(1 - np.abs(place - np.arange(stages)), 0)
            near = shares.any(axis=0)
            forces = (drift[:, near, None] * self.force[:, None]).reshape(len(omega), -1)
            staged = synthesise(omega, forces, times).reshape(len(times), near.sum(), -1)
            steady = (staged * shares[:, near, None]).sum(axis=1)
        return steady * smoothstep(times / self.ramp)[:, None]

    def with_gains(self, gains: Complex) -> "Trial":
        """The same sea, with these columns per metre of wave in place of the excitation's."""
        return replace(self, force=gains * self.waves.amplitude[:, None])


def synthesise(omega: Real, amplitudes: Complex, times: Real) -> Real:
    """Re Σ amplitudes · exp(iωt), shape (len(times), columns), in pieces to bound the memory."""
    rows = max(1, 50_000 // len(omega))
    return np.concatenate(
        [
            (np.exp(1j * times[start : start + rows, None] * omega) @ amplitudes).real
            for start in range(0, len(times), rows)
        ]
    )
