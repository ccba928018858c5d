"""A preset is a scenario's device tables, which the user's own tables add to or change."""

import tomllib
from pathlib import Path
from typing import Any

from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.section import Section, find_name

PRESET_FOLDER = Path(__file__).parent.parent / "presets"
PRESETS = ("sphere", "hinge-barge", "wavestar", "tethered-cylinder", "tethered-cylinder-physical")


def with_preset(document: dict[str, Any], device: Section) -> dict[str, Any]:
    """The user's document laid over the preset that its [device] names, if any.

    What is malformed in the user's is passed on as it is, for its own reader to refuse.
    """
    is_small_body = device.table.get("small_body") is True
    sources = ["preset" in device, "hydro" in device, "impedance" in device, is_small_body]
    if sources.count(True) != 1:
        raise device.error(
            "preset",
            'give either preset = "sphere" or hydro = "hull.nc" or impedance = "measured.csv"',
        )
    if "preset" not in device:
        return document
    preset = _read_preset(device.choice("preset", PRESETS))
    merged = dict(document)
    for name, table in preset.items():
        own = document.get(name, {})
        if isinstance(table, dict) and isinstance(own, dict):
            merged[name] = table | own
    for kind in PART_KEYS:
        own = document.get(kind, [])
        if preset.get(kind) and isinstance(own, list):
            merged[kind] = _merged_parts(preset[kind], own)
    return merged


def _read_preset(name: str) -> dict[str, Any]:
    preset = tomllib.loads((PRESET_FOLDER / f"{name}.toml").read_text())
    device = preset["device"]
    if "hydro" in device:
        device["hydro"] = str(PRESET_FOLDER / device["hydro"])
    return preset


def _merged_parts(preset_parts: list[Any], own_parts: list[Any]) -> list[Any]:
    """A part with a preset's name changes only the keys that it gives. Any other is added."""
    names = [part["name"] for part in preset_parts]
    merged = list(preset_parts)
    for part in own_parts:
        index = find_name(str(part.get("name")), names) if isinstance(part, dict) else None
        if index is None:
            merged.append(part)
        else:
            merged[index] = merged[index] | part
    return merged
