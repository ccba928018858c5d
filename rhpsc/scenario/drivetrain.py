"""What lies between each motor's force and the body: inertia, friction and a springy drive."""

from dataclasses import dataclass

import numpy as np

from rhpsc.core.bounds import at_least
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.section import SMALLEST, Section

MECHANICS_KEYS = (
    "drive_inertia",
    "drive_compliance",
    "drive_resonance",
    "drive_damping",
    "drive_damping_ratio",
    "static_friction",
)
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

    @classmethod
    def ideal(cls, ptos: int) -> "Mechanics":
        """This many drives that pass the motors' force straight on."""
        none = np.zeros(ptos)
        return cls(none, none, none, none, none)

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
            f"{resonance[springy].min():g} is among the waves; "
            f"give it in rad/s, over {at_least(least, 3)}",
        )
    return resonance


def read_damping_ratio(section: Section, device: Device) -> Real:
    """(M,): that of each drive's mode."""
    ratio = section.each("drive_damping_ratio", device.ptos, DEFAULT_DAMPING_RATIO, "zero or more")
    if (ratio > 1).any():
        raise section.error("drive_damping_ratio", "is a fraction of critical; write 0.03 for 3%")
    return ratio


def read_total(plant: Section, key: str, device: Device, stated: Real) -> Real:
    """(M,): what [pto] states under this key, plus what [plant] adds, which may be negative."""
    added = plant.each(key, device.ptos, 0.0, "of any sign" if stated.any() else "zero or more")
    total = stated + added
    if (total < 0).any():
        raise plant.error(key, f"adds to pto.{key}, and the sum is negative; bring it nearer 0")
    return total


def read_mechanics(
    plant: Section, pto: Section, model: Device, hull: Device, friction: Real
) -> Mechanics | None:
    """The plant's true drive; None unless either table describes one.

    model: the controller's device. hull: the plant's, with no motors. friction: the sliding one.
    """
    stated_inertia = read_inertia(pto, model)
    is_stated = stated_inertia.any() or model.drive.dry_friction.any()
    if not is_stated and not any(key in plant for key in MECHANICS_KEYS):
        return None
    inertia = read_total(plant, "drive_inertia", model, stated_inertia)
    at_body = 1 / np.linalg.inv(hull.pto_inertia).diagonal()
    reduced_mass = inertia * at_body / (inertia + at_body)
    compliance = _read_compliance(plant, pto, model, inertia, reduced_mass)
    damping = _read_damping(plant, pto, model, compliance, reduced_mass)
    static_friction = plant.each("static_friction", model.ptos, friction, "zero or more")
    if (static_friction < friction * (1 - SMALLEST)).any():  # the sum may have been rounded up
        raise plant.error(
            "static_friction", "is the whole breakaway force; make it at least as much as friction"
        )
    return Mechanics(inertia, compliance, damping, friction, np.maximum(static_friction, friction))


def _read_compliance(
    plant: Section, pto: Section, model: Device, inertia: Real, reduced_mass: Real
) -> Real:
    """A spring in [plant] replaces the stated one. A mode at Ω has the compliance 1 / (μ Ω²)."""
    if "drive_compliance" in plant:
        if "drive_resonance" in plant:
            raise plant.error("drive_resonance", "and drive_compliance set one spring; remove one")
        compliance = plant.each("drive_compliance", model.ptos, 0.0, "zero or more")
        if (compliance[inertia < SMALLEST] > 0).any():
            raise plant.error(
                "drive_compliance", "a springy drive needs a motor behind it; add drive_inertia"
            )
    else:
        resonance = read_resonance(plant if "drive_resonance" in plant else pto, model, inertia)
        stiffness = reduced_mass * resonance**2
        compliance = np.divide(1, stiffness, out=np.zeros_like(stiffness), where=stiffness > 0)
    return np.where(compliance < LEAST_COMPLIANCE, 0.0, compliance)


def _read_damping(
    plant: Section, pto: Section, model: Device, compliance: Real, reduced_mass: Real
) -> Real:
    """The plant's own `drive_damping`, or else 2 ζ μ Ω. A bare compliance has none."""
    has_resonance = "drive_resonance" in plant or "drive_resonance" in pto
    for key in ("drive_damping", "drive_damping_ratio"):
        is_given = plant.each(key, model.ptos, 0.0, "zero or more").any()
        if is_given and not has_resonance and "drive_compliance" not in plant:
            raise plant.error(
                key, "acts across the drive's spring; add drive_compliance, or remove it"
            )
    has_ratio = "drive_damping_ratio" in plant
    if has_ratio and "drive_damping" in plant:
        raise plant.error("drive_damping_ratio", "and drive_damping set one damper; remove one")
    if "drive_damping" in plant or not (has_resonance or has_ratio):
        return plant.each("drive_damping", model.ptos, 0.0, "zero or more")
    ratio = read_damping_ratio(plant if has_ratio else pto, model)
    stiffness = np.divide(1, compliance, out=np.zeros_like(compliance), where=compliance > 0)
    return 2 * ratio * np.sqrt(reduced_mass * stiffness)
