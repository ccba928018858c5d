"""From a plant's forecast of the wave's elevation to one of its force: F(ω) = X(ω) η(ω).

That filter reaches a period or so into the past and the future. The past comes from the earlier
forecasts. Beyond what is known, the wave is turned about its end and faded out.
"""

import math

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from rhpsc.model.device import Device
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Real, interpolate, smoothstep

# In the device's natural periods
PAST = 4.0  # that is kept
FADE = 1.0  # beyond either end
RESPONSE_POINTS = 1500
MOST_ADDED_ROWS = 4096  # bounds the work, however fine a forecast's step is


class ElevationFilter:
    """One for a daemon. reduced: whether the force is wanted on the locked PTOs, not the dofs."""

    def __init__(self, device: Device, reduced: bool) -> None:
        self._period = 2 * math.pi / device.natural_omega
        self._omega = np.linspace(0.0, device.hydro.omega[-1], RESPONSE_POINTS + 1)[1:]
        self._response = device.excitation(self._omega)
        if reduced:
            self._response = equivalent_force(device, self._omega, self._response)
        self.forget()

    def forget(self) -> None:
        """A new run begins."""
        self._times: Real = np.zeros(0)
        self._elevation: Real = np.zeros(0)

    def force(self, t0: float, dt: float, elevation: Real) -> Real:
        """(instants, N), at the same times t0 + i·dt as the elevation, (instants,)."""
        past = self._past(t0, dt)
        known = np.append(past, elevation)
        self._times = t0 + dt * np.arange(-len(past), len(elevation))
        self._elevation = known

        fade = min(math.ceil(FADE * self._period / dt), len(known) - 1, MOST_ADDED_ROWS)
        rising = smoothstep(np.arange(fade) / fade)
        padded = np.pad(known, fade, mode="reflect", reflect_type="odd")
        padded[:fade] *= rising
        padded[-fade:] *= rising[::-1]

        length = 2 ** (len(padded) + 2 * fade).bit_length()
        omega = 2 * np.pi * rfftfreq(length, dt)
        response = interpolate(self._omega, self._response, omega)
        response[omega > self._omega[-1]] = 0.0
        force = irfft(rfft(padded, length)[:, None] * response, length, axis=0)
        first = fade + len(past)
        return force[first : first + len(elevation)]

    def _past(self, t0: float, dt: float) -> Real:
        """The earlier forecasts' values at the steps before t0, if they reach so far."""
        if not len(self._times) or not self._times[0] < t0 <= self._times[-1] + dt:
            return np.zeros(0)
        span = min(PAST * self._period, t0 - self._times[0])
        rows = min(math.floor(span / dt + 1e-6), MOST_ADDED_ROWS)
        return np.interp(t0 + dt * np.arange(-rows, 0), self._times, self._elevation)
