"""A hull's frequency-domain coefficients, as a reader returns them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Indices, Mask, Real, diagonals


def rotates(dof: str) -> bool:
    """Whether the dof of this name is an angle, not a length."""
    return dof.lower().endswith(("roll", "pitch", "yaw", "__angle"))


def pto_dof(pto: str, turns: bool) -> str:
    """The name of a dof that is a PTO's own position, as a measured impedance's are."""
    return f"{pto}__angle" if turns else f"{pto}__position"


def are_at_ptos(dofs: Sequence[str], ptos: Sequence[str]) -> bool:
    """Whether a model's dofs are its PTOs' own positions: a reduced or a measured model's."""
    if len(dofs) != len(ptos):
        return False
    pairs = zip(dofs, ptos, strict=True)
    return all(dof in (pto, pto_dof(pto, True), pto_dof(pto, False)) for dof, pto in pairs)


def pto_turns(dofs: tuple[str, ...], arms: Real) -> bool:
    """Whether a PTO's position, arms · x, is an angle. A lever arm turns an angle into a length."""
    for dof, arm in zip(dofs, arms, strict=True):
        is_plain_angle = rotates(dof) and abs(arm) == 1
        if arm and not is_plain_angle:
            return False
    return True


@dataclass(frozen=True)
class HullBody:
    """What a file says of one body; None where it is silent.

    Points are (3,), in metres, in the file's global frame, with z up from the still water.
    """

    name: str  # as in the dofs' names, so empty for a lone body
    origin: Real | None = None  # the point about which its dofs turn it
    volume: float | None = None  # displaced, m³
    centre_of_buoyancy: Real | None = None
    centre_of_gravity: Real | None = None
    # kg: the mass whose weight, at that centre of gravity, the file's stiffness includes
    weighed_mass: float | None = None


@dataclass(frozen=True)
class Measurement:
    """What lies behind coefficients that were fitted to a measured impedance."""

    band: Real  # (2,): the first and the last measured frequency
    error: float  # the fit's, as a root mean square of |Z_fit − Z| / |Z|
    wave_force: str  # what is known of it: "complex", "magnitude", "assumed" or "none"


@dataclass(frozen=True)
class Hydrodynamics:
    """SI units, exp(+iωt), F rising frequencies and N dofs. A matrix row is a force."""

    dofs: tuple[str, ...]
    omega: Real  # (F,)
    added_mass: Real  # (F, N, N)
    damping: Real  # (F, N, N)
    excitation: Complex  # (F, N), per metre of wave amplitude
    added_mass_infinite: Real | None = None  # (N, N)
    mass: Real | None = None  # (N, N)
    stiffness: Real | None = None  # (N, N)
    displaced_mass: float | None = None  # kg
    density: float | None = None  # of the water, kg/m³
    warnings: tuple[str, ...] = ()
    gravity: float | None = None  # m/s²
    depth: float | None = None  # m; infinite in deep water
    heading: float | None = None  # of the waves, degrees
    bodies: tuple[HullBody, ...] = ()  # all of the file's, whichever dofs are selected
    # The names of the reading options that neither the user nor the file settled.
    assumed: frozenset[str] = frozenset()
    measurement: Measurement | None = None  # None for a solver's

    @property
    def radiating(self) -> Mask:
        """(N,): which dofs make waves. The others, such as a sphere's yaw, hold rounding noise."""
        peak = diagonals(self.damping).max(axis=0)
        return peak > 1e-10 * max(peak.max(), 0.0)

    def select(self, indices: list[int]) -> "Hydrodynamics":
        """These dofs alone, with the others held fixed."""

        def block(matrix: Real | None) -> Real | None:
            return None if matrix is None else matrix[np.ix_(indices, indices)]

        return replace(
            self,
            dofs=tuple(self.dofs[i] for i in indices),
            added_mass=self.added_mass[:, indices][:, :, indices],
            damping=self.damping[:, indices][:, :, indices],
            excitation=self.excitation[:, indices],
            added_mass_infinite=block(self.added_mass_infinite),
            mass=block(self.mass),
            stiffness=block(self.stiffness),
        )

    def at_rows(self, rows: Mask | Indices) -> "Hydrodynamics":
        """These frequencies alone, by mask or index."""
        return replace(
            self,
            omega=self.omega[rows],
            added_mass=self.added_mass[rows],
            damping=self.damping[rows],
            excitation=self.excitation[rows],
        )

    def warned(self, warning: str) -> "Hydrodynamics":
        """The same coefficients, with one more warning for the user."""
        return replace(self, warnings=(*self.warnings, warning))
