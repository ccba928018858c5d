"""The scenario that a recording holds as text, and the wiring that it was run with."""

import os
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit

from rhpsc.core.settings import Rig
from rhpsc.errors import InputError
from rhpsc.record.reader import Recording
from rhpsc.scenario.load import FILE_KEYS, Scenario, load_scenario

SAME_DEVICE = 0.01  # the share by which a natural frequency may differ, between releases
# The fields of a Rig that follow from each key of [pto]
WIRING = {
    "sign": ("sign", "force_sign"),
    "force_sign": ("force_sign",),
    "zero": ("zero",),
    "delay": ("delay",),
    "drive_inertia": ("drive_inertia",),
    "drive_resonance": ("drive_resonance",),
    "encoder": ("encoder_on_body",),
}


def own_scenario(recording: Recording, copy: Path, notes: list[str]) -> Scenario | None:
    """It is written to `copy`, and read from there. Without its files, there is only a note.

    A recording does not say where its scenario lay. So the files that it names are looked for
    beside the recording, and then in the working folder.
    """
    try:
        document = tomlkit.parse(recording.facts["scenario"])
        if not document.get("device"):
            return None
        _find_files(document, [recording.path.parent, Path()], copy.parent)
        copy.write_text(tomlkit.dumps(document), encoding="utf-8")
        scenario = load_scenario(copy, ["excitation={}"])
    except (InputError, ValueError) as error:
        problem = str(error).removeprefix(f"{copy}: ").partition(";")[0]
        notes.append(f"{recording.path}: its scenario cannot be used ({problem}); add --scenario")
        return None

    ratio = scenario.device.natural_omega / recording.parameters.model.natural_omega
    if abs(ratio - 1) > SAME_DEVICE and "commissioning" not in recording.facts:
        notes.append(
            f"{recording.path}: the files that its scenario names now give another device; "
            "check them, or add --scenario"
        )
    return scenario


def _find_files(document: tomlkit.TOMLDocument, folders: list[Path], new_folder: Path) -> None:
    for name, key in FILE_KEYS:
        table = document.get(name, {})
        if key not in table:
            continue
        stated = Path(table[key].replace("\\", "/"))
        found = next((folder / stated for folder in folders if (folder / stated).exists()), None)
        if found is None:
            raise InputError(f"{name}.{key}: {stated} is not beside it, or in this folder")
        if not stated.is_absolute():
            table[key] = os.path.relpath(found.resolve(), new_folder.resolve())


def wiring(recording: Recording, given: Scenario | None, notes: list[str]) -> Rig:
    """The recording's, but for what a scenario that the user gave states: that may be corrected."""
    rig = recording.parameters.rig
    if given is None:
        return rig
    stated = tomllib.loads(given.text).get("pto", {})
    fields = {name for key, names in WIRING.items() if key in stated for name in names}
    corrected = replace(rig, **{name: getattr(given.rig, name) for name in fields})
    if keys := ", ".join(different_keys(corrected, rig, WIRING)):
        notes.append(f"{recording.path}: took {keys} from {given.path}, and not as it was run")
    return corrected


def different_keys(first: Rig, second: Rig, keys: Iterable[str]) -> list[str]:
    """Those of these keys of [pto] in which they differ."""
    fields = {key: WIRING[key][0] for key in keys}
    return [
        f"pto.{key}"
        for key, name in fields.items()
        if not np.allclose(getattr(first, name), getattr(second, name))
    ]
