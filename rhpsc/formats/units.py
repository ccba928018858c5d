"""The unit in a column's heading. It is converted if it is certain, and refused if it is not.

"Nms" could be N m s or N ms, and "MM" is a shouted mm. So a unit is read in every possible way,
and it is certain if all the readings that suit the column's quantity agree.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rhpsc.errors import InputError


@dataclass(frozen=True)
class _Unit:
    size: float  # in SI units
    powers: tuple[int, ...]  # of metres, kilograms, seconds, radians and cycles

    def __mul__(self, other: "_Unit") -> "_Unit":
        powers = zip(self.powers, other.powers, strict=True)
        return _Unit(self.size * other.size, tuple(ours + theirs for ours, theirs in powers))

    def __pow__(self, exponent: int) -> "_Unit":
        return _Unit(self.size**exponent, tuple(exponent * power for power in self.powers))


ONE = _Unit(1.0, (0, 0, 0, 0, 0))
RADIANS = 3  # their place among the powers
POUND = 0.45359237  # kg
STANDARD_GRAVITY = 9.80665  # m/s²

# Each dimension's symbols, with their sizes. A cycle is a dimension, so that Hz is never rad/s.
# A ton is left out, since there are three of them.
SIZES = {
    (1, 0, 0, 0, 0): {
        "m meter meters metre metres": 1.0,
        "km": 1e3,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "um µm μm": 1e-6,
        "in inch inches": 0.0254,
        "ft foot feet": 0.3048,
    },
    (0, 1, 0, 0, 0): {
        "kg kilogram kilograms": 1.0,
        "g gram grams": 1e-3,
        "t te tonne tonnes": 1e3,
        "lb lbs lbm": POUND,
        "slug slugs": POUND * STANDARD_GRAVITY / 0.3048,
    },
    (0, 0, 1, 0, 0): {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us µs μs usec microsecond microseconds": 1e-6,
        "ns nanosecond nanoseconds": 1e-9,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86_400.0,
    },
    (0, 0, 0, 1, 0): {
        "rad radian radians": 1.0,
        "mrad": 1e-3,
        "° º deg degs degree degrees": math.pi / 180,
    },
    (0, 0, -1, 1, 0): {"rpm": 2 * math.pi / 60},
    (0, 0, -1, 0, 1): {"Hz hertz cps": 1.0, "mHz": 1e-3, "kHz": 1e3},
    (1, 1, -2, 0, 0): {
        "N newton newtons": 1.0,
        "mN": 1e-3,
        "daN": 10.0,
        "kN": 1e3,
        "MN": 1e6,
        "kgf": STANDARD_GRAVITY,
        "lbf lb lbs": POUND * STANDARD_GRAVITY,
        "kip kips": 1e3 * POUND * STANDARD_GRAVITY,
    },
}
SYMBOLS = [
    (symbol, _Unit(size, powers))
    for powers, sizes in SIZES.items()
    for symbols, size in sizes.items()
    for symbol in symbols.split()
]

LONGEST_UNIT = 24  # characters, which bounds the number of readings
SUPERSCRIPTS = str.maketrans("¹²³⁴⁻−", "1234--")
BRACKETED = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^}]*)\}")
DATUM = re.compile(r"[,;].*|\s(?:above|below|from|since|re|rel|relative|wrt)\b.*", re.I)
# What brackets may hold that is plainly no unit: a sensor's number, a clock's format, a remark.
REMARK = re.compile(
    r"|(?:(?:probe|gauge|sensor|channel|ch|wg|wp|no|body|pto|run)[ .#_]*)?\d+(?:, ?\d+)?"
    r"|.*(?:hh?:mm|yy).*|(?:utc|gmt)[-+\d:]*|local|gps"
    r"|[xyzt]|up|pto|si|measured|filtered|incident|undisturbed",
    re.I,
)
FACTOR = re.compile(r"[\s*·⋅×.-]*(?:([^\W\d_]+|°)\^?([-+]?\d)?|1|\(([^()]*)\))")
TOP_LEVEL_SLASH = re.compile(r"/(?![^()]*\))")


class Stated(NamedTuple):
    """The unit that a heading states."""

    factor: float  # from the column's values to `si`
    si: str  # the one of the caller's SI units that it measures


def stated_unit(heading: str, si_units: Sequence[str], remedy: str) -> Stated | None:
    """The unit in "force [kN]", "force (in kN)" or "force_kN". None if the heading has none.

    si_units: those that the column may be in, such as ("N s/m", "N m s/rad") or ("Hz", "rad/s").
    A heading may leave out the "/rad".
    remedy: how the user can settle a unit that is unknown, unsuitable or ambiguous. It ends the
    InputError that such a unit raises. The caller puts the file's name in front.
    """
    candidates = [text for text in _bracketed(heading) if not REMARK.fullmatch(text)]
    if "t" in map(str.lower, _bracketed(heading)) and _suitable("t", si_units):
        candidates.append("t")  # tonnes, where it cannot be a function's argument
    for text in reversed(candidates):
        if found := _suitable(_without_words(text), si_units):
            return _certain(found, heading, text, remedy)
    if candidates:
        raise InputError(
            f"'{heading}': '{candidates[-1]}' is no unit that converts to "
            f"{' or '.join(si_units)}; {remedy}"
        )
    return _trailing_unit(heading, si_units, remedy)


def without_unit(heading: str, si_units: Sequence[str] = ()) -> str:
    """A heading's name: up to its brackets, or without a trailing unit of one of these kinds."""
    name = re.sub(r"\s*[\[({].*", "", heading).strip()
    for stem, spellings in _endings(name):
        if any(_suitable(text, si_units) for text in spellings):
            return stem
    return name


def is_unit(text: str) -> bool:
    """Whether the text, with or without brackets around it, is a unit of any quantity."""
    if bracketed := BRACKETED.fullmatch(text):
        text = "".join(bracketed.groups(""))
    return len(text) <= LONGEST_UNIT and bool(_quotients(_plain(text), any_case=True))


def _bracketed(heading: str) -> list[str]:
    return ["".join(groups).strip() for groups in BRACKETED.findall(heading)]


def _without_words(text: str) -> str:
    """From "in m above datum", "m". In "in lbf" and "in / s" the "in" is an inch."""
    text = DATUM.sub("", text)
    return re.sub(r"^in\s+(?!lb|per\b|s\^?-)(?=[^\W\d]|°)", "", text, flags=re.I)


def _trailing_unit(heading: str, si_units: Sequence[str], remedy: str) -> Stated | None:
    """Without brackets, the last words are a unit only if they suit the quantity."""
    name = without_unit(heading)
    endings = [spellings for _, spellings in _endings(name)]
    if len(name) > 1:
        endings.insert(0, [name])  # a heading may be only a unit, but one letter is a symbol
    for spellings in endings:
        for text in spellings:
            if found := _suitable(text, si_units):
                if text.lower() == "in":
                    found.append(Stated(1.0, found[0].si))  # "wave_in" may be a wave coming in
                return _certain(found, heading, text, remedy)
    return None


def _endings(name: str) -> Iterator[tuple[str, list[str]]]:
    """Each way to cut a name in two, longest ending first. "mm_s" may be mm s or mm/s."""
    for cut in re.finditer(r"[\s_,/]+(?:in[\s_]+(?=\S))?", name):
        ending = name[cut.end() :]
        product = ending.replace("_", " ")
        quotient = "/".join(ending.rsplit("_", 1)).replace("_", " ")
        if cut.start() > 0:
            yield name[: cut.start()], [product, quotient]


def _certain(found: list[Stated], heading: str, text: str, remedy: str) -> Stated:
    first = found[0]
    if not all(math.isclose(other.factor, first.factor) for other in found):
        raise InputError(f"'{heading}': '{text}' reads two ways; {remedy}")
    return first


def _suitable(text: str, si_units: Sequence[str]) -> list[Stated]:
    """The readings that measure one of these: as written if any do, and else with more licence."""
    if not text or len(text) > LONGEST_UNIT:
        return []
    for any_case, implied_radian in itertools.product((False, True), repeat=2):
        readings = _quotients(_plain(text), any_case)
        found = [
            Stated(reading.size, si)
            for si in si_units
            for reading in readings
            if _measures(reading, si, implied_radian)
        ]
        if found:
            return found
    return []


def _plain(text: str) -> str:
    text = text.translate(SUPERSCRIPTS).replace("**", "^")
    return re.sub(r"\s+per\s+", "/", text, flags=re.I)


def _measures(reading: _Unit, si: str, implied_radian: bool) -> bool:
    powers = list(_quotients(_plain(si), any_case=False)[0].powers)
    if implied_radian:
        powers[RADIANS] = max(powers[RADIANS], 0)
    return reading.powers == tuple(powers)


def _quotients(text: str, any_case: bool) -> list[_Unit]:
    """Every reading of a/b/c, which is a / (b c). The plainest comes first."""
    above, *below = TOP_LEVEL_SLASH.split(text)
    readings = _products(above, any_case)
    for part in below:
        divisors = _products(part, any_case)
        readings = [reading * divisor**-1 for reading in readings for divisor in divisors]
    return list(dict.fromkeys(readings))


def _products(text: str, any_case: bool) -> list[_Unit]:
    """Every reading of factors side by side, such as "kg m^2"."""
    rest = text.strip()
    readings = [ONE] if rest else []
    while rest:
        factor = FACTOR.match(rest)
        if not factor:
            return []
        word, exponent, inner = factor.groups()
        if word:
            units = list(_joined_symbols(word, int(exponent or 1), any_case))
        else:
            units = [ONE] if inner is None else _quotients(inner, any_case)
        readings = list(dict.fromkeys(reading * unit for reading in readings for unit in units))
        rest = rest[factor.end() :]
    return readings


def _joined_symbols(word: str, exponent: int, any_case: bool, most: int = 3) -> Iterator[_Unit]:
    """Every reading of up to `most` symbols with no space between. The last takes the exponent."""
    wanted = word.lower() if any_case else word
    spelt = [(symbol.lower() if any_case else symbol, unit) for symbol, unit in SYMBOLS]
    whole = [unit**exponent for symbol, unit in spelt if symbol == wanted]
    yield from whole
    if most == 1 or (whole and not any_case):  # mN is a millinewton, but NS may be N s
        return
    for symbol, unit in spelt:
        if wanted.startswith(symbol) and wanted != symbol:
            for rest in _joined_symbols(word[len(symbol) :], exponent, any_case, most - 1):
                yield unit * rest
