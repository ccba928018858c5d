"""From a hydrodynamics file to a first scenario."""

from dataclasses import asdict
from pathlib import Path
from typing import TypedDict

from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.output import check_free, writing
from rhpsc.scenario.starter import starter


class InitResult(TypedDict):
    """What `rhpsc init` wrote, and the doubts that loading it raises."""

    scenario: str
    warnings: list[str]


def write_first_scenario(
    file: Path,
    options: HullOptions,
    target: Path | None = None,
    *,
    dof: str | None = None,
    mass: float | None = None,
    stiffness: float | None = None,
    overwrite: bool = False,
) -> InitResult:
    """A scenario that runs as it stands: by default in this folder, and named after the file."""
    target = target or Path(f"{file.resolve().stem}.toml")
    check_free(target, overwrite)
    offered = asdict(options) | {"mass": mass, "stiffness": stiffness}
    device_keys = {key: float(value) for key, value in offered.items() if value is not None}
    text, scenario = starter(file, target, dof, device_keys)
    with writing(target, overwrite):
        target.write_text(text, encoding="utf-8")
    return {"scenario": str(target), "warnings": list(scenario.warnings)}
