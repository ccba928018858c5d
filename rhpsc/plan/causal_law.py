"""The gains of u = −b v − k x that would have done best in the last waves, within the limits.

That law needs no forecast, so it stands in while there is none that can be trusted. Every pair on a
grid is tried at once on the model, in the wave force that the filter estimated.
"""

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.design.receptance import static_compliance
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Real

# In rows of the past, of which there are about 18 to the device's natural period
FEWEST_ROWS = 14
MOST_ROWS = 220
LEAST_TRIED_ROWS = 120  # a shorter record is played back and forth to this length
SETTLING_SHARE = 0.2  # of them, which is not scored

DAMPING_SHARES = (0.07, 0.13, 0.22, 0.36, 0.6, 1.0)  # of the fallback damper's gain
FIRM_SHARE = 2.0  # and this too, if the margins did not have to lower that gain
MOST_BRAKING_PER_TICK = 0.3  # the share of the speed that a firm gain may take in one tick
# Shares of the stiffness at rest to cancel. A rig still returns to rest under the largest if it is
# 20% softer than its model, and its motor 20% stronger.
SOFTENINGS = (0.64, 0.56, 0.46, 0.34, 0.18, 0.0, -0.3, -0.8)
NEARLY_AS_GOOD = 0.02  # of the best pair's merit. Such pairs are averaged, so that gains never jump
MOST_USAGE = 0.97  # of a limit on motion


class LawTuner:
    """The gains are (2, M): each PTO's b, then its k."""

    def __init__(self, model: StateSpace, limits: Limits, settings: Settings) -> None:
        self._model = model
        self._limits = limits
        self._drag = settings.drag

        inertia = model.pto_inertia.diagonal()
        firm = FIRM_SHARE * settings.damper_gain
        is_lowered = (settings.damper_gain < 0.99 * model.natural_omega * inertia).any()
        is_too_firm = (firm * settings.tick > MOST_BRAKING_PER_TICK * inertia).any()
        shares = [*DAMPING_SHARES, *([] if is_lowered or is_too_firm else [FIRM_SHARE])]

        # The springs that together would just leave the softest mode with no stiffness
        at_rest = model
        if model.nonlinear is not None:
            slope = model.nonlinear.static.slope(np.array([-1e-9, 1e-9])).max()
            at_rest = model.changed(np.zeros((1, 1)), np.array([[-slope]]))
        compliance = model.coupling @ static_compliance(at_rest) @ model.coupling.T
        stiffness = inertia / np.linalg.eigvals(compliance * inertia).real.max()
        stiffness = np.maximum(stiffness, 0.0)  # a body may be unstable at rest
        softenings = (0.0,) if model.drive.passive else SOFTENINGS
        share, softening = (grid.reshape(-1, 1) for grid in np.meshgrid(shares, softenings))
        self._damping = share * settings.damper_gain  # (pairs, M)
        self._spring = -softening * stiffness

    def tune(self, waves: Real, step: float, friction: Real | None) -> Real | None:
        """waves: (rows, N), with NaN for a gap. None while there is too little unbroken past."""
        gaps = np.flatnonzero(~np.isfinite(waves[:, 0]))
        recent = waves[gaps[-1] + 1 if len(gaps) else 0 :][-MOST_ROWS:]
        if len(recent) < FEWEST_ROWS:
            return None
        missing = max(LEAST_TRIED_ROWS - len(recent), 0)
        played = np.pad(recent, ((missing, 0), (0, 0)), mode="reflect")
        position, velocity, force = self._motions(played - played.mean(axis=0), step, friction)

        scored = slice(round(SETTLING_SHARE * len(played)), None)
        power = self._model.drive.electrical(force[scored], velocity[scored]).sum(axis=(0, 2))
        usage = np.maximum(
            self._limits.position.usage(position[scored]),
            self._limits.velocity.usage(velocity[scored]),
        ).max(axis=(0, 2))
        # The guard would hold such a motion back, and its power goes as its square.
        kept = 1 / np.maximum(usage / MOST_USAGE, 1.0) ** 2
        merit = np.minimum(power * kept, power)
        if not (np.isfinite(merit).all() and merit.any()):
            return None
        weights = np.exp((merit - merit.max()) / (NEARLY_AS_GOOD * np.abs(merit).max()))
        return np.average([self._damping, self._spring], axis=1, weights=weights)

    def _motions(self, waves: Real, step: float, friction: Real | None) -> Real:
        """The PTOs' mean position, velocity and force over each step, (3, rows, pairs, M).

        The law and the motion are solved together, by the midpoint rule, so any gain is stable.
        """
        model = self._model
        transition, load = discretise(model.a, model.b, step)
        states = np.eye(len(model.a))
        to_position = (model.coupling @ states[model.positions]).T / 2  # from both ends' sum
        to_velocity = (model.coupling @ states[model.velocities]).T / 2
        from_force = (load @ model.coupling.T).T
        give, mobility = ((from_force @ rows).diagonal() for rows in (to_position, to_velocity))
        softness = 1 + self._damping * mobility + self._spring * give
        lower, upper = self._limits.force.lower, self._limits.force.upper

        state = np.zeros((len(self._damping), len(model.a)))
        motions = np.empty((3, len(waves), *self._damping.shape))
        for row, pushed in enumerate(waves @ load.T):
            following = state @ transition.T + pushed
            if model.nonlinear is not None or self._drag.any():
                following += self._nonlinear_force(state, waves[row]) @ load.T
            both_ends = state + following
            position = both_ends @ to_position
            velocity = both_ends @ to_velocity
            force = -(self._damping * velocity + self._spring * position) / softness
            whole = force = np.minimum(np.maximum(force, lower), upper)
            if friction is not None:
                stopping = -velocity / mobility - force
                whole = force + np.minimum(np.maximum(stopping, -friction), friction)
            change = whole @ from_force
            state = following + change
            motions[:, row] = (
                position + change @ to_position,
                velocity + change @ to_velocity,
                force,
            )
        return motions

    def _nonlinear_force(self, state: Real, waves: Real) -> Real:
        """(pairs, N), at a step's start."""
        model = self._model
        velocity = state[:, model.velocities]
        force = -self._drag * np.abs(velocity) * velocity
        if model.nonlinear is None:
            return force
        position = state[:, model.positions]
        force += model.nonlinear.static.at(position)
        if (draft := model.nonlinear.draft) is not None:
            force += draft.force(position, draft.to_elevation[0] * waves, np.zeros(1))
        return force
