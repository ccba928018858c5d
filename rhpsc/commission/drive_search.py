"""A first value for each PTO's delay and its drive's mode, from the lines far above the waves.

    X / U = exp(−s τ) / (1 + s lag) · (w / s² + a / s³ + b / s⁴ + r / (s² + 2 ζ Ω s + Ω²))

w is one over the inertia, and a and b stand for damping, friction and stiffness. An encoder on the
motor has r = 1 / J − w, and one on the body r = −w. The fit is linear in w, a, b and r, and every
τ, lag, Ω and ζ on a grid is tried. The units are those of `spectra.py`.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from rhpsc.commission.signals import DRIVE_BAND
from rhpsc.commission.spectra import Spectra
from rhpsc.numerics import Complex, Indices, Real, real_rows

LONGEST_DELAY = 1.0
DELAY_STEP = 0.25  # radians at the highest line
LAGS = (0.0, 0.015, 0.04, 0.1)
DAMPING_RATIOS = (0.02, 0.06, 0.18)
RESONANCE_STEP = 0.02
LOWEST_RESONANCE = 4.0
BEYOND_LINES = 2.5  # a mode above the highest line still shows, by its antiresonance
LINE_ERROR = 0.05  # of a line's response, from friction
MOST_LEFT = 0.6  # of a stiff drive's misfit, for a mode to count
LEAST_GAIN = 25.0  # in χ²
ON_BODY = (-1.6, -0.55)  # r / w
LEAST_ON_MOTOR = 0.5


class DriveGuess(NamedTuple):
    """One PTO's."""

    delay: float  # the lag included
    lag: float
    resonance: float = 0.0  # 0 for a stiff drive
    damping_ratio: float = 0.0
    residue: float = 0.0  # r / w


def search_drive(spectra: Spectra, pto: int, noise: float) -> DriveGuess:
    """spectra: of the drive's test. noise: the deviation of one Fourier coefficient."""
    lines = _lines(spectra, pto)
    omega = spectra.omega[lines]
    position = spectra.position[lines, pto]
    force = spectra.force[lines, pto]
    # Near an antiresonance the error is still that of the neighbouring lines.
    weights = 1 / np.hypot(noise, LINE_ERROR * maximum_filter1d(np.abs(position), 5))

    s = 1j * omega[:, None]
    delays = np.arange(-2 * DELAY_STEP / omega[-1], LONGEST_DELAY, DELAY_STEP / omega[-1])
    targets = real_rows((weights * position)[:, None] * np.exp(s * delays))
    top = np.log(BEYOND_LINES * omega[-1])
    resonances = np.exp(np.arange(np.log(LOWEST_RESONANCE), top, RESONANCE_STEP))
    resonance, ratio = (grid.ravel() for grid in np.meshgrid(resonances, DAMPING_RATIOS))
    modes = 1 / (s**2 + 2 * ratio * resonance * s + resonance**2)

    stiff: list[tuple[float, DriveGuess]] = []
    springy: list[tuple[float, DriveGuess]] = []
    for lag in LAGS:
        drive = (weights * force)[:, None] / (1 + s * lag)
        misfits, with_mode, residues = _fit(targets, drive / s ** np.arange(2, 5), drive * modes)
        best = int(np.argmin(misfits))
        stiff.append((misfits[best], DriveGuess(delays[best] + lag, lag)))
        mode, at = np.unravel_index(np.argmin(with_mode), with_mode.shape)
        guess = DriveGuess(delays[at] + lag, lag, resonance[mode], ratio[mode], residues[mode, at])
        springy.append((with_mode[mode, at], guess))

    stiff_misfit, stiff_guess = min(stiff)
    misfit, guess = min(springy)
    variance = misfit / len(targets)
    is_clear = (
        misfit < MOST_LEFT * stiff_misfit or stiff_misfit - misfit > 4 * LEAST_GAIN * variance
    )
    return guess if is_clear and stiff_misfit - misfit > LEAST_GAIN else stiff_guess


def _lines(spectra: Spectra, pto: int) -> Indices:
    """The frequencies at which this PTO was driven, and the others were not."""
    size = np.abs(spectra.force)
    own = np.where(spectra.omega > DRIVE_BAND[0], size[:, pto], 0.0)
    is_peak = own == maximum_filter1d(own, 3)
    return np.flatnonzero(is_peak & (own > 0.15 * own.max()) & (own >= size.max(axis=1)))


def _fit(targets: Real, rigid: Complex, modes: Complex) -> tuple[Real, Real, Real]:
    """The misfit for each delay; and for each mode and delay, the misfit and r / w.

    A fit that no drive could give has an infinite misfit.
    """
    rigid_rows = real_rows(rigid)
    mode_rows = real_rows(modes)
    solver = np.linalg.pinv(rigid_rows)
    left = targets - rigid_rows @ (solver @ targets)
    mode_left = mode_rows - rigid_rows @ (solver @ mode_rows)
    overlap = mode_left.T @ left
    residues = overlap / np.sum(mode_left**2, axis=0)[:, None]
    stiff_mobility = solver[0] @ targets
    mobility = stiff_mobility - (solver[0] @ mode_rows)[:, None] * residues
    relative = residues / mobility
    on_body = (relative > ON_BODY[0]) & (relative < ON_BODY[1])
    is_drive = (mobility > 0) & (on_body | (relative > LEAST_ON_MOTOR))
    misfits = np.sum(left**2, axis=0)
    with_mode = np.where(is_drive, misfits - overlap * residues, np.inf)
    return np.where(stiff_mobility > 0, misfits, np.inf), with_mode, relative
