"""One linear device: N degrees of freedom, M PTOs. Plant and controller both start from it.

(m + A∞) ẍ + D ẋ + ∫ K(t − τ) ẋ(τ) dτ + S x = f + Pᵀ u          (Cummins' equation)
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from rhpsc.model.drive import Drive
from rhpsc.model.hydro import Hydrodynamics, pto_turns
from rhpsc.model.nonlinear import Nonlinearity
from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Complex, Real, apply, interpolate

# A squared resonance under this share of the device's own counts as no stiffness at all.
NO_STIFFNESS = 1e-6
LEAST_NATURAL_OMEGA = 0.8  # times the radiation's peak frequency


@dataclass(frozen=True)
class Device:
    """The terms of Cummins' equation, in SI units, and what follows from them."""

    hydro: Hydrodynamics  # repaired
    radiation: Radiation
    mass: Real  # (N, N), m
    damping: Real  # (N, N), D
    stiffness: Real  # (N, N), S
    ptos: tuple[str, ...]
    coupling: Real  # (M, N), P: the PTOs' positions are P x
    drive: Drive
    constraints: Real | None = None  # C in C x = 0, for bodies in the DAE form
    nonlinear: Nonlinearity | None = None  # what a body with one dof feels besides

    def inverse(self, matrices: Complex) -> Complex:
        """From force to motion, for matrices Z of shape (..., N, N).

        In the DAE form the constraint forces are solved for alongside: this is then the
        top left block of the inverse of [[Z, Cᵀ], [C, 0]].
        """
        if self.constraints is None or not len(self.constraints):
            return np.linalg.inv(matrices)
        motions = slice(0, len(self.dofs))
        multipliers = slice(len(self.dofs), None)
        size = len(self.dofs) + len(self.constraints)
        bordered = np.zeros((*matrices.shape[:-2], size, size), matrices.dtype)
        bordered[..., motions, motions] = matrices
        bordered[..., multipliers, motions] = self.constraints
        bordered[..., motions, multipliers] = self.constraints.T
        return np.linalg.inv(bordered)[..., motions, motions]

    def instability(self) -> str:
        """Why it cannot float at rest; empty if it can."""
        if np.linalg.eigvalsh(self.inertia).min() <= 0:
            return "mass plus added mass is not positive; check the mass and its units"
        squared_resonances, mode_shapes = eigh(self.stiffness, self.inertia)
        if squared_resonances[0] >= -self.negligible_stiffness:
            return ""
        kinetic_energy = mode_shapes[:, 0] ** 2 * np.diag(self.inertia)
        worst = self.dofs[int(np.argmax(kinetic_energy))]
        return (
            f"unstable at rest: the stiffness is negative, mostly in {worst}; "
            "correct 'stiffness', or add a mooring"
        )

    @property
    def negligible_stiffness(self) -> float:
        """Per unit of inertia, in 1/s². A mode that is negative by less is not unstable."""
        return NO_STIFFNESS * self.radiation.peak_omega**2

    @property
    def dofs(self) -> tuple[str, ...]:
        """The names of the N degrees of freedom."""
        return self.hydro.dofs

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was repaired or assumed in the coefficients."""
        return self.hydro.warnings + self.radiation.warnings

    def pto_turns(self, pto: int) -> bool:
        """Whether this PTO's position is an angle, and so its force a torque."""
        return pto_turns(self.dofs, self.coupling[pto])

    @cached_property
    def inertia(self) -> Real:
        """(N, N): m + A∞."""
        return self.mass + self.radiation.added_mass_infinite

    @cached_property
    def pto_inertia(self) -> Real:
        """(M, M): the inertia that the PTOs feel in a sudden push."""
        return np.linalg.inv(self.coupling @ self.inverse(self.inertia) @ self.coupling.T)

    @cached_property
    def pto_compliance(self) -> Real:
        """(M, M): the PTOs' positions per steady PTO force."""
        return self.coupling @ self.compliance @ self.coupling.T

    @cached_property
    def compliance(self) -> Real:
        """(N, N): position per steady force. A tiny spring stands in where a dof has none."""
        tiny_spring = NO_STIFFNESS * self.natural_omega**2 * self.inertia
        return self.inverse(self.stiffness + tiny_spring)

    @cached_property
    def natural_omega(self) -> float:
        """The device's natural frequency (rad/s), from which every default follows.

        It is the resonance that the PTOs see or, for a hull with little stiffness, a
        frequency just under its radiation peak.
        """
        # Rayleigh's quotient, for the shapes in which a push by each PTO starts the device moving.
        shapes = self.inverse(self.inertia) @ self.coupling.T
        squared = np.trace(self.pto_inertia @ shapes.T @ self.stiffness @ shapes) / len(self.ptos)
        resonance = float(np.sqrt(max(squared, 0.0)))
        return max(resonance, LEAST_NATURAL_OMEGA * self.radiation.peak_omega)

    @cached_property
    def matched_damping(self) -> Real:
        """(M,): half of critical damping at each PTO."""
        return self.natural_omega * np.diag(self.pto_inertia)

    def excitation(self, omega: Real) -> Complex:
        """Force per metre of wave, shape (len(omega), N); zero above the file's range."""
        force = interpolate(self.hydro.omega, self.hydro.excitation, omega)
        in_range = omega <= self.hydro.omega[-1]
        return np.where(in_range[:, None], force, 0.0)

    def impedance(self, omega: Real) -> Complex:
        """Force over velocity at positive frequencies, shape (len(omega), N, N)."""
        s = 1j * omega[:, None, None]
        return s * self.inertia + self.damping + self.radiation.at(omega) + self.stiffness / s

    def pto_damping(self, gain: Real) -> Real:
        """(N, N): Pᵀ diag(gain) P, the damping that a damper at each PTO adds to the dofs."""
        return self.coupling.T * gain @ self.coupling

    def with_motors(self, inertia: Real) -> "Device":
        """The rigid whole, with motors of this inertia J (M,) on stiff drives: m + Pᵀ J P."""
        if not inertia.any():
            return self
        return replace(self, mass=self.mass + self.coupling.T * inertia @ self.coupling)

    def seen_by_ptos(self, omega: Real, force: Complex) -> tuple[Complex, Complex]:
        """Y and V₀ in V = Y U + V₀, for excitation amplitudes of shape (len(omega), N)."""
        mobility = self.coupling @ self.inverse(self.impedance(omega))
        admittance = mobility @ self.coupling.T
        return admittance, apply(mobility, force)

    def respond(self, omega: Real, waves: Complex, pto_force: Complex) -> tuple[Complex, Complex]:
        """The amplitudes of every dof, and of the constraint force Cᵀλ (zero in the ODE form).

        waves: the excitation's amplitudes, (len(omega), N). pto_force: (len(omega), M).
        """
        impedance = self.impedance(omega)
        applied = waves + pto_force @ self.coupling
        velocity = apply(self.inverse(impedance), applied)
        position = velocity / (1j * omega[:, None])
        return position, applied - apply(impedance, velocity)
