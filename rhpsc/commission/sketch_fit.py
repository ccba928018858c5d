"""The sketch's fit: least squares on the force, in smoothed series.

Only instants at which a PTO is sliding count for its equation, since friction takes any value
while it sticks. With stiff drives the fit is linear, and that gives a start for the whole one.
Time is in radians of the guessed frequency, and each reading is scaled to a deviation of 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import convolve1d, maximum_filter1d, minimum_filter1d
from scipy.optimize import least_squares

from rhpsc.commission import causes
from rhpsc.commission.readings import Log
from rhpsc.commission.rig_model import inverse, symmetric_basis
from rhpsc.commission.sketch import Sketch
from rhpsc.numerics import Mask, Real, apply, raise_eigenvalues, smoothstep

POINTS_IN_PERIOD = 60
WINDOW = 0.2  # periods, of the smoothing
RUN_OUT = 3.0  # periods, in which the readings are led back to the start
SLIDING = 0.12  # of the velocity's root mean square
LEAST_ROWS = 8  # for each unknown
LONGEST_DELAY = 1.0
START_COMPLIANCES = (0.01, 0.3)  # times the body's own
LEAST_EIGENVALUE = 0.02  # of a start's matrices, over their largest
MODE_PULL = 0.02  # the misfit that a mode costs for lying a factor e from the guess
MOST_STEPS = 30
TOLERANCE = 1e-3
OUTER = 0.04  # the share of the time that counts as an end of the travel


class _Terms(NamedTuple):
    """The unknowns, in the scaled units."""

    matrices: Real  # (3, M, M): M, R and K
    compliance: Real
    friction: Real
    offset: Real
    delay: float


def fit_sketch(log: Log, period: float) -> Sketch:
    """period: a guess in s, which sets the smoothing. The forces count as the readings do."""
    series = _Series(log, period)
    fits = [
        least_squares(
            series.residuals,
            _packed(start),
            bounds=_bounds(len(start.friction)),
            max_nfev=MOST_STEPS,
            ftol=TOLERANCE,
        )
        for start in series.starts()
    ]
    return series.sketch(min(fits, key=lambda fit: fit.cost).x)


class _Series:
    """The log, thinned, smoothed and scaled."""

    def __init__(self, log: Log, period: float) -> None:
        stride = max(int(period / POINTS_IN_PERIOD / log.tick), 1)
        self._omega = 2 * np.pi / period
        step = stride * log.tick * self._omega
        self._width = 2 * max(round(np.pi * WINDOW / step), 2) + 1
        self._origin = log.position[0]
        position = _smoothed(_thinned(log.position - self._origin, stride), self._width)
        force = _smoothed(_thinned(log.force, stride), self._width)
        self._rows, self._ptos = position.shape
        self._position_unit = position.std(axis=0)
        if not self._position_unit.all():
            raise causes.poor_fit()
        # One unit of energy for all PTOs keeps the matrices symmetric.
        self._force_unit = np.mean(self._position_unit * force.std(axis=0)) / self._position_unit
        self._position = position / self._position_unit
        self._force = force / self._force_unit

        size = next_fast_len(self._rows + round(2 * np.pi * RUN_OUT / step), real=True)
        self._s = 2j * np.pi * np.fft.rfftfreq(size, step)
        run_out = smoothstep(np.linspace(1.0, 0.0, size - self._rows))[:, None]
        self._size = size
        self._position_lines = rfft(
            np.vstack([self._position, run_out * self._position[-1]]), axis=0
        )
        self._force_lines = rfft(self._force, size, axis=0)
        self._velocity = np.gradient(self._position, step, axis=0)
        self._acceleration = np.gradient(self._velocity, step, axis=0)
        self._direction = _smoothed(np.sign(self._velocity), self._width)
        self._sliding = _sliding(self._velocity, self._width)
        if self._sliding.sum(axis=0).min() < LEAST_ROWS * (2 * self._ptos + 3):
            raise causes.poor_fit()
        self._weights = 1 / self._force.std(axis=0)
        self._weights /= np.linalg.norm((self._force * self._weights)[self._sliding])

    def starts(self) -> list[_Terms]:
        """The linear fit, made physical; and modes at the guess, which share the motion's shape."""
        ptos = self._ptos
        basis = symmetric_basis(ptos)
        motions = (self._acceleration, self._velocity, self._position)
        columns = [np.einsum("pij,nj->nip", basis, motion) for motion in motions]
        columns.append(self._direction[:, :, None] * np.eye(ptos))
        columns.append(np.broadcast_to(np.eye(ptos), columns[-1].shape))
        rows = (np.concatenate(columns, axis=-1) * self._weights[:, None])[self._sliding]
        solution = np.linalg.lstsq(rows, (self._force * self._weights)[self._sliding])[0]
        entries, friction, offset = np.split(solution, [-2 * ptos, -ptos])
        linear = np.tensordot(entries.reshape(3, -1), basis, 1)
        linear = raise_eigenvalues(linear, LEAST_EIGENVALUE * np.abs(linear).max())

        spread, axes = np.linalg.eigh(np.atleast_2d(np.cov(self._position.T)))
        stiffness = self._force.std() * axes / np.sqrt(spread + LEAST_EIGENVALUE**2) @ axes.T
        plain = np.array([stiffness, stiffness / 2, stiffness])
        friction = np.maximum(friction, LEAST_EIGENVALUE * self._force.std(axis=0))
        return [
            _Terms(matrices, share / matrices[2].diagonal(), friction, offset, LONGEST_DELAY / 20)
            for matrices, share in zip((linear, plain), START_COMPLIANCES, strict=True)
        ]

    def residuals(self, vector: Real) -> Real:
        """The force that is left unexplained, and a slight pull on modes that hardly show."""
        terms = _unpacked(vector, self._ptos)
        left = self._unexplained(terms) - terms.friction * self._direction
        inertia, _, stiffness = terms.matrices
        squared_modes = np.sort(np.abs(np.linalg.eigvals(np.linalg.solve(inertia, stiffness))))
        pull = MODE_PULL * np.log(squared_modes) / 2
        return np.concatenate([(left * self._weights)[self._sliding], pull])

    def sketch(self, vector: Real) -> Sketch:
        """In SI units."""
        terms = _unpacked(vector, self._ptos)
        inertia, damping, stiffness = terms.matrices
        unit = np.outer(self._force_unit, 1 / self._position_unit)
        inner = slice(self._width, -self._width)
        unexplained = self._unexplained(terms)[inner]
        stop_force = _stop_force(self._position[inner], unexplained) - terms.friction
        rest = -(np.linalg.inv(stiffness) + np.diag(terms.compliance)) @ terms.offset
        return Sketch(
            inertia=inertia * unit / self._omega**2,
            damping=damping * unit / self._omega,
            stiffness=stiffness * unit,
            compliance=terms.compliance / unit.diagonal(),
            friction=terms.friction * self._force_unit,
            centre=self._origin + rest * self._position_unit,
            misfit=float(np.linalg.norm(self.residuals(vector)[: -self._ptos])),
            stop_force=stop_force / np.abs(self._force).max(axis=0),
        )

    def _unexplained(self, terms: _Terms) -> Real:
        """(n, M): the motor's force, less all but friction that the readings account for."""
        s = self._s[:, None, None]
        inertia, damping, stiffness = terms.matrices
        receptance = inverse(s**2 * inertia + s * damping + stiffness) + np.diag(terms.compliance)
        lines = self._force_lines * np.exp(-s[:, 0] * terms.delay)
        lines -= apply(inverse(receptance), self._position_lines)
        return irfft(lines, self._size, axis=0)[: self._rows] - terms.offset


def _packed(terms: _Terms) -> Real:
    """Each matrix is held as its Cholesky factor, and so stays positive."""
    rows, columns = np.tril_indices(len(terms.friction))
    factors = np.linalg.cholesky(terms.matrices)[:, rows, columns]
    rest = (terms.offset, terms.compliance, terms.friction, [terms.delay])
    return np.concatenate([factors.ravel(), *rest])


def _unpacked(vector: Real, ptos: int) -> _Terms:
    rows, columns = np.tril_indices(ptos)
    factors = np.zeros((3, ptos, ptos))
    factors[:, rows, columns] = vector[: 3 * len(rows)].reshape(3, -1)
    offset, compliance, friction = vector[3 * len(rows) : -1].reshape(3, ptos)
    matrices = factors @ factors.mT + np.sqrt(np.finfo(float).eps) * np.eye(ptos)
    return _Terms(matrices, compliance, friction, offset, vector[-1])


def _bounds(ptos: int) -> tuple[Real, Real]:
    """On the packed unknowns."""
    free = np.full(3 * ptos * (ptos + 1) // 2 + ptos, np.inf)
    lower = np.concatenate([-free, np.zeros(2 * ptos + 1)])
    upper = np.concatenate([free, np.full(2 * ptos, np.inf), [LONGEST_DELAY]])
    return lower, upper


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
    sliding[: 2 * width] = False
    sliding[-2 * width :] = False
    return sliding


def _stop_force(position: Real, unexplained: Real) -> Real:
    """(M,): the mean force that is missing at whichever end of the travel lacks more."""
    count = max(int(OUTER * len(position)), 1)
    by_position = np.take_along_axis(unexplained, np.argsort(position, axis=0), axis=0)
    return np.maximum(by_position[-count:].mean(axis=0), -by_position[:count].mean(axis=0))
