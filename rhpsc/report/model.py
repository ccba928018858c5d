"""What a hydrodynamics file holds, how good its fit is, and that fit for other programs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import format_of, read_hydrodynamics
from rhpsc.formats.output import writing
from rhpsc.model.fit import RadiationFit, fit_radiation
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import DECAYED, Radiation, radiation_memory
from rhpsc.model.realise import assemble
from rhpsc.model.repair import finite_rows, repair
from rhpsc.numerics import Real, interpolate
from rhpsc.report.plots import figure
from rhpsc.scenario.device import default_mass
from rhpsc.scenario.section import find_name, suggestion

EXPORT_VERSION = 1
CONVENTION = (
    "SI units. Radiation: z' = Ar z + Br v; the force on the body is -(Cr z + Ainf v'). "
    "Body: s' = A s + B f; [position; velocity] = C s + D f, where f is wave plus PTO force. "
    "Excitation: the wave a cos(wt) gives the force Re(a X exp(+iwt))."
)


@dataclass(frozen=True)
class Study:
    """One dof, with the others held still."""

    path: Path
    dofs: tuple[str, ...]  # all of the file's
    raw: Hydrodynamics
    repaired: Hydrodynamics
    radiation: Radiation
    fit: RadiationFit

    @classmethod
    def of(
        cls, path: Path, dof: str | None, density: float | None, heading: float | None
    ) -> "Study":
        hydro = read_hydrodynamics(path, density, heading)
        try:
            raw = hydro.select([_dof(hydro, dof)])
            repaired = repair(raw)
            radiation = radiation_memory(repaired)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return cls(
            path,
            hydro.dofs,
            raw.at_rows(finite_rows(raw)),
            repaired,
            radiation,
            fit_radiation(radiation),
        )

    def facts(self, at: float | None) -> dict[str, Any]:
        raw, omega = self.raw, np.array([at or self.radiation.peak_omega])
        if not raw.omega[0] * (1 - 1e-6) <= omega[0] <= raw.omega[-1] * (1 + 1e-6):
            raise InputError(
                f"{self.path}: --at: {at:g} rad/s; choose from {raw.omega[0]:g} to "
                f"{raw.omega[-1]:g}"
            )
        force, damping = interpolate(raw.omega, raw.excitation, omega).item(), self.repaired.damping
        probes = self.radiation.peak_omega * np.geomspace(1e-3, 1e3, 4000)
        return {
            "format": format_of(self.path),
            "dofs": list(self.dofs),
            "dof": raw.dofs[0],
            "frequencies": len(raw.omega),
            "range": raw.omega[[0, -1]].tolist(),
            "range_is_enough": bool(damping[-1].item() <= DECAYED * damping.max()),
            "density": raw.density,
            "omega": omega.item(),
            "added_mass": interpolate(raw.omega, raw.added_mass, omega).item(),
            "damping": interpolate(raw.omega, raw.damping, omega).item(),
            "excitation_abs": abs(force),
            "excitation_phase": float(np.angle(force)),
            "stiffness": _scalar(raw.stiffness),
            "mass": _scalar(default_mass(raw)),
            "resonance": self._resonance(),
            "added_mass_infinite": self.radiation.added_mass_infinite.item(),
            "fit_order": len(self.fit.a),
            "fit_error": self.fit.error,
            "fit_is_passive": bool(self.fit.at(probes).real.min() >= 0),
            "warnings": [*self.repaired.warnings, *self.radiation.warnings],
        }

    def _resonance(self) -> float | None:
        hydro, mass, stiffness = (
            self.repaired,
            _scalar(default_mass(self.raw)),
            _scalar(self.raw.stiffness),
        )
        if not mass or not stiffness:
            return None
        excess = hydro.omega**2 * (mass + hydro.added_mass.ravel()) - stiffness
        above = int(np.argmax(excess > 0))
        return (
            float(np.interp(0, excess[above - 1 : above + 1], hydro.omega[above - 1 : above + 1]))
            if above
            else None
        )

    def plot(self, path: Path, overwrite: bool) -> None:
        raw, kept = self.raw, np.isin(self.raw.omega, self.repaired.omega)
        omega = np.linspace(raw.omega[0], raw.omega[-1], 600)
        fitted, force = self.fit.at(omega).ravel(), raw.excitation.ravel()
        panels = {
            "added mass": (
                raw.added_mass.ravel(),
                fitted.imag / omega + self.radiation.added_mass_infinite.item(),
            ),
            "damping": (raw.damping.ravel(), fitted.real),
            "excitation per metre": (np.abs(force), None),
            "excitation phase (rad)": (np.angle(force), None),
        }
        with figure(
            path, overwrite, 2, 2, f"{self.path.name}: {raw.dofs[0]}", size=(10, 6.5)
        ) as grid:
            for axes, (name, (data, fit)) in zip(grid.flat, panels.items(), strict=True):
                axes.plot(raw.omega[kept], data[kept], ".", markersize=4, label="file")
                if fit is not None:
                    axes.plot(omega, fit, label=f"fit, order {len(self.fit.a)}")
                axes.set(xlabel="rad/s", ylabel=name, ylim=axes.get_ylim())
                axes.plot(raw.omega[~kept], data[~kept], "rx", label="dropped")
            grid[0, 1].legend()

    def export(self, path: Path, overwrite: bool) -> None:
        """The body's matrices are left out if the file lacks its mass or stiffness."""
        fit, infinite, hydro = self.fit, self.radiation.added_mass_infinite, self.repaired
        content: dict[str, Any] = {"format_version": EXPORT_VERSION, "convention": CONVENTION}
        content |= {"dof": hydro.dofs[0], "Ar": fit.a, "Br": fit.b, "Cr": fit.c, "Ainf": infinite}
        content |= {"omega": hydro.omega, "X": hydro.excitation.ravel()}
        mass, stiffness = _scalar(default_mass(self.raw)), _scalar(self.raw.stiffness)
        if mass and stiffness is not None:
            a, b = assemble(mass + infinite, 0 * infinite, np.array([[stiffness]]), fit)
            content |= {"A": a, "B": b, "C": np.eye(2, len(a)), "D": np.zeros((2, 1))}
        with writing(path, overwrite), path.open("wb") as file:
            if path.suffix.lower() == ".npz":
                np.savez(file, **content)
            else:
                from scipy.io import savemat

                savemat(file, content)


def _dof(hydro: Hydrodynamics, name: str | None) -> int:
    """A motion's name alone means the first body's."""
    index = 0 if name is None and len(hydro.dofs) == 1 else find_name(name or "heave", hydro.dofs)
    if index is None:
        index = find_name(name or "heave", [dof.rpartition("__")[2] for dof in hydro.dofs])
    if index is None:
        raise InputError(
            f"--dof: unknown dof '{name or 'heave'}'; {suggestion(name or '', hydro.dofs)}"
        )
    return index


def _scalar(matrix: Real | None) -> float | None:
    return None if matrix is None or not np.isfinite(matrix).all() else float(matrix.item())
