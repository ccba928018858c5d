"""What an offline method finds: a trajectory, and its power and peaks."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.drive import Drive
from rhpsc.numerics import Real

# By the name of a limit: position, velocity, force and force_rate. Each is (instants, M).
Signals = dict[str, Real]


class NoOptimum(Exception):
    """The method did not converge, or the limits conflict. The message says which."""


class Conflict(NoOptimum):
    """It is proved that no force keeps all the limits."""


@dataclass(frozen=True)
class Outcome:
    """Mean powers in W, summed over the PTOs, and each PTO's peaks."""

    mean_power: float  # mechanical, −u v
    electrical_power: float
    reactive_power: float  # the mean of what the PTOs give back
    peak: dict[str, list[float]]  # the largest magnitude of each of the signals
    force_rms: list[float]

    @classmethod
    def of(cls, signals: Signals, weights: Real, drive: Drive) -> "Outcome":
        """Score the signals. weights: (instants,), how much each instant counts."""
        force = signals["force"]
        velocity = signals["velocity"]
        absorbed = -force * velocity
        scored = weights > 0
        peak = {}
        for name, values in signals.items():
            peak[name] = np.abs(values).max(axis=0, where=scored[:, None], initial=0.0).tolist()
        return cls(
            mean_power=mean_total(absorbed, weights),
            electrical_power=mean_total(drive.electrical(force, velocity), weights),
            reactive_power=mean_total(np.maximum(-absorbed, 0.0), weights),
            peak=peak,
            force_rms=np.sqrt(weights @ force**2 / weights.sum()).tolist(),
        )


@dataclass(frozen=True)
class Trajectory:
    """The device's motion and the PTOs' forces, with a row for each instant."""

    times: Real
    signals: Signals  # at the PTOs
    motion: Real  # (instants, N): the position of every dof
    constraint_force: Real | None = None  # (instants, N): Cᵀλ, in the DAE form


def mean_total(power: Real, weights: Real) -> float:
    """The weighted mean over time of the sum over the PTOs. power: (instants, M)."""
    mean = (weights @ power).sum() / weights.sum()
    return float(mean) + 0.0  # the sum turns −0.0, which would be printed so, into 0.0
