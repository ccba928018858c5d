"""The midpoint rule's matrices, for the body alone and for its drives. N dofs, M PTOs."""

import math
from dataclasses import dataclass

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.drivetrain import Mechanics

# The rule lowers a mode's frequency by (radians a step)² / 12, which is 0.3% here.
MODE_RADIANS_A_STEP = 0.2
# This bounds the cost. A mode that it leaves too fast is far above what any sample can show. It
# rings at too low a frequency, but stays stable.
MOST_STEPS = 64


def midpoint_rule(device: Device, immediate_radiation: Real, tick: float) -> Real:
    """From a tick's starting x and v, its PTO force u and its other forces f, to its mean v̄.

    (2 (m + A∞) / dt + D + S dt / 2) v̄ = −S x + 2 (m + A∞) v / dt + Pᵀ u + f
    """
    momentum = 2 * device.inertia / tick
    implicit = momentum + device.damping + immediate_radiation + device.stiffness * tick / 2
    knowns = [-device.stiffness, momentum, device.coupling.T, np.eye(len(device.dofs))]
    return np.linalg.solve(implicit, np.hstack(knowns))


def steps_in_tick(device: Device, mechanics: Mechanics, tick: float) -> int:
    """How many it takes to follow the drives' fastest mode."""
    springy = mechanics.compliance > 0
    at_body = np.linalg.inv(device.pto_inertia).diagonal()
    inverse_reduced_mass = at_body[springy] + 1 / mechanics.inertia[springy]
    # A trace bounds the largest eigenvalue, and for one PTO is that value.
    omega = np.sqrt(np.sum(inverse_reduced_mass / mechanics.compliance[springy]))
    decay_rate = np.sum(inverse_reduced_mass * mechanics.damping[springy])
    steps = math.ceil(max(omega, decay_rate) * tick / MODE_RADIANS_A_STEP)
    return min(max(steps, 1), MOST_STEPS)


@dataclass(frozen=True)
class DriveRule:
    """One step of length h, in the mean velocities w̄ of the body's end and s̄ of the motor.

    The drive passes on a force p, and starts with a stretch δ:  s̄ − w̄ = give · p − relaxation · δ.
    Were p zero, s̄ would be some s₀. For a motor that starts at s, under forces u and φ,

        push = u + φ + momentum · (s − s₀),    s̄ = s₀ + mobility · push,    p = passed_on · push
    """

    body: Real  # `midpoint_rule`, for this step
    body_mobility: Real  # (N, M): the dofs' mean velocity per p
    give: Real  # (M,), 0 for a stiff drive
    relaxation: Real  # (M,), likewise
    momentum: Real  # (M,)
    mobility: Real  # (M, M)
    passed_on: Real  # (M, M)


def drive_rule(device: Device, mechanics: Mechanics, immediate: Real, step: float) -> DriveRule:
    """immediate: the radiation's own damping within a tick, (N, N). step: h, in s."""
    ptos, dofs = device.coupling.shape
    body = midpoint_rule(device, immediate, step)
    _, body_mobility, _ = np.hsplit(body, [2 * dofs, 2 * dofs + ptos])
    springy = mechanics.compliance > 0
    relaxation = np.where(springy, 1 / (step / 2 + mechanics.damping * mechanics.compliance), 0.0)
    give = mechanics.compliance * relaxation
    momentum = 2 * mechanics.inertia / step
    in_series = device.coupling @ body_mobility + np.diag(give)
    passed_on = np.linalg.inv(np.eye(ptos) + momentum[:, None] * in_series)
    return DriveRule(
        body=body,
        body_mobility=body_mobility,
        give=give,
        relaxation=relaxation,
        momentum=momentum,
        mobility=in_series @ passed_on,
        passed_on=passed_on,
    )


@dataclass(frozen=True)
class ImpulseResponse:
    """What a unit impulse on each motor does at once, a row for each. No spring passes any on."""

    body_velocity: Real  # (M, N)
    motor_velocity: Real  # (M, M)
    passed_on: Real  # (M, M): the impulse on the body


def impulse_response(device: Device, mechanics: Mechanics) -> ImpulseResponse:
    """A motor on a stiff drive moves with the body. One on a springy drive moves alone."""
    springy = mechanics.compliance > 0
    stiff = np.diag(np.where(springy, 0.0, 1.0))
    coupling = stiff @ device.coupling
    inertia = device.inertia + coupling.T * mechanics.inertia @ coupling
    body_velocity = np.linalg.solve(inertia, coupling.T).T
    with_body = body_velocity @ coupling.T
    alone = np.divide(1, mechanics.inertia, out=np.zeros(len(springy)), where=springy)
    return ImpulseResponse(
        body_velocity=body_velocity,
        motor_velocity=with_body + np.diag(alone),
        passed_on=stiff - with_body * mechanics.inertia,
    )
