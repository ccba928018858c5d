"""A first, rough model, by which the main tests are sized and from which the full fit starts.

    M ẍ + R ẋ + K (x − centre) = u(t − τ) − F sign(ẋ)

It is linear least squares on smoothed series. Only instants at which a PTO is sliding count for
its equation, since friction takes any value while it sticks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import convolve1d, maximum_filter1d, minimum_filter1d

from rhpsc.commission import causes
from rhpsc.commission.readings import Log
from rhpsc.commission.rig_model import symmetric_basis
from rhpsc.numerics import Mask, Real, raise_eigenvalues

POINTS_IN_PERIOD = 120
WINDOW = 0.2  # periods, of the smoothing
SLIDING = 0.12  # of the velocity's root mean square
DELAYS = np.linspace(0.0, 0.1, 6)  # periods
LEAST_ROWS = 8  # for each unknown
LEAST_DAMPING = 0.08  # R over ω M, for a model that is safe to size forces by
OUTER = 0.04  # the share of the time that counts as an end of the travel
STOP_FORCE = 0.45  # of the largest force: what an end stop adds there


@dataclass(frozen=True)
class Sketch:
    """In the direction of the readings. Matrices are (M, M), and vectors (M,)."""

    inertia: Real
    damping: Real
    stiffness: Real
    friction: Real
    centre: Real
    misfit: float  # the force that it leaves unexplained, over the whole
    stop_force: Real  # an unexplained push inwards at an end of the travel, over the largest force

    @property
    def is_physical(self) -> bool:
        """Whether it has inertia, and comes back to rest."""
        return all(np.linalg.eigvalsh(term).min() > 0 for term in (self.inertia, self.stiffness))

    @property
    def omega(self) -> float:
        """The natural frequency in rad/s, by Rayleigh's quotient."""
        return float(np.sqrt(np.mean(self.modes[0] ** 2)))

    @property
    def modes(self) -> tuple[Real, Real]:
        """Their frequencies (M,), rising, and their shapes in columns, of unit modal mass."""
        squared, shapes = eigh(self.stiffness, self.inertia)
        return np.sqrt(squared), shapes

    @property
    def safe_damping(self) -> Real:
        """R, raised to a floor in every mode."""
        momenta = self.inertia @ self.modes[1]
        modal = self.modes[1].T @ self.damping @ self.modes[1]
        return momenta @ raise_eigenvalues(modal, LEAST_DAMPING * self.omega) @ momenta.T


def fit_sketch(log: Log, period: float) -> Sketch:
    """period: a guess in s, which sets the smoothing. The forces count as the readings do."""
    stride = max(int(period / POINTS_IN_PERIOD / log.tick), 1)
    step = stride * log.tick
    width = 2 * max(round(WINDOW * period / step / 2), 2) + 1
    middle = log.position.mean(axis=0)
    position = _smoothed(_thinned(log.position - middle, stride), width)
    force = _smoothed(_thinned(log.force, stride), width)
    velocity = np.gradient(position, step, axis=0)
    acceleration = np.gradient(velocity, step, axis=0)

    sliding = _sliding(velocity, width)
    regressors = _regressors(acceleration, velocity, position)
    if sliding.sum(axis=0).min() < LEAST_ROWS * regressors.shape[-1] / position.shape[1]:
        raise causes.poor_fit()
    weights = 1 / force.std(axis=0)
    rows = (regressors * weights[:, None])[sliding]
    sizes = np.linalg.norm(rows, axis=0)
    inverse = np.linalg.pinv(rows / sizes) / sizes[:, None]

    delayed = [np.roll(force, round(delay * period / step), axis=0) for delay in DELAYS]
    targets = np.array([(each * weights)[sliding] for each in delayed]).T
    solutions = inverse @ targets
    misfits = np.linalg.norm(rows @ solutions - targets, axis=0) / np.linalg.norm(targets, axis=0)
    best = int(np.argmin(misfits))

    ptos = position.shape[1]
    basis = symmetric_basis(ptos)
    matrices, friction, offset = np.split(solutions[:, best], [-2 * ptos, -ptos])
    inertia, damping, stiffness = np.tensordot(matrices.reshape(3, -1), basis, 1)
    friction = np.maximum(friction, 0.0)
    linear_force = acceleration @ inertia + velocity @ damping + position @ stiffness + offset
    unexplained = (delayed[best] - linear_force)[width:-width]
    stop_force = _stop_force(position[width:-width], unexplained) - friction
    return Sketch(
        inertia=inertia,
        damping=damping,
        stiffness=stiffness,
        friction=friction,
        centre=middle - np.linalg.lstsq(stiffness, offset)[0],
        misfit=float(misfits[best]),
        stop_force=stop_force / np.abs(force).max(axis=0),
    )


def _thinned(series: Real, stride: int) -> Real:
    blocks = len(series) // stride
    return series[: blocks * stride].reshape(blocks, stride, -1).mean(axis=1)


def _smoothed(series: Real, width: int) -> Real:
    window = np.hanning(width + 2)[1:-1]
    return convolve1d(series, window / window.sum(), axis=0, mode="nearest")


def _sliding(velocity: Real, width: int) -> Mask:
    """(n, M): where a PTO moves one way throughout the middle of the smoothing's window."""
    least = SLIDING * velocity.std(axis=0)
    span = width // 2 + 1
    forwards = minimum_filter1d(velocity, span, axis=0) > least
    backwards = maximum_filter1d(velocity, span, axis=0) < -least
    sliding: Mask = forwards | backwards
    sliding[:width] = False
    sliding[-width:] = False
    return sliding


def _regressors(acceleration: Real, velocity: Real, position: Real) -> Real:
    """(n, M, unknowns): for the entries of M, R and K, then each friction and each offset."""
    ptos = position.shape[1]
    basis = symmetric_basis(ptos)
    linear = [np.einsum("pij,nj->nip", basis, each) for each in (acceleration, velocity, position)]
    friction = np.sign(velocity)[:, :, None] * np.eye(ptos)
    offset = np.broadcast_to(np.eye(ptos), friction.shape)
    return np.concatenate([*linear, friction, offset], axis=-1)


def _stop_force(position: Real, unexplained: Real) -> Real:
    """(M,): the mean force that is missing at whichever end of the travel lacks more."""
    count = max(int(OUTER * len(position)), 1)
    by_position = np.take_along_axis(unexplained, np.argsort(position, axis=0), axis=0)
    return np.maximum(by_position[-count:].mean(axis=0), -by_position[:count].mean(axis=0))
