"""What a user may state about a hydrodynamics file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HullOptions:
    """Each field is a key of [device], an option of the commands, and an argument in Python."""

    density: float | None = None  # kg/m³
    heading: float | None = None  # degrees
