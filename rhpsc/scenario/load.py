"""Read and check a whole scenario file."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from rhpsc.scenario.controller import CONTROLLER_KEYS, PTO_KEYS, doubtful_settings, read_settings
from rhpsc.scenario.device import DEVICE_KEYS, EXCITATION_KEYS, read_mechanism
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_limits
from rhpsc.scenario.drivetrain import read_inertia
from rhpsc.scenario.forecast import FORECAST_KEYS, read_replayed_waves
from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.plant import PLANT_TABLES, Hardware, ModelMismatch, read_hardware, read_mismatch
from rhpsc.scenario.presets import PRESET_FOLDER, with_preset
from rhpsc.scenario.rig import SAFETY_KEYS, read_rig, read_safety
from rhpsc.scenario.sea import SEA_KEYS, check_coverage, read_trial
from rhpsc.scenario.section import Section
from rhpsc.scenario.timing import default_replan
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
TOP_KEYS = ("version", *TABLES, *PART_KEYS, *PLANT_TABLES, "faults")
# (table, key) of each path
FILE_KEYS = (("device", "hydro"), ("forecast", "file"), ("sea", "file"), ("plant", "hydro"))


@dataclass(frozen=True)
class Scenario:
    """Everything that a scenario file describes, checked and with its defaults filled in."""

    path: Path
    changes: Sequence[str]  # such as "sea.hs=2"
    inputs: tuple[Path, ...]  # this file, and those that it names
    text: str  # with the changes made
    has_bodies: bool  # whether [[bodies]] describe it, its preset's included
    mechanism: Mechanism
    device: Device  # the mechanism's ODE form, with the motors' stated inertia
    limits: Limits
    settings: Settings
    safety: Safety
    rig: Rig
    hardware: Hardware
    mismatch: ModelMismatch
    replayed_waves: Forecast | None  # from [forecast]
    trial: Trial | None  # from [sea] and [run]; a daemon needs none
    clock: str
    charges_plans: bool  # whether, in lockstep, a plan's CPU time passes on the plant's clock
    competes: bool  # whether a run gets the competition's score
    warnings: tuple[str, ...]

    @property
    def driven_mechanism(self) -> Mechanism:
        """The bodies and joints with the motors' stated inertia. Its ODE form is `device`."""
        return self.mechanism.with_motors(self.rig.drive_inertia)

    @property
    def plant_mechanism(self) -> Mechanism:
        """The simulated plant's bodies and joints, before the errors in [plant] scale them."""
        return self.mismatch.mechanism or self.mechanism

    @property
    def true_device(self) -> Device:
        """The simulated plant's linear part, without its motors. The controller is not told."""
        return self.mismatch.applied_to(self.plant_mechanism.device)

    @property
    def rigid_plant(self) -> Device:
        """The plant with its motors' true inertia and dry friction, as if its drives were stiff."""
        device = self.true_device
        mechanics = self.mismatch.mechanics
        friction = self.mismatch.friction if mechanics is None else mechanics.friction
        device = replace(device, drive=replace(device.drive, dry_friction=friction))
        return device if mechanics is None else device.with_motors(mechanics.inertia)

    @property
    def true_trial(self) -> Trial:
        """The trial as the simulated plant meets it: on its own hull, in waves that may stop."""
        trial = replace(self.require_trial(), stop=self.mismatch.waves_stop)
        if self.mismatch.mechanism is None:
            return trial
        return trial.with_gains(self.true_device.excitation(trial.waves.omega))

    def require_trial(self) -> Trial:
        """The trial, for a command that cannot do without a sea."""
        if self.trial is None:
            raise InputError(f"{self.path}: sea: missing; add a [sea] table, with hs and tp, say")
        return self.trial

    def spare_inputs(self, output: Path | None) -> None:
        """--overwrite is for earlier results, never for what this scenario is read from."""
        if output and output.exists() and any(map(output.samefile, self.inputs)):
            raise InputError(f"{output}: the scenario is read from this file; choose another name")


def read_document(path: Path, changes: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The file's text and its unchecked tables, after changes such as "sea.hs=2"."""
    text = read_text(path)
    document = _parse(path, text)  # first as it is, so that an error names the file's own line
    if changes:
        text = changed(text, changes)
        document = _parse(path, text)
    return text, document


def load_scenario(path: Path, changes: Sequence[str] = ()) -> Scenario:
    """Read a scenario and the files that it names. Anything wrong raises `InputError`."""
    text, document = read_document(path, changes)
    top = _top_section(path, document)
    tables = {name: top.child(name, keys) for name, keys in TABLES.items()}
    pto = tables["pto"]
    controller = tables["controller"]
    sea = tables["sea"]
    run = tables["run"]

    mechanism = read_mechanism(top, tables["device"], pto)
    device = mechanism.device.with_motors(read_inertia(pto, mechanism.device))
    limits = read_limits(tables["limits"], pto, device)
    settings = read_settings(controller, pto, device)
    warnings = list(device.warnings)

    trial = None
    if "sea" in top:
        trial, sea_warnings = _read_trial(sea, run, device, settings)
        warnings += sea_warnings
    else:
        _check_unused_times(run)
    replayed_waves = None
    if "forecast" in top:
        replayed_waves, record_warnings = read_replayed_waves(tables["forecast"], device, settings)
        warnings += record_warnings
    warnings += doubtful_settings(controller, settings, device)
    mismatch = read_mismatch(top, device, mechanism.device)
    if mismatch.mechanism is not None:
        warnings += _doubts_about_own_hull(mismatch.mechanism.device, sea, trial)

    tables["plant"] = top.child("plant", PLANT_TABLES["plant"])
    named_files = [tables[name].file(key) for name, key in FILE_KEYS if key in tables[name]]
    return Scenario(
        path=path,
        changes=changes,
        inputs=(path, *named_files),
        text=text,
        has_bodies=bool(top.table.get("bodies")),
        mechanism=mechanism,
        device=device,
        limits=limits,
        settings=settings,
        safety=read_safety(tables["safety"], device, limits, settings.tick),
        rig=read_rig(pto, device, settings),
        mismatch=mismatch,
        hardware=read_hardware(top, device, settings),
        replayed_waves=replayed_waves,
        trial=trial,
        competes=sea.text("kind", "").lower() == "wecccomp",
        clock=run.choice("clock", CLOCKS, "lockstep"),
        charges_plans=run.flag("charge_plans", False),
        warnings=tuple(warnings),
    )


def _top_section(path: Path, document: dict[str, Any]) -> Section:
    """The whole file, laid over its preset."""
    _check_version(path, document)
    own_device = Section(path, "", document, TOP_KEYS).child("device", DEVICE_KEYS)
    return Section(path, "", with_preset(document, own_device), TOP_KEYS)


def _read_trial(
    sea: Section, run: Section, device: Device, settings: Settings
) -> tuple[Trial, list[str]]:
    replan = default_replan(device, settings.tick)
    estimated = settings.excitation == "estimate"
    trial, warnings = read_trial(sea, run, device, replan, estimated)
    if trial.duration - trial.settle < settings.tick:
        raise run.error("duration", "leaves under one tick to score; lengthen it")
    return trial, warnings


def _doubts_about_own_hull(device: Device, sea: Section, trial: Trial | None) -> list[str]:
    """The warnings about `plant.hydro`. A file that misses most of the sea is refused."""
    warnings = list(device.warnings)
    if trial is not None:
        try:
            warnings += check_coverage(sea, trial.waves, device)
        except InputError as error:
            problem = str(error).removeprefix(f"{sea.path}: ")
            raise InputError(f"{sea.path}: plant.hydro: {problem}") from None
    return [f"plant.hydro: {warning}" for warning in warnings]


def _check_unused_times(run: Section) -> None:
    """With no sea they have no effect, but a mistake in them is still pointed out."""
    for key in ("duration", "settle"):
        run.optional_number(key, "zero or more")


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
