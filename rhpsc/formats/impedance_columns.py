"""What a heading in a table of frequency responses names: a response, a part of it, and PTOs."""

import re
from dataclasses import dataclass, replace

from rhpsc.formats.units import without_unit

FREQUENCY_UNITS = ("rad/s", "Hz", "s")
# The first of each is for a PTO that slides, and the last for one that turns.
UNITS = {
    "impedance": ("N s/m", "N s/rad", "N s", "N m s/rad"),
    "admittance": ("m/(N s)", "1/(N s)", "rad/(N s)", "1/(N m s)", "rad/(N m s)"),
    "wave force": ("N/m", "N m/m"),
}
ALL_UNITS = (*FREQUENCY_UNITS, "rad", *(unit for units in UNITS.values() for unit in units))

# A name is matched in lower case, with no spaces or digits, and without these words.
FILLER = re.compile(r"frf|part|of|in|measured|intrinsic|mechanical|pto|response|heave|surge|pitch")
AXES = {
    "omega": "omegas?|w|ω|(?:angular|circular)freq(?:uency)?",
    "period": "periods?|t",
    "": "freq(?:s|uency|uencies)?|f",  # only its unit can tell
}
RESPONSES = {
    "impedance": "z|zi|zin|impedance|responsedata",
    "admittance": "y|yi|admittance|mobility",
    "wave force": "h|x|he|hex|hexc|fe|fex|fexc|(?:wave)?excit(?:ation|ing)(?:force)?|waveforce",
}
PARTS = {
    "real": "real|re",
    "imaginary": "imaginary|imag|im",
    "magnitude": "magnitude|mag|abs|amplitude|amp|modulus|mod|gain",
    "phase": "phaseangle|phase|angle|arg|pha|phi",
}
OWN_NAMES = {"resistance|r": "real", "reactance|x": "imaginary"}  # of an impedance's parts
UNNAMED = ""  # in place of a response, for a heading such as "phase" that names only a part
WHOLE = "whole"  # in place of a part: the complex value, or a wave force's magnitude
LONGEST_HEADING = 80
# Brackets that hold no unit: Re(Z11), Z(1,2) and Z(ω).
ARGUMENT = re.compile(
    r"[({]((?:zi?|[yhx]|fex?c?|impedance)(?:_frf)?[_\d]*|\d+, ?\d+)[)}]|\((?:[ij]?[wω]|omega|f)\)",
    re.I,
)


@dataclass(frozen=True)
class Column:
    """A heading that is understood."""

    heading: str  # with brackets only around its unit
    response: str  # a key of `RESPONSES`, `UNNAMED` or "frequency"
    part: str  # a key of `PARTS`, or `WHOLE`. For a frequency, a key of `AXES`.
    ptos: tuple[int, ...]  # counted from 0; empty if it names none


def parse_heading(text: str) -> Column | None:
    """Such as "f (Hz)", "Re(Z12) [kN s/m]", "reactance" or "excitation phase (deg)"."""
    heading = text[:LONGEST_HEADING]
    for _ in range(2):  # Re(Z(1,2)) has two
        heading = ARGUMENT.sub(lambda found: f" {found[1] or ''} ", heading)
    heading = re.sub(r"\|([^|]+)\|", r" abs \1 ", heading).replace("∠", "phase ").strip()
    for bare in (without_unit(heading), without_unit(heading, ALL_UNITS)):
        if column := _column(heading, bare.lower()):
            return column
    return None


def with_own_phases(columns: list[Column]) -> list[Column]:
    """A bare "phase" belongs to the only magnitude, or else to the one just before it."""
    sizes = [column for column in columns if column.part in ("magnitude", WHOLE)]
    joined = []
    for place, column in enumerate(columns):
        owner = sizes[0] if len(sizes) == 1 else columns[max(place - 1, 0)]
        is_bare = (column.response, column.part, column.ptos) == (UNNAMED, "phase", ())
        if is_bare and owner in sizes:
            column = replace(column, response=owner.response, ptos=owner.ptos)
        joined.append(column)
    return joined


def _column(heading: str, bare: str) -> Column | None:
    words = re.findall(r"[^\W\d_]+", bare)
    name = "".join(word for word in words if not FILLER.fullmatch(word))
    subscripts = re.findall(r"\d+", bare)
    for axis, names in AXES.items():
        if re.fullmatch(names, name) and not subscripts:
            return Column(heading, "frequency", axis, ())
    meaning = _meaning(name)
    if meaning is None:
        return None
    response, part = meaning
    is_matrix = response != "wave force"
    if is_matrix and len(subscripts) == 1:
        digits = subscripts[0]
        subscripts = list(digits) if len(digits) == 2 else [digits, digits]
    ptos = tuple(int(number) - 1 for number in subscripts)
    if len(ptos) > (2 if is_matrix else 1) or min(ptos, default=0) < 0:
        return None
    return Column(heading, response, part, ptos)


def _meaning(name: str) -> tuple[str, str] | None:
    """The response and its part. X alone is a reactance, and with a part a wave force."""
    for names, part in OWN_NAMES.items():
        if re.fullmatch(names, name):
            return "impedance", part
    for response, responses in RESPONSES.items():
        if re.fullmatch(responses, name):
            return response, WHOLE
        for part, parts in PARTS.items():
            if re.fullmatch(f"(?:{responses})(?:{parts})|(?:{parts})(?:{responses})", name):
                return response, part
    for part, parts in PARTS.items():
        if re.fullmatch(parts, name):
            return UNNAMED, part
    return None
