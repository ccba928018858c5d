"""The best PI controller, u = −gain · v − spring · x, for one sea.

Clipping, the end stop and losses leave no closed form, so candidates are simulated side by
side on the controller's model, and the cross-entropy method closes in on the best of them.
A candidate is a row [ln(gain / matched damping), spring / (ω · matched damping)], M of each.
"""

from typing import NamedTuple

import numpy as np

from rhpsc.core.end_stop import EARLY_FIRMNESS, EARLY_STOP
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Mask, Real
from rhpsc.sea.trial import Trial

# The search. More of any of these finds the peak more closely, and delays the daemon's start.
CANDIDATES_PER_PTO = 96
ELITE = 10  # the best of a round, which breed the next
ROUNDS = 6
ROUNDS_PER_FURTHER_PTO = 2
FIRST_LOG_GAINS = np.linspace(-4, 1, ELITE)
FIRST_SPREADS = (1.0, 0.5)  # of the log gain, and of the spring
SPREAD_SHRINKAGE = 5  # the old spread over this is kept, so that the search cannot collapse early

STEP_RADIANS = 0.06  # of the natural frequency
MOST_STEPS = 12_000
FIRMEST = 4.0  # times the matched damping: more is not stable at a coarse tick


class SpringDamper(NamedTuple):
    """A PI controller's gains, each (M,); or several controllers', each (candidates, M)."""

    gain: Real  # N s/m
    spring: Real  # N/m


def best_spring_damper(model: StateSpace, limits: Limits, trial: Trial) -> SpringDamper:
    """The gains and springs with the most electrical power, of those that keep the limits."""
    ptos = model.pto_count
    simulator = _Simulator(model, limits, trial)
    random = np.random.default_rng(0)
    elite = np.zeros((ELITE, 2 * ptos))
    elite[:, :ptos] = FIRST_LOG_GAINS[:, None]
    spread = np.repeat(FIRST_SPREADS, ptos)
    for _ in range(ROUNDS + ROUNDS_PER_FURTHER_PTO * (ptos - 1)):
        parents = elite[random.integers(ELITE, size=CANDIDATES_PER_PTO * ptos)]
        children = parents + spread * random.normal(size=parents.shape)
        candidates = np.vstack([elite, children])
        ranking = _ranking(model, simulator, _controllers(model, candidates))
        elite = candidates[ranking[:ELITE]]
        spread = elite.std(axis=0) + spread / SPREAD_SHRINKAGE
    return _controllers(model, elite[0])


def _controllers(model: StateSpace, candidates: Real) -> SpringDamper:
    log_gain, spring = np.split(candidates, 2, axis=-1)
    matched = model.natural_omega * model.pto_inertia.diagonal()
    return SpringDamper(
        gain=matched * np.minimum(np.exp(log_gain), FIRMEST),
        spring=model.natural_omega * matched * spring,
    )


def _ranking(model: StateSpace, simulator: "_Simulator", controllers: SpringDamper) -> list[int]:
    """Best first: by how nearly they keep the limits, and then by their energy."""
    with np.errstate(all="ignore"):  # an unstable candidate only loses
        energy, excess = simulator.score(controllers)
    excess[np.isnan(energy)] += 1
    excess[np.isnan(excess)] = np.inf
    excess[~_returns_to_rest(model, controllers.spring)] = np.inf
    return list(np.lexsort((-energy, excess)))


def _returns_to_rest(model: StateSpace, springs: Real) -> Mask:
    """Which of the candidates' springs leave the device statically stable.

    A spring that outweighs the buoyancy can score well, by throwing the body from one of the
    guard's end stops to the other. No rig should be given one.
    """
    added = model.mobility @ (model.coupling.T * springs[:, None, :]) @ model.coupling
    own = -model.restoring[:, model.positions]
    squared_resonances = np.linalg.eigvals(own + added).real
    return np.asarray(squared_resonances.min(axis=1) >= -1e-9 * model.natural_omega**2)


class _Simulator:
    """Steps many controllers at once. Each has a row of [state, PTO force, wave force]."""

    def __init__(self, model: StateSpace, limits: Limits, trial: Trial) -> None:
        self._model = model
        self._limits = limits
        self._step = STEP_RADIANS / model.natural_omega
        steps = min(round(trial.duration / self._step), MOST_STEPS)
        middles = self._step * (np.arange(steps) + 0.5)
        self._waves = trial.excitation(middles)
        self._scored = middles > min(trial.window[0], middles[-1] / 2)

        states = len(model.a)
        self._state = slice(0, states)
        self._pto_force = slice(states, states + model.pto_count)
        self._wave_force = slice(states + model.pto_count, None)
        transition, push = discretise(model.a, model.b, self._step)
        self._advance = np.hstack([transition, push @ model.coupling.T, push])

        # Feedback acts on the middle of the step, as foreseen with the last force: it has no lag.
        middle = (self._advance + np.eye(*self._advance.shape)) / 2
        self._to_position = (model.coupling @ middle[model.positions]).T
        self._to_velocity = (model.coupling @ middle[model.velocities]).T
        acceleration = model.a[model.velocities] @ middle  # with no PTO force
        acceleration[:, self._wave_force] += model.mobility
        self._to_acceleration = (model.coupling @ acceleration).T

        self._pto_mobility = np.linalg.inv(model.pto_inertia)
        self._has_end_stop = limits.position.limited
        self._lower_stop = EARLY_STOP * limits.position.lower
        self._upper_stop = EARLY_STOP * limits.position.upper
        self._has_friction = model.drive.dry_friction.any()
        self._to_end_velocity = (model.coupling @ self._advance[model.velocities]).T
        self._drive_is_convex = model.drive.convex
        self._most_fall = self._step * limits.force_rate.lower
        self._most_rise = self._step * limits.force_rate.upper

    def score(self, controllers: SpringDamper) -> tuple[Real, Real]:
        """Each one's summed electrical power, and by what share it breaks a limit on its motion."""
        model = self._model
        forces, motions = self._run(controllers)
        position = motions[..., model.positions] @ model.coupling.T
        velocity = motions[..., model.velocities] @ model.coupling.T
        mean_velocity = np.diff(position, axis=0, prepend=0.0) / self._step
        power = model.drive.electrical(forces, mean_velocity)
        energy = power[self._scored].sum(axis=(0, 2))

        stroke_usage = self._limits.position.usage(position)
        speed_usage = self._limits.velocity.usage(velocity)
        usage = np.maximum(stroke_usage, speed_usage).max(axis=(0, 2))
        # Rounded, so that the energy decides between candidates that are about as far over.
        return energy, np.maximum(usage - 1, 0).round(2)

    def _run(self, controllers: SpringDamper) -> tuple[Real, Real]:
        """The PTO forces and the dofs' [position, velocity], each (steps, candidates, ...)."""
        count = len(controllers.gain)
        motion_size = 2 * self._model.dof_count
        rows = np.zeros((count, self._advance.shape[1]))
        force = np.zeros_like(controllers.gain)
        friction = np.zeros_like(force)
        forces = np.empty((len(self._waves), *force.shape))
        motions = np.empty((len(self._waves), count, motion_size))
        for k, wave in enumerate(self._waves):
            rows[:, self._wave_force] = wave
            position = rows @ self._to_position
            velocity = rows @ self._to_velocity
            wanted = -controllers.gain * velocity - controllers.spring * position
            if self._has_end_stop:
                acceleration = rows @ self._to_acceleration + wanted @ self._pto_mobility
                wanted += self._end_stop_force(position, velocity, acceleration)
            force = self._within_limits(wanted, force, velocity)

            rows[:, self._pto_force] = force
            if self._has_friction:
                self._add_friction(rows, friction)
            rows[:, self._state] = rows @ self._advance.T
            forces[k] = force
            motions[k] = rows[:, :motion_size]
        return forces, motions

    def _add_friction(self, rows: Real, friction: Real) -> None:
        """Update `friction` to what ends this step at rest, as far as it can, and add it."""
        admittance = self._to_end_velocity[self._pto_force]
        frictionless = rows @ self._to_end_velocity
        for pto, most in enumerate(self._model.drive.dry_friction):
            ending = frictionless[:, pto] + friction @ admittance[:, pto]
            holding = friction[:, pto] - ending / admittance[pto, pto]
            friction[:, pto] = _between(holding, -most, most)
        rows[:, self._pto_force] += friction

    def _end_stop_force(self, position: Real, velocity: Real, acceleration: Real) -> Real:
        """What the guard adds to keep ẍ + 2 k ẋ ≤ k² · the distance to the stop, either way."""
        k = EARLY_FIRMNESS * self._model.natural_omega
        approach = acceleration + 2 * k * velocity
        least = k * k * np.minimum(self._lower_stop - position, 0)
        most = k * k * np.maximum(self._upper_stop - position, 0)
        return (_between(approach, least, most) - approach) / self._pto_mobility.diagonal()

    def _within_limits(self, wanted: Real, last_force: Real, velocity: Real) -> Real:
        force = _between(wanted, last_force + self._most_fall, last_force + self._most_rise)
        if not self._drive_is_convex:
            drive = self._model.drive
            strongest = drive.peak_power / np.abs(velocity)
            force = _between(force, -strongest, strongest)
            if drive.passive:
                force[force * velocity > 0] = 0.0
        return self._limits.force.clip(force)


def _between(values: Real, least: Real, most: Real) -> Real:
    """As np.clip, which has more overhead on arrays this small."""
    return np.minimum(np.maximum(values, least), most)
