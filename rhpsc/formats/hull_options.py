"""What a user may state about a hydrodynamics file."""

from dataclasses import dataclass

# What a file's first column may hold. The last two are k and ω²/g.
FREQUENCY_AXES = ("omega", "hertz", "period", "wavenumber", "deep_wavenumber")
PHASE_CONVENTIONS = ("plus", "minus")  # the sign in a file's exp(±iωt)


@dataclass(frozen=True)
class HullOptions:
    """Each field is a key of [device], an option of the commands, and an argument in Python."""

    density: float | None = None  # kg/m³
    heading: float | None = None  # degrees
    length_scale: float | None = None  # WAMIT's ULEN, m
    gravity: float | None = None  # m/s²
    depth: float | None = None  # m; infinite in deep water
    frequency_axis: str | None = None  # one of FREQUENCY_AXES
    phase_convention: str | None = None  # one of PHASE_CONVENTIONS
