"""A locally best force for a PTO that is passive, lossy or limited in power.

ADMM as in `admm`, with the box replaced by `plan.nearest`. Its pull starts weak, so the search
sets out near the ideal PTO's optimum, and grows until the two halves agree.
"""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.numerics import Complex, Real
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.periodic import PeriodicProblem, apply
from rhpsc.plan.nearest import Splitting

PULLS = 0.1 * 1.7 ** np.arange(22)
SETTLED_FROM = 30.0
STEPS_PER_PULL = 50
TOLERANCE = 1e-3  # on the limits, and on the share of its power that a passive PTO gives back


def local_optimum(problem: PeriodicProblem, device: Device, limits: Limits) -> Complex:
    """The force's spectrum. Raises NoOptimum."""
    split = Splitting(device.drive, limits, device.matched_damping, device.natural_omega)
    responses = problem.responses()
    transfer = np.hstack([responses[name][0] for name in split.names]) * split.scale[:, None]
    offset = np.hstack([responses[name][1] for name in split.names]) * split.scale
    adjoint, (curvature, slope) = transfer.conj().swapaxes(1, 2), problem.cost
    allowed: Real = np.zeros((problem.points, len(split.scale)))
    multipliers = np.zeros_like(allowed)
    for pull in PULLS:
        inverse = np.linalg.inv(curvature + pull * adjoint @ transfer)
        gain = pull * inverse @ adjoint
        constant = -apply(inverse, slope) - apply(gain, offset)
        for _ in range(STEPS_PER_PULL):
            force = apply(gain, problem.spectrum(allowed - multipliers)) + constant
            wanted = problem.signal(apply(transfer, force) + offset) + multipliers
            allowed = split.allowed(wanted, pull)
            multipliers = wanted - allowed
        multipliers *= PULLS[0] / PULLS[1]
        if pull > SETTLED_FROM and not (broken := _broken(problem, limits, force)):
            return force
    raise NoOptimum(f"the search found no way to hold the limits on {broken}; widen one of them")


def _broken(problem: PeriodicProblem, limits: Limits, force: Complex) -> str:
    signals = problem.signals(force)
    power = -signals["force"] * signals["velocity"]
    excess = {name: b.usage(signals[name]).max() - 1 for name, b in limits.in_force().items()}
    excess["power"] = (np.abs(power) / problem.drive.peak_power).max() - 1
    if problem.drive.passive and power.any():
        excess["power flow"] = -power.clip(max=0).sum() / np.abs(power).sum()
    return " and ".join(name for name, share in excess.items() if not share <= TOLERANCE)
