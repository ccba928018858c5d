"""A copy of a scenario with some values changed. The user's comments and layout stay."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from rhpsc.formats.output import writing
from rhpsc.scenario.load import FILE_KEYS, Scenario


def write_scenario(
    scenario: Scenario,
    target: Path,
    overwrite: bool,
    bodies: dict[str, dict[str, Any]],
    excitation: dict[str, Any] | None = None,
) -> None:
    """bodies: new keys by body name. A device with no [[bodies]] takes them in [device]."""
    document: Any = tomlkit.parse(scenario.text)
    for table, key in FILE_KEYS:
        if key in document.get(table, {}) and not Path(document[table][key]).is_absolute():
            source = scenario.path.parent / document[table][key].replace("\\", "/")
            document[table][key] = os.path.relpath(source.resolve(), target.parent.resolve())
    for name, keys in bodies.items():
        _body_table(document, name, scenario.has_bodies).update(keys)
    if excitation:
        document["excitation"] = excitation
        document["excitation"]["phase"].multiline(True)
    with writing(target, overwrite):
        target.write_text(tomlkit.dumps(document), encoding="utf-8")


def _body_table(document: Any, name: str, has_bodies: bool) -> Any:
    if not has_bodies:
        return document["device"]
    tables = document.setdefault("bodies", tomlkit.aot())
    for table in tables:
        if table.get("name", name).lower() == name.lower():
            return table
    tables.append({"name": name})  # a preset's body, which this changes by name
    return tables[-1]
