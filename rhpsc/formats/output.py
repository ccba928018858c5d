"""Output files never replace earlier ones unasked."""

import csv
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from rhpsc.errors import InputError


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a path that is taken, or that has no folder. Call it before the work."""
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists; choose another name, or add --overwrite")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist; create it, or choose another place")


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
