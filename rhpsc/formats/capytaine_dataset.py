"""The variables of a Capytaine dataset, whichever version laid them out."""

from collections.abc import Callable

import numpy as np

from rhpsc.formats.netcdf import Variable, read_variables
from rhpsc.formats.reading import Reading
from rhpsc.numerics import Complex, Real

FORCE_AXIS = "influenced_dof"
MOTION_AXIS = "radiating_dof"
TO_OMEGA: dict[str, Callable[[Real], Real]] = {
    "omega": lambda omega: omega,
    "freq": lambda hertz: 2 * np.pi * hertz,
    "period": lambda period: 2 * np.pi / period,
}


class Dataset:
    """The file's variables at one heading, whatever the order of their axes."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.variables = read_variables(reading.path)
        self.frequency_axis, self.omega = self._frequencies()
        forces = self._labels(FORCE_AXIS)
        motions = self._labels(MOTION_AXIS)
        self.dofs = tuple(name for name in motions if name in forces)
        self._rows = [forces.index(name) for name in self.dofs]
        self._columns = [motions.index(name) for name in self.dofs]
        self._chosen: dict[str, int] = {}  # by axis, the index to take along it
        self.heading: float | None = None  # degrees
        if "wave_direction" in self.variables:
            degrees = np.degrees(self.variables["wave_direction"].values.ravel())
            self._chosen["wave_direction"] = reading.choose_heading(degrees)
            self.heading = float(degrees[self._chosen["wave_direction"]])
        if "forward_speed" in self.variables:
            self._chosen["forward_speed"] = self._at_rest()

    def matrices(self, name: str, *leading_axes: str) -> Real:
        """Shape (*leading_axes, dofs, dofs)."""
        values = self._array(name, *leading_axes, FORCE_AXIS, MOTION_AXIS)
        return values[..., self._rows, :][..., self._columns]

    def optional_matrix(self, name: str) -> Real | None:
        """Shape (dofs, dofs)."""
        return self.matrices(name) if name in self.variables else None

    def excitation(self) -> Complex:
        """Shape (frequencies, dofs). Some datasets hold only its two parts."""
        if "excitation_force" not in self.variables and "diffraction_force" in self.variables:
            return self.force("diffraction_force") + self.force("Froude_Krylov_force")
        return self.force("excitation_force")

    def force(self, name: str) -> Complex:
        """Shape (frequencies, dofs)."""
        return self._array(name, self.frequency_axis, FORCE_AXIS)[:, self._rows]

    def of_body(self, name: str, body: str, shape: tuple[int, ...]) -> Real | None:
        """A body's own value of a variable, if it has one of this shape."""
        variable = self.variables.get(name)
        if variable is None:
            return None
        if "body" in variable.dimensions and variable.length("body") > 1:
            names = self._labels("body")
            if body not in names:
                return None
            variable = variable.take("body", names.index(body))
        elif len({dof.rpartition("__")[0] for dof in self.dofs}) > 1:
            return None  # it is of all the bodies together
        values = variable.values.squeeze()
        return values if values.shape == shape and np.isfinite(values).all() else None

    def scalar(self, name: str) -> float | None:
        """A variable that has one value."""
        variable = self.variables.get(name)
        if variable is None or variable.values.size != 1:
            return None
        return float(variable.values.item())

    def _at_rest(self) -> int:
        """The index of zero among the forward speeds."""
        speeds = self.variables["forward_speed"].values.ravel()
        if not (speeds == 0).any():
            raise self._reading.error(
                f"it was solved at a forward speed of {speeds[0]:g} m/s, and a moored device has "
                "none; solve it again with forward_speed=0"
            )
        return int(np.argmax(speeds == 0))

    def _required(self, name: str) -> Variable:
        if name not in self.variables:
            raise self._reading.error(
                f"no '{name}'; export a Capytaine dataset that holds "
                "both radiation and diffraction results"
            )
        return self.variables[name]

    def _labels(self, axis: str) -> list[str]:
        return [str(label) for label in self._required(axis).values.flat]

    def _frequencies(self) -> tuple[str, Real]:
        """The name of the frequency axis, and its values in rad/s."""
        for name, to_omega in TO_OMEGA.items():
            if name in self.variables:
                variable = self.variables[name]
                (axis,) = variable.dimensions
                with np.errstate(divide="ignore"):
                    return axis, to_omega(variable.values)
        raise self._reading.error("no 'omega', 'freq' or 'period'; is it a Capytaine dataset?")

    def _array(self, name: str, *axes: str) -> np.ndarray:
        """A variable on exactly these axes, in this order."""
        variable = self._required(name)
        if "complex" in variable.dimensions:
            variable = self._as_complex(variable)
        for axis in variable.dimensions:
            if axis not in axes:
                variable = self._without_axis(name, variable, axis)
        return variable.on_axes(axes)

    def _as_complex(self, variable: Variable) -> Variable:
        parts = self._labels("complex")
        real = variable.take("complex", parts.index("re"))
        imaginary = variable.take("complex", parts.index("im"))
        return Variable(real.dimensions, real.values + 1j * imaginary.values)

    def _without_axis(self, name: str, variable: Variable, axis: str) -> Variable:
        length = variable.length(axis)
        if length > 1 and axis not in self._chosen:
            raise self._reading.error(
                f"'{name}' has {length} values of '{axis}'; "
                f"export one of them, with dataset.sel({axis}=...)"
            )
        return variable.take(axis, self._chosen.get(axis, 0))
