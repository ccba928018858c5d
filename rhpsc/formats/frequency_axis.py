"""Between ω and the other measures of frequency by which files are listed."""

import math

import numpy as np

from rhpsc.numerics import Complex, Real

NEWTON_STEPS = 6  # from a start within 5%, which is enough for every digit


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


def wavenumbers(omega: Real, gravity: float, depth: float) -> Real:
    """The roots k of ω² = gk tanh(kh), for positive ω."""
    deep = omega**2 / gravity
    if not math.isfinite(depth):
        return deep
    target = deep * depth
    kh = target / np.sqrt(np.tanh(target))
    for _ in range(NEWTON_STEPS):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return kh / depth


def phase_shift(point: Real, heading: float, omega: Real, gravity: float, depth: float) -> Complex:
    """(F,): times this, a force's phase refers to the wave at the origin, and not at `point`.

    In exp(+iωt) it is exp(−ik (x cos β + y sin β)), with the heading β in degrees.
    """
    angle = math.radians(heading)
    distance = point[0] * math.cos(angle) + point[1] * math.sin(angle)
    k = np.zeros(len(omega))
    is_wave = np.isfinite(omega) & (omega > 0)
    k[is_wave] = wavenumbers(omega[is_wave], gravity, depth)
    return np.exp(-1j * k * distance)
