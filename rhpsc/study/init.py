"""From a hydrodynamics file to a first scenario."""

from pathlib import Path
from typing import Any, TypedDict

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.output import check_free, writing
from rhpsc.scenario.starter import starter
from rhpsc.scenario.starter_options import StarterOptions


class InitResult(TypedDict):
    """What `rhpsc init` wrote, and the doubts that loading it raises."""

    scenario: str
    kind: str
    ptos: list[str]
    warnings: list[str]


def write_first_scenario(
    file: Path,
    hull: HullOptions,
    target: Path | None = None,
    *,
    overwrite: bool = False,
    **device: Any,
) -> InitResult:
    """A scenario that runs as it stands: by default in this folder, and named after the file.

    device: the fields of `StarterOptions`.
    """
    target = target or Path(f"{file.resolve().stem}.toml")
    if target.exists() and file.exists() and target.samefile(file):
        raise InputError(f"{target}: the hull is read from this file; choose another name")
    check_free(target, overwrite)
    first = starter(file, target, hull, StarterOptions(**device))
    with writing(target, overwrite):
        target.write_text(first.text, encoding="utf-8")
    return {
        "scenario": str(target),
        "kind": first.kind,
        "ptos": list(first.scenario.device.ptos),
        "warnings": list(first.scenario.warnings),
    }
