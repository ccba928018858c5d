"""The best constant damper that keeps all of a scenario's limits, tuned in hindsight on its sea.

The best damper of all keeps only those on force and power, by clipping. To keep its stroke or its
speed it must usually be firmer, and to keep the force's rate, softer. Either costs power.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from rhpsc.model.limits import Bounds
from rhpsc.numerics import Real
from rhpsc.offline.baselines import Baselines
from rhpsc.offline.damper import SEARCH_MULTIPLE, damper_force
from rhpsc.offline.outcome import Outcome
from rhpsc.offline.periodic import harmonics_up_to, periodic_problem
from rhpsc.scenario.load import Scenario
from rhpsc.study.baselines import has_periodic_damper
from rhpsc.study.hindsight import simulate_law

# The greatest gain, over the matched damping. By then the PTO is all but locked, or always at its
# force limit. A simulation's step must shrink as the gain grows, so it stops sooner.
FIRMEST_PERIODIC = 400.0
FIRMEST_SIMULATED = 32.0
# The search is over ln(gain / the best damper's). It steps outwards, and then finds the edge.
FIRMER = (0.5, 1.2, 2.2, 3.5, 5.0, 8.0)
SOFTER = (-0.5, -1.2, -2.2, -3.5, -5.0)
GROWING = 1.2  # a usage this far over the least so far ends the steps that way
POINT_TOLERANCE = 0.1
AIM = 0.998  # of a limit, so that a search that ends a little to either side keeps it
NEAR_ENOUGH = 0.995
MOST_STEPS_TO_EDGE = 6
FIRST_MOVE = 0.3  # of each PTO's own logarithm, where there are several
LAST_MOVE = 0.02
MOST_RUNS_PER_PTO = 10


@dataclass(frozen=True)
class DamperRun:
    """A damper, and what it does in one sea."""

    gain: Real  # (M,)
    power: float  # electrical, W
    usage: Real  # the share of each limit that each PTO reaches, the force's apart

    @property
    def worst(self) -> float:
        """The largest share of any limit: over 1 breaks it."""
        return float(self.usage.max(initial=0.0))


def limited_damper(scenario: Scenario, best: Baselines) -> DamperRun:
    """The damper with the most power within the limits. If none keeps them, the nearest.

    best: the scenario's baselines, whose damper is the answer if it keeps the limits.
    """
    gain = np.array(best["damper_gain"])
    limits = _unclipped_limits(scenario)
    peaks = [best["damper_peak"][name] / bounds.size for name, bounds in limits.items()]
    unlimited = DamperRun(gain, best["damper_power"], np.ravel(peaks))
    if unlimited.worst <= 1:
        return unlimited

    matched = scenario.rigid_plant.matched_damping
    if has_periodic_damper(scenario):
        search = _Search(_periodic(scenario), gain, FIRMEST_PERIODIC * matched)
    else:
        search = _Search(_simulated(scenario), gain, FIRMEST_SIMULATED * matched)
    if search.run(0.0).worst <= 1:  # its peak was on the roomier side of unequal limits
        return replace(unlimited, usage=search.run(0.0).usage)
    start = search.all_together()
    if len(gain) > 1:
        search.each_alone(start)
    return search.best()


def _unclipped_limits(scenario: Scenario) -> dict[str, Bounds]:
    """Those that a damper does not keep just by clipping its force."""
    return {name: bounds for name, bounds in scenario.limits.in_force().items() if name != "force"}


def _periodic(scenario: Scenario) -> Callable[[Real], DamperRun]:
    device = scenario.rigid_plant
    trial = scenario.true_trial
    limits = _unclipped_limits(scenario)
    problem = periodic_problem(device, trial, harmonics_up_to(device, trial, SEARCH_MULTIPLE))
    scored = problem.in_window > 0

    def run(gain: Real) -> DamperRun:
        forces = damper_force(problem, gain, scenario.limits.force, device.matched_damping)
        signals = problem.signals(*forces)
        # The law's own force, since the series rings at its corners and has the friction's jumps.
        force = scenario.limits.force.clip(-gain * signals["velocity"])
        signals["force_rate"] = np.gradient(force, problem.period / problem.points, axis=0)
        usage = [bounds.usage(signals[name][scored]).max(axis=0) for name, bounds in limits.items()]
        power = Outcome.of(signals, problem.in_window, device.drive).electrical_power
        return DamperRun(gain, power, np.ravel(usage))

    return run


def _simulated(scenario: Scenario) -> Callable[[Real], DamperRun]:
    limits = _unclipped_limits(scenario)

    def run(gain: Real) -> DamperRun:
        simulated = simulate_law(scenario, gain, np.zeros_like(gain))
        ranges = simulated.score["range"]
        usage = [
            bounds.usage(np.transpose(ranges[name])).max(axis=0) for name, bounds in limits.items()
        ]
        return DamperRun(gain, simulated.power, np.ravel(usage))

    return run


class _Search:
    """Runs at `gain` · exp(point), where a point is one number or has one for each PTO."""

    def __init__(self, run: Callable[[Real], DamperRun], gain: Real, firmest: Real) -> None:
        self._run = run
        self._gain = gain
        self._firmest = firmest
        self._runs: dict[tuple[float, ...], DamperRun] = {}

    def run(self, point: Real | float) -> DamperRun:
        """From memory, if it has been run."""
        gain = np.minimum(self._gain * np.exp(point), self._firmest)
        key = tuple(gain.tolist())
        if key not in self._runs:
            self._runs[key] = self._run(gain)
        return self._runs[key]

    def best(self) -> DamperRun:
        """By how nearly it keeps the limits, and then by its power."""
        return min(self._runs.values(), key=lambda run: (max(run.worst, 1.0), -run.power))

    def all_together(self) -> Real:
        """Scale every gain alike, both ways, while that helps. Gives the best point so far."""
        tried = [0.0]
        for points in (FIRMER, SOFTER):
            least = self.run(0.0).worst
            for point in points:
                tried.append(point)
                worst = self.run(point).worst
                if worst <= 1 or worst > GROWING * least:
                    break
                least = min(least, worst)
        if self.best().worst > 1:
            tried.append(self._least_usage(sorted(tried)))

        for side in (1, -1):
            outwards = sorted((point for point in tried if side * point >= 0), key=abs)
            for breaking, keeping in pairwise(outwards):
                if self.run(keeping).worst <= 1:
                    self._find_edge(breaking, keeping)
                    break
        return np.log(self.best().gain / self._gain)

    def each_alone(self, start: Real) -> None:
        """Move each PTO's gain, since usually only some of them need to be firmer."""
        typical_power = abs(self.run(0.0).power) or 1.0
        minimize(
            lambda point: -self.run(point).power / typical_power,
            start,
            method="COBYLA",
            constraints={"type": "ineq", "fun": lambda point: AIM - self.run(point).usage},
            tol=LAST_MOVE,
            options={"rhobeg": FIRST_MOVE, "maxiter": MOST_RUNS_PER_PTO * len(start)},
        )

    def _least_usage(self, points: list[float]) -> float:
        """A narrow range between these may keep the limits: a clipped damper can be too firm."""
        best = int(np.argmin([self.run(point).worst for point in points]))
        bounds = (points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)])
        options = {"xatol": POINT_TOLERANCE}
        found = minimize_scalar(lambda point: self.run(point).worst, bounds=bounds, options=options)
        return float(found.x)

    def _find_edge(self, breaking: float, keeping: float) -> None:
        """By false position on the logarithm of the broken limits' usage, which is near a line."""
        broken = self.run(breaking).usage > 1
        for _ in range(MOST_STEPS_TO_EDGE):
            over, under = (self.run(end).usage[broken].max() for end in (breaking, keeping))
            if under >= NEAR_ENOUGH or over <= 1:
                return
            share = np.log(over / AIM) / np.log(over / under)
            point = breaking + share * (keeping - breaking)
            if self.run(point).worst <= 1:
                keeping = point
            else:
                breaking = point
