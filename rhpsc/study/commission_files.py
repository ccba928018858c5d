"""The files that commissioning writes. All are checked before the model moves."""

import itertools
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free
from rhpsc.scenario.load import Scenario


@dataclass(frozen=True)
class Outputs:
    """The table and the page are named after the scenario, and lie beside it."""

    scenario: Path
    impedance: Path
    page: Path
    recording: Path


def plan_outputs(source: Scenario, output: Path, record: Path | None, overwrite: bool) -> Outputs:
    """Raises InputError for any that could not be written, or would replace what it should not."""
    _check_writable(output, overwrite)
    outputs = Outputs(
        scenario=output,
        impedance=output.with_name(f"{output.stem}.impedance.csv"),
        page=output.with_suffix(".html"),
        recording=record or _free_recording(output),
    )
    seen = set()
    for path in vars(outputs).values():
        if path.resolve() in seen:
            raise InputError(
                f"{path}: two of the outputs would have this name; end -o in .toml, and --record "
                "in .sqlite"
            )
        seen.add(path.resolve())
        source.spare_inputs(path)
        _check_writable(path, overwrite)
    return outputs


def _free_recording(output: Path) -> Path:
    """A second attempt never replaces the first one's recording, which shows why it failed."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (output.with_name(f"{output.stem}{ending}.sqlite") for ending in endings)
    return next(name for name in names if not os.path.lexists(name))


def _check_writable(path: Path, overwrite: bool) -> None:
    """Permissions do not tell of a full or read-only disk, or of too long a name. A trial does."""
    try:
        _try_writing(path, overwrite)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; choose another place") from None


def _try_writing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file's name")
    check_free(path, overwrite)
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not an ordinary file; choose another name")
    with tempfile.NamedTemporaryFile(dir=path.parent, buffering=0) as trial:
        trial.write(b"\n")
