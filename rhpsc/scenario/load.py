"""Read and check a whole scenario file."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rhpsc.core.plan import Forecast
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.model.mechanism import Mechanism
from rhpsc.scenario.changes import changed
from rhpsc.scenario.controller import (
    CONTROLLER_KEYS,
    PTO_KEYS,
    default_replan,
    doubtful_settings,
    read_settings,
)
from rhpsc.scenario.device import (
    DEVICE_KEYS,
    EXCITATION_KEYS,
    read_mechanism,
)
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_limits
from rhpsc.scenario.forecast import FORECAST_KEYS, read_replayed_waves
from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.plant import PLANT_TABLES, Hardware, ModelMismatch, read_hardware, read_mismatch
from rhpsc.scenario.presets import PRESET_FOLDER, with_preset
from rhpsc.scenario.rig import SAFETY_KEYS, read_rig, read_safety
from rhpsc.scenario.sea import SEA_KEYS, read_trial
from rhpsc.scenario.section import Section
from rhpsc.sea.trial import Trial
from rhpsc.wire.messages import CLOCKS

VERSION = 1
DEMO = PRESET_FOLDER / "demo.toml"
TABLES = {
    "device": DEVICE_KEYS,
    "excitation": EXCITATION_KEYS,
    "limits": LIMIT_KEYS,
    "pto": PTO_KEYS,
    "generator": GENERATOR_KEYS,
    "sea": SEA_KEYS,
    "controller": CONTROLLER_KEYS,
    "safety": SAFETY_KEYS,
    "forecast": FORECAST_KEYS,
    "run": ("duration", "settle", "clock", "charge_plans"),
}
FILE_KEYS = (("device", "hydro"), ("forecast", "file"), ("sea", "file"))


@dataclass(frozen=True)
class Scenario:
    path: Path
    changes: Sequence[str]
    inputs: tuple[Path, ...]  # this file, and those that it names
    text: str  # with the changes made
    has_bodies: bool  # whether [[bodies]] describe it, its preset's included
    mechanism: Mechanism
    device: Device  # its ODE form
    limits: Limits
    settings: Settings
    safety: Safety
    rig: Rig
    hardware: Hardware
    mismatch: ModelMismatch
    replayed_waves: Forecast | None
    trial: Trial | None
    clock: str
    charges_plans: bool  # whether, in lockstep, a plan's CPU time passes on the plant's clock
    competes: bool  # whether a run gets the competition's score
    warnings: tuple[str, ...]

    @property
    def true_device(self) -> Device:
        return self.mismatch.applied_to(self.device)

    def require_trial(self) -> Trial:
        if self.trial is None:
            raise InputError(f"{self.path}: sea: missing; add a [sea] table, with hs and tp, say")
        return self.trial

    def spare_inputs(self, output: Path | None) -> None:
        """--overwrite is for earlier results, never for what this scenario is read from."""
        if output and output.exists() and any(map(output.samefile, self.inputs)):
            raise InputError(f"{output}: the scenario is read from this file; choose another name")


def read_document(path: Path, changes: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """changes: such as "sea.hs=2", in place of what the file says."""
    text = read_text(path)
    document = _parse(path, text)
    return (text := changed(text, changes), _parse(path, text)) if changes else (text, document)


def load_scenario(path: Path, changes: Sequence[str] = ()) -> Scenario:
    text, document = read_document(path, changes)
    _check_version(path, document)
    names = ("version", *TABLES, *PART_KEYS, *PLANT_TABLES, "faults")
    document = with_preset(
        document, Section(path, "", document, names).child("device", DEVICE_KEYS)
    )
    top = Section(path, "", document, names)
    tables = {name: top.child(name, keys) for name, keys in TABLES.items()}
    mechanism = read_mechanism(top, tables["device"], tables["pto"])
    device = mechanism.device
    limits = read_limits(tables["limits"], tables["pto"], device)
    settings = read_settings(tables["controller"], tables["pto"], device)
    trial, warnings = None, list[str]()
    if "sea" in top:
        pace = default_replan(device, settings.tick)
        trial, warnings = read_trial(
            tables["sea"], tables["run"], device, pace, settings.excitation == "estimate"
        )
        if trial.duration - trial.settle < settings.tick:
            raise tables["run"].error("duration", "leaves under one tick to score; lengthen it")
    else:
        for key in ("duration", "settle"):
            tables["run"].number(key, 0.0, "zero or more")
    waves = None
    if "forecast" in top:
        waves, about_record = read_replayed_waves(tables["forecast"], device, settings)
        warnings += about_record
    return Scenario(
        path=path,
        changes=changes,
        inputs=(path, *(tables[name].file(key) for name, key in FILE_KEYS if key in tables[name])),
        text=text,
        has_bodies=bool(document.get("bodies")),
        mechanism=mechanism,
        device=device,
        limits=limits,
        settings=settings,
        safety=read_safety(tables["safety"], device, limits, settings.tick),
        rig=read_rig(tables["pto"], device, settings),
        mismatch=read_mismatch(top, device),
        hardware=read_hardware(top, device, settings),
        replayed_waves=waves,
        trial=trial,
        competes=tables["sea"].text("kind", "").lower() == "wecccomp",
        clock=tables["run"].choice("clock", CLOCKS, "lockstep"),
        charges_plans=tables["run"].flag("charge_plans", False),
        warnings=(
            *device.warnings,
            *warnings,
            *doubtful_settings(tables["controller"], settings, device),
        ),
    )


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}; correct that line") from None


def _check_version(path: Path, document: dict[str, Any]) -> None:
    version = document.get("version", VERSION)
    if version != VERSION:
        remedy = "upgrade rhpsc" if type(version) is int else f"write version = {VERSION}"
        raise InputError(
            f"{path}: version: this release reads version {VERSION}, not {version!r}; {remedy}"
        )
