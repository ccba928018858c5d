"""The keys of [device] that say how its hydrodynamics file is read."""

import math
from dataclasses import fields

from rhpsc.formats.hull_options import FREQUENCY_AXES, PHASE_CONVENTIONS, HullOptions
from rhpsc.scenario.section import Section

HULL_OPTION_KEYS = tuple(field.name for field in fields(HullOptions))


def read_hull_options(section: Section) -> HullOptions:
    """Those that the table gives."""
    return HullOptions(
        density=section.optional_number("density", "positive"),
        heading=section.optional_number("heading", "of any sign"),
        length_scale=section.optional_number("length_scale", "positive"),
        gravity=section.optional_number("gravity", "positive"),
        depth=_depth(section),
        frequency_axis=_optional_choice(section, "frequency_axis", FREQUENCY_AXES),
        phase_convention=_optional_choice(section, "phase_convention", PHASE_CONVENTIONS),
    )


def _depth(section: Section) -> float | None:
    """Deep water is written as inf."""
    if section.table.get("depth") == math.inf:
        return math.inf
    return section.optional_number("depth", "positive")


def _optional_choice(section: Section, key: str, choices: tuple[str, ...]) -> str | None:
    return section.choice(key, choices) if key in section else None
