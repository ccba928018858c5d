"""One linear device: N degrees of freedom, M PTOs. Plant and controller both start from it.

(m + A∞) ẍ + D ẋ + ∫ K(t − τ) ẋ(τ) dτ + S x = f + Pᵀ u          (Cummins' equation)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import Hydrodynamics, rotates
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

    def __post_init__(self) -> None:
        if np.linalg.eigvalsh(self.inertia).min() <= 0:
            raise InputError("mass plus added mass is not positive; check the mass and its units")
        squared_resonances = np.linalg.eigvals(np.linalg.solve(self.inertia, self.stiffness)).real
        if squared_resonances.min() < -1e-6 * self.radiation.peak_omega**2:
            raise InputError("the stiffness is negative, so the device capsizes; set 'stiffness'")

    @property
    def dofs(self) -> tuple[str, ...]:
        return self.hydro.dofs

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.hydro.warnings + self.radiation.warnings

    def pto_turns(self, pto: int) -> bool:
        """Whether its position is an angle. A lever arm turns an angle into a length."""
        arms = zip(self.dofs, self.coupling[pto], strict=True)
        return all(rotates(dof) and abs(arm) == 1 for dof, arm in arms if arm)

    @cached_property
    def inertia(self) -> Real:
        return self.mass + self.radiation.added_mass_infinite

    @cached_property
    def pto_inertia(self) -> Real:
        """(M, M): the inertia that the PTOs feel in a sudden push."""
        return np.linalg.inv(self.coupling @ np.linalg.solve(self.inertia, self.coupling.T))

    @cached_property
    def natural_omega(self) -> float:
        """The device's own pace (rad/s), from which every default follows.

        It is the resonance that the PTOs see or, for a hull with little stiffness, a
        frequency just under its radiation peak.
        """
        pushed = np.linalg.solve(self.inertia, self.coupling.T)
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
