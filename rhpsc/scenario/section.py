"""Checked access to one table of a scenario file."""

import difflib
import math
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Real

LARGEST = 1e18  # far beyond any device, and its square is still a float
SMALLEST = 1e-12  # anything nearer zero counts as zero, since it may be divided by

Sign = Literal["positive", "negative", "zero or more", "of any sign"]  # as messages say it
HAS_SIGN: dict[Sign, Callable[[float], bool]] = {
    "positive": lambda value: value >= SMALLEST,
    "negative": lambda value: value <= -SMALLEST,
    "zero or more": lambda value: value >= 0,
    "of any sign": lambda value: True,
}


def find_name(name: str, names: Sequence[str]) -> int | None:
    """The place of the first match, without regard to case."""
    for place, known in enumerate(names):
        if known.lower() == name.lower():
            return place
    return None


def suggestion(word: str, known: Collection[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    return f"use one of: {', '.join(known)}"


class Section:
    """A table that holds only known keys. Each getter checks its value's type and range.

    A key with no default is required. Every error names the file, the key and the remedy.
    The file's top level is the section with no name.
    """

    def __init__(self, path: Path, name: str, table: object, keys: Collection[str]) -> None:
        self.path = path
        self.name = name
        if not isinstance(table, dict):
            raise InputError(f"{path}: {name} must be a table; write it as [{name}]")
        self.table: dict[str, Any] = table
        for key in table:
            if key not in keys:
                raise self.error(key, f"unknown key; {suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def error(self, key: str, problem: str) -> InputError:
        """An error to raise. problem: what is wrong, a semicolon, and what to do."""
        full_key = f"{self.name}.{key}" if self.name else key
        return InputError(f"{self.path}: {full_key}: {problem}")

    def child(self, name: str, keys: Collection[str]) -> "Section":
        """The table [name], which is empty if it was left out."""
        return Section(self.path, name, self.table.get(name, {}), keys)

    def children(self, name: str, keys: Collection[str]) -> list["Section"]:
        """The tables [[name]], which messages count from 1."""
        tables = self.table.get(name, [])
        if not isinstance(tables, list):
            raise self.error(name, f"must be a list of tables; head each one [[{name}]]")
        return [
            Section(self.path, f"{name}[{number}]", table, keys)
            for number, table in enumerate(tables, start=1)
        ]

    def require(self, key: str) -> None:
        """Refuse a table that lacks this key."""
        if key not in self:
            raise self.error(key, "missing; add it")

    def value(self, key: str, default: object = None) -> Any:
        """The value as it was written, unchecked."""
        if default is None:
            self.require(key)
        return self.table.get(key, default)

    def number(self, key: str, default: float | None = None, sign: Sign = "positive") -> float:
        """A finite number of this sign. The default is not checked, and may be infinite."""
        if key not in self and default is not None:
            return default
        return self.checked(key, self.value(key), sign)

    def optional_number(self, key: str, sign: Sign) -> float | None:
        """As `number`, but None if the key was left out."""
        return self.number(key, sign=sign) if key in self else None

    def checked(self, key: str, value: object, sign: Sign) -> float:
        """One of a key's values, as a finite number of this sign."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, f"{value!r} is not a number; write one, without quotes or units")
        if not abs(value) <= LARGEST:  # written so that NaN fails too
            raise self.error(key, f"{value} is not a usable number; write a finite one")
        if not HAS_SIGN[sign](value):
            if 0 < abs(value) < SMALLEST and HAS_SIGN[sign](math.copysign(1, value)):
                raise self.error(key, f"{value} counts as zero; its size must reach {SMALLEST:g}")
            raise self.error(key, f"{value} is out of range; it must be {sign}")
        return float(value)

    def integer(self, key: str, default: int | None, least: int, most: float = math.inf) -> int:
        """A whole number from `least` to `most`. It may be written as 3.0."""
        value = self.value(key, default)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if type(value) is not int or not least <= value <= most:
            span = f"from {least} to {most}" if most < math.inf else f"of {least} or more"
            raise self.error(key, f"{value!r} is out of range; write a whole number {span}")
        return value

    def numbers(self, key: str, sign: Sign) -> Real:
        """A list of one or more numbers."""
        values = self.value(key)
        if not isinstance(values, list) or not values:
            raise self.error(key, "must be a list of numbers, such as [0.8, 1.2]")
        return np.array([self.checked(key, value, sign) for value in values])

    def each(
        self, key: str, names: Collection[str], default: Real | float, sign: Sign = "positive"
    ) -> Real:
        """One number for all of `names`, or a list with one for each."""
        if key not in self:
            return np.full(len(names), default, dtype=float)
        if not isinstance(self.table[key], list):
            return np.full(len(names), self.number(key, sign=sign))
        values = self.numbers(key, sign)
        if len(values) != len(names):
            raise self.error(
                key, f"has {len(values)} values; give one, or one for each of: {', '.join(names)}"
            )
        return values

    def flag(self, key: str, default: bool) -> bool:
        """True or false, and nothing that merely looks like them."""
        value = self.value(key, default)
        if not isinstance(value, bool):
            raise self.error(key, f"{value!r} is not a switch; write true or false")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        """A quoted string, as it was written."""
        value = self.value(key, default)
        if not isinstance(value, str):
            raise self.error(key, f"{value!r} is not text; put it in quotes")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """One of these lower-case words, which may be written in any case."""
        value = self.text(key, default)
        if value.lower() not in choices:
            raise self.error(key, f"'{value}' is not available; {suggestion(value, choices)}")
        return value.lower()

    def file(self, key: str) -> Path:
        """A path that exists, relative to the scenario file, with either kind of slash."""
        path = self.path.parent / self.text(key).replace("\\", "/")
        if "\0" in str(path) or not path.exists():
            raise self.error(key, f"no such file: {path}; paths are relative to the scenario file")
        return path
