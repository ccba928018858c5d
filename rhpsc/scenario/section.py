"""Checked access to one table of a scenario file."""

import difflib
import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.numerics import Real

LARGEST = 1e18  # far beyond any device, and its square is still a float
SMALLEST = 1e-12
SIGNS = {
    "positive": lambda value: value >= SMALLEST,
    "negative": lambda value: value <= -SMALLEST,
    "zero or more": lambda value: value >= 0,
    "of any sign": lambda value: True,
}


def find_name(name: str, names: Sequence[str]) -> int | None:
    """Match without regard to case."""
    return next((i for i, known in enumerate(names) if known.lower() == name.lower()), None)


def suggestion(word: str, known: Collection[str]) -> str:
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    return f"use one of: {', '.join(known)}"


class Section:
    def __init__(self, path: Path, name: str, table: Any, keys: Collection[str]) -> None:
        self.path, self.name = path, name
        if not isinstance(table, dict):
            raise InputError(f"{path}: {name} must be a table; write it as [{name}]")
        self.table: dict[str, Any] = table
        for key in table:
            if key not in keys:
                raise self.error(key, f"unknown key; {suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.path}: {self.name + '.' if self.name else ''}{key}: {problem}")

    def child(self, name: str, keys: Collection[str]) -> "Section":
        return Section(self.path, name, self.table.get(name, {}), keys)

    def children(self, name: str, keys: Collection[str]) -> list["Section"]:
        tables = self.table.get(name, [])
        if not isinstance(tables, list):
            raise self.error(name, f"must be a list of tables; head each one [[{name}]]")
        return [
            Section(self.path, f"{name}[{number}]", table, keys)
            for number, table in enumerate(tables, start=1)
        ]

    def value(self, key: str, default: Any = None) -> Any:
        """A key with no default is required."""
        if key not in self.table and default is None:
            raise self.error(key, "missing; add it")
        return self.table.get(key, default)

    def number(self, key: str, default: float | None = None, sign: str = "positive") -> float:
        value = self.value(key, default)
        return self.checked(key, value, sign) if key in self else value

    def checked(self, key: str, value: Any, sign: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, f"{value!r} is not a number; write one, without quotes or units")
        if not abs(value) <= LARGEST:
            raise self.error(key, f"{value} is not a usable number; write a finite one")
        if not SIGNS[sign](value):
            raise self.error(key, f"{value} is out of range; it must be {sign}")
        return float(value)

    def integer(self, key: str, default: int, least: int, most: float = math.inf) -> int:
        value = self.value(key, default)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            span = f"from {least} to {most}" if most < math.inf else f"of {least} or more"
            raise self.error(key, f"{value!r} is out of range; write a whole number {span}")
        return value

    def numbers(self, key: str, sign: str) -> Real:
        values = self.value(key)
        if not isinstance(values, list) or not values:
            raise self.error(key, "must be a list of numbers, such as [0.8, 1.2]")
        return np.array([self.checked(key, value, sign) for value in values])

    def each(
        self, key: str, names: Collection[str], default: Real | float, sign: str = "positive"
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
        value = self.value(key, default)
        if not isinstance(value, bool):
            raise self.error(key, f"{value!r} is not a switch; write true or false")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if not isinstance(value, str):
            raise self.error(key, f"{value!r} is not text; put it in quotes")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.text(key, default)
        if value.lower() not in choices:
            raise self.error(key, f"'{value}' is not available; {suggestion(value, choices)}")
        return value.lower()

    def file(self, key: str) -> Path:
        """A path relative to the scenario file, with either kind of slash."""
        path = self.path.parent / self.text(key).replace("\\", "/")
        if "\0" in str(path) or not path.exists():
            raise self.error(key, f"no such file: {path}; paths are relative to the scenario file")
        return path
