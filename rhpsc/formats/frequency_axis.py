"""The measures of frequency by which files are listed, and the phase of a wave along its way."""

import math

import numpy as np

from rhpsc.model.long_waves import wavenumber
from rhpsc.numerics import Complex, Real


def to_omega(listed: Real, axis: str, gravity: float, depth: float) -> Real:
    """In rad/s. axis: one of `FREQUENCY_AXES`, or "wavelength"; each in its SI unit."""
    if axis == "wavelength":
        return to_omega(2 * np.pi / listed, "wavenumber", gravity, depth)
    if axis == "hertz":
        return 2 * np.pi * listed
    if axis == "period":
        with np.errstate(divide="ignore"):
            return 2 * np.pi / listed
    if axis == "wavenumber" and math.isfinite(depth):
        return np.sqrt(gravity * listed * np.tanh(listed * depth))
    if axis in ("wavenumber", "deep_wavenumber"):
        return np.sqrt(gravity * listed)
    return listed


def phase_shift(point: Real, heading: float, omega: Real, gravity: float, depth: float) -> Complex:
    """(F,): times this, a force's phase refers to the wave at the origin, and not at `point`.

    In exp(+iωt) it is exp(−ik (x cos β + y sin β)), with the heading β in degrees.
    """
    angle = math.radians(heading)
    distance = point[0] * math.cos(angle) + point[1] * math.sin(angle)
    k = np.zeros(len(omega))
    is_wave = np.isfinite(omega) & (omega > 0)
    k[is_wave] = wavenumber(omega[is_wave], gravity, depth)
    return np.exp(-1j * k * distance)
