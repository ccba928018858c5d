"""The best damper and the best PI in hindsight, by simulation on a scenario's true plant.

Both act inside the drive, on the motors' true motion, with no sensor, delay or limit on the force's
rate. They keep the limits on force and power. So no real damper or PI does better on that plant.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize, minimize_scalar

from plant_sim.body import Body
from plant_sim.drive import IdealDamper
from plant_sim.drivetrain import MotorDamper
from plant_sim.result import ScoreResult
from plant_sim.score import Score
from rhpsc.model.device import Device
from rhpsc.numerics import Real, symmetric
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.drivetrain import Mechanics
from rhpsc.scenario.load import Scenario

# A simulated damper's step, at the natural frequency: about 200 steps a period.
STEP_RADIANS = 0.03
# Its greatest gain, over the matched damping. The force is explicit, so it must take well under
# the whole velocity away in a step: here STEP_RADIANS · FIRMEST, or about a quarter.
FIRMEST = 8.0
# The search is over the logarithm of one factor on the linear plant's best gains. Power is flat
# near its peak, so a coarse tolerance saves runs and costs little.
LOG_FACTOR_BOUNDS = (-1.5, 1.5)
LOG_FACTOR_TOLERANCE = 0.15
# A drive's spring or friction can put the best gain far from that guess, so the search first scans
# these logarithms, and then refines each PTO's gain within one of their steps.
SCANNED_LOG_FACTORS = range(-4, 5)

# The PI's search sets out from the best of these: shares of the spring that tunes the device to the
# sea's peak, each with these multiples of the matched damping.
SCANNED_TUNINGS = (0.0, 0.5, 1.0)
SCANNED_GAINS = (0.05, 0.2, 0.7, 2.5)
# It then moves in ln(gain / matched damping) and spring / (ω · matched damping · SPRING_UNIT).
SPRING_UNIT = 0.4
FIRST_MOVE = 0.5
LAST_MOVE = 0.02
MOST_RUNS_PER_PTO = 45
STROKE_AIM = 0.998  # the search nears its bound from both sides, and only runs within it count
MOST_SOFTENING = 0.99  # the share of the device's stiffness that a negative spring may cancel


@dataclass(frozen=True)
class Hindsight:
    """A law u = −gain · v − spring · x, and what it achieved."""

    gain: Real  # (M,)
    spring: Real  # (M,)
    score: ScoreResult
    stroke_used: float  # the largest share of a position limit over the run; 0 if there is none

    @property
    def power(self) -> float:
        """The mean electrical power, in W."""
        return self.score["electrical_power"]


def hindsight_damper(scenario: Scenario) -> Hindsight:
    """The damper with the most power. It may break the stroke."""
    device = scenario.rigid_plant
    firmest = FIRMEST * device.matched_damping
    steady_sea = replace(scenario.true_trial, stop=np.inf)
    frictionless = replace(device, drive=device.drive.without_dry_friction())
    linear_best = best_damper(frictionless, steady_sea, scenario.limits.force)
    first_guess = np.minimum(linear_best.gain, firmest)
    search = _DamperSearch(scenario, firmest)
    if scenario.mismatch.mechanics is None:
        search.refine(first_guess, np.ones_like(first_guess), LOG_FACTOR_BOUNDS)
        return search.best()

    for log_factor in SCANNED_LOG_FACTORS:
        search.run(first_guess * np.exp(log_factor))
    spacing = SCANNED_LOG_FACTORS.step
    for one_pto in np.eye(len(first_guess)):
        search.refine(search.best().gain, one_pto, (-spacing, spacing))
    return search.best()


def hindsight_pi(scenario: Scenario) -> Hindsight:
    """The PI with the most power within the stroke. If none keeps it, the one that is nearest."""
    search = _PiSearch(scenario)
    start = search.scan()
    minimize(
        search.loss,
        start,
        method="COBYLA",
        constraints={"type": "ineq", "fun": search.stroke_left},
        tol=LAST_MOVE,
        options={"rhobeg": FIRST_MOVE, "maxiter": MOST_RUNS_PER_PTO * len(scenario.device.ptos)},
    )
    return search.best()


def simulate_law(scenario: Scenario, gain: Real, spring: Real) -> Hindsight:
    """One run of the true plant under these gains and springs, each (M,)."""
    device = scenario.true_device
    trial = scenario.true_trial
    limits = scenario.limits
    drive = device.drive
    mismatch = scenario.mismatch
    if spring.any() and mismatch.mechanics is None:  # only a drivetrain takes a spring
        mismatch = replace(mismatch, mechanics=Mechanics.ideal(len(gain)))
    firmness = np.max(gain / (FIRMEST * scenario.rigid_plant.matched_damping), initial=1.0)
    step = STEP_RADIANS / device.natural_omega / firmness  # so that a firmer gain stays stable
    body = Body(device, trial, step, mismatch)
    damper = IdealDamper(gain, limits, drive.peak_power)
    if body.drivetrain is not None:  # it then takes no notice of the explicit damper's force
        law = MotorDamper(gain, limits, drive.peak_power, spring, drive.passive)
        body.drivetrain.hand_over_to(law)
    score = Score(device, trial.window, step, keep=False)
    # These vectors change in place, so they are looked up only once.
    velocity = body.pto_velocity
    force = damper.force
    for _ in range(round(trial.duration / step)):
        damper.step(velocity)
        body.hold(force)
        score.add(body)
    result = score.result()
    return Hindsight(gain, spring, result, float(_stroke_usage(scenario, result).max()))


def _stroke_usage(scenario: Scenario, score: ScoreResult) -> Real:
    """(M,): the largest share of its position limit that each PTO reached."""
    extremes = np.transpose(score["range"]["position"])
    return scenario.limits.position.usage(extremes).max(axis=0)


class _DamperSearch:
    """Simulated runs under dampers, and the best of them so far. Gains have shape (M,)."""

    def __init__(self, scenario: Scenario, firmest: Real) -> None:
        self._scenario = scenario
        self._firmest = firmest
        self._runs: list[Hindsight] = []

    def best(self) -> Hindsight:
        """The run that gave the most power."""
        return max(self._runs, key=lambda run: run.power)

    def run(self, gain: Real) -> float:
        """The power under these gains, once they are capped."""
        capped = np.minimum(gain, self._firmest)
        for earlier in self._runs:
            if np.array_equal(earlier.gain, capped):
                return earlier.power
        self._runs.append(simulate_law(self._scenario, capped, np.zeros_like(capped)))
        return self._runs[-1].power

    def refine(self, gain: Real, direction: Real, bounds: tuple[float, float]) -> None:
        """Search along gain · exp(direction · log_factor)."""

        def loss(log_factor: float) -> float:
            return -self.run(gain * np.exp(direction * log_factor))

        minimize_scalar(loss, bounds=bounds, options={"xatol": LOG_FACTOR_TOLERANCE})


class _PiSearch:
    """Simulated runs under PIs. A point holds M logarithms of gains, and then M scaled springs."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._device = device = scenario.rigid_plant
        self._spring_unit = SPRING_UNIT * device.natural_omega * device.matched_damping
        self._compliance = symmetric(device.pto_compliance)
        if scenario.mismatch.mechanics is not None:
            self._compliance = self._compliance + np.diag(scenario.mismatch.mechanics.compliance)
        self._runs: dict[tuple[float, ...], Hindsight] = {}
        self._typical_power = 1.0

    def best(self) -> Hindsight:
        """The best run so far."""
        return min(self._runs.values(), key=_rank)

    def scan(self) -> Real:
        """The best point of a coarse grid."""
        peak_omega = self._scenario.true_trial.waves.peak_omega
        tuning = _tuning_spring(self._device, peak_omega) / self._spring_unit
        points = [
            np.concatenate([np.full(len(tuning), np.log(gain)), share * tuning])
            for share in SCANNED_TUNINGS
            for gain in SCANNED_GAINS
        ]
        start = min(points, key=lambda point: _rank(self._run(point)))
        self._typical_power = abs(self._run(start).power) or 1.0
        return start

    def loss(self, point: Real) -> float:
        """Minus the power, over that of the scan's best."""
        return -self._run(point).power / self._typical_power

    def stroke_left(self, point: Real) -> Real:
        """(M,): negative where a PTO goes too far."""
        return STROKE_AIM - _stroke_usage(self._scenario, self._run(point).score)

    def _run(self, point: Real) -> Hindsight:
        key = tuple(point.tolist())
        if key not in self._runs:
            log_gain, spring = np.split(point, 2)
            gain = self._device.matched_damping * np.exp(np.minimum(log_gain, np.log(FIRMEST)))
            spring = self._stable(self._spring_unit * spring)
            self._runs[key] = simulate_law(self._scenario, gain, spring)
        return self._runs[key]

    def _stable(self, spring: Real) -> Real:
        """Scaled back, if need be, so that the device still returns to rest."""
        stiffness = np.linalg.inv(self._compliance) + np.diag(np.maximum(spring, 0))
        softening = eigh(np.diag(np.maximum(-spring, 0)), stiffness, eigvals_only=True).max()
        if softening <= MOST_SOFTENING:
            return spring
        return np.where(spring < 0, spring * MOST_SOFTENING / softening, spring)


def _rank(run: Hindsight) -> tuple[float, float]:
    """Least for the best: by how nearly it keeps the stroke, and then by its power."""
    return max(run.stroke_used, 1.0), -run.power


def _tuning_spring(device: Device, omega: float) -> Real:
    """(M,): the springs that cancel each PTO's own reactance at this frequency."""
    admittance, _ = device.seen_by_ptos(np.array([omega]), np.zeros((1, len(device.dofs))))
    return omega * np.linalg.inv(admittance[0]).diagonal().imag
