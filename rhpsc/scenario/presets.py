"""A preset is a scenario's device tables, which the user's own tables add to or change."""

import tomllib
from pathlib import Path
from typing import Any

from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.section import Section, find_name

PRESET_FOLDER = Path(__file__).parent.parent / "presets"
PRESETS = ("sphere", "hinge-barge", "wavestar", "tethered-cylinder", "tethered-cylinder-physical")


def with_preset(document: dict[str, Any], device: Section) -> dict[str, Any]:
    """A part with a preset's name changes only the keys that it gives."""
    if ("preset" in device) + ("hydro" in device) + (device.table.get("small_body") is True) != 1:
        raise device.error("preset", 'give either preset = "sphere" or hydro = "hull.nc"')
    if "preset" not in device:
        return document
    preset = tomllib.loads((PRESET_FOLDER / f"{device.choice('preset', PRESETS)}.toml").read_text())
    if "hydro" in preset["device"]:
        preset["device"]["hydro"] = str(PRESET_FOLDER / preset["device"]["hydro"])
    merged = document | {
        name: table | document.get(name, {})
        for name, table in preset.items()
        if isinstance(table, dict) and isinstance(document.get(name, {}), dict)
    }
    for kind in PART_KEYS:
        own, parts = document.get(kind, []), preset.get(kind, [])
        if parts and isinstance(own, list):
            names = [part["name"] for part in parts]
            for part in own:
                index = find_name(str(part.get("name")), names) if isinstance(part, dict) else None
                if index is None:
                    parts.append(part)
                else:
                    parts[index] |= part
            merged[kind] = parts
    return merged
