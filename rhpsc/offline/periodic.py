"""A trial as a periodic problem, seen from the PTOs: V = Y U + V₀ at each harmonic."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.sea.trial import Trial

POINTS_PER_CYCLE = 12  # of the highest harmonic, so that limits also hold between the points


@dataclass(frozen=True)
class PeriodicProblem:
    """Spectra have shape (harmonics + 1, M) and follow rfft(norm="forward")."""

    period: float
    admittance: Complex  # Y, (harmonics + 1, M, M); zero for the mean
    free_velocity: Complex  # V₀: the PTOs' velocity with no PTO force
    compliance: Real  # (M, M): mean position per mean force
    window: tuple[float, float]
    drive: Drive
    excitation: Complex  # at the dofs
    weight: float = 0.0  # a price on the squared force: paper 3's r

    @property
    def harmonics(self) -> int:
        return len(self.admittance) - 1

    @cached_property
    def omega(self) -> Real:
        return 2 * np.pi / self.period * np.arange(self.harmonics + 1)

    @cached_property
    def points(self) -> int:
        return int(next_fast_len(POINTS_PER_CYCLE * self.harmonics, real=True))

    def signal(self, spectrum: Complex) -> Real:
        return irfft(spectrum, self.points, axis=0, norm="forward")

    def spectrum(self, signal: Real) -> Complex:
        return rfft(signal, axis=0, norm="forward")[: self.harmonics + 1]

    def responses(self) -> dict[str, tuple[Complex, Complex]]:
        """Each limited quantity as (T, O), its spectrum being T U + O."""
        s = 1j * self.omega[:, None]
        integrate = np.divide(1, s, out=np.zeros_like(s), where=s != 0)
        position = self.admittance * integrate[:, None]
        position[0] = self.compliance
        identity = np.ones_like(s)[:, None] * np.eye(len(self.compliance))
        nothing = np.zeros_like(self.free_velocity)
        return {
            "position": (position, self.free_velocity * integrate),
            "velocity": (self.admittance, self.free_velocity),
            "force": (identity, nothing),
            "force_rate": (identity * s[:, None], nothing),
        }

    def signals(self, force: Complex) -> dict[str, Real]:
        return {
            name: self.signal(apply(transfer, force) + offset)
            for name, (transfer, offset) in self.responses().items()
        }

    def outcome(self, force: Complex) -> "Outcome":
        return Outcome.of(self.signals(force), self.in_window, self.drive)

    def trajectory(self, device: Device, force: Complex) -> "Trajectory":
        steady = device.compliance @ (force[0] @ device.coupling)
        means = steady, force[0] @ device.coupling - device.stiffness @ steady
        spectra = device.respond(self.omega[1:], self.excitation[1:], force[1:])
        motion = (self.signal(np.vstack(parts)) for parts in zip(means, spectra, strict=True))
        return Trajectory(
            np.arange(self.points) * self.period / self.points, self.signals(force), *motion
        )

    @cached_property
    def cost(self) -> tuple[Complex, Complex]:
        return quadratic_cost(self.admittance, self.free_velocity, self.drive, self.weight)

    @cached_property
    def in_window(self) -> Real:
        """The share of each point's interval that is scored."""
        step = self.period / self.points
        if self.window == (0.0, self.period):
            return np.ones(self.points)
        return np.diff(np.clip((np.arange(self.points + 1) - 0.5) * step, *self.window)) / step


@dataclass(frozen=True)
class Outcome:
    mean_power: float
    electrical_power: float
    reactive_power: float  # the mean of what the PTOs give back
    peak: dict[str, list[float]]

    @classmethod
    def of(cls, signals: dict[str, Real], weights: Real, drive: Drive) -> "Outcome":
        force, velocity = signals["force"], signals["velocity"]
        powers = (-force * velocity, drive.electrical(force, velocity), (force * velocity).clip(0))
        mean, electrical, reactive = (np.average(p.sum(axis=1), weights=weights) for p in powers)
        peak = {name: np.abs(x[weights > 0]).max(axis=0).tolist() for name, x in signals.items()}
        return cls(float(mean) + 0.0, float(electrical) + 0.0, float(reactive), peak)


@dataclass(frozen=True)
class Trajectory:
    times: Real
    signals: dict[str, Real]  # at the PTOs
    motion: Real  # of every dof
    constraint_force: Real | None = None  # Cᵀλ, in the DAE form


def quadratic_cost(
    admittance: Complex, free_velocity: Complex, drive: Drive, weight: float
) -> tuple[Complex, Complex]:
    """H and g in Re(½ Uᴴ H U + Uᴴ g): the power put in, plus the losses, at each frequency."""
    on_force, on_both, on_velocity = drive.quadratic_losses
    mixed = (1 + 2 * on_both)[:, None] * admittance
    adjoint = admittance.conj().swapaxes(1, 2) * (2 * on_velocity)
    curvature = mixed + mixed.conj().swapaxes(1, 2) + adjoint @ admittance
    slope = (1 + 2 * on_both) * free_velocity + apply(adjoint, free_velocity)
    return curvature + 2 * np.diag(on_force + weight), slope


def apply(matrices: Complex, vectors: Complex) -> Complex:
    """One matrix-vector product per frequency."""
    return np.einsum("kij,kj->ki", matrices, vectors)


def base_period(device: Device, trial: Trial) -> float:
    return trial.waves.period or trial.duration + 20 * _slow_period(device, trial)


def _slow_period(device: Device, trial: Trial) -> float:
    return 2 * np.pi / min(trial.waves.peak_omega, device.natural_omega)


def harmonics_up_to(device: Device, trial: Trial, multiple: float) -> int:
    """Enough harmonics for the whole sea, and for this multiple of the leading frequency."""
    leading = max(trial.waves.peak_omega, 0.5 * device.natural_omega)
    highest = max(multiple * leading, min(trial.waves.omega.max(), device.hydro.omega[-1]))
    return math.ceil(highest * base_period(device, trial) / (2 * np.pi) - 1e-6)


def periodic_problem(
    device: Device, trial: Trial, harmonics: int, weight: float = 0.0
) -> PeriodicProblem:
    period = base_period(device, trial)
    omega = 2 * np.pi / period * np.arange(1, harmonics + 1)
    if trial.waves.period is None:
        force, window = _run_as_one_period(device, trial, period, harmonics), trial.window
    else:
        force, window = np.zeros((harmonics + 1, len(device.dofs)), complex), (0.0, period)
        harmonic = np.round(trial.waves.omega / omega[0]).astype(int)
        np.add.at(force, harmonic[harmonic <= harmonics], trial.force[harmonic <= harmonics] / 2)
    admittance, free_velocity = device.seen_by_ptos(omega, force[1:])
    return PeriodicProblem(
        period,
        np.concatenate([np.zeros_like(admittance[:1]), admittance]),
        np.concatenate([np.zeros_like(free_velocity[:1]), free_velocity]),
        device.pto_compliance,
        window,
        device.drive,
        force,
        weight,
    )


def _run_as_one_period(device: Device, trial: Trial, period: float, harmonics: int) -> Complex:
    """A sea that never repeats: it ramps in, runs well past the end, and dies down again."""
    times = np.linspace(0, period, 4 * harmonics, endpoint=False)
    fade = 1 - smoothstep((times - trial.duration) / (4 * _slow_period(device, trial)) - 2)
    return rfft(trial.excitation(times) * fade[:, None], axis=0, norm="forward")[: harmonics + 1]
