"""Output files never replace earlier ones unasked."""

import os
from pathlib import Path

from rhpsc.errors import InputError


def check_free(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists; choose another name, or add --overwrite")


def claim(path: Path, overwrite: bool) -> None:
    """Leave a new, empty file at `path`."""
    check_free(path, overwrite)
    try:
        if overwrite and path.is_file():
            path.unlink()  # whoever still has the old one open keeps it whole
        path.open("wb" if overwrite else "xb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; choose another place") from None
