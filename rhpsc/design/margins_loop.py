"""The sampled feedback loop, as frequency responses.

    y = G(z) z⁻ᵈ u,      u = F_u(z) u + F_y(z) y

G is the model behind a zero-order hold, with the stated drive, and d is the stated delay in ticks.
F is the Kalman filter and then a law. The filter is told its own commands, which gives F_u. The
rig is taken to send each PTO's position and no velocity, which leaves the filter the most to do.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, expm, matrix_balance, rsf2csf, schur

from rhpsc.core.settings import Rig
from rhpsc.design.backstepping import TrackerGains
from rhpsc.design.kalman import KalmanGains
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Complex, Real


class SampledSystem:
    """C (zI − A)⁻¹ B at many z at once.

    A is made triangular, so each z costs one back-substitution. A sum over modes would be quicker
    still, but a dof with no restoring force has too few of those.
    """

    def __init__(self, a: Real, b: Real, c: Real) -> None:
        change = a - np.eye(len(a))  # at a fine tick, the identity would swamp the dynamics
        balanced, (scale, _) = matrix_balance(change, permute=False, separate=True)
        self._triangle, basis = rsf2csf(*schur(balanced))
        self._input = basis.conj().T @ (b / scale[:, None])
        self._output = c * scale @ basis
        self.poles: Complex = 1 + self._triangle.diagonal()

    def at(self, z: Complex) -> Complex:
        """Shape (len(z), outputs, inputs)."""
        size, inputs = self._input.shape
        resolvent = np.repeat(1 / (z - self.poles[:, None]), inputs, axis=1)
        states = np.tile(self._input, len(z))
        for row in reversed(range(size)):
            states[row] += self._triangle[row, row + 1 :] @ states[row + 1 :]
            states[row] *= resolvent[row]
        return (self._output @ states).reshape(-1, len(z), inputs).swapaxes(0, 1)


def sampled_plant(
    model: StateSpace, rig: Rig, tick: float, resonance_factor: float
) -> SampledSystem:
    """G, from held motor forces to the encoders, with each drive's resonance times this factor."""
    a, b, c = _with_drive_modes(model, rig, resonance_factor)
    states, ptos = b.shape
    held = expm(tick * np.block([[a, b], [np.zeros((ptos, states + ptos))]]))
    return SampledSystem(held[:states, :states], held[:states, states:], c)


def _with_drive_modes(
    model: StateSpace, rig: Rig, resonance_factor: float
) -> tuple[Real, Real, Real]:
    """A, B and C in continuous time. A springy drive adds its motor's position y and velocity.

        J ÿ = u − p,      p = μ (ω² δ + 2 ζ ω δ̇),      δ = y − P x

    The body gets p in place of u, and loses J. μ is the reduced inertia of the motor and the body.
    """
    springy = rig.drive_resonance > 0
    inertia = rig.drive_inertia[springy]
    coupling = model.coupling[springy]
    size = len(model.a)
    motors = len(inertia)
    rows = np.eye(size + 2 * motors)
    motor_position, motor_velocity = np.vsplit(rows[size:], 2)

    whole_inertia = np.linalg.inv(model.mobility)
    body_mobility = np.linalg.inv(whole_inertia - coupling.T * inertia @ coupling)
    reduced_inertia = 1 / (1 / inertia + np.diag(coupling @ body_mobility @ coupling.T))
    resonance = resonance_factor * rig.drive_resonance[springy]
    stiffness = reduced_inertia * resonance**2
    damping = reduced_inertia * 2 * rig.drive_damping_ratio[springy] * resonance
    stretch = motor_position - coupling @ rows[model.positions]
    stretching = motor_velocity - coupling @ rows[model.velocities]
    passed_on = stiffness[:, None] * stretch + damping[:, None] * stretching

    a = block_diag(model.a, np.eye(2 * motors, k=motors))
    body_force = whole_inertia @ a[model.velocities] + coupling.T @ passed_on
    a[model.velocities] = body_mobility @ body_force
    a[size + motors :] = -passed_on / inertia[:, None]

    b = np.zeros((len(a), model.pto_count))
    b[model.velocities] = body_mobility @ model.coupling.T * ~springy
    b[size + motors :, springy] = np.diag(1 / inertia)

    c = model.coupling @ rows[model.positions]
    if not rig.encoder_on_body:
        c[springy] = motor_position
    return a, b, c


@dataclass(frozen=True)
class Feedback:
    """A law's linear part: u = gain · estimate, through a first-order filter."""

    gain: Real  # (M, 3N + 3M), on an Estimate's values
    smoothing: float = 1.0  # the share of a new value that the filter takes in one tick

    @classmethod
    def of_damper(cls, model: StateSpace, gain: Real, spring: Real | None = None) -> "Feedback":
        """u = −gain · v − spring · x at each PTO."""
        on_dofs = np.zeros((model.pto_count, 3 * model.dof_count))
        unused = np.zeros((model.pto_count, model.pto_count))
        on_position = unused if spring is None else -np.diag(spring)
        return cls(np.hstack([on_dofs, on_position, -np.diag(gain), unused]))

    @classmethod
    def of_tracker(cls, tracker: TrackerGains) -> "Feedback":
        """The tracker's, about one plan."""
        ptos = len(tracker.feedback)
        on_ptos = np.zeros((ptos, 3 * ptos))
        return cls(np.hstack([tracker.feedback, on_ptos]), tracker.noise_filter)


class SampledFilter:
    """The Kalman filter, from commands and readings to an Estimate's values.

        x̂ₖ = (I − L H) (A x̂ₖ₋₁ + B uₖ₋₁₋d) + L yₖ

    The estimate looks ahead from x̂ₖ, through the commands uₖ₋d to uₖ₋₁ that are on their way.
    """

    def __init__(self, kalman: KalmanGains) -> None:
        layout = kalman.layout
        size = layout.state_size
        channels = kalman.position_gain.shape[1]
        self.tick = kalman.tick
        self.delay_ticks = round(kalman.lead / kalman.tick)
        self._ptos = len(kalman.to_ptos)

        kept = np.eye(size) - kalman.position_gain @ kalman.to_reading[:channels]
        from_command = kept @ kalman.transition[:, layout.acting_command]
        self._system = SampledSystem(
            kept @ kalman.transition[:, :size],
            np.hstack([from_command, kalman.position_gain]),
            kalman.to_estimate[:, :size],
        )
        self.poles = self._system.poles

        first = layout.acting_command.start
        on_their_way = kalman.to_estimate[:, first : first + self.delay_ticks * self._ptos]
        self._look_ahead = on_their_way.reshape(len(on_their_way), self.delay_ticks, self._ptos)

    def with_law(self, law: Feedback, z: Complex) -> tuple[Complex, Complex]:
        """F_u and F_y, each of shape (len(z), M, M)."""
        stacked = z[:, None, None]
        response = law.gain @ self._system.at(z)
        delays = z[:, None] ** np.arange(-self.delay_ticks, 0)
        look_ahead = np.tensordot(law.gain, self._look_ahead, axes=1)
        ahead = np.tensordot(delays, look_ahead, axes=(1, 1))

        from_command = response[:, :, : self._ptos] * stacked**-self.delay_ticks + ahead
        from_reading = response[:, :, self._ptos :] * stacked
        smoothing = law.smoothing * stacked / (stacked - 1 + law.smoothing)
        return smoothing * from_command, smoothing * from_reading
