"""A hull's frequency-domain coefficients, as a reader returns them."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Real


def rotates(dof: str) -> bool:
    return dof.lower().endswith(("roll", "pitch", "yaw", "__angle"))


def pto_turns(dofs: tuple[str, ...], arms: Real) -> bool:
    """Whether a PTO's position, arms · x, is an angle. A lever arm turns an angle into a length."""
    return all(rotates(dof) and abs(arm) == 1 for dof, arm in zip(dofs, arms, strict=True) if arm)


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
    displaced_mass: float | None = None
    density: float | None = None
    warnings: tuple[str, ...] = ()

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

    def at_rows(self, rows: np.ndarray) -> "Hydrodynamics":
        """These frequencies alone, by mask or index."""
        return replace(
            self,
            omega=self.omega[rows],
            added_mass=self.added_mass[rows],
            damping=self.damping[rows],
            excitation=self.excitation[rows],
        )

    def warned(self, warning: str) -> "Hydrodynamics":
        return replace(self, warnings=(*self.warnings, warning))
