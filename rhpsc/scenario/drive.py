"""The PTO's kind and losses, from [pto] and [generator], and the [limits] that go with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhpsc.core.bounds import at_least
from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.limits import Bounds, Limits, Rating
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section

LIMITED = ("position", "velocity", "force", "force_rate")
LIMIT_KEYS = (
    *LIMITED,
    *(f"{name}_min" for name in LIMITED),
    *(f"{name}_max" for name in LIMITED),
    "power",
    "force_rms",
    "rms_window",
    "motions",
)
GENERATOR_KEYS = ("gear_ratio", "torque_constant", "resistance", "friction")
LEAST_EFFICIENCY = 1e-3  # power that is put in is divided by it
RMS_PERIODS = 50  # of the device, in the default window
LEAST_RMS_PERIODS = 5
TYPICAL_ACCELERATION = 2.0  # m/s², about a fifth of g


@dataclass(frozen=True)
class PtoKind:
    """The rules that a kind of PTO combines."""

    passive: bool  # it never gives power back
    pulls_only: bool


KINDS = {
    "active": PtoKind(passive=False, pulls_only=False),
    "passive": PtoKind(passive=True, pulls_only=False),
    "tether": PtoKind(passive=False, pulls_only=True),
    "passive-tether": PtoKind(passive=True, pulls_only=True),
}


def read_drive(pto: Section, generator: Section, limits: Section, ptos: Sequence[str]) -> Drive:
    """The losses between the PTOs and the grid.

    A force u takes the current u / (gear ratio · torque constant), which heats the resistance.
    """
    efficiency = pto.number("efficiency", 1.0, "of any sign")
    if not LEAST_EFFICIENCY <= efficiency <= 1:
        span = f"{LEAST_EFFICIENCY:g} to 1"
        raise pto.error("efficiency", f"{efficiency:.12g} is outside {span}; write 0.7 for 70%")
    if "resistance" in generator:
        generator.require("torque_constant")
    gear_ratio = generator.each("gear_ratio", ptos, 1.0)
    torque_constant = generator.each("torque_constant", ptos, 1.0)
    kind = pto.choice("kind", KINDS, "active")
    resistance = generator.each("resistance", ptos, 0.0, "zero or more")
    return Drive(
        passive=KINDS[kind].passive,
        efficiency=efficiency,
        winding=resistance / (gear_ratio * torque_constant) ** 2,
        friction=generator.each("friction", ptos, 0.0, "zero or more"),
        peak_power=limits.each("power", ptos, np.inf),
        dry_friction=pto.each("friction", ptos, 0.0, "zero or more"),
    )


def read_limits(section: Section, pto: Section, device: Device) -> Limits:
    """Each PTO's bounds, which are infinite where none is given."""
    ptos = device.ptos
    kind = pto.choice("kind", KINDS, "active")
    is_tether = KINDS[kind].pulls_only
    if "pretension" in pto and not is_tether:
        raise pto.error("pretension", f'a PTO of kind "{kind}" has none; set kind = "tether"')
    pretension = pto.each("pretension", ptos, 0.0, "zero or more")
    position = read_bounds(section, "position", ptos)
    velocity = read_bounds(section, "velocity", ptos)
    if is_tether:
        force = _read_tether_bounds(section, device, pretension)
    else:
        force = read_bounds(section, "force", ptos)
    if (device.drive.dry_friction >= np.maximum(-force.lower, force.upper)).any():
        raise pto.error("friction", "is more than limits.force could ever move; check its units")
    force_rate = read_bounds(section, "force_rate", ptos)
    return Limits(position, velocity, force, force_rate, rating=_read_rating(section, device))


def _read_rating(section: Section, device: Device) -> Rating | None:
    if "force_rms" not in section:
        if "rms_window" in section:
            raise section.error("rms_window", "belongs to force_rms; add that, or remove it")
        return None
    period = math.tau / device.natural_omega
    window = section.number("rms_window", RMS_PERIODS * period)
    if window < LEAST_RMS_PERIODS * period:
        least = at_least(LEAST_RMS_PERIODS * period, 2)
        raise section.error("rms_window", f"is too short to average waves; give {least} s or more")
    return Rating(section.each("force_rms", device.ptos, np.inf), window)


def read_bounds(section: Section, name: str, ptos: Sequence[str]) -> Bounds:
    """From the keys `name`, `name_min` and `name_max`."""
    both_sides = section.each(name, ptos, np.inf)
    lower = section.each(f"{name}_min", ptos, -both_sides, "negative")
    upper = section.each(f"{name}_max", ptos, both_sides)
    return Bounds(lower, upper)


def _read_tether_bounds(section: Section, device: Device, pretension: Real) -> Bounds:
    """The tension is pretension − force. It lies between 0 and the key `force`."""
    most_tension = section.each("force", device.ptos, np.inf)
    if (most_tension <= pretension).any():
        raise section.error("force", "limits the tether's tension; raise it above pretension")
    lower = section.each("force_min", device.ptos, pretension - most_tension, "negative")
    upper = section.each("force_max", device.ptos, pretension, "zero or more")
    if (upper > pretension).any():
        raise section.error("force_max", "would make a tether push; remove it")
    # The upper bound may be 0, which is no size to measure a force by.
    typical_force = TYPICAL_ACCELERATION * device.matched_damping / device.natural_omega
    least_unit = np.where(np.isfinite(lower), -lower, typical_force)
    return Bounds(lower, upper, least_unit)
