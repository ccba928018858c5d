"""A copy of a scenario with some values changed. The user's comments and layout stay."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from rhpsc.formats.output import writing
from rhpsc.formats.text import read_text
from rhpsc.scenario.load import FILE_KEYS, Scenario


def write_scenario(
    scenario: Scenario,
    target: Path,
    overwrite: bool,
    bodies: Mapping[str, Mapping[str, object]],
    excitation: Mapping[str, object] | None = None,
) -> None:
    """Write the copy to `target`, with its paths still leading to the same files.

    It is a copy of the file, without the changes that the scenario was loaded with.
    bodies: new keys by body name. A device with no [[bodies]] takes them in [device].
    excitation: a whole new [excitation] table. With none, the file keeps its own.
    """
    document: dict[str, Any] = tomlkit.parse(read_text(scenario.path))
    move_paths(document, scenario.path.parent, target.parent)
    for name, keys in bodies.items():
        table = _body_table(document, name) if scenario.has_bodies else document["device"]
        table.update(keys)
    if excitation:
        document["excitation"] = excitation
        document["excitation"]["phase"].multiline(True)
    with writing(target, overwrite):
        target.write_text(tomlkit.dumps(document), encoding="utf-8")


def move_paths(document: dict[str, Any], old_folder: Path, new_folder: Path) -> None:
    """Make each relative path lead from the new folder to the file that it named from the old."""
    for name, key in FILE_KEYS:
        table = document.get(name, {})
        if key in table and not Path(table[key]).is_absolute():
            source = old_folder / table[key].replace("\\", "/")
            table[key] = os.path.relpath(source.resolve(), new_folder.resolve())


def _body_table(document: dict[str, Any], name: str) -> dict[str, Any]:
    tables = document.setdefault("bodies", tomlkit.aot())
    for table in tables:
        if table.get("name", name).lower() == name.lower():
            return table
    tables.append({"name": name})  # a preset's body, which this changes by name
    return tables[-1]
