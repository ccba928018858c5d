"""The model and the cost for forces that are held over equal steps.

The forces are one vector u of length steps · M, step by step, and so is each signal. The cost is
`cost`'s J over the step's length, in watts, with no curvature term. Two terms that are not
quadratic join it: the surcharge on driving, and the overruns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real, symmetric
from rhpsc.plan.constraints import SLACK_WEIGHTS
from rhpsc.plan.cost import energy_weight, position_weight
from rhpsc.plan.response import PtoSignals, Response, delayed, flat, means

FORCE_RATE_WEIGHT = 2e-4  # b in J. It is lighter than the convex planners', so the force can switch
OVERRUN_WEIGHT = 0.01  # times the QP's slack weights, and a power that is typical of the sea


@dataclass(frozen=True)
class StepSignals:
    """Each is of shape (steps · M,), or (steps · M, cases)."""

    position: Real  # at the step's end
    velocity: Real  # the step's mean
    force: Real
    force_rate: Real  # the change from the step before, over the step's length
    last_motion: Real  # (2N,), or (2N, cases): the dofs' at the horizon's end
    # Of the K named motions, in place of the M PTOs. They are empty if there are none
    motion_position: Real
    motion_velocity: Real


class Outlook(NamedTuple):
    """What one request makes of the problem."""

    free: StepSignals  # with u = 0
    gradient: Real  # of the cost's quadratic part, at u = 0


class Score(NamedTuple):
    """How good a force is."""

    cost: float  # less that of the quadratic part at u = 0
    overrun: float  # the share by which it breaks a position or velocity limit; else 0


class StepwiseProblem:
    """The quadratic part of the cost is ½ uᵀ hessian u + gradientᵀu."""

    def __init__(self, model: StateSpace, limits: Limits, settings: Settings, steps: int) -> None:
        self._model = model
        in_force = limits.on_signals()
        self._motion_rows = (
            limits.motions.rows if limits.motions else np.zeros((0, model.dof_count))
        )
        self._soft_limits = {name: in_force[name] for name in SLACK_WEIGHTS if name in in_force}
        self.steps = steps
        self.step = settings.horizon / steps
        self.ptos = len(model.ptos)
        self.impedance = model.natural_omega * model.pto_inertia.diagonal()  # (M,), a typical one
        self._response = Response(model, self.step, steps)
        self.effects = self._effects()  # with a case for each element of u

        effects = self.effects
        on_force, on_product, on_velocity = np.tile(model.drive.quadratic_losses, steps)
        exchange = 1 + 2 * on_product  # the weight on u v: the energy, and its part in the losses
        self._exchange = exchange
        self._on_force = on_force
        smoothing = FORCE_RATE_WEIGHT * settings.smoothing / model.natural_omega**3
        rate_weight = smoothing * np.linalg.inv(model.pto_inertia)

        # The gradient, per unit of each signal
        self._by_position = 2 * self._weighted(position_weight(model), effects.position)
        self._by_velocity = np.diag(exchange) + 2 * effects.velocity.T.copy() * on_velocity
        self._by_last_motion = None
        if settings.cost == "convex":
            self._by_last_motion = -effects.last_motion.T @ energy_weight(model) / self.step
        by_force_rate = 2 * self._weighted(rate_weight, effects.force_rate)
        self._by_first_rate = by_force_rate[:, : self.ptos].copy()
        by_force = effects.velocity.T * exchange + 2 * np.diag(on_force)
        self.hessian = symmetric(
            self._motion_gradient(effects) + by_force + by_force_rate @ effects.force_rate
        )

    def outlook(self, state: Real, waves: Real, start_force: Real) -> Outlook:
        """waves: each step's excitation, (steps, N). start_force: (M,), before the first step."""
        motion = self._response.motion(state, waves)
        no_force = np.zeros(self.steps * self.ptos)
        at_ptos = PtoSignals.of(self._model, motion, no_force)
        first_rate = -start_force / self.step
        force_rate = no_force.copy()
        force_rate[: self.ptos] = first_rate
        position = at_ptos.position[1:].ravel()
        velocity = means(at_ptos.velocity).ravel()
        of_dofs = (signal[:, 0] for signal in self._of_dofs(motion))
        free = StepSignals(position, velocity, no_force, force_rate, *of_dofs)
        return Outlook(free, self._motion_gradient(free) + self._by_first_rate.dot(first_rate))

    def score(self, outlook: Outlook, force: Real, whole: Real | None = None) -> Score:
        """Minus the electrical power, summed over the steps, with every penalty.

        force: the motors'. whole: that and their dry friction's, if they have any.
        """
        whole = force if whole is None else whole
        free = outlook.free
        forced = self.effects.velocity.dot(whole)
        velocity = free.velocity + forced
        cost = whole.dot(self.hessian.dot(whole) / 2 + outlook.gradient)
        # That counts the friction's force as the motors' own, in the work and in the winding.
        cost += (self._exchange * (force - whole)).dot(velocity)
        cost += self._on_force.dot(force**2 - whole**2)

        drive = self._model.drive
        if not drive.passive:  # a passive PTO's force is feasible, so it never drives
            cost += drive.surcharge * np.maximum(force * velocity, 0).sum()

        typical_power = (free.velocity.reshape(-1, self.ptos) ** 2).dot(self.impedance).sum()
        worst = 0.0
        # By the midpoint rule, the position is exactly this sum of the mean velocities.
        travel = self.step * forced.reshape(-1, self.ptos).cumsum(axis=0)
        signals = {"position": free.position + travel.ravel(), "velocity": velocity}
        for name, bounds in self._soft_limits.items():
            if name not in signals:
                signals[name] = getattr(free, name) + getattr(self.effects, name).dot(whole)
            usage = bounds.usage(signals[name].reshape(self.steps, -1))
            overrun = max(float(usage.max()) - 1, 0.0)
            cost += OVERRUN_WEIGHT * SLACK_WEIGHTS[name] * typical_power * overrun**2
            worst = max(worst, overrun)
        return Score(float(cost), worst)

    def _effects(self) -> StepSignals:
        size = self.steps * self.ptos
        force = np.eye(size).reshape(self.steps, self.ptos, size)
        first_load = self._model.coupling.T @ force[:, :, : self.ptos]
        motion = delayed(self._response.from_load(first_load), range(self.steps))
        at_ptos = PtoSignals.of(self._model, motion, force)
        last_motion, motion_position, motion_velocity = self._of_dofs(motion)
        return StepSignals(
            position=flat(at_ptos.position[1:]),
            velocity=flat(means(at_ptos.velocity)),
            force=flat(force),
            force_rate=flat(np.diff(force, axis=0, prepend=0.0) / self.step),
            last_motion=last_motion,
            motion_position=motion_position,
            motion_velocity=motion_velocity,
        )

    def _of_dofs(self, motion: Real) -> tuple[Real, Real, Real]:
        """The last three of the `StepSignals`, from the dofs' motion, (steps + 1, 2N, cases)."""
        if not len(self._motion_rows):
            nothing = np.zeros((0, motion.shape[-1]))
            return motion[-1].copy(), nothing, nothing
        position, velocity = (self._motion_rows @ half for half in np.hsplit(motion, 2))
        return motion[-1].copy(), flat(position[1:]), flat(means(velocity))

    def _weighted(self, weight: Real, effect: Real) -> Real:
        """(weight · effect)ᵀ, for an (M, M) weight that acts at each step."""
        by_step = effect.reshape(self.steps, self.ptos, -1)
        return flat(weight @ by_step).T.copy()

    def _motion_gradient(self, signals: StepSignals) -> Real:
        """The part that the motion gives."""
        gradient = self._by_position.dot(signals.position)
        gradient += self._by_velocity.dot(signals.velocity)
        if self._by_last_motion is not None:
            gradient += self._by_last_motion.dot(signals.last_motion)
        return gradient
