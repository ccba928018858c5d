"""A trial as a periodic problem, seen from the PTOs: V = Y U + V₀ at each harmonic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.limits import MOTION_POSITION, MOTION_VELOCITY, NamedMotions
from rhpsc.numerics import Complex, Mask, Real, adjoint, apply, smoothstep
from rhpsc.offline.outcome import Outcome, Signals, Trajectory, mean_total
from rhpsc.sea.trial import Trial

POINTS_PER_CYCLE = 12  # of the highest harmonic, so that limits also hold between the points

# A sea that never repeats is made periodic by what follows the run, in slow periods: the waves
# go on, so that the optimum cannot profit from their end; they fade; and the device comes to rest.
RUN_ON_PERIODS = 8
FADE_PERIODS = 4
CALM_PERIODS = 8


@dataclass(frozen=True)
class Response:
    """S signals whose spectrum is T U + O, where U is the PTO force's."""

    transfer: Complex  # T, (harmonics + 1, S, M)
    offset: Complex  # O, (harmonics + 1, S)

    def to(self, force: Complex) -> Complex:
        """The signals' spectrum under this force."""
        return apply(self.transfer, force) + self.offset

    def scaled(self, factors: Real) -> "Response":
        """With each signal multiplied by its factor."""
        return Response(self.transfer * factors[:, None], self.offset * factors)

    def only(self, kept: Mask) -> "Response":
        """These signals alone."""
        return Response(self.transfer[:, kept], self.offset[:, kept])


class Forces(NamedTuple):
    """What acts at the PTOs. With no dry friction, the whole force is the motors'."""

    whole: Complex  # the spectrum of the motors' force and their friction's together
    friction: Real | None = None  # the friction's part at each instant, (points, M)


@dataclass(frozen=True)
class QuadraticCost:
    """Re(½ Uᴴ H U + Uᴴ g) at each frequency: the power that the PTOs put in, plus their losses."""

    hessian: Complex  # H, (frequencies, M, M)
    gradient: Complex  # g, (frequencies, M)

    def minimiser(self) -> Complex:
        """U = −H⁺ g, the best force if nothing limits it."""
        return -apply(np.linalg.pinv(self.hessian, hermitian=True), self.gradient)

    def net_power(self, force: Complex) -> float:
        """Minus twice the summed cost. For a one-sided spectrum, that is the mean power."""
        return -float(np.vdot(force, apply(self.hessian, force) + 2 * self.gradient).real)


def quadratic_cost(
    admittance: Complex, free_velocity: Complex, drive: Drive, weight: Real | float
) -> QuadraticCost:
    """The cost u v + the drive's quadratic losses + weight · u², with V = Y U + V₀ put in."""
    on_force, on_both, on_velocity = drive.quadratic_losses
    on_product = 1 + 2 * on_both
    product = on_product[:, None] * admittance
    weighted_adjoint = adjoint(admittance) * (2 * on_velocity)

    hessian = product + adjoint(product) + weighted_adjoint @ admittance
    hessian = hessian + 2 * np.diag(on_force + weight)
    gradient = on_product * free_velocity + apply(weighted_adjoint, free_velocity)
    return QuadraticCost(hessian, gradient)


@dataclass(frozen=True)
class PeriodicProblem:
    """One period of a device in its sea.

    A spectrum has a row for the mean and one for each harmonic, scaled as by rfft(norm="forward").
    A signal has a row for each of `points` evenly spaced instants.
    """

    period: float
    admittance: Complex  # Y, (harmonics + 1, M, M); zero for the mean
    free_velocity: Complex  # V₀, (harmonics + 1, M): the PTOs' velocity with no PTO force
    compliance: Real  # (M, M): mean position per mean force
    window: tuple[float, float]  # the scored time
    drive: Drive
    excitation: Complex  # (harmonics + 1, N)
    weight: Real | float = 0.0  # on the squared force, in W/N²: Paparella and Ringwood's r
    motions: dict[str, Response] = field(default_factory=dict)  # the named ones, by limit

    @property
    def harmonics(self) -> int:
        """How many there are, the mean apart."""
        return len(self.admittance) - 1

    @property
    def pto_count(self) -> int:
        """M, the number of PTOs."""
        return len(self.compliance)

    @cached_property
    def omega(self) -> Real:
        """The frequency of each row of a spectrum, in rad/s."""
        return 2 * np.pi / self.period * np.arange(self.harmonics + 1)

    @cached_property
    def points(self) -> int:
        """The number of instants in a signal, rounded up to a length that the FFT is quick at."""
        return int(next_fast_len(POINTS_PER_CYCLE * self.harmonics, real=True))

    @cached_property
    def cost(self) -> QuadraticCost:
        """The convex part of what the optimum minimises."""
        return quadratic_cost(self.admittance, self.free_velocity, self.drive, self.weight)

    @cached_property
    def in_window(self) -> Real:
        """The share of each point's interval that is scored."""
        if self.window == (0.0, self.period):
            return np.ones(self.points)
        step = self.period / self.points
        edges = (np.arange(self.points + 1) - 0.5) * step
        return np.diff(np.clip(edges, *self.window)) / step

    @cached_property
    def responses(self) -> dict[str, Response]:
        """How each quantity that can be limited depends on the force, by the limit's name."""
        s = 1j * self.omega[:, None]
        integral = np.divide(1, s, out=np.zeros_like(s), where=s != 0)
        compliance = self.admittance * integral[:, None]
        compliance[0] = self.compliance
        identity = np.ones_like(s)[:, None] * np.eye(self.pto_count)
        no_offset = np.zeros_like(self.free_velocity)
        return {
            "position": Response(compliance, self.free_velocity * integral),
            "velocity": Response(self.admittance, self.free_velocity),
            "force": Response(identity, no_offset),
            "force_rate": Response(identity * s[:, None], no_offset),
        }

    def joint_response(self, names: Sequence[str]) -> Response:
        """The named quantities side by side, with a signal for each PTO or motion."""
        parts = [(self.responses | self.motions)[name] for name in names]
        transfer = np.hstack([part.transfer for part in parts])
        offset = np.hstack([part.offset for part in parts])
        return Response(transfer, offset)

    def signal(self, spectrum: Complex) -> Real:
        """From harmonics to instants.

        The transposes keep each column together in memory. NumPy is several times slower along
        rows of only two or three numbers.
        """
        return irfft(spectrum.T, self.points, norm="forward").T

    def spectrum(self, signal: Real) -> Complex:
        """From instants to harmonics. Anything faster than the last harmonic is dropped."""
        return rfft(signal.T, norm="forward").T[: self.harmonics + 1]

    def signals(self, force: Complex, friction: Real | None = None) -> Signals:
        """Every quantity at the PTOs under these `Forces`. "force" is the motors'.

        "force_rate" is the whole force's: a motor need not follow the friction's jumps.
        """
        signals = {name: self.signal(each.to(force)) for name, each in self.responses.items()}
        if friction is not None:
            signals["force"] -= friction
        return signals

    def electrical_power(self, force: Complex, friction: Real | None = None) -> float:
        """The one figure of `outcome` that a search needs, at a fraction of the cost."""
        velocity = self.signal(self.responses["velocity"].to(force))
        motor_force = self.signal(force) if friction is None else self.signal(force) - friction
        power = self.drive.electrical(motor_force, velocity)
        return mean_total(power, self.in_window)

    def outcome(self, force: Complex, friction: Real | None = None) -> Outcome:
        """The power and the peaks under this force, over the scored time."""
        return Outcome.of(self.signals(force, friction), self.in_window, self.drive)

    def trajectory(
        self, device: Device, force: Complex, friction: Real | None = None
    ) -> Trajectory:
        """The whole device's motion under this force, over the period."""
        mean_load = force[0] @ device.coupling
        mean_position = device.compliance @ mean_load
        mean_constraint_force = mean_load - device.stiffness @ mean_position
        position, constraint_force = device.respond(self.omega[1:], self.excitation[1:], force[1:])
        return Trajectory(
            times=np.arange(self.points) * self.period / self.points,
            signals=self.signals(force, friction),
            motion=self.signal(np.vstack([mean_position, position])),
            constraint_force=self.signal(np.vstack([mean_constraint_force, constraint_force])),
        )


def base_period(device: Device, trial: Trial) -> float:
    """The sea's own period or, if it never repeats, the run with time to die down after it."""
    if trial.waves.period:
        return trial.waves.period
    afterwards = RUN_ON_PERIODS + FADE_PERIODS + CALM_PERIODS
    return trial.duration + afterwards * _slow_period(device, trial)


def harmonics_up_to(device: Device, trial: Trial, multiple: float) -> int:
    """Enough harmonics for the whole sea, and for this multiple of the leading frequency."""
    leading = max(trial.waves.peak_omega, 0.5 * device.natural_omega)
    fastest_wave = min(trial.waves.omega.max(), device.hydro.omega[-1])
    highest = max(multiple * leading, fastest_wave)
    cycles = highest * base_period(device, trial) / (2 * np.pi)
    return math.ceil(cycles - 1e-6)  # rounding must not push a whole number up


def periodic_problem(
    device: Device,
    trial: Trial,
    harmonics: int,
    weight: Real | float = 0.0,
    motions: NamedMotions | None = None,
) -> PeriodicProblem:
    """The trial with this many harmonics of its base period. weight: on the squared force."""
    period = base_period(device, trial)
    omega = 2 * np.pi / period * np.arange(1, harmonics + 1)
    excitation = sea_spectrum(device, trial, harmonics)
    window = trial.window if trial.waves.period is None else (0.0, period)
    admittance, free_velocity = device.seen_by_ptos(omega, excitation[1:])
    return PeriodicProblem(
        period=period,
        admittance=_with_zero_mean(admittance),
        free_velocity=_with_zero_mean(free_velocity),
        compliance=device.pto_compliance,
        window=window,
        drive=device.drive,
        excitation=excitation,
        weight=weight,
        motions=_motion_responses(device, motions, omega, excitation[1:]) if motions else {},
    )


def _motion_responses(
    device: Device, motions: NamedMotions, omega: Real, excitation: Complex
) -> dict[str, Response]:
    mobility = motions.rows @ device.inverse(device.impedance(omega))
    admittance = mobility @ device.coupling.T
    free_velocity = apply(mobility, excitation)
    s = 1j * omega[:, None]
    compliance = _with_zero_mean(admittance / s[:, None])
    compliance[0] = motions.rows @ device.compliance @ device.coupling.T
    return {
        MOTION_POSITION: Response(compliance, _with_zero_mean(free_velocity / s)),
        MOTION_VELOCITY: Response(_with_zero_mean(admittance), _with_zero_mean(free_velocity)),
    }


def sea_spectrum(device: Device, trial: Trial, harmonics: int) -> Complex:
    """The trial's force, or whatever gains stand in for it, over its base period."""
    period = base_period(device, trial)
    if trial.waves.period is None:
        return _spectrum_of_run(device, trial, period, harmonics)
    return _spectrum_of_repeating_sea(trial, 2 * np.pi / period, harmonics)


def _slow_period(device: Device, trial: Trial) -> float:
    """The longer of the sea's peak period and the device's natural period."""
    return 2 * np.pi / min(trial.waves.peak_omega, device.natural_omega)


def _with_zero_mean(harmonics: Complex) -> Complex:
    return np.concatenate([np.zeros_like(harmonics[:1]), harmonics])


def _spectrum_of_repeating_sea(trial: Trial, fundamental: float, harmonics: int) -> Complex:
    """Each wave component is one harmonic. A one-sided spectrum holds half of its amplitude."""
    spectrum = np.zeros((harmonics + 1, trial.force.shape[1]), complex)
    rows = np.round(trial.waves.omega / fundamental).astype(int)
    kept = rows <= harmonics
    np.add.at(spectrum, rows[kept], trial.force[kept] / 2)
    return spectrum


def _spectrum_of_run(device: Device, trial: Trial, period: float, harmonics: int) -> Complex:
    """A sea that never repeats: it ramps in, runs well past the end, and dies down again."""
    times = np.linspace(0, period, 4 * harmonics, endpoint=False)
    periods_after_end = (times - trial.duration) / _slow_period(device, trial)
    fade = 1 - smoothstep((periods_after_end - RUN_ON_PERIODS) / FADE_PERIODS)
    force = trial.excitation(times) * fade[:, None]
    return rfft(force, axis=0, norm="forward")[: harmonics + 1]
