"""What a user may state about a hydrodynamics file."""

import math
import sys
from dataclasses import dataclass

from rhpsc.errors import InputError

# What a file's first column may hold. The last two are k and ω²/g.
FREQUENCY_AXES = ("omega", "hertz", "period", "wavenumber", "deep_wavenumber")
PHASE_CONVENTIONS = ("plus", "minus")  # the sign in a file's exp(±iωt)
CHOICES = {"frequency_axis": FREQUENCY_AXES, "phase_convention": PHASE_CONVENTIONS}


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

    def check(self) -> None:
        """Refuse values that a caller in Python may pass, and a scenario or a command cannot."""
        for name in ("length_scale", "gravity", "depth"):
            value = getattr(self, name)
            most = math.inf if name == "depth" else sys.float_info.max
            if value is not None and not (isinstance(value, int | float) and 0 < value <= most):
                raise InputError(f"{name}: {value!r} is out of range; give a positive number")
        for name, choices in CHOICES.items():
            word = getattr(self, name)
            if word is not None and word not in choices:
                raise InputError(
                    f"{name}: {word!r} is not available; use one of: {', '.join(choices)}"
                )
