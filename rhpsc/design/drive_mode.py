"""A springy drive's own mode, as states beside those of the rigid whole.

A motor of inertia J at y drives the body at P x through a spring, whose stretch is δ = y − P x.
The model's coordinate q is their common centre of inertia, which moves as if the drive were stiff:

    δ̈ = (u + φ) / J − (1 / J + W_b) p − P M_b⁻¹ g,      p = μ (Ω² δ + 2 ζ Ω δ̇)
    y = P q + (I − W J) δ,                               P x = P q − W J δ

M_b is the body's own inertia, W_b and W the mobility at the PTOs without and with the motors, μ the
reduced inertia, φ the friction, and g the other forces on the body. The laws are given q, in which
the mode does not show, so they close no loop round it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from rhpsc.core.settings import Rig
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

FASTEST_MODE = 2.0  # radians a tick. The samples say little about one that is faster
HEARD_DAMPING_RATIO = 0.03


@dataclass(frozen=True)
class DriveModes:
    """For the R springy drives, over one tick. Their state is [δ (R), δ̇ (R)]."""

    resonance: Real  # (R,), Ω in rad/s
    free_motion: Real  # (2R, 2R)
    from_motor_force: Real  # (2R, M)
    from_body_force: Real  # (2R, N)
    to_motor: Real  # (M, R): y − P q
    to_encoder: Real  # (M, R): what the encoders read, less P q
    reduced_inertia: Real  # (R,), μ


def design_drive_modes(model: StateSpace, rig: Rig, tick: float) -> DriveModes | None:
    """None where every drive is stiff, as far as this tick can tell."""
    springy = (rig.drive_resonance > 0) & (rig.drive_resonance * tick < FASTEST_MODE)
    if not springy.any():
        return None
    inertia = rig.drive_inertia[springy]
    resonance = rig.drive_resonance[springy]
    coupling = model.coupling[springy]

    body_inertia = np.linalg.inv(model.mobility) - coupling.T * inertia @ coupling
    body_mobility = np.linalg.inv(body_inertia)
    stretch_mobility = np.diag(1 / inertia) + coupling @ body_mobility @ coupling.T
    reduced_inertia = 1 / stretch_mobility.diagonal()
    stiffness = reduced_inertia * resonance**2
    damping = reduced_inertia * 2 * rig.drive_damping_ratio[springy] * resonance

    free_motion, from_acceleration = _over_a_tick(
        stretch_mobility * stiffness, stretch_mobility * damping, tick
    )

    own_motor = np.eye(model.pto_count)[springy]
    from_body = -coupling @ body_mobility
    from_stiff_drives = from_body @ model.coupling.T * ~springy
    to_body = -model.coupling @ model.mobility @ coupling.T * inertia
    to_motor = to_body + own_motor.T
    return DriveModes(
        resonance=resonance,
        free_motion=free_motion,
        from_motor_force=from_acceleration @ (own_motor / inertia[:, None] + from_stiff_drives),
        from_body_force=from_acceleration @ from_body,
        to_motor=to_motor,
        to_encoder=to_body if rig.encoder_on_body else to_motor,
        reduced_inertia=reduced_inertia,
    )


def heard_drive_modes(model: StateSpace, frequency: Real, tick: float) -> DriveModes:
    """Modes of which only the ringing is known. frequency: (M,), in rad/s, or 0 for none.

    No force is taken to drive them, so the filter merely leaves their band out of its estimate.
    """
    rings = frequency > 0
    resonance = frequency[rings]
    count = len(resonance)
    damping = 2 * HEARD_DAMPING_RATIO * resonance
    free_motion, _ = _over_a_tick(np.diag(resonance**2), np.diag(damping), tick)
    return DriveModes(
        resonance=resonance,
        free_motion=free_motion,
        from_motor_force=np.zeros((2 * count, model.pto_count)),
        from_body_force=np.zeros((2 * count, model.dof_count)),
        to_motor=np.zeros((model.pto_count, count)),
        to_encoder=np.eye(model.pto_count)[:, rings],
        reduced_inertia=np.full(count, np.inf),
    )


def _over_a_tick(stiffness: Real, damping: Real, tick: float) -> tuple[Real, Real]:
    """For δ̈ = a − stiffness δ − damping δ̇: the next state from this one, and from a held a."""
    count = len(stiffness)
    rates = np.eye(3 * count, k=count)
    rates[count : 2 * count, : 2 * count] = -np.hstack([stiffness, damping])
    free_motion, from_acceleration = np.hsplit(expm(rates * tick)[: 2 * count], [2 * count])
    return free_motion, from_acceleration
