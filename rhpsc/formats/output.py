"""Output files never replace earlier ones unasked."""

import csv
import errno
import fcntl
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rhpsc.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that begins so
HELD_BYTE = 0x4001_0000  # a lock on it marks a file as in use. It lies clear of SQLite's own locks


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is taken, or that has no folder. Call it before the work."""
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists; choose another name, or add --overwrite")
    if path.is_file() and _is_held(path):
        raise InputError(f"{path}: a daemon is recording to it; choose another name, or stop that")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist; create it, or choose another place")


def check_not_input(path: Path, inputs: Iterable[Path], kind: str) -> None:
    """Refuse to write over a file that is being read. kind: what those are, such as "record"."""
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path}: that is the {kind} itself; choose another name")


def claim(path: Path, overwrite: bool) -> None:
    """Leave a new, empty file at `path`."""
    check_free(path, overwrite)
    try:
        if overwrite and path.is_file():
            path.unlink()  # whoever still has the old one open keeps it whole
        mode = "wb" if overwrite else "xb"  # "x" fails if another has taken the name meanwhile
        path.open(mode).close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; choose another place") from None


def hold(path: Path) -> BinaryIO:
    """Keep other processes from replacing a file, until this is closed or this process ends."""
    file = path.open("r+b")
    with suppress(OSError):  # a file system with no locks gives no such protection
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, HELD_BYTE)
    return file


def _is_held(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, 1, HELD_BYTE)
        except OSError as error:
            return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


@contextmanager
def writing(path: Path, overwrite: bool) -> Iterator[None]:
    """Claim `path`, and report a failure to write it, such as a full disk, in one line."""
    claim(path, overwrite)
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; choose another place") from None


def write_csv(path: Path, overwrite: bool, columns: Mapping[str, Iterable[float]]) -> None:
    """Start each heading with a word of ours, so that a user's name cannot become a formula."""
    with writing(path, overwrite), path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            table.writerow(map(float, row))


def write_table(path: Path, overwrite: bool, rows: Iterable[Iterable[object]]) -> None:
    """A CSV file whose cells may hold users' text, which stays text in a spreadsheet."""
    with writing(path, overwrite), path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for row in rows:
            writer.writerow(map(_for_spreadsheet, row))


def _for_spreadsheet(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS):
        return f"'{value}"
    return value
