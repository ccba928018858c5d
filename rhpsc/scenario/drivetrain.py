"""What lies between each motor's force and the body: inertia, friction and a springy drive."""

from dataclasses import dataclass

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.section import SMALLEST, Section

MECHANICS_KEYS = ("drive_inertia", "drive_compliance", "drive_damping", "static_friction")
LEAST_COMPLIANCE = 1e-18  # a drive with less counts as stiff, since this is divided by
DEFAULT_DAMPING_RATIO = 0.03  # of a drive's mode: a belt's, near enough
# In natural frequencies. Below it the motor and the body move apart in the waves themselves.
LEAST_RESONANCE = 2.0


@dataclass(frozen=True)
class Mechanics:
    """Each has a value for each PTO, and is referred to the PTO's own travel."""

    inertia: Real  # the motor's, in kg or kg m²
    compliance: Real  # of the drive between motor and body, in m/N; 0 where it is stiff
    damping: Real  # across that spring, in N s/m
    friction: Real  # on the motor while it slides, in N
    static_friction: Real  # the force at which it breaks away from rest

    @property
    def inertia_alone(self) -> bool:
        """Whether the motors are no more than extra mass on the body."""
        return not (self.compliance.any() or self.static_friction.any())


def read_inertia(pto: Section, device: Device) -> Real:
    """(M,): the motors' inertia that [pto] states."""
    return pto.each("drive_inertia", device.ptos, 0.0, "zero or more")


def read_resonance(section: Section, device: Device, inertia: Real) -> Real:
    """(M,): a table's `drive_resonance` in rad/s, for motors of this inertia. 0 is stiff."""
    resonance = section.each("drive_resonance", device.ptos, 0.0, "zero or more")
    springy = resonance > 0
    if (inertia[springy] < SMALLEST).any():
        raise section.error(
            "drive_resonance", "a springy drive needs a motor behind it; add drive_inertia"
        )
    least = LEAST_RESONANCE * device.natural_omega
    if (resonance[springy] < least).any():
        raise section.error(
            "drive_resonance",
            f"{resonance[springy].min():g} is among the waves; give it in rad/s, over {least:.3g}",
        )
    return resonance


def read_damping_ratio(pto: Section, device: Device) -> Real:
    """(M,): that of each drive's mode."""
    ratio = pto.each("drive_damping_ratio", device.ptos, DEFAULT_DAMPING_RATIO, "zero or more")
    if (ratio > 1).any():
        raise pto.error("drive_damping_ratio", "is a fraction of critical; write 0.03 for 3%")
    return ratio


def read_mechanics(section: Section, ptos: tuple[str, ...], friction: Real) -> Mechanics | None:
    """None unless the table describes a drive. friction: the sliding one, already read."""
    if not any(key in section for key in MECHANICS_KEYS):
        return None
    inertia = section.each("drive_inertia", ptos, 0.0, "zero or more")
    compliance = section.each("drive_compliance", ptos, 0.0, "zero or more")
    damping = section.each("drive_damping", ptos, 0.0, "zero or more")
    static_friction = section.each("static_friction", ptos, friction, "zero or more")
    if (compliance[inertia < SMALLEST] > 0).any():
        raise section.error(
            "drive_compliance", "a springy drive needs a motor behind it; add drive_inertia"
        )
    if damping.any() and "drive_compliance" not in section:
        raise section.error(
            "drive_damping", "acts across the drive's spring; add drive_compliance, or remove it"
        )
    if (static_friction < friction).any():
        raise section.error(
            "static_friction", "is the whole breakaway force; make it at least as much as friction"
        )
    compliance = np.where(compliance < LEAST_COMPLIANCE, 0.0, compliance)
    return Mechanics(inertia, compliance, damping, friction, static_friction)
