"""A first, rough model, by which the main tests are sized and from which the full fit starts.

    M ẍ + R ẋ + K (x − centre) = f,      f = u(t − τ) − F sign(ẏ),      y = x + C f

x is the body's position and y the reading. C is the give of a springy drive between the two.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from rhpsc.numerics import Real, raise_eigenvalues

LEAST_DAMPING = 0.08  # R over ω M, for a model that is safe to size forces by
STOP_FORCE = 0.45  # of the largest force: what an end stop adds at an end of the travel


@dataclass(frozen=True)
class Sketch:
    """In the direction of the readings. Matrices are (M, M), and vectors (M,)."""

    inertia: Real
    damping: Real
    stiffness: Real
    compliance: Real  # of each drive, between its encoder and the body
    friction: Real
    centre: Real
    misfit: float  # the force that it leaves unexplained, over the whole
    stop_force: Real  # an unexplained push inwards at an end of the travel, over the largest force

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
