"""What a heading in a table of coefficients names: a quantity, its dofs and its unit."""

import re
from dataclasses import dataclass

from rhpsc.formats.reading import MOTIONS
from rhpsc.formats.units import without_unit

# The SI units of a quantity, by how many of its dofs are rotations.
INERTIA_UNITS = (("kg",), ("kg m",), ("kg m²",))
FORCE_UNITS = (("N/m", "N"), ("N m/m", "N m"))  # "per metre of wave" often goes unsaid
UNITS = {
    "frequency": (("rad/s", "Hz", "s"),),
    "heading": (("rad",),),
    "added mass": INERTIA_UNITS,
    "damping": (("N s/m",), ("N s/rad", "N s"), ("N m s/rad",)),
    "mass": INERTIA_UNITS,
    "stiffness": (("N/m",), ("N/rad", "N"), ("N m/rad",)),
    "amplitude": FORCE_UNITS,
    "phase": (("rad",), ("rad",)),
    "real": FORCE_UNITS,
    "imaginary": FORCE_UNITS,
}
ALL_UNITS = tuple(dict.fromkeys(unit for kinds in UNITS.values() for si in kinds for unit in si))
MATRICES = ("added mass", "damping", "mass", "stiffness")

# A name is matched in lower case, with no spaces, and without its dofs and these words.
FILLER = re.compile(r"wave|radiation|radiated|hydrostatic|hydrodynamic|coeff?(?:icient)?s?|of|in")
AXES = {
    "omega": "omega|w|ω|(?:angular|circular)freq(?:uency)?",
    "period": "period|t",
    "": "freq(?:uency)?|f",  # only its unit can tell
}
FORCE = r"(?:excitation|exciting|exc|ex|force|moment|torque|x|f|fe|fex|fexc|part){0,4}"
QUANTITIES = {
    "frequency": "|".join(AXES.values()),
    "heading": "heading|direction|beta",
    "added mass": "added(?:mass|inertia)|a|am|ma|madd",
    "damping": "damping|damp|resistance|b|brad",
    "mass": "mass|inertia|m",
    "stiffness": "stiffness|restoring|khs|[kc]",
    "phase": f"{FORCE}(?:phase|pha|angle|arg|phaseangle){FORCE}",
    "real": f"{FORCE}(?:real|re){FORCE}",
    "imaginary": f"{FORCE}(?:imaginary|imag|im){FORCE}",
    "amplitude": f"(?=.){FORCE}(?:amplitude|amp|magnitude|mag|modulus|mod|abs)?{FORCE}",
}
LONGEST_HEADING = 80
# Brackets that hold no unit: Re(X3), A(3,3) and A(ω).
ARGUMENT = re.compile(r"\(((?:x|fe?|fexc?|excitation)_?\d*|\d+, ?\d+)\)|\((?:w|ω|omega)\)", re.I)


@dataclass(frozen=True)
class Column:
    """A heading that is understood."""

    heading: str  # with brackets only around its unit
    quantity: str  # a key of UNITS
    modes: tuple[int, ...]  # as WAMIT numbers them, but from 0; empty if it names none
    name: str  # as it was matched

    @property
    def axis(self) -> str:
        """Of a frequency: what its name alone shows it to be, if anything."""
        return next(axis for axis, names in AXES.items() if re.fullmatch(names, self.name))


def parse_heading(text: str) -> Column | None:
    """Such as "Added mass (t)", "B35 [N s/rad]" or "heave excitation phase (deg)"."""
    heading = ARGUMENT.sub(lambda found: f" {found[1] or ''} ", text[:LONGEST_HEADING])
    heading = re.sub(r"\|([^|]+)\|", r" abs \1 ", heading).strip()
    heading = re.sub(r"[(\[] *T *[)\]]", "(tonnes)", heading, flags=re.I)  # never a time, here
    # "mass_t" ends in a unit, but "added mass" must not lose its last word to one.
    for bare in (without_unit(heading), without_unit(heading, ALL_UNITS)):
        if column := _column(heading, bare.lower()):
            return column
    return None


def _column(heading: str, bare: str) -> Column | None:
    motions = [motion.lower() for motion in MOTIONS]
    words = re.findall(r"[^\W\d_]+", bare)
    name = "".join(word for word in words if word not in motions and not FILLER.fullmatch(word))
    quantity = next((key for key, names in QUANTITIES.items() if re.fullmatch(names, name)), None)
    subscripts = re.findall(r"\d+", bare)
    if quantity == "frequency" and name == "f" and subscripts:
        quantity = "amplitude"  # F3
    is_vague = name in ("k", "c") and not subscripts  # a wavenumber, or a damping
    is_of_the_wave = "wave" in words and name in ("amplitude", "amp", "angle")
    if quantity is None or is_vague or is_of_the_wave:
        return None
    if quantity in MATRICES and len(subscripts) == 1 and len(subscripts[0]) == 2:
        subscripts = list(subscripts[0])
    modes = [motions.index(word) for word in words if word in motions]
    modes = modes or [int(number) - 1 for number in subscripts]
    if len(modes) > (2 if quantity in MATRICES else 1) or min(modes, default=0) < 0:
        return None
    return Column(heading, quantity, tuple(modes), name)
