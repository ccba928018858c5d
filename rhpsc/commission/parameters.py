"""A `RigModel` as one vector of unknowns, with what is known of them beforehand."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import nnls

from rhpsc.commission.rig_model import BROAD_ROWS, RigModel, symmetric_basis
from rhpsc.numerics import Real, raise_eigenvalues

PER_PTO = ("friction", "delay", "lag_squared", "log_gain")
PER_DRIVE = ("log_motor_inertia", "log_resonance", "damping_ratio")
NEVER_NEGATIVE = ("friction", "lag_squared", "damping_ratio")
USUAL_MOTOR = 0.06  # of the inertia: assumed where the tests cannot tell
HEAVIEST_MOTOR = 0.7
LEAST_DAMPING_RATIO = 0.002
# Standard deviations, before any test.
TERM_SPREAD = 0.1
NARROW_SPREAD = 1.0
ECHO_SPREAD = 0.02
GAIN_SPREAD = 0.05
MEAN_GAIN_SPREAD = 1e-5
MOTOR_SPREAD = 1.0
NO_KNOWLEDGE = 1e3
CUTTING_ROUNDS = 4


class Unknowns:
    """The order of the unknowns: the body's terms, which enter linearly, and then the rest."""

    def __init__(self, model: RigModel) -> None:
        self._model = model
        self._fields = ("body", "inertia", *PER_PTO, *(PER_DRIVE if model.springy.any() else ()))
        ends = np.cumsum([getattr(model, name).size for name in self._fields])
        self.count = int(ends[-1])
        self.places = {
            name: np.arange(end - getattr(model, name).size, end)
            for name, end in zip(self._fields, ends, strict=True)
        }
        self.body_places = self.places["body"].reshape(model.body.shape)

    def vector(self, model: RigModel) -> Real:
        """(count,)."""
        return np.concatenate([getattr(model, name).ravel() for name in self._fields])

    def model(self, vector: Real) -> RigModel:
        """The inverse of `vector`."""
        fields = {
            name: vector[places].reshape(getattr(self._model, name).shape)
            for name, places in self.places.items()
        }
        return replace(self._model, **fields)  # type: ignore[arg-type]

    def prior(self, roughness: float) -> tuple[Real, Real]:
        """The precision matrix and the mean.

        roughness: the spread of the broad terms' second differences. Radiation is smooth.
        """
        model = self._model
        spread = np.full(self.count, NO_KNOWLEDGE)
        mean = self.vector(model)
        spread[self.body_places[BROAD_ROWS]] = TERM_SPREAD
        spread[self.body_places[BROAD_ROWS.stop :]] = NARROW_SPREAD
        spread[self.body_places[model.passive_rows.stop :]] = ECHO_SPREAD
        spread[self.places["log_gain"]] = GAIN_SPREAD
        mean[self.places["body"]] = 0.0
        mean[self.places["log_gain"]] = 0.0
        if model.springy.any():
            spread[self.places["log_motor_inertia"]] = MOTOR_SPREAD
            mean[self.places["log_motor_inertia"]] = np.log(USUAL_MOTOR * model.free_inertia)
        precision = np.diag(spread**-2)

        gains = self.places["log_gain"]
        precision[np.ix_(gains, gains)] += MEAN_GAIN_SPREAD**-2
        bends = np.diff(np.eye(BROAD_ROWS.stop - BROAD_ROWS.start), 2, axis=0) / roughness
        for places in self.body_places[BROAD_ROWS].T:
            precision[np.ix_(places, places)] += bends.T @ bends
        return precision, mean

    def solve(self, hessian: Real, gradient: Real) -> Real:
        """The θ that minimises ½ θᵀ H θ − gᵀ θ over passive bodies.

        Each term is held to dᵀ A d ≥ 0, along the directions d in which it was last negative.
        The dual of that problem is one of non-negative least squares.
        """
        scale = 1 / np.sqrt(hessian.diagonal())
        lower = np.linalg.cholesky(hessian * np.outer(scale, scale))
        target = solve_triangular(lower, gradient * scale, lower=True)
        signed = [self.places[name] for name in NEVER_NEGATIVE if name in self.places]
        cuts = np.eye(self.count)[np.concatenate(signed)]
        vector = scale * solve_triangular(lower.T, target)
        for _ in range(CUTTING_ROUNDS if len(self._model.root) > 1 else 1):
            cuts = np.vstack([cuts, self._cuts(vector)])
            normals = solve_triangular(lower, (cuts * scale).T, lower=True)
            normals /= np.linalg.norm(normals, axis=0)
            multipliers, _ = nnls(normals, -target, maxiter=30 * len(cuts))
            vector = scale * solve_triangular(lower.T, target + normals @ multipliers)
        return vector

    def physical(self, vector: Real) -> RigModel:
        """The nearest model that is exactly passive, and whose motors are a part of the inertia."""
        model = self.model(vector)
        basis = symmetric_basis(len(model.root))
        terms = np.tensordot(model.body[model.passive_rows], basis, 1)
        body = model.body.copy()
        body[model.passive_rows] = np.einsum("kij,pij->kp", raise_eigenvalues(terms, 0.0), basis)
        heaviest = HEAVIEST_MOTOR * np.abs(model.free_inertia) / len(model.root)
        return replace(
            model,
            body=body,
            friction=np.maximum(model.friction, 0.0),
            lag_squared=np.maximum(model.lag_squared, 0.0),
            log_motor_inertia=np.minimum(model.log_motor_inertia, np.log(heaviest)),
            damping_ratio=np.clip(model.damping_ratio, LEAST_DAMPING_RATIO, 1.0),
        )

    def _cuts(self, vector: Real) -> Real:
        """A row for each passive term, along its least eigenvector."""
        places = self.body_places[self._model.passive_rows]
        basis = symmetric_basis(len(self._model.root))
        _, directions = np.linalg.eigh(np.tensordot(vector[places], basis, 1))
        least = directions[:, :, 0]
        cuts = np.zeros((len(places), self.count))
        np.put_along_axis(cuts, places, np.einsum("ki,pij,kj->kp", least, basis, least), axis=1)
        return cuts


def covariance_of(hessian: Real) -> Real:
    """Its inverse, for unknowns of very different sizes."""
    scale = np.outer(*[1 / np.sqrt(hessian.diagonal())] * 2)
    return cho_solve(cho_factor(hessian * scale), np.eye(len(hessian))) * scale
