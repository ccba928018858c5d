"""The dry friction's force over a whole test, sticking included.

    v = Y φ + v₀,        φ = −F sign(v) while the motor slides, and |φ| ≤ F while it sticks

Y is passive and the friction is monotone, so Douglas-Rachford splitting solves the pair: a clip in
time, and a division in frequency, by turns. Its variable is z = φ − ρ v.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft

from rhpsc.commission.rig_model import RigModel, inverse, product
from rhpsc.commission.spectra import Spectra, series
from rhpsc.numerics import Complex, Real, apply

RELAXATION = 1.6
LEAST_FRICTION = 1e-3  # so that a rig with none still shows which way it would act
# ρ, and the damper that ties the model to the measured motion, over inertia times frequency.
TIED_SPLITTING = 6.0
FREE_SPLITTING = 2.0
TIE = 3.0
TIE_BANDWIDTH = 7.0
TIE_BANDWIDTH_ON_BODY = 3.0  # the way back through a soft drive magnifies the reading's noise


class Friction(NamedTuple):
    """Both have shape (2F, M)."""

    direction: Real  # φ / F, from −1 to 1
    state: Real  # z, from which a later solution can start


def tied_friction(
    model: RigModel, spectra: Spectra, shapes: Complex, start: Real | None, rounds: int
) -> Friction:
    """For a motor that follows the measured motion in the waves' band, and the model above it."""
    omega = spectra.omega
    s = 1j * omega[:, None]
    response = model.response(omega, shapes)
    measured = s * spectra.position
    bandwidth = TIE_BANDWIDTH
    if model.encoder_on_body:
        measured = apply(response.motor_per_body, measured)
        bandwidth = TIE_BANDWIDTH_ON_BODY
    in_band = 1 / (1 + (omega / bandwidth) ** 6)
    tie = (TIE * in_band * (1 + 0.5 / omega))[:, None, None] * model.matrix(model.inertia)
    mobility = inverse(response.motor_stiffness / s[:, :, None] + tie)
    pushed = model.actuator(omega) * spectra.force + apply(tie, measured)
    splitting = TIED_SPLITTING * model.free_inertia
    return _solve(mobility, apply(mobility, pushed), model.friction, splitting, start, rounds)


def free_friction(model: RigModel, spectra: Spectra, shapes: Complex, rounds: int) -> Friction:
    """From the commands alone, for a prediction."""
    omega = spectra.omega
    mobility = 1j * omega[:, None, None] * inverse(model.response(omega, shapes).motor_stiffness)
    unopposed = apply(mobility, model.actuator(omega) * spectra.force)
    splitting = FREE_SPLITTING * model.free_inertia
    return _solve(mobility, unopposed, model.friction, splitting, None, rounds)


def _solve(
    mobility: Complex,
    unopposed: Complex,
    friction: Real,
    splitting: Real,
    start: Real | None,
    rounds: int,
) -> Friction:
    """mobility: Y, (F, M, M). unopposed: v₀, (F, M). splitting: ρ, (M,)."""
    identity = np.eye(len(friction))
    resolvent = inverse(identity + splitting[:, None] * mobility)
    offset = series(product(resolvent, (splitting * unopposed)[:, :, None])[:, :, 0])
    # Time runs along the last axis here, and in single precision, which is three times as fast.
    with_mean = np.concatenate([identity[None], resolvent])
    gains = np.ascontiguousarray(np.moveaxis(with_mean, 0, -1), np.complex64)
    offset = np.ascontiguousarray(offset.T, np.float32)
    state = -offset if start is None else np.array(start.T, np.float32, order="C")
    bound = np.maximum(friction, LEAST_FRICTION).astype(np.float32)[:, None]
    for _ in range(rounds):
        force = np.clip(state, -bound, bound)
        linear = irfft((gains * rfft(2 * force - state)).sum(axis=1)) - offset
        state += RELAXATION * (linear - force)
    return Friction(np.clip(state / bound, -1, 1).T.astype(float), state.T)
