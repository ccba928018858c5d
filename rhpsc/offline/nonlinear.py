"""A locally best force for a body with one dof and a nonlinear force r(x, v, t).

The unknown is the position's Fourier series. The linear model gives the whole force w that it
takes, and the PTO's is u = w − r. So any series is a true motion, and only the limits remain. They
are met by an augmented Lagrangian, whose inner problems L-BFGS solves with gradients by FFT.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize

from rhpsc.core.stages import begin_stage
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.model.nonlinear import Nonlinearity
from rhpsc.numerics import Complex, Real
from rhpsc.offline.optimum import Optimum, TooCostly, check_synthesis, within_rating
from rhpsc.offline.outcome import NoOptimum, Outcome, Signals, Trajectory
from rhpsc.offline.periodic import PeriodicProblem, harmonics_up_to, periodic_problem, sea_spectrum
from rhpsc.sea.trial import Trial

FIRST_MULTIPLE = 6  # the first try reaches this multiple of the leading frequency
MOST_DOUBLINGS = 3
SETTLED = 0.01  # the share by which a doubling may still change the power
MOST_HARMONICS = 20_000
TOLERANCE = 3e-3  # on each limit
FIRST_PENALTY = 3.0  # in units of the power's scale
PENALTY_GROWTH = 2.0
FEWEST_ROUNDS = 5
MOST_ROUNDS = 14
STEPS_PER_ROUND = 120
DIFFERENCE = 1e-4  # of a typical position, for r's slope
ROUNDED_CORNER = 0.02  # of a typical speed or power: where friction and efficiency turn smoothly
ACTIVE_SHARE = 0.2  # of the time, for which a limit typically holds. It only scales the unknowns

# From the dof's position at each instant to the force on it, drag and friction apart
HullForce = Callable[[Real], Real]
# Makes that, given a way to turn a sea's "forces" into their values at those instants
HullForceMaker = Callable[[Callable[[Trial], Real]], HullForce]


def hull_force_of(nonlinear: Nonlinearity | None, trial: Trial) -> HullForceMaker:
    """That of model/nonlinear.py, in this sea."""

    def make(at_instants: Callable[[Trial], Real]) -> HullForce:
        if nonlinear is None:
            return np.zeros_like
        draft = nonlinear.draft
        if draft is None:
            return nonlinear.static.at
        surface = at_instants(trial.with_gains(draft.surface_gains(trial.waves.omega))).T
        return lambda position: nonlinear.static.at(position) + draft.force(position, *surface)

    return make


def nonlinear_optimum(
    device: Device,
    trial: Trial,
    limits: Limits,
    hull_force: HullForceMaker,
    drag: float = 0.0,
    harmonics: int | None = None,
    weight: float = 0.0,
) -> Optimum:
    """As `offline_optimum`. drag: c in −c |v| v, on the dof. Raises NoOptimum."""
    if not device.drive.smooth:
        raise NoOptimum("a nonlinear body with a passive PTO or limits.power has no optimum here")
    check_synthesis(device, trial)
    find = partial(_weighted_optimum, device, trial, limits, hull_force, drag, harmonics)
    return within_rating(find, device, limits, weight)


def _weighted_optimum(
    device: Device,
    trial: Trial,
    limits: Limits,
    hull_force: HullForceMaker,
    drag: float,
    harmonics: int | None,
    weight: Real,
) -> Optimum:
    count = harmonics or harmonics_up_to(device, trial, FIRST_MULTIPLE)
    position = np.zeros(1, complex)
    power = np.inf
    for _ in range(MOST_DOUBLINGS + 1):
        if count > MOST_HARMONICS:
            raise TooCostly(f"the nonlinear optimum would be sought over {count:,} harmonics")
        begin_stage(
            f"finding the optimum with {count:,} harmonics; a shorter run.duration is quicker"
        )
        problem = periodic_problem(device, trial, count, weight.item())
        search = _Search(problem, device, limits, hull_force(_sampler(problem, device)), drag)
        position = search.run(np.pad(position, (0, count + 1 - len(position))))
        optimum = search.optimum(position)
        if harmonics:
            return optimum
        change = abs(optimum.outcome.electrical_power - power)
        power = optimum.outcome.electrical_power
        if change <= SETTLED * abs(power):
            return replace(optimum, last_change=change / abs(power) if power else 0.0)
        count *= 2
    raise NoOptimum("the power was still changing as harmonics were added; tighten the limits")


def _sampler(problem: PeriodicProblem, device: Device) -> Callable[[Trial], Real]:
    return lambda trial: problem.signal(sea_spectrum(device, trial, problem.harmonics))


class _Search:
    """All is in the PTO's own units. A signal is (points,), and a spectrum (harmonics + 1,)."""

    def __init__(
        self,
        problem: PeriodicProblem,
        device: Device,
        limits: Limits,
        hull_force: HullForce,
        drag: float,
    ) -> None:
        self._problem = problem
        self._drive = device.drive
        self._arm = arm = device.coupling.item()
        self._hull_force = hull_force
        self._drag = drag / abs(arm) ** 3
        self._limits = limits.in_force()
        self._s = 1j * problem.omega
        response = problem.responses["position"]
        self._dynamic_stiffness = 1 / response.transfer.ravel()
        self._free = response.offset.ravel()

        # The scales are those of the body under a matched damper.
        damping = device.matched_damping.item()
        damped = self._free / (1 + self._s * damping / self._dynamic_stiffness)
        tiny = np.sqrt(np.finfo(float).tiny)
        self._speed = max(float(problem.signal(self._s * damped).std()), tiny**0.5)
        self._power = damping * self._speed**2
        self._travel = self._speed / device.natural_omega
        self._damped = damped
        self._multipliers: Signals = {name: np.zeros((2, problem.points)) for name in self._limits}
        self._penalty = FIRST_PENALTY

    def run(self, start: Complex) -> Complex:
        """The position's spectrum, from this one or, if it is zero, from the damper's."""
        position = start if start.any() else self._damped
        for done in range(MOST_ROUNDS):
            position = self._minimised(position)
            excess = self._excess(self._signals(position))
            broken = [name for name, each in excess.items() if not each.max() <= TOLERANCE]
            if not broken and done + 1 >= FEWEST_ROUNDS:
                return position
            for name, each in excess.items():
                self._multipliers[name] = self._pressure(name, each)
            if broken:
                self._penalty *= PENALTY_GROWTH
        names = " and ".join(broken)
        raise NoOptimum(f"the search found no way to hold the limits on {names}; widen one of them")

    def optimum(self, position: Complex) -> Optimum:
        """What this motion gives."""
        problem = self._problem
        signals = {name: values[:, None] for name, values in self._signals(position).items()}
        times = np.arange(problem.points) * problem.period / problem.points
        trajectory = Trajectory(times, signals, signals["position"] / self._arm)
        outcome = Outcome.of(signals, problem.in_window, self._drive)
        return Optimum(outcome, trajectory, problem.harmonics, None, local=True)

    def _minimised(self, start: Complex) -> Complex:
        scale = self._curvature() ** -0.5

        def scaled_cost(unknowns: Real) -> tuple[float, Real]:
            cost, gradient = self._cost(scale * unknowns.view(complex))
            return cost, (scale * gradient).view(float)

        options = {"maxiter": STEPS_PER_ROUND, "ftol": 1e-9, "gtol": 1e-6}
        found = minimize(
            scaled_cost, (start / scale).view(float), jac=True, method="L-BFGS-B", options=options
        )
        position: Complex = scale * found.x.view(complex)
        return position

    def _curvature(self) -> Real:
        """Roughly the cost's, along each harmonic."""
        stiffness = np.abs(self._dynamic_stiffness)
        omega = self._problem.omega
        resistance = omega * np.abs(self._dynamic_stiffness.imag)
        resistance += (
            3 * self._drag * self._speed + 0.02 * self._power / self._speed**2
        ) * omega**2
        on_force = self._drive.quadratic_losses[0].item() + self._problem.weight
        curvature = (resistance + on_force * stiffness**2) / self._power + 0.01 / self._travel**2
        gains: dict[str, Real | float] = {
            "position": 1.0,
            "velocity": omega,
            "force": stiffness,
            "force_rate": omega * stiffness,
        }
        for name, bounds in self._limits.items():
            unit = min(abs(each.item()) for each in bounds.units)
            curvature += ACTIVE_SHARE * self._penalty * (gains[name] / unit) ** 2
        return curvature

    def _signals(self, spectrum: Complex) -> Signals:
        problem = self._problem
        position = problem.signal(spectrum)
        velocity = problem.signal(self._s * spectrum)
        force = problem.signal(self._dynamic_stiffness * (spectrum - self._free))
        force += self._resistance(velocity)[0] - self._hull_force(position / self._arm) / self._arm
        rate = self._rate(force)
        return {"position": position, "velocity": velocity, "force": force, "force_rate": rate}

    def _rate(self, signal: Real) -> Real:
        """By central differences, which are minus their own adjoint."""
        step = self._problem.period / self._problem.points
        return (np.roll(signal, -1) - np.roll(signal, 1)) / (2 * step)

    def _resistance(self, velocity: Real) -> tuple[Real, Real]:
        """The drag and the dry friction, against the motion; and their slope."""
        friction = self._drive.dry_friction.item()
        creep = ROUNDED_CORNER * self._speed
        speed = np.hypot(velocity, creep)
        drag = self._drag * np.abs(velocity)
        return (drag + friction / speed) * velocity, 2 * drag + friction * creep**2 / speed**3

    def _excess(self, signals: Signals) -> dict[str, Real]:
        """(2, points) for each limit: by what share its lower and its upper side are broken."""
        excess = {}
        for name, bounds in self._limits.items():
            beyond = signals[name] - np.array([bounds.lower, bounds.upper])
            excess[name] = np.where(np.isfinite(beyond), beyond, 0.0) / np.array(bounds.units)
        return excess

    def _pressure(self, name: str, excess: Real) -> Real:
        return np.maximum(self._multipliers[name] + self._penalty * excess, 0.0)

    def _cost(self, spectrum: Complex) -> tuple[float, Complex]:
        """The augmented Lagrangian over the power's scale, and its gradient in the spectrum."""
        signals = self._signals(spectrum)
        cost, slopes = self._power_put_in(signals["force"], signals["velocity"])
        for name, excess in self._excess(signals).items():
            pressure = self._pressure(name, excess)
            cost += (pressure**2).sum(axis=0) / (2 * self._penalty)
            slopes[name] += (pressure / np.array(self._limits[name].units)).sum(axis=0)

        by_force = slopes["force"] - self._rate(slopes["force_rate"])
        position = signals["position"] / self._arm
        nudge = DIFFERENCE * self._travel / abs(self._arm)
        hull_slope = self._hull_force(position + nudge) - self._hull_force(position - nudge)
        by_position = slopes["position"] - by_force * hull_slope / (2 * nudge * self._arm**2)
        by_velocity = slopes["velocity"] + by_force * self._resistance(signals["velocity"])[1]

        problem = self._problem
        gradient = problem.spectrum(by_position) - self._s * problem.spectrum(by_velocity)
        gradient += self._dynamic_stiffness.conj() * problem.spectrum(by_force)
        gradient[1:] *= 2  # each stands for its negative frequency too
        return float(cost.mean()), gradient

    def _power_put_in(self, force: Real, velocity: Real) -> tuple[Real, Signals]:
        """With the losses, at each instant; and its slopes in each signal."""
        on_force, on_product, on_velocity = (each.item() for each in self._drive.quadratic_losses)
        on_force += float(self._problem.weight) / self._drive.efficiency
        power = force * velocity
        rounded = np.hypot(power, ROUNDED_CORNER * self._power)
        half_surcharge = self._drive.surcharge / 2
        exchange = 1 + 2 * on_product + half_surcharge
        cost = exchange * power + half_surcharge * rounded
        cost += on_force * force**2 + on_velocity * velocity**2
        by_power = exchange + half_surcharge * power / rounded
        slopes = {
            "position": np.zeros_like(force),
            "velocity": (by_power * force + 2 * on_velocity * velocity) / self._power,
            "force": (by_power * velocity + 2 * on_force * force) / self._power,
            "force_rate": np.zeros_like(force),
        }
        return cost / self._power, slopes
