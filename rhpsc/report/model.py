"""What a hydrodynamics file holds, how good its fit is, and that fit for other programs."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NotRequired, TypedDict

import numpy as np

from rhpsc.core.bounds import at_least, at_most
from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import format_of
from rhpsc.formats.output import writing
from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.fidelity import BARE_DAMPING_RATIO, mismatch
from rhpsc.model.fit import RadiationFit, fit_radiation
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import DECAYED, Radiation, radiation_memory
from rhpsc.model.realise import assemble
from rhpsc.model.repair import finite_rows, repair
from rhpsc.numerics import Complex, Real, interpolate
from rhpsc.report.plots import figure
from rhpsc.scenario.hull import default_mass, load_hull, true_to_file
from rhpsc.scenario.hull_checks import dof_doubts
from rhpsc.scenario.section import find_name, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXPORT_VERSION = 1
CONVENTION = (
    "SI units. Radiation: z' = Ar z + Br v; the force on the body is -(Cr z + Ainf v'). "
    "Body: s' = A s + B f; [position; velocity] = C s + D f, where f is wave plus PTO force. "
    "Excitation: the wave a cos(wt) gives the force Re(a X exp(+iwt))."
)
# A file that lists periods to seven digits misses round frequencies by about this share.
RANGE_TOLERANCE = 1e-6
STRONG_DAMPING = 0.5  # of its peak


class ModelFacts(TypedDict):
    """What `rhpsc model` gives for one dof, in SI units and exp(+iωt)."""

    format: str | None
    dofs: list[str]  # all of the file's
    dof: str
    frequencies: int
    range: list[float]  # the first and the last frequency, rad/s
    range_is_enough: bool  # whether the damping has died away by the last
    density: float | None
    omega: float  # where the next four are taken, rad/s
    added_mass: float
    damping: float
    excitation_abs: float | None  # per metre of wave amplitude
    excitation_phase: float | None  # rad
    stiffness: float | None
    mass: float | None
    resonance: float | None  # rad/s
    added_mass_infinite: float
    fit_order: int
    fit_error: float  # relative: the fit's own, or the whole impedance's near resonance if larger
    fit_is_passive: bool
    warnings: list[str]


class ExportedModel(TypedDict):
    """The variables of an exported file, which `CONVENTION` explains."""

    format_version: int
    convention: str
    dof: str
    Ar: Real
    Br: Real
    Cr: Real
    Ainf: Real
    omega: Real
    X: Complex
    A: NotRequired[Real]
    B: NotRequired[Real]
    C: NotRequired[Real]
    D: NotRequired[Real]


@dataclass(frozen=True)
class Study:
    """One dof of a hydrodynamics file, with the others held still."""

    path: Path
    dofs: tuple[str, ...]  # all of the file's
    raw: Hydrodynamics  # the file's own values, at the frequencies where they are finite
    repaired: Hydrodynamics
    radiation: Radiation
    fit: RadiationFit

    @classmethod
    def of(cls, path: Path, dof: str | None, options: HullOptions) -> "Study":
        """Read, repair and fit it. With no `dof`, take the only one, or else heave."""
        hydro = load_hull(path, options)
        try:
            raw = hydro.select([_find_dof(hydro.dofs, dof)])
            raw = replace(raw, warnings=(*raw.warnings, *dof_doubts(raw)))
            repaired = repair(raw)
            radiation = radiation_memory(repaired)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if body := _free_body(repaired, radiation):
            radiation = true_to_file(body).radiation
        return cls(
            path=path,
            dofs=hydro.dofs,
            raw=raw.at_rows(finite_rows(raw)),
            repaired=repaired,
            radiation=radiation,
            fit=fit_radiation(radiation),
        )

    @property
    def mass(self) -> float | None:
        """The file's inertia, else its displaced mass, if it has either."""
        return _scalar(default_mass(self.raw))

    @property
    def stiffness(self) -> float | None:
        """The file's hydrostatic stiffness, if it has one."""
        return _scalar(self.raw.stiffness)

    def facts(self, at: float | None) -> ModelFacts:
        """The summary, with coefficients at `at` rad/s, or else at the radiation's peak."""
        raw = self.raw
        lowest = float(raw.omega[0])
        highest = float(raw.omega[-1])
        omega = chosen_omega(self.path, at or self.radiation.peak_omega, raw.omega)
        excitation = interpolate(raw.omega, raw.excitation, omega).item()
        return ModelFacts(
            format=format_of(self.path),
            dofs=list(self.dofs),
            dof=raw.dofs[0],
            frequencies=len(raw.omega),
            range=[lowest, highest],
            range_is_enough=self._damping_dies_away(),
            density=raw.density,
            omega=omega.item(),
            added_mass=interpolate(raw.omega, raw.added_mass, omega).item(),
            damping=interpolate(raw.omega, raw.damping, omega).item(),
            excitation_abs=abs(excitation),
            excitation_phase=float(np.angle(excitation)),
            stiffness=self.stiffness,
            mass=self.mass,
            resonance=self._resonance(),
            added_mass_infinite=self.radiation.added_mass_infinite.item(),
            fit_order=len(self.fit.a),
            fit_error=max(self.fit.error, self._impedance_error()),
            fit_is_passive=self._fit_is_passive(),
            warnings=[*self.repaired.warnings, *self.radiation.warnings],
        )

    def _impedance_error(self) -> float:
        """The largest |Z_model − Z_file| / |Z_file| near resonance.

        If the file does not settle the resonance, a scenario may put it wherever the damping is
        large, and there |Z_file| is B.
        """
        if body := _free_body(self.repaired, self.radiation):
            return mismatch(body, self.fit.at, least_ratio=BARE_DAMPING_RATIO).error
        damping = self.repaired.damping.ravel()
        strong = self.repaired.at_rows(damping >= STRONG_DAMPING * damping.max())
        memory_mass = strong.added_mass - self.radiation.added_mass_infinite
        listed = strong.damping + 1j * strong.omega[:, None, None] * memory_mass
        return float((np.abs(self.fit.at(strong.omega) - listed) / strong.damping).max())

    def _damping_dies_away(self) -> bool:
        damping = self.repaired.damping.ravel()
        return bool(damping[-1] <= DECAYED * damping.max())

    def _fit_is_passive(self) -> bool:
        """Whether Re K̂(iω) ≥ 0 for three decades on each side of the radiation's peak."""
        omega = self.radiation.peak_omega * np.geomspace(1e-3, 1e3, 4000)
        resistance = self.fit.at(omega).real
        return bool(resistance.min() >= 0)

    def _resonance(self) -> float | None:
        """The lowest ω in the file's range at which ω² (m + A(ω)) = S."""
        if not self.mass or not self.stiffness:
            return None
        omega = self.repaired.omega
        inertia = self.mass + self.repaired.added_mass.ravel()
        excess = omega**2 * inertia - self.stiffness
        first_above = int(np.argmax(excess > 0))
        if first_above == 0:
            return None
        bracket = [first_above - 1, first_above]
        return float(np.interp(0, excess[bracket], omega[bracket]))

    def plot(self, path: Path, overwrite: bool) -> None:
        """Draw the file's coefficients beside the fit, K̂(iω) = B(ω) + iω (A(ω) − A∞)."""
        raw = self.raw
        omega = np.linspace(raw.omega[0], raw.omega[-1], 600)
        memory = self.fit.at(omega).ravel()
        added_mass = memory.imag / omega + self.radiation.added_mass_infinite.item()
        title = f"{self.path.name}: {raw.dofs[0]}"
        with figure(path, overwrite, 2, 2, title, size=(10, 6.5)) as grid:
            self._draw(grid[0, 0], "added mass", raw.added_mass, omega, added_mass)
            self._draw(grid[0, 1], "damping", raw.damping, omega, memory.real)
            self._draw(grid[1, 0], "excitation per metre", np.abs(raw.excitation), omega, None)
            self._draw(grid[1, 1], "excitation phase (rad)", np.angle(raw.excitation), omega, None)
            grid[0, 1].legend()

    def _draw(
        self, axes: "Axes", name: str, listed: Real, fit_omega: Real, fitted: Real | None
    ) -> None:
        omega = self.raw.omega
        values = listed.ravel()
        kept = np.isin(omega, self.repaired.omega)
        axes.plot(omega[kept], values[kept], ".", markersize=4, label="file")
        if fitted is not None:
            axes.plot(fit_omega, fitted, label=f"fit, order {len(self.fit.a)}")
        # Fix the scale first, so that a dropped spike does not flatten the rest.
        axes.set(xlabel="rad/s", ylabel=name, ylim=axes.get_ylim())
        axes.plot(omega[~kept], values[~kept], "rx", label="dropped")

    def export(self, path: Path, overwrite: bool) -> None:
        """Write the state-space model for NumPy (.npz), or else for MATLAB."""
        save_model(path, overwrite, self._exported())

    def _exported(self) -> ExportedModel:
        """The body's matrices are left out if the file lacks its mass or stiffness."""
        added_mass = self.radiation.added_mass_infinite
        variables = ExportedModel(
            format_version=EXPORT_VERSION,
            convention=CONVENTION,
            dof=self.repaired.dofs[0],
            Ar=self.fit.a,
            Br=self.fit.b,
            Cr=self.fit.c,
            Ainf=added_mass,
            omega=self.repaired.omega,
            X=self.repaired.excitation.ravel(),
        )
        if self.mass and self.stiffness is not None:
            no_damping = np.zeros((1, 1))
            stiffness = np.array([[self.stiffness]])
            a, b = assemble(self.mass + added_mass, no_damping, stiffness, self.fit)
            variables["A"] = a
            variables["B"] = b
            variables["C"] = np.eye(2, len(a))
            variables["D"] = np.zeros((2, 1))
        return variables


def chosen_omega(path: Path, at: float, listed: Real) -> Real:
    """(1,): the frequency at which facts are given, once it is known to be in the file's range."""
    lowest, highest = listed[[0, -1]].tolist()
    if not lowest * (1 - RANGE_TOLERANCE) <= at <= highest * (1 + RANGE_TOLERANCE):
        span = f"{at_least(lowest)} to {at_most(highest)}"
        raise InputError(f"{path}: --at: {at:.12g} rad/s; choose from {span}")
    return np.array([at])


def save_model(path: Path, overwrite: bool, variables: ExportedModel) -> None:
    """For NumPy (.npz), or else for MATLAB."""
    with writing(path, overwrite), path.open("wb") as file:
        if path.suffix.lower() == ".npz":
            np.savez(file, **variables)
        else:
            from scipy.io import savemat

            savemat(file, variables)


def _free_body(hydro: Hydrodynamics, radiation: Radiation) -> Device | None:
    """One dof with the file's own mass and stiffness, if these give it a resonance."""
    mass = _scalar(default_mass(hydro)) or 0.0
    stiffness = _scalar(hydro.stiffness) or 0.0
    inertia = mass + radiation.added_mass_infinite.item()
    if min(mass, inertia) <= 0 or stiffness <= inertia * hydro.omega[0] ** 2:
        return None
    one = np.eye(1)
    return Device(
        hydro=hydro,
        radiation=radiation,
        mass=mass * one,
        damping=0 * one,
        stiffness=stiffness * one,
        ptos=hydro.dofs,
        coupling=one,
        drive=Drive.ideal(1),
    )


def _find_dof(dofs: tuple[str, ...], name: str | None) -> int:
    """A motion's name alone means the first body's."""
    if name is None and len(dofs) == 1:
        return 0
    wanted = name or "heave"
    index = find_name(wanted, dofs)
    if index is None:
        motions = [dof.rpartition("__")[2] for dof in dofs]
        index = find_name(wanted, motions)
    if index is None:
        raise InputError(f"--dof: unknown dof '{wanted}'; {suggestion(name or '', dofs)}")
    return index


def _scalar(matrix: Real | None) -> float | None:
    if matrix is None or not np.isfinite(matrix).all():
        return None
    return float(matrix.item())
