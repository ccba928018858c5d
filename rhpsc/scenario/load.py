"""Read and check a whole scenario file."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rhpsc.analysis.loads import DEFAULT_SLOPE, SLOPES
from rhpsc.core.plan import Forecast
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.errors import InputError
from rhpsc.formats.text import read_text
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.model.mechanism import Mechanism
from rhpsc.scenario import scaled_records
from rhpsc.scenario.changes import as_changes, changed
from rhpsc.scenario.controller import CONTROLLER_KEYS, PTO_KEYS, doubtful_settings, read_settings
from rhpsc.scenario.device import DEVICE_KEYS, EXCITATION_KEYS, read_mechanism
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_limits
from rhpsc.scenario.drivetrain import read_inertia
from rhpsc.scenario.forecast import FORECAST_KEYS, read_replayed_waves
from rhpsc.scenario.froude import Froude
from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.motions import doubts_about_motions, read_motions
from rhpsc.scenario.plant import PLANT_TABLES, Hardware, ModelMismatch, read_hardware, read_mismatch
from rhpsc.scenario.presets import PRESET_FOLDER, with_preset
from rhpsc.scenario.rig import SAFETY_KEYS, read_rig, read_safety
from rhpsc.scenario.scale import (
    SCALE_KEYS,
    Scale,
    ScaleKeys,
    UnscaledKeys,
    check_scalable,
    read_scale,
)
from rhpsc.scenario.sea import SEA_KEYS, check_coverage, read_trial
from rhpsc.scenario.section import Section
from rhpsc.scenario.timing import default_replan
from rhpsc.scenario.wave_force import (
    REMEDY,
    WAVE_FORCE_KEYS,
    check_elevation_is_usable,
    doubts_in_sea,
    lacks_wave_force,
)
from rhpsc.sea.trial import Trial
from rhpsc.wire.messages import CLOCKS

VERSION = 1
DEMO = PRESET_FOLDER / "demo.toml"
TABLES = {
    "device": (*DEVICE_KEYS, *SCALE_KEYS),
    "excitation": EXCITATION_KEYS,
    "limits": LIMIT_KEYS,
    "pto": PTO_KEYS,
    "generator": GENERATOR_KEYS,
    "sea": SEA_KEYS,
    "controller": CONTROLLER_KEYS,
    "safety": SAFETY_KEYS,
    "forecast": FORECAST_KEYS,
    "commission": ("period",),
    "run": ("duration", "settle", "clock", "charge_plans", "scale_back", "fatigue_slope"),
}
TOP_KEYS = ("version", *TABLES, *PART_KEYS, *PLANT_TABLES, "faults")
# (table, key) of each path
FILE_KEYS = (
    *(("device", key) for key in ("hydro", "impedance", *WAVE_FORCE_KEYS)),
    ("controller", "function_file"),
    ("forecast", "file"),
    ("sea", "file"),
    ("plant", "hydro"),
    ("plant", "impedance"),
)


@dataclass(frozen=True)
class Scenario:
    """Everything that a scenario file describes, checked and with its defaults filled in.

    With `device.froude_scale` it is at the scaled size, but for its text and its warnings.
    """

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
    function_file: Path | None  # that holds the user's own controller
    trial: Trial | None  # from [sea] and [run]; a daemon needs none
    clock: str
    charges_plans: bool  # whether, in lockstep, a plan's CPU time passes on the plant's clock
    fatigue_slope: float  # of the S-N curve, for the damage-equivalent load
    competes: bool  # whether a run gets the competition's score
    warnings: tuple[str, ...]
    scale: Scale | None = None
    as_written: "Scenario | None" = None  # the same before it was scaled, if it was

    @property
    def shown(self) -> "Scenario":
        """The scenario at the size at which results are to be given."""
        is_scaled_back = self.scale and self.scale.back
        return self.as_written if is_scaled_back and self.as_written else self

    @property
    def scale_keys(self) -> ScaleKeys:
        """What a result says of that size."""
        if self.scale is None:
            return {}
        return {"froude_scale": self.scale.ratio, "scaled_back": self.scale.back}

    @property
    def rig_warnings(self) -> list[str]:
        """For a real rig, whose computer and drive do not scale with the device."""
        if self.scale is None or self.scale.ratio == 1:
            return []
        times = {"controller.tick": self.settings.tick, "pto.delay": self.rig.delay}
        return [
            f"device.froude_scale has made {key} {time:.6g} s; to give the rig's own, "
            f'add "{key}" to device.unscaled'
            for key, time in times.items()
            if time and not self.scale.leaves(*key.split("."))
        ]

    @property
    def driven_mechanism(self) -> Mechanism:
        """The bodies and joints with the motors' stated inertia. Its ODE form is `device`."""
        return self.mechanism.with_motors(self.rig.drive_inertia)

    @property
    def plant_mechanism(self) -> Mechanism:
        """The simulated plant's bodies and joints, before the errors in [plant] scale them."""
        return self.mismatch.mechanism or self.mechanism

    @cached_property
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
        if lacks_wave_force(self.device):
            raise InputError(f"{self.path}: device.impedance: a sea needs a wave force; {REMEDY}")
        if self.trial is None:
            raise InputError(f"{self.path}: sea: missing; add a [sea] table, with hs and tp, say")
        return self.trial

    def spare_inputs(self, output: Path | None) -> None:
        """--overwrite is for earlier results, never for what this scenario is read from."""
        if output and output.exists() and any(map(output.samefile, self.inputs)):
            raise InputError(f"{output}: the scenario is read from this file; choose another name")


def read_document(
    path: Path, changes: Sequence[str], text: str | None = None
) -> tuple[str, dict[str, Any]]:
    """The file's text and its unchecked tables, after changes such as "sea.hs=2"."""
    text = read_text(path) if text is None else text
    document = _parse(path, text)  # first as it is, so that an error names the file's own line
    if changes:
        text = changed(text, changes)
        document = _parse(path, text)
    return text, document


def load_scenario(path: Path, changes: Sequence[str] = (), text: str | None = None) -> Scenario:
    """Read a scenario and the files that it names. Anything wrong raises `InputError`.

    text: in place of what the file holds now.
    """
    text, document = read_document(path, changes, text)
    _check_version(path, document)
    own = Section(path, "", document, TOP_KEYS)
    scale = _read_scale(own)
    if scale is None:
        return _read(_top_section(path, document), changes, text)
    return _read_scaled(own, changes, text, scale)


def at_size_of_sea(path: Path, changes: Sequence[str]) -> list[str]:
    """The further changes that give a run's result at the size of `sea.hs` and `sea.tp`."""
    _, document = read_document(path, changes)
    scale = _read_scale(Section(path, "", document, TOP_KEYS))
    if scale is None:
        return []
    return as_changes({"run.scale_back": not scale.leaves("sea", "hs")})


def _read_scale(own: Section) -> Scale | None:
    return read_scale(own.child("device", TABLES["device"]), own.child("run", TABLES["run"]))


def _read_scaled(own: Section, changes: Sequence[str], text: str, scale: Scale) -> Scenario:
    """own: the user's file, without its preset."""
    top = _top_section(own.path, own.table)
    if not scale.unscaled:
        return _scaled(_read(top, changes, text), top, scale)

    # A key's factor depends on whether its PTO turns, which only the mechanism tells.
    mechanism = read_mechanism(top, top.child("device", DEVICE_KEYS), top.child("pto", PTO_KEYS))
    unscaled = UnscaledKeys(own, scale, mechanism.device)
    top = _top_section(own.path, unscaled.document())
    has_tank_record = "forecast" in top and scale.leaves("forecast", "file")
    try:
        written = _read(top, changes, text, reads_forecast=not has_tank_record)
    except InputError as error:
        raise unscaled.explained(error) from None
    scenario = _scaled(written, top, scale)
    if not has_tank_record:
        return scenario
    section = top.child("forecast", FORECAST_KEYS)
    waves, warnings = read_replayed_waves(section, scenario.device, scenario.settings)
    return replace(scenario, replayed_waves=waves, warnings=(*scenario.warnings, *warnings))


def _scaled(written: Scenario, top: Section, scale: Scale) -> Scenario:
    check_scalable(top, written.device, written.hardware, written.mismatch)
    froude = Froude.of(written.device, scale.ratio)
    dofs = written.device.dofs
    mechanism = scaled_records.scaled_mechanism(written.mechanism, froude)
    rig = scaled_records.scaled_rig(written.rig, froude, scale.leaves("controller", "tick"))
    waves = written.replayed_waves
    if waves is not None:
        waves = scaled_records.scaled_forecast(waves, dofs, written.settings.reduced, froude)
    return replace(
        written,
        mechanism=mechanism,
        device=mechanism.device.with_motors(rig.drive_inertia),
        limits=scaled_records.scaled_limits(written.limits, dofs, froude),
        settings=scaled_records.scaled_settings(written.settings, dofs, froude),
        safety=scaled_records.scaled_safety(written.safety, dofs, froude),
        rig=rig,
        hardware=scaled_records.scaled_hardware(written.hardware, froude),
        mismatch=scaled_records.scaled_mismatch(written.mismatch, dofs, froude),
        replayed_waves=waves,
        trial=written.trial and scaled_records.scaled_trial(written.trial, dofs, froude),
        scale=scale,
        as_written=written,
    )


def _read(top: Section, changes: Sequence[str], text: str, reads_forecast: bool = True) -> Scenario:
    """At the size that it is written at."""
    path = top.path
    tables = {name: top.child(name, keys) for name, keys in TABLES.items()}
    pto = tables["pto"]
    controller = tables["controller"]
    sea = tables["sea"]
    run = tables["run"]

    mechanism = read_mechanism(top, tables["device"], pto)
    device = mechanism.device.with_motors(read_inertia(pto, mechanism.device))
    limits = read_limits(tables["limits"], pto, device)
    settings = read_settings(controller, pto, device)
    limits = replace(limits, motions=read_motions(tables["limits"], mechanism, settings))
    warnings = [*device.warnings, *doubts_about_motions(limits, settings)]

    trial = None
    if "sea" in top:
        trial, sea_warnings = _read_trial(sea, run, device, settings)
        warnings += sea_warnings + doubts_in_sea(device, trial.waves)
        if lacks_wave_force(device):
            trial = None  # a daemon needs none, and `require_trial` tells the other commands
    else:
        _check_unused_times(run)
    replayed_waves = None
    check_elevation_is_usable(tables["forecast"], device)
    if "forecast" in top and reads_forecast:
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
        function_file=controller.file("function_file") if settings.function else None,
        trial=trial,
        competes=sea.text("kind", "").lower() == "wecccomp",
        clock=run.choice("clock", CLOCKS, "lockstep"),
        charges_plans=run.flag("charge_plans", False),
        fatigue_slope=_read_fatigue_slope(run),
        warnings=tuple(warnings),
    )


def _read_fatigue_slope(run: Section) -> float:
    slope = run.number("fatigue_slope", DEFAULT_SLOPE)
    if not SLOPES[0] <= slope <= SLOPES[1]:
        raise run.error("fatigue_slope", f"{slope:g}; give {SLOPES[0]} to {SLOPES[1]}")
    return slope


def _top_section(path: Path, document: dict[str, Any]) -> Section:
    """The whole file, laid over its preset, without the keys that scale it."""
    keys = {key: value for key, value in document.get("device", {}).items() if key in DEVICE_KEYS}
    own_device = Section(path, "device", keys, DEVICE_KEYS)
    document = document | {"device": keys}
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
    """The warnings about the plant's own file. One that misses most of the sea is refused."""
    key = "plant.hydro" if device.hydro.measurement is None else "plant.impedance"
    warnings = list(device.warnings)
    if trial is not None:
        try:
            warnings += check_coverage(sea, trial.waves, device) + doubts_in_sea(
                device, trial.waves
            )
        except InputError as error:
            problem = str(error).removeprefix(f"{sea.path}: ")
            raise InputError(f"{sea.path}: {key}: {problem}") from None
    return [f"{key}: {warning}" for warning in warnings]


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
