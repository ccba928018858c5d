"""A campaign file: a day's tests, each with its settings, its length and its settling time."""

import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.scenario.changes import as_toml
from rhpsc.scenario.section import Section
from rhpsc.wire.orders import LONGEST_NAME, LONGEST_NOTE, LONGEST_TEST

VERSION = 1
TRIGGER, OPERATOR, AT_ONCE = STARTS = ("trigger", "operator", "at once")
SHARED_KEYS = ("duration", "settle", "start", "repeats", "set")  # a test's own come first
TOP_KEYS = ("version", "scenario", "tests", *SHARED_KEYS)
TEST_KEYS = ("name", "note", *SHARED_KEYS)
MOST_REPEATS = 1000


@dataclass(frozen=True)
class PlannedTest:
    """Times are in seconds on the plant's clock."""

    name: str
    repeat: int  # from 1
    note: str
    changes: list[str]  # such as "limits.force=50"
    duration: float  # the settling time included
    settle: float
    start: str


@dataclass(frozen=True)
class Campaign:
    """Each repeat is a test of its own."""

    path: Path
    scenario: Path | None  # for a rehearsal
    tests: list[PlannedTest]


def load_campaign(path: Path) -> Campaign:
    """Anything wrong raises InputError. Only a daemon can say whether the changes suit it."""
    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML ({error}); correct that line") from None
    version = document.get("version", VERSION)
    if type(version) is not int or version != VERSION:
        raise InputError(f"{path}: version: {version!r}; this release reads {VERSION}")
    if "device" in document:
        raise InputError(f"{path}: is a scenario; give a campaign file, which has [[tests]]")
    top = Section(path, "", document, TOP_KEYS)
    sections = top.children("tests", TEST_KEYS)
    if not sections:
        raise top.error("tests", "missing; add a [[tests]] table for each test")
    tests = [test for section in sections for test in _read_tests(section, top)]
    for name, count in Counter(test.name for test in tests if test.repeat == 1).items():
        if count > 1:
            raise top.error("tests", f"{name!r} is there twice; rename one, or use repeats")
    return Campaign(path, top.file("scenario") if "scenario" in top else None, tests)


def _read_tests(own: Section, top: Section) -> list[PlannedTest]:
    def holder(key: str) -> Section:
        return top if key in top and key not in own else own

    name = own.text("name")
    if not name.strip() or len(name) > LONGEST_NAME:
        raise own.error("name", f"give 1 to {LONGEST_NAME} characters")
    note = own.text("note", "")
    if len(note) > LONGEST_NOTE:
        raise own.error("note", f"is too long; keep it to {LONGEST_NOTE} characters")
    duration = holder("duration").number("duration")
    if duration > LONGEST_TEST:
        raise holder("duration").error("duration", "is months long; give it in seconds")
    settle = holder("settle").number("settle", 0.0, "zero or more")
    if settle >= duration:
        raise own.error("settle", f"is part of the duration; keep it under {duration:g} s")
    start = holder("start").choice("start", STARTS, OPERATOR)
    repeats = holder("repeats").integer("repeats", 1, 1, MOST_REPEATS)
    values = dict(_flattened(top)) | dict(_flattened(own))
    changes = [f"{key}={'' if value == '' else as_toml(value)}" for key, value in values.items()]
    return [
        PlannedTest(name, repeat, note, changes, duration, settle, start)
        for repeat in range(1, repeats + 1)
    ]


def _flattened(section: Section) -> Iterator[tuple[str, Any]]:
    """Its `set` table by dotted keys, whether those were written in quotes or without."""
    table = section.table.get("set", {})
    if not isinstance(table, dict):
        raise section.error("set", "must be a table, such as { limits.force = 50 }")
    return _leaves(table, "")


def _leaves(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
