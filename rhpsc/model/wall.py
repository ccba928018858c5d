"""A tank's wall, which returns a share r of the radiated wave after a delay T.

    B(ω) → B(ω) (1 + r cos ωT)          K(t) → K(t) + r/2 (K(|t − T|) + K(t + T))

The second is the cosine transform of the first, so the memory stays causal, and for r ≤ 1 it stays
passive. Once T outlasts the kernel, the impedance gains just r B(ω) exp(−iωT).
"""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Real, interpolate

POINTS_PER_RIPPLE = 24  # the echo ripples the response once in every 2π/T rad/s


@dataclass(frozen=True)
class Wall:
    """One echo. What the hull sends back to the wall again is left out."""

    reflection: float  # r
    delay: float  # T, s: there and back

    def applied_to(self, radiation: Radiation) -> Radiation:
        """The memory with its echo."""
        step = radiation.times[1]
        times = step * np.arange(len(radiation.times) + int(self.delay / step) + 1)

        def kernel_at(lags: Real) -> Real:
            return interpolate(radiation.times, radiation.kernel, np.abs(lags))

        echo = self.reflection / 2 * (kernel_at(times - self.delay) + kernel_at(times + self.delay))
        omega = self._finer(radiation.omega)
        response = radiation.at(omega)
        ripple = self.reflection * np.cos(omega * self.delay)[:, None, None]
        reactance = _sine_transform(times, echo, omega)
        return replace(
            radiation,
            omega=omega,
            response=response + ripple * response.real + 1j * reactance,
            times=times,
            kernel=kernel_at(times) + echo,
        )

    def _finer(self, omega: Real) -> Real:
        """The same frequencies, with every step that is too wide for the ripple divided."""
        widest = 2 * np.pi / (POINTS_PER_RIPPLE * self.delay)
        pieces = np.ceil(np.diff(omega) / widest)
        places = np.append(0.0, pieces.cumsum())
        return np.interp(np.arange(places[-1] + 1), places, omega)


def _sine_transform(times: Real, kernel: Real, omega: Real) -> Real:
    """−∫ K(t) sin ωt dt, shape (len(omega), N, N), by the trapezoid rule."""
    step = times[1]
    count = 2 ** int(np.ceil(np.log2(POINTS_PER_RIPPLE * len(times))))
    grid = 2 * np.pi * np.fft.rfftfreq(count, step)
    kept = slice(np.searchsorted(grid, omega[-1]) + 2)
    transform = np.fft.rfft(kernel, count, axis=0)[kept].imag * step
    return interpolate(grid[kept], transform, omega)
