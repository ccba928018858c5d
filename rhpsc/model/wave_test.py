"""The wave force from a test in waves, with a probe.

    F = Z V − U          X = Σ η* F / Σ |η|²,  over each narrow band

U is the PTOs' force on the body. On a locked model V is zero, and F is just −U.
"""

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.impedance_fit import ImpedanceFit
from rhpsc.model.measured import WaveForce
from rhpsc.numerics import Complex, Real, apply, smoothstep

TAPER = 0.1  # of the record, at each end
BAND_WIDTH = 0.04  # of its frequency
LEAST_LINES = 6  # in a band: with fewer, noise alone could look coherent
LEAST_ENERGY = 2e-3  # of the strongest band's, for each line
LEAST_COHERENCE = 0.7
LEAST_BANDS = 5
LEAST_EXPLAINED = 0.8  # of the waves' energy: the share in the coherent bands


def wave_force_of_test(
    fit: ImpedanceFit, step: float, elevation: Real, force: Real, motion: Real, is_velocity: bool
) -> WaveForce:
    """At the frequencies that the waves hold. Raises InputError if they explain too little.

    step: s between samples. elevation: (T,). force and motion: (T, M).
    """
    omega = 2 * np.pi * np.fft.rfftfreq(len(elevation), step)[1:]
    waves = _spectrum(elevation[:, None])[:, 0]
    velocity = _spectrum(motion) * (1.0 if is_velocity else 1j * omega[:, None])
    wave_force = apply(fit.at(omega), velocity) - _spectrum(force)

    starts = [0]
    while (following := starts[-1] + max(LEAST_LINES, int(BAND_WIDTH * starts[-1]))) < len(omega):
        starts.append(following)

    def in_bands(values: Complex) -> Complex:
        return np.add.reduceat(values, starts, axis=0)

    power = np.abs(waves) ** 2
    energy = in_bands(power)
    density = energy / np.diff(starts, append=len(omega))
    is_strong = density > LEAST_ENERGY * density.max()
    energy = energy[is_strong]
    cross = in_bands(waves.conj()[:, None] * wave_force)[is_strong]
    force_energy = in_bands(np.abs(wave_force) ** 2)[is_strong]
    explained = np.abs(cross) ** 2 / energy[:, None]
    is_coherent = (explained > LEAST_COHERENCE * force_energy).any(axis=1)
    if energy[is_coherent].sum() <= LEAST_EXPLAINED * energy.sum():
        raise InputError(
            "the probe's waves do not explain the force; record for longer, with the probe "
            "abreast of the model"
        )
    centres = in_bands(power * omega)[is_strong] / energy
    if is_coherent.sum() < LEAST_BANDS:
        raise InputError("its waves hold too few frequencies; record irregular waves for longer")
    return WaveForce(centres[is_coherent], (cross / energy[:, None])[is_coherent])


def force_through_drive(
    step: float, command: Real, position: Real, delay: float, friction: Real, inertia: Real
) -> Real:
    """U = u(t − delay) − friction · sign(v) − inertia · a, shape (T, M) like the signals.

    A command is held for a step, which delays it by half of one more.
    """
    time = step * np.arange(len(command))
    applied = [np.interp(time - delay - step / 2, time, column) for column in command.T]
    velocity = np.gradient(position, step, axis=0)
    acceleration = np.gradient(velocity, step, axis=0)
    return np.column_stack(applied) - friction * np.sign(velocity) - inertia * acceleration


def _spectrum(series: Real) -> Complex:
    """Of each column, without its mean and tapered at both ends. The zero frequency is left out."""
    place = np.linspace(0, 1, len(series))
    window = smoothstep(np.minimum(place, 1 - place) / TAPER)
    return np.fft.rfft((series - series.mean(axis=0)) * window[:, None], axis=0)[1:]
