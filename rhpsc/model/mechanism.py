"""Bodies and joints in both of paper 4's forms.

DAE, in the bodies' dofs:   M q̈ + ... + Cᵀλ = f + Pᵀu,   C q = 0
ODE, in independent ones:   q = T x, and every matrix X becomes Tᵀ X T
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Real


@dataclass(frozen=True)
class Mechanism:
    """A single body is one with no constraints, and T = I."""

    bodies: Device  # the DAE form
    owners: tuple[str, ...]  # the body of each of its dofs
    viscous: Real  # each dof's own damping, without the moorings'
    transform: Real  # T
    coordinates: tuple[str, ...]
    load_names: tuple[str, ...]  # "joint.force_z" and so on: what acts on a joint's second body
    loads_of_multipliers: Real  # (loads, constraints)

    @property
    def constraints(self) -> Real:
        assert self.bodies.constraints is not None
        return self.bodies.constraints

    @cached_property
    def device(self) -> Device:
        """The ODE form, which the plant, the controller and the baselines use."""
        t, bodies = self.transform, self.bodies
        hydro, radiation = bodies.hydro, bodies.radiation
        coupling = bodies.coupling @ t
        return Device(
            hydro=replace(
                hydro,
                dofs=self.coordinates,
                added_mass=t.T @ hydro.added_mass @ t,
                damping=t.T @ hydro.damping @ t,
                excitation=hydro.excitation @ t,
                added_mass_infinite=None,
                mass=None,
                stiffness=None,
            ),
            radiation=replace(
                radiation,
                response=t.T @ radiation.response @ t,
                kernel=t.T @ radiation.kernel @ t,
                added_mass_infinite=t.T @ radiation.added_mass_infinite @ t,
            ),
            mass=t.T @ bodies.mass @ t,
            damping=t.T @ bodies.damping @ t,
            stiffness=t.T @ bodies.stiffness @ t,
            ptos=bodies.ptos,
            coupling=np.where(np.abs(coupling) < 1e-12, 0.0, coupling),
            drive=bodies.drive,
        )

    @cached_property
    def loads_of_imbalance(self) -> Real:
        """Joint loads from the force that the bodies' own equations leave over, which is Cᵀλ."""
        return self.loads_of_multipliers @ np.linalg.pinv(self.constraints.T)

    def channels(self) -> dict[str, Real]:
        """Every motion that has a name, as a row over the independent coordinates."""
        device = self.device
        names = (*self.bodies.dofs, *device.dofs, *device.ptos)
        rows = np.vstack([self.transform, np.eye(len(device.dofs)), device.coupling])
        return dict(zip(names, rows, strict=True))

    def with_phase_shift(self, omega: Real, shift: Real) -> "Mechanism":
        """shift: (len(omega), coordinates), added to the excitation's phase. Its ends hold."""
        hydro = self.bodies.hydro
        angle = np.column_stack([np.interp(hydro.omega, omega, column) for column in shift.T])
        change = hydro.excitation @ self.transform * (np.exp(1j * angle) - 1)
        excitation = hydro.excitation + change @ np.linalg.pinv(self.transform)
        return replace(
            self, bodies=replace(self.bodies, hydro=replace(hydro, excitation=excitation))
        )
