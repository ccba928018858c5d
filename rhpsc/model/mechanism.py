"""Bodies and joints in both forms of Paparella and others' multibody modelling.

DAE, in the bodies' dofs:   M q̈ + ... + Cᵀλ = f + Pᵀu,   C q = 0
ODE, in independent ones:   q = T x, and every matrix X becomes Tᵀ X T
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.joints import without_rounding
from rhpsc.numerics import Complex, Real, diagonals


@dataclass(frozen=True)
class Mechanism:
    """Bodies and their joints. A single body is one with no constraints, and T = I."""

    bodies: Device  # the DAE form
    owners: tuple[str, ...]  # the body of each of its dofs
    viscous: Real  # each dof's own damping, without the moorings'
    transform: Real  # T, (the bodies' dofs, coordinates)
    coordinates: tuple[str, ...]
    load_names: tuple[str, ...]  # "joint.force_z" and so on: what acts on a joint's second body
    loads_of_multipliers: Real  # (loads, constraints)

    @property
    def constraints(self) -> Real:
        """C, shape (constraints, the bodies' dofs)."""
        assert self.bodies.constraints is not None
        return self.bodies.constraints

    @cached_property
    def device(self) -> Device:
        """The ODE form, which the plant, the controller and the baselines use."""
        bodies = self.bodies
        hydro = replace(
            bodies.hydro,
            dofs=self.coordinates,
            added_mass=self._project(bodies.hydro.added_mass),
            damping=self._project(bodies.hydro.damping),
            excitation=bodies.hydro.excitation @ self.transform,
            added_mass_infinite=None,
            mass=None,
            stiffness=None,
        )
        radiation = replace(
            bodies.radiation,
            response=self._project(bodies.radiation.response),
            kernel=self._project(bodies.radiation.kernel),
            added_mass_infinite=self._project(bodies.radiation.added_mass_infinite),
            peak_omega=self._peak_omega(),
        )
        return Device(
            hydro=hydro,
            radiation=radiation,
            mass=self._project(bodies.mass),
            damping=self._project(bodies.damping),
            stiffness=self._project(bodies.stiffness),
            ptos=bodies.ptos,
            coupling=without_rounding(bodies.coupling @ self.transform),
            drive=bodies.drive,
            nonlinear=bodies.nonlinear,
        )

    def _peak_omega(self) -> float:
        """The lowest peak of the damping, among the bodies' dofs that the joints let move.

        A flap's heave has a far lower peak than its swing, and would make every default too slow.
        """
        hydro = self.bodies.hydro
        moves = self.transform.any(axis=1)
        counted = moves & hydro.radiating
        if moves.all() or not counted.any():
            return self.bodies.radiation.peak_omega
        peak_rows = diagonals(hydro.damping)[:, counted].argmax(axis=0)
        return float(hydro.omega[peak_rows].min())

    def _project(self, matrices: Complex) -> Complex:
        return self.transform.T @ matrices @ self.transform

    @cached_property
    def loads_of_imbalance(self) -> Real:
        """Joint loads from the force that the bodies' own equations leave over, which is Cᵀλ."""
        return self.loads_of_multipliers @ np.linalg.pinv(self.constraints.T)

    def with_motors(self, inertia: Real) -> "Mechanism":
        """The rigid whole, with motors of this inertia (M,) on stiff drives."""
        if not inertia.any():
            return self
        return replace(self, bodies=self.bodies.with_motors(inertia))

    def channels(self) -> dict[str, Real]:
        """Every motion that has a name, as a row over the independent coordinates."""
        device = self.device
        names = (*self.bodies.dofs, *device.dofs, *device.ptos)
        rows = np.vstack([self.transform, np.eye(len(device.dofs)), device.coupling])
        return dict(zip(names, rows, strict=True))

    def with_phase_shift(self, omega: Real, shift: Real) -> "Mechanism":
        """The same mechanism, with the phase of each coordinate's excitation shifted.

        shift: (len(omega), coordinates), in radians. Its end values hold outside `omega`.
        """
        hydro = self.bodies.hydro
        angle = np.column_stack([np.interp(hydro.omega, omega, column) for column in shift.T])
        on_coordinates = hydro.excitation @ self.transform
        change = on_coordinates * (np.exp(1j * angle) - 1)
        # The least change in the bodies' forces that makes this one in the coordinates'.
        excitation = hydro.excitation + change @ np.linalg.pinv(self.transform)
        bodies = replace(self.bodies, hydro=replace(hydro, excitation=excitation))
        return replace(self, bodies=bodies)
