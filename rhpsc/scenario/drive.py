"""The PTO's kind and losses, from [pto] and [generator], and the [limits] that go with them."""

from collections.abc import Sequence

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.limits import Bounds, Limits
from rhpsc.scenario.section import Section

LIMITED = ("position", "velocity", "force", "force_rate")
LIMIT_KEYS = (*(name + side for side in ("", "_min", "_max") for name in LIMITED), "power")
GENERATOR_KEYS = ("gear_ratio", "torque_constant", "resistance", "friction")
# kind: (it never gives power back, it only pulls)
KINDS = {
    "active": (False, False),
    "passive": (True, False),
    "tether": (False, True),
    "passive-tether": (True, True),
}


def read_drive(pto: Section, generator: Section, limits: Section, ptos: Sequence[str]) -> Drive:
    efficiency = pto.number("efficiency", 1.0, "of any sign")
    if not 1e-3 <= efficiency <= 1:
        raise pto.error("efficiency", f"{efficiency:g} is outside (0, 1]; write 0.7 for 70%")
    if "resistance" in generator:
        generator.value("torque_constant")
    force_constant = generator.each("gear_ratio", ptos, 1.0) * generator.each(
        "torque_constant", ptos, 1.0
    )
    return Drive(
        passive=KINDS[pto.choice("kind", KINDS, "active")][0],
        efficiency=efficiency,
        winding=generator.each("resistance", ptos, 0.0, "zero or more") / force_constant**2,
        friction=generator.each("friction", ptos, 0.0, "zero or more"),
        peak_power=limits.each("power", ptos, np.inf),
    )


def read_limits(section: Section, pto: Section, device: Device) -> Limits:
    ptos, kind = device.ptos, pto.choice("kind", KINDS, "active")
    pulls_only = KINDS[kind][1]
    if "pretension" in pto and not pulls_only:
        raise pto.error("pretension", f'a PTO of kind "{kind}" has none; set kind = "tether"')
    pretension = pto.each("pretension", ptos, 0.0, "zero or more")

    def bounds(name: str) -> Bounds:
        both = section.each(name, ptos, np.inf)
        if name != "force" or not pulls_only:
            lower = section.each(f"{name}_min", ptos, -both, "negative")
            return Bounds(lower, section.each(f"{name}_max", ptos, both))
        if (both <= pretension).any():
            raise section.error("force", "limits the tether's tension; raise it above pretension")
        lower = section.each("force_min", ptos, pretension - both, "negative")
        upper = section.each("force_max", ptos, pretension, "zero or more")
        if (upper > pretension).any():
            raise section.error("force_max", "would make a tether push; remove it")
        typical = 2 * device.matched_damping / device.natural_omega  # at a fifth of g/ω
        return Bounds(lower, upper, np.where(np.isfinite(lower), -lower, typical))

    return Limits(*(bounds(name) for name in LIMITED))
