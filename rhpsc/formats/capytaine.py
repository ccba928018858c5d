"""Capytaine's NetCDF datasets."""

from collections.abc import Callable

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.netcdf import read_variables
from rhpsc.formats.reading import Reading
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Complex, Real

MATRIX_AXES = ("influenced_dof", "radiating_dof")
TO_OMEGA: dict[str, Callable[[Real], Real]] = {
    "omega": lambda omega: omega,
    "freq": lambda hertz: 2 * np.pi * hertz,
    "period": lambda period: 2 * np.pi / period,
}


def read_capytaine(reading: Reading) -> Hydrodynamics:
    """Converted from Capytaine's exp(-iωt). NaN stays NaN."""
    return _Dataset(reading).hydrodynamics()


class _Dataset:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.path = reading, reading.path
        self.variables = read_variables(reading.path)
        self.chosen: dict[str, int] = {}

    def hydrodynamics(self) -> Hydrodynamics:
        axis, omega = self.frequencies()
        influenced, radiating = (self.labels(name) for name in MATRIX_AXES)
        dofs = [name for name in radiating if name in influenced]
        rows = [influenced.index(name) for name in dofs]
        columns = [radiating.index(name) for name in dofs]
        self.choose_heading()

        def matrices(name: str, *leading: str) -> Real:
            return self.array(name, *leading, *MATRIX_AXES)[..., rows, :][..., columns]

        def optional(name: str) -> Real | None:
            return matrices(name) if name in self.variables else None

        added_mass = matrices("added_mass", axis)
        infinite = added_mass[np.isposinf(omega)]
        return Hydrodynamics(
            dofs=tuple(dofs),
            omega=omega,
            added_mass=added_mass,
            damping=matrices("radiation_damping", axis),
            excitation=self.excitation(axis)[:, rows].conj(),
            added_mass_infinite=infinite[0] if len(infinite) else None,
            mass=optional("inertia_matrix" if "inertia_matrix" in self.variables else "mass"),
            stiffness=optional("hydrostatic_stiffness"),
            displaced_mass=self.scalar("disp_mass"),
            density=self.reading.water(self.scalar("rho")),
        )

    def require(self, name: str) -> None:
        if name not in self.variables:
            raise InputError(
                f"{self.path}: no '{name}'; export a Capytaine dataset that holds "
                "both radiation and diffraction results"
            )

    def labels(self, name: str) -> list[str]:
        self.require(name)
        return [str(label) for label in self.variables[name].values.flat]

    def frequencies(self) -> tuple[str, Real]:
        """The name of the frequency axis, and its values in rad/s."""
        for name, to_omega in TO_OMEGA.items():
            if name in self.variables:
                (axis,) = self.variables[name].dimensions
                with np.errstate(divide="ignore"):
                    return axis, to_omega(self.variables[name].values)
        raise InputError(f"{self.path}: no 'omega', 'freq' or 'period'; is it a Capytaine dataset?")

    def choose_heading(self) -> None:
        if "wave_direction" in self.variables:
            headings = np.degrees(self.variables["wave_direction"].values.ravel())
            self.chosen["wave_direction"] = self.reading.choose_heading(headings)

    def array(self, name: str, *axes: str) -> np.ndarray:
        """A variable on exactly these axes, whatever their order in the file."""
        self.require(name)
        dimensions, values = list(self.variables[name].dimensions), self.variables[name].values
        if "complex" in dimensions:
            parts = np.moveaxis(values, dimensions.index("complex"), 0)
            labels = self.labels("complex")
            values = parts[labels.index("re")] + 1j * parts[labels.index("im")]
            dimensions.remove("complex")
        for extra in [axis for axis in dimensions if axis not in axes]:
            place = dimensions.index(extra)
            if values.shape[place] > 1 and extra not in self.chosen:
                raise InputError(
                    f"{self.path}: '{name}' has {values.shape[place]} values of '{extra}'; "
                    f"export one of them, with dataset.sel({extra}=...)"
                )
            values = values.take(self.chosen.get(extra, 0), axis=place)
            dimensions.remove(extra)
        if not set(axes) <= set(dimensions):  # a single dof that was selected away
            missing = [axis for axis in axes if axis not in dimensions]
            values = values.reshape(values.shape + (1,) * len(missing))
            dimensions += missing
        return values.transpose([dimensions.index(axis) for axis in axes])

    def excitation(self, axis: str) -> Complex:
        axes = (axis, "influenced_dof")
        if "excitation_force" in self.variables or "diffraction_force" not in self.variables:
            return self.array("excitation_force", *axes)
        return self.array("diffraction_force", *axes) + self.array("Froude_Krylov_force", *axes)

    def scalar(self, name: str) -> float | None:
        stored = self.variables.get(name)
        return float(stored.values.item()) if stored and stored.values.size == 1 else None
