"""What a measured impedance holds, how good its fit is, and that fit for other programs."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.model.fit import RadiationFit
from rhpsc.model.measured import peak_omega
from rhpsc.model.realise import assemble
from rhpsc.numerics import Complex, Real, interpolate
from rhpsc.report.model import EXPORT_VERSION, ExportedModel, ModelFacts, chosen_omega, save_model
from rhpsc.report.plots import figure
from rhpsc.scenario.measured import FittedFile, default_names, fitted, read_impedance
from rhpsc.scenario.section import find_name, suggestion

CONVENTION = (
    "SI units, at all the PTOs. Memory: z' = Ar z + Br v; the force on the body is -Cr z. "
    "Ainf is zero, since the inertia is fitted whole. "
    "Body: s' = A s + B f; [position; velocity] = C s + D f, where f is wave plus PTO force. "
    "Excitation: the wave a cos(wt) gives the force Re(a X exp(+iwt)); empty if not measured."
)
PLOT_REACH = 1.3  # the fit is drawn this far beyond the band, as a factor


class MeasuredFacts(ModelFacts):
    """`mass` is the whole inertia at high frequency, and `added_mass` what the memory adds."""

    fit_noise: float  # the part of `fit_error` that changes from row to row


@dataclass(frozen=True)
class MeasuredStudy:
    """One PTO of a measured impedance, with the others held still."""

    path: Path
    ptos: tuple[str, ...]
    pto: int
    file: FittedFile

    @classmethod
    def of(cls, path: Path, name: str | None, options: HullOptions) -> "MeasuredStudy":
        """Read and fit it. With no `name`, take the first PTO."""
        responses, impedance = read_impedance(path, options)
        ptos = responses.ptos or default_names(impedance.shape[1])
        pto = find_name(name or ptos[0], ptos)
        if pto is None:
            raise InputError(f"{path}: --dof: unknown PTO '{name}'; {suggestion(name or '', ptos)}")
        return cls(path, ptos, pto, fitted(path, responses, impedance))

    def facts(self, at: float | None) -> MeasuredFacts:
        """The summary, with the table's own values at `at` rad/s, or else near resonance."""
        fit = self.file.fit
        listed = self.file.responses.omega
        own = (self.pto, self.pto)
        omega = chosen_omega(
            self.path, at or min(peak_omega(fit, self.file.band), listed[-1]), listed
        )
        impedance = interpolate(listed, self.file.impedance, omega)[0][own]
        inertia = (impedance.imag + fit.stiffness[own] / omega) / omega
        wave_force = self.file.responses.wave_force
        force = None if wave_force is None else interpolate(listed, wave_force, omega)[0, self.pto]
        probes = listed[-1] * np.geomspace(1e-4, 1e3, 4000)
        return MeasuredFacts(
            format="impedance",
            dofs=list(self.ptos),
            dof=self.ptos[self.pto],
            frequencies=len(listed),
            range=self.file.band.tolist(),
            range_is_enough=self._resonance() is not None,
            density=None,
            omega=omega.item(),
            added_mass=(inertia - fit.inertia[own]).item(),
            damping=float(impedance.real),
            excitation_abs=None if force is None else float(abs(force)),
            excitation_phase=float(np.angle(force)) if isinstance(force, complex) else None,
            stiffness=float(fit.stiffness[own]),
            mass=float(fit.inertia[own]),
            resonance=self._resonance(),
            added_mass_infinite=0.0,
            fit_order=len(fit.residues),
            fit_error=self.file.quality.error,
            fit_noise=self.file.quality.noise,
            fit_is_passive=bool(np.linalg.eigvalsh(fit.at(probes).real).min() >= 0),
            warnings=list(self.file.warnings),
        )

    def _resonance(self) -> float | None:
        """The lowest frequency in the band at which the model's reactance passes zero."""
        omega = np.geomspace(self.file.band[0], self.file.band[1], 2000)
        reactance = self.file.fit.at(omega)[:, self.pto, self.pto].imag
        first_above = int(np.argmax(reactance > 0))
        if first_above == 0:
            return None
        bracket = [first_above - 1, first_above]
        return float(np.interp(0, reactance[bracket], omega[bracket]))

    def plot(self, path: Path, overwrite: bool) -> None:
        """Draw the table beside the fit."""
        listed = self.file.responses.omega
        measured = self.file.impedance[:, self.pto, self.pto]
        omega = np.geomspace(listed[0] / PLOT_REACH, listed[-1] * PLOT_REACH, 600)
        modelled = self.file.fit.at(omega)[:, self.pto, self.pto]
        panels: dict[str, Callable[[Complex], Real]] = {
            "resistance": np.real,
            "reactance": np.imag,
            "magnitude": np.abs,
            "phase (rad)": np.angle,
        }
        title = f"{self.path.name}: {self.ptos[self.pto]}"
        with figure(path, overwrite, 2, 2, title, size=(10, 6.5)) as grid:
            for axes, (name, part) in zip(grid.flat, panels.items(), strict=True):
                axes.plot(listed, part(measured), ".", markersize=4, label="file")
                axes.plot(omega, part(modelled), label=f"fit, order {len(self.file.fit.residues)}")
                axes.set(xlabel="rad/s", ylabel=name)
            grid[1, 0].set_yscale("log")
            grid[0, 1].legend()

    def export(self, path: Path, overwrite: bool) -> None:
        """Write the state-space model of all the PTOs, for NumPy (.npz) or else for MATLAB."""
        fit = self.file.fit
        memory = RadiationFit.of_poles(fit.poles, fit.residues, self.file.quality.error)
        a, b = assemble(fit.inertia, fit.damping, fit.stiffness, memory)
        count = len(self.ptos)
        wave_force = self.file.responses.wave_force
        variables = ExportedModel(
            format_version=EXPORT_VERSION,
            convention=CONVENTION,
            dof=", ".join(self.ptos),
            Ar=memory.a,
            Br=memory.b,
            Cr=memory.c,
            Ainf=np.zeros((count, count)),
            omega=self.file.responses.omega,
            X=np.zeros(0, complex) if wave_force is None else wave_force.astype(complex).squeeze(),
            A=a,
            B=b,
            C=np.eye(2 * count, len(a)),
            D=np.zeros((2 * count, count)),
        )
        save_model(path, overwrite, variables)
