"""The rig's linear part in the frequency domain, in the scaled units of `spectra.py`.

    body:    D(s) = M s² + K + s (R₀ + Σ Aₖ 2 ζₖ ωₖ s / (s² + 2 ζₖ ωₖ s + ωₖ²) + echo)
    drive:   J s² y = f − k(s) (y − x),      D(s) x = k(s) (y − x)
    motor:   f = gain · exp(−s (delay − lag)) / (1 + s lag) · u + friction

x is the body's position and y the motor's. Every term of the sum is positive real, so the body is
passive if R₀ and each Aₖ are positive semidefinite. The echo is the radiated wave that a tank's
wall sends back. It is fitted so that it does not bend the rest, and is then left out.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rhpsc.numerics import Complex, Mask, Real

BROAD_TERMS = np.geomspace(0.25, 5.0, 26)  # their frequencies
BROAD_DAMPING_RATIO = 0.12
ECHO_BANDS = np.arange(0.4, 2.3, 0.3)  # in each, the echo has a size and a phase of its own
ECHO_WIDTH = 0.25
STIFFNESS_ROW = 0  # of `RigModel.body`
DAMPING_ROW = 1
BROAD_ROWS = slice(2, 2 + len(BROAD_TERMS))


def symmetric_basis(size: int) -> Real:
    """(P, size, size): an orthonormal basis of the symmetric matrices."""
    rows, columns = np.triu_indices(size)
    basis = np.zeros((len(rows), size, size))
    basis[np.arange(len(rows)), rows, columns] = 1.0
    basis[np.arange(len(rows)), columns, rows] = 1.0
    return basis / np.linalg.norm(basis, axis=(1, 2), keepdims=True)


def inverse(matrices: Complex) -> Complex:
    """Of each (M, M) matrix in a stack. LAPACK is slow on very many small ones."""
    size = matrices.shape[-1]
    if size == 1:
        return 1 / matrices
    if size > 2:
        return np.linalg.inv(matrices)
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (-2, -1))


def product(left: Complex, right: Complex) -> Complex:
    """Of two stacks of small matrices, sooner than `@` gives it."""
    return sum(left[..., :, [k]] * right[..., [k], :] for k in range(left.shape[-1]))  # type: ignore[return-value]


class Response(NamedTuple):
    """Each has shape (F, M, M)."""

    motor_stiffness: Complex  # f over y
    motor_per_body: Complex  # y over x
    body: Complex  # x over f
    encoder: Complex  # the reading over f


@dataclass(frozen=True)
class RigModel:
    """A symmetric matrix is held as P coefficients of `basis`. A vector has shape (M,)."""

    root: Real  # (M, M): the root of the sketch's inertia, by which the basis is scaled
    springy: Mask
    encoder_on_body: bool
    inertia: Real  # (P,): the body's and the motors' together
    body: Real  # (terms, P): K, R₀, the broad terms, the narrow terms, and then the echo's
    friction: Real
    delay: Real  # the lag included
    lag_squared: Real  # unlike the lag, it has an effect of its own at zero
    log_gain: Real  # of each motor beside the others
    log_motor_inertia: Real
    log_resonance: Real
    damping_ratio: Real
    narrow_terms: tuple[tuple[float, float], ...] = ()  # (ωₖ, ζₖ)
    echo_delay: float | None = None

    @property
    def basis(self) -> Real:
        """(P, M, M)."""
        return self.root @ symmetric_basis(len(self.root)) @ self.root

    @property
    def passive_rows(self) -> slice:
        """Those of `body` that must be positive semidefinite."""
        return slice(0, BROAD_ROWS.stop + len(self.narrow_terms))

    @property
    def motor_inertia(self) -> Real:
        """J. It is 0 on a stiff drive, whose motor counts as a part of the body."""
        return np.where(self.springy, np.exp(self.log_motor_inertia), 0.0)

    @property
    def body_inertia(self) -> Real:
        """(M, M)."""
        return self.matrix(self.inertia) - np.diag(self.motor_inertia)

    @property
    def free_inertia(self) -> Real:
        """What each PTO meets while the others are free."""
        return 1 / np.linalg.inv(self.matrix(self.inertia)).diagonal()

    def matrix(self, coefficients: Complex) -> Complex:
        """From (..., P) to (..., M, M)."""
        return np.tensordot(coefficients, self.basis, 1)

    def without_echo(self) -> "RigModel":
        """The same rig in open water."""
        return replace(self, body=self.body[self.passive_rows], echo_delay=None)

    def shapes(self, omega: Real) -> Complex:
        """(F, terms): what multiplies each row of `body` in D(s)."""
        s = 1j * omega[:, None]
        broad = resonant_shapes(omega, BROAD_TERMS, np.array(BROAD_DAMPING_RATIO))
        columns = [np.ones_like(s), s, broad]
        if self.narrow_terms:
            columns.append(resonant_shapes(omega, *np.array(self.narrow_terms).T))
        if self.echo_delay is not None:
            echo = echo_shapes(omega) * np.exp(-s * self.echo_delay)
            columns += [echo, 1j * echo]
        return np.hstack(columns)

    def body_stiffness(self, omega: Real, shapes: Complex) -> Complex:
        """(F, M, M): D(iω)."""
        return self.matrix(shapes @ self.body) - omega[:, None, None] ** 2 * self.body_inertia

    def actuator(self, omega: Real) -> Complex:
        """(F, M): the motor's force over the command."""
        s = 1j * omega[:, None]
        lag = np.sqrt(np.maximum(self.lag_squared, 0.0))
        return np.exp(self.log_gain - s * (self.delay - lag)) / (1 + s * lag)

    def compliance(self, omega: Real) -> Complex:
        """(F, M): 1 / k(s), with k = μ (Ω² + 2 ζ Ω s) for the reduced inertia μ."""
        s = 1j * omega[:, None]
        resonance = np.exp(self.log_resonance)
        mobility = np.exp(-self.log_motor_inertia) + np.linalg.inv(self.body_inertia).diagonal()
        return self.springy * mobility / (resonance * (resonance + 2 * self.damping_ratio * s))

    def response(self, omega: Real, shapes: Complex) -> Response:
        """shapes: `shapes(omega)`, which a caller may keep."""
        body = self.body_stiffness(omega, shapes)
        identity = np.eye(len(self.root))
        if not self.springy.any():
            receptance = inverse(body)
            return Response(body, np.broadcast_to(identity, body.shape), receptance, receptance)
        motor_per_body = identity + self.compliance(omega)[:, :, None] * body
        motor = -(omega[:, None] ** 2) * self.motor_inertia
        force_per_body = body + motor[:, :, None] * motor_per_body
        receptance = inverse(force_per_body)
        encoder = receptance if self.encoder_on_body else product(motor_per_body, receptance)
        motor_stiffness = product(force_per_body, inverse(motor_per_body))
        return Response(motor_stiffness, motor_per_body, receptance, encoder)

    def reading_per_body_force(self, omega: Real, response: Response) -> Complex:
        """(F, M, M): the response to a force on the body itself."""
        if not self.encoder_on_body:
            return response.body.mT  # by reciprocity
        stretch = 1 - omega[:, None] ** 2 * self.motor_inertia * self.compliance(omega)
        return response.body * stretch[:, None, :]


def resonant_shapes(omega: Real, centres: Real, damping_ratios: Real) -> Complex:
    """(F, terms): s times a positive real term that is 1 at its centre."""
    s = 1j * omega[:, None]
    width = 2 * damping_ratios * centres
    return width * s**2 / (s**2 + width * s + centres**2)


def echo_shapes(omega: Real) -> Complex:
    """(F, bands): s times a bell round each band."""
    return 1j * omega[:, None] * np.exp(-0.5 * ((omega[:, None] - ECHO_BANDS) / ECHO_WIDTH) ** 2)
