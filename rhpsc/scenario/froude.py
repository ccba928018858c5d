"""Froude's similarity: what each kind of quantity is multiplied by, when lengths are by λ.

Gravity and the water's density stay as they are. So times go as √λ and energies as λ⁴, while angles
do not change. A force is an energy over its own motion: λ³ along a length, and λ⁴ about an axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.hydro import rotates
from rhpsc.numerics import Real


class Dimension(NamedTuple):
    """The factor is λ^power where the motion is an angle, and λ^(power + motion) for a length."""

    power: float
    motion: int = 0


NUMBER = Dimension(0)  # also angles, words and switches
LENGTH = Dimension(1)
TIME = Dimension(0.5)
FREQUENCY = Dimension(-0.5)
VOLUME = Dimension(3)  # and so a mass in kg
ENERGY = Dimension(4)
POWER = Dimension(3.5)

# These belong to a dof or a PTO, and depend on whether it turns.
POSITION = Dimension(0, 1)
VELOCITY = Dimension(-0.5, 1)
FORCE = Dimension(4, -1)
FORCE_RATE = Dimension(3.5, -1)
FORCE_PER_METRE = Dimension(3, -1)  # of wave
INERTIA = Dimension(5, -2)
DAMPING = Dimension(4.5, -2)
STIFFNESS = Dimension(4, -2)
COMPLIANCE = Dimension(-4, 2)
DRAG = Dimension(5, -3)  # force over velocity squared
WINDING = Dimension(-4.5, 2)  # power over force squared

SIGNALS = {"position": POSITION, "velocity": VELOCITY, "force": FORCE, "force_rate": FORCE_RATE}


@dataclass(frozen=True)
class Froude:
    """The factors for one device."""

    ratio: float  # λ
    pto_turns: tuple[bool, ...]

    @classmethod
    def of(cls, device: Device, ratio: float) -> "Froude":
        """For a device in its ODE form."""
        return cls(ratio, tuple(device.pto_turns(pto) for pto in range(len(device.ptos))))

    def factor(self, dimension: Dimension) -> float:
        """For a quantity that belongs to no dof or PTO."""
        assert not dimension.motion, "its factor depends on whether the motion is an angle"
        return float(self.ratio**dimension.power)

    def at_ptos(self, dimension: Dimension) -> Real:
        """(M,): for each PTO."""
        return self._factors(dimension, self.pto_turns)

    def at_dofs(self, dimension: Dimension, dofs: Sequence[str]) -> Real:
        """(N,): for each of these dofs."""
        return self._factors(dimension, [rotates(dof) for dof in dofs])

    def between_dofs(self, dimension: Dimension, dofs: Sequence[str]) -> Real:
        """(N, N): for a matrix. Entry ij is the geometric mean of the factors of dofs i and j."""
        own = self.at_dofs(dimension, dofs)
        return np.sqrt(np.outer(own, own))

    def at_joint_loads(self, names: Sequence[str]) -> Real:
        """For loads with names such as "hinge.force_z" and "hinge.moment_x"."""
        is_moment = [name.rpartition(".")[2].startswith("moment") for name in names]
        return self._factors(FORCE, is_moment)

    def _factors(self, dimension: Dimension, turns: Sequence[bool]) -> Real:
        powers = np.where(turns, dimension.power, dimension.power + dimension.motion)
        return np.power(self.ratio, powers, dtype=float)
