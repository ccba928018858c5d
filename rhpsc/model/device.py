"""One linear device: N degrees of freedom, M PTOs. Plant and controller both start from it.

(m + A∞) ẍ + D ẋ + ∫ K(t − τ) ẋ(τ) dτ + S x = f + Pᵀ u          (Cummins' equation)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from rhpsc.model.drive import Drive
from rhpsc.model.hydro import Hydrodynamics, pto_turns
from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Complex, Real, interpolate


@dataclass(frozen=True)
class Device:
    hydro: Hydrodynamics  # repaired
    radiation: Radiation
    mass: Real  # (N, N), m
    damping: Real  # (N, N), D
    stiffness: Real  # (N, N), S
    ptos: tuple[str, ...]
    coupling: Real  # (M, N), P: the PTOs' positions are P x
    drive: Drive
    constraints: Real | None = None  # C in C x = 0, for bodies in the DAE form

    def inverse(self, matrices: Complex) -> Complex:
        """From force to motion, with the constraint forces solved for alongside."""
        if self.constraints is None or not len(self.constraints):
            return np.linalg.inv(matrices)
        n, held = len(self.dofs), len(self.constraints)
        bordered = np.pad(matrices, [(0, 0)] * (matrices.ndim - 2) + [(0, held)] * 2)
        bordered[..., n:, :n], bordered[..., :n, n:] = self.constraints, self.constraints.T
        return np.linalg.inv(bordered)[..., :n, :n]

    def instability(self) -> str:
        """Why it cannot float at rest; empty if it can."""
        if np.linalg.eigvalsh(self.inertia).min() <= 0:
            return "mass plus added mass is not positive; check the mass and its units"
        squared_resonances, shapes = eigh(self.stiffness, self.inertia)
        if squared_resonances[0] >= -1e-6 * self.radiation.peak_omega**2:
            return ""
        worst = self.dofs[int(np.argmax(shapes[:, 0] ** 2 * np.diag(self.inertia)))]
        return (
            f"unstable at rest: the stiffness is negative, mostly in {worst}; "
            "correct 'stiffness', or add a mooring"
        )

    @property
    def dofs(self) -> tuple[str, ...]:
        return self.hydro.dofs

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.hydro.warnings + self.radiation.warnings

    def pto_turns(self, pto: int) -> bool:
        return pto_turns(self.dofs, self.coupling[pto])

    @cached_property
    def inertia(self) -> Real:
        return self.mass + self.radiation.added_mass_infinite

    @cached_property
    def pto_inertia(self) -> Real:
        """(M, M): the inertia that the PTOs feel in a sudden push."""
        return np.linalg.inv(self.coupling @ self.inverse(self.inertia) @ self.coupling.T)

    @cached_property
    def pto_compliance(self) -> Real:
        return self.coupling @ self.compliance @ self.coupling.T

    @cached_property
    def compliance(self) -> Real:
        """Position per steady force. A tiny spring stands in where a dof has none."""
        return self.inverse(self.stiffness + 1e-6 * self.natural_omega**2 * self.inertia)

    @cached_property
    def natural_omega(self) -> float:
        """The device's own pace (rad/s), from which every default follows.

        It is the resonance that the PTOs see or, for a hull with little stiffness, a
        frequency just under its radiation peak.
        """
        pushed = self.inverse(self.inertia) @ self.coupling.T
        squared = np.trace(self.pto_inertia @ pushed.T @ self.stiffness @ pushed) / len(self.ptos)
        return max(float(np.sqrt(max(squared, 0.0))), 0.8 * self.radiation.peak_omega)

    @cached_property
    def matched_damping(self) -> Real:
        """(M,): half of critical damping at each PTO."""
        return self.natural_omega * np.diag(self.pto_inertia)

    def excitation(self, omega: Real) -> Complex:
        """Force per metre of wave, shape (len(omega), N); zero above the file's range."""
        force = interpolate(self.hydro.omega, self.hydro.excitation, omega)
        return force * (omega <= self.hydro.omega[-1])[:, None]

    def impedance(self, omega: Real) -> Complex:
        """Force over velocity at positive frequencies, shape (len(omega), N, N)."""
        s = 1j * omega[:, None, None]
        return s * self.inertia + self.damping + self.radiation.at(omega) + self.stiffness / s

    def seen_by_ptos(self, omega: Real, force: Complex) -> tuple[Complex, Complex]:
        """Y and V₀ in V = Y U + V₀, for excitation amplitudes of shape (len(omega), N)."""
        mobility = self.coupling @ self.inverse(self.impedance(omega))
        return mobility @ self.coupling.T, (mobility @ force[:, :, None])[:, :, 0]

    def respond(self, omega: Real, waves: Complex, pto_force: Complex) -> tuple[Complex, Complex]:
        """The amplitudes of every dof, and of the constraint force Cᵀλ (zero in the ODE form)."""
        impedance, applied = self.impedance(omega), (waves + pto_force @ self.coupling)[:, :, None]
        velocity = self.inverse(impedance) @ applied
        return velocity[:, :, 0] / (1j * omega[:, None]), (applied - impedance @ velocity)[:, :, 0]
