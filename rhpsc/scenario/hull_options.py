"""The keys of [device] that say how its hydrodynamics file is read."""

from dataclasses import fields

from rhpsc.formats.hull_options import HullOptions
from rhpsc.scenario.section import Section

HULL_OPTION_KEYS = tuple(field.name for field in fields(HullOptions))


def read_hull_options(section: Section) -> HullOptions:
    """Those that the table gives."""
    return HullOptions(
        density=section.optional_number("density", "positive"),
        heading=section.optional_number("heading", "of any sign"),
    )
