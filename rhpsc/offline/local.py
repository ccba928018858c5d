"""A locally best force for a PTO that is passive, lossy or limited in power.

ADMM as in `admm`, with the box replaced by `plan.nearest`. Its penalty starts small, so the
search sets out near the ideal PTO's optimum, and grows until the two halves agree.
"""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.offline.admm import ForceUpdate
from rhpsc.offline.outcome import NoOptimum
from rhpsc.offline.periodic import Forces, PeriodicProblem
from rhpsc.plan.nearest import Splitting

# A penalty that grows more slowly takes longer, but is less apt to freeze a poor force in place.
PENALTY_GROWTH = 1.7
PENALTIES = 0.1 * PENALTY_GROWTH ** np.arange(22)
STEPS_PER_PENALTY = 50
LEAST_FINAL_PENALTY = 30.0  # the search goes on to here, even if the limits already hold
TOLERANCE = 1e-3  # on the limits, and on the share of its power that a passive PTO gives back


def local_optimum(problem: PeriodicProblem, device: Device, limits: Limits) -> Forces:
    """Raises NoOptimum."""
    friction = device.drive.dry_friction
    friction_force = None
    splitting = Splitting(device.drive, limits, device.matched_damping, device.natural_omega)
    response = problem.joint_response(splitting.names).scaled(splitting.scale)
    signal_count = len(splitting.scale)
    allowed: Real = np.zeros((problem.points, signal_count), order="F")
    multipliers = np.zeros_like(allowed)
    broken: list[str] = []
    for penalty in PENALTIES:
        update = ForceUpdate(problem, response, np.full(signal_count, penalty))
        for _ in range(STEPS_PER_PENALTY):
            force = update(allowed - multipliers)
            wanted = problem.signal(response.to(force)) + multipliers
            if friction.any():
                allowed, scaled = splitting.allowed_with_friction(wanted, penalty, friction)
                friction_force = scaled / splitting.scale[: problem.pto_count]
            else:
                allowed = splitting.allowed(wanted, penalty)
            multipliers = wanted - allowed
        multipliers /= PENALTY_GROWTH  # they are scaled by the penalty
        if penalty > LEAST_FINAL_PENALTY:
            forces = Forces(force, friction_force)
            broken = _broken_limits(problem, limits, forces)
            if not broken:
                return forces
    names = " and ".join(broken)
    raise NoOptimum(f"the search found no way to hold the limits on {names}; widen one of them")


def _broken_limits(problem: PeriodicProblem, limits: Limits, forces: Forces) -> list[str]:
    signals = problem.signals(*forces)
    excess = {}
    for name, response in problem.motions.items():
        signals[name] = problem.signal(response.to(forces.whole))
    for name, bounds in limits.on_signals().items():
        excess[name] = bounds.usage(signals[name]).max() - 1

    power = -signals["force"] * signals["velocity"]
    excess["power"] = (np.abs(power) / problem.drive.peak_power).max() - 1
    if problem.drive.passive and power.any():
        given_back = -power.clip(max=0).sum()
        excess["power flow"] = given_back / np.abs(power).sum()
    return [name for name, share in excess.items() if not share <= TOLERANCE]  # NaN is broken too
