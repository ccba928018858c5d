"""The best PI controller, u = −gain · v − spring · x, for one sea.

Clipping, the end stop and losses leave no closed form, so candidates are simulated side by
side on the controller's model, and the cross-entropy method closes in on the best of them.
"""

import numpy as np

from rhpsc.core.end_stop import EARLY_FIRMNESS, EARLY_STOP
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace, discretise
from rhpsc.numerics import Mask, Real
from rhpsc.sea.trial import Trial

CANDIDATES, KEPT, ROUNDS = 96, 10, 6
STEP_RADIANS = 0.06
MOST_STEPS = 12_000
FIRMEST = 4.0  # times the matched damping: more is not stable at a coarse tick


def best_spring_damper(model: StateSpace, limits: Limits, trial: Trial) -> tuple[Real, Real]:
    """The gains and springs with the most electrical power, of those that keep the limits."""
    omega, m = model.natural_omega, len(model.ptos)
    step = STEP_RADIANS / omega
    times = step * (np.arange(min(round(trial.duration / step), MOST_STEPS)) + 0.5)
    waves, scored = trial.excitation(times), times > min(trial.window[0], times[-1] / 2)
    matched = omega * model.pto_inertia.diagonal()

    def gains(trials: Real) -> tuple[Real, Real]:
        return matched * np.minimum(np.exp(trials[:, :m]), FIRMEST), omega * matched * trials[:, m:]

    random = np.random.default_rng(0)
    kept = np.column_stack([np.tile(np.linspace(-4, 1, KEPT)[:, None], m), np.zeros((KEPT, m))])
    spread = np.repeat([1.0, 0.5], m)
    for _ in range(ROUNDS + 2 * (m - 1)):
        parents = kept[random.integers(KEPT, size=CANDIDATES * m)]
        trials = np.vstack([kept, parents + spread * random.normal(size=parents.shape)])
        with np.errstate(all="ignore"):  # an unstable candidate only loses
            power, excess = _simulate(model, limits, step, waves, scored, *gains(trials))
        excess[~_returns_to_rest(model, gains(trials)[1])] = np.inf
        kept = trials[np.lexsort((-power, np.nan_to_num(excess, nan=np.inf)))[:KEPT]]
        spread = kept.std(axis=0) + spread / 5
    gain, spring = gains(kept)
    return gain[0], spring[0]


def _returns_to_rest(model: StateSpace, springs: Real) -> Mask:
    """A spring that outweighs the buoyancy can score well, by throwing the body from one of the
    guard's end stops to the other. No rig should be given one."""
    n = len(model.dofs)
    added = model.b[n : 2 * n] @ (model.coupling.T * springs[:, None, :]) @ model.coupling
    squares = np.linalg.eigvals(added - model.a[n : 2 * n, :n]).real
    return np.asarray(squares.min(axis=1) >= -1e-9 * model.natural_omega**2)


def _simulate(
    model: StateSpace,
    limits: Limits,
    step: float,
    waves: Real,
    scored: Mask,
    gain: Real,
    spring: Real,
) -> tuple[Real, Real]:
    """Each candidate's energy, and by what share it breaks a limit on its motion."""
    n, drive, k = len(model.dofs), model.drive, EARLY_FIRMNESS * model.natural_omega
    transition, push = discretise(model.a, model.b, step)
    advance = np.hstack([transition, push @ model.coupling.T, push])
    # Feedback acts on the middle of the step, as foreseen with the last force, so it has no lag.
    middle = (advance + np.eye(*advance.shape)) / 2
    free = model.coupling @ (model.a @ middle)[n : 2 * n]
    free[:, -n:] += model.coupling @ model.b[n : 2 * n]
    reads = np.vstack([model.coupling @ middle[:n], model.coupling @ middle[n : 2 * n], free])
    mobility = np.linalg.inv(model.pto_inertia)
    low, high = EARLY_STOP * limits.position.lower, EARLY_STOP * limits.position.upper
    rise, fall = step * limits.force_rate.upper, step * limits.force_rate.lower

    rows, force = np.zeros((len(gain), advance.shape[1])), 0 * gain
    forces, motions = np.empty((len(waves), *gain.shape)), np.empty((len(waves), len(gain), 2 * n))
    for i, wave in enumerate(waves):
        rows[:, -n:] = wave
        x, v, acceleration = (rows @ reads.T).reshape(len(gain), 3, -1).swapaxes(0, 1)
        wanted = -gain * v - spring * x
        if limits.position.limited:  # the guard's end stop
            approach = acceleration + 2 * k * v + wanted @ mobility
            kept = np.minimum(
                np.maximum(approach, k * k * np.minimum(low - x, 0)),
                k * k * np.maximum(high - x, 0),
            )
            wanted += (kept - approach) / mobility.diagonal()
        force = np.minimum(np.maximum(wanted, force + fall), force + rise)
        if not drive.convex:
            most = drive.peak_power / np.abs(v)
            force = np.minimum(np.maximum(force, -most), most) * ~(drive.passive & (force * v > 0))
        rows[:, len(model.a) : -n] = forces[i] = force = limits.force.clip(force)
        rows[:, : len(model.a)] = rows @ advance.T
        motions[i] = rows[:, : 2 * n]
    position, velocity = motions[..., :n] @ model.coupling.T, motions[..., n:] @ model.coupling.T
    speed = np.diff(position, axis=0, prepend=0 * position[:1]) / step
    usage = np.maximum(limits.position.usage(position), limits.velocity.usage(velocity))
    energy = drive.electrical(forces, speed)[scored].sum(axis=(0, 2))
    return energy, np.maximum(usage.max(axis=(0, 2)) - 1, 0).round(2) + np.isnan(energy)
