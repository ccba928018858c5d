"""The simulator's own tables, which the daemon does not use."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from rhpsc.core.records import MOST_PROBES
from rhpsc.core.settings import Settings
from rhpsc.errors import InputError
from rhpsc.model.device import Device
from rhpsc.model.hydro import pto_dof
from rhpsc.model.measured import with_wave_force_of
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.nonlinear import Nonlinearity
from rhpsc.model.wall import Wall
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import motion_of
from rhpsc.scenario.controller import PTO_KEYS, read_gain
from rhpsc.scenario.device import DEVICE_KEYS, read_mechanism
from rhpsc.scenario.drivetrain import MECHANICS_KEYS, Mechanics, read_mechanics, read_total
from rhpsc.scenario.hull_options import read_hull_options
from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.rig import ENCODER_ENDS, read_signs
from rhpsc.scenario.section import Section
from rhpsc.scenario.wave_force import WAVE_FORCE_KEYS

FILE_LAYOUT_KEYS = ("length_scale", "frequency_axis", "phase_convention")
PLANT_TABLES = {
    "actuator": ("lag", "delay", "delay_jitter", "saturation", "gain_error", "force_sign"),
    "sensors": (
        "noise",
        "step",
        "velocity",
        "velocity_noise",
        "seed",
        "measured",
        "probes",
        "probe_noise",
        "sign",
        "force",
        "force_noise",
        "time_jitter",
        "encoder",
    ),
    "watchdog": ("timeout", "damping"),
    "plant": (
        "mass_error",
        "stiffness_error",
        "damping_error",
        "drag",
        "friction",
        "end_stop",
        "true_sphere",
        "forecast_noise",
        "forecast_delay",
        "hydro",
        "impedance",
        *FILE_LAYOUT_KEYS,
        "waves_stop",
        "wall_reflection",
        "wall_delay",
        *MECHANICS_KEYS,
    ),
}
MOST_DELAY_TICKS = 10_000  # a longer delay was surely given in milliseconds
WATCHDOG_TICKS = 20
MOST_WALL_PERIODS = 200  # of the device, for a wave to reach the wall and come back

FAULT_KEYS = ("kind", "at", "duration", "size")
FaultSize = float | Literal["none", "required"]  # a number is its default
FAULT_SIZES: dict[str, FaultSize] = {
    "nan": "none",
    "infinite": "none",
    "freeze": "none",
    "offset": "required",
    "noise": "required",
    "velocity-offset": "required",
    "drop-samples": "none",
    "repeat-samples": "none",
    "reorder-samples": "none",
    "clock-jump": "required",
    "garbage": "none",
    "drop-commands": "none",
    "no-forecast": "none",
    "short-forecast": "none",
    "nan-forecast": "none",
    "wrong-forecast": -1.0,
    "actuator-gain": 0.0,
    "restart": "none",
}


@dataclass(frozen=True)
class Fault:
    """Something that goes wrong in the plant for a while."""

    kind: str  # a key of `FAULT_SIZES`
    start: float  # s
    end: float  # s
    size: float  # 0 for a kind that takes none


@dataclass(frozen=True)
class Hardware:
    """The simulated actuator, sensors and watchdog. An array has a value for each PTO."""

    lag: float  # the actuator's time constant, s
    delay: float  # s
    delay_jitter: float  # s: the most that is added to one command's delay
    force_sign: Real  # -1 where a command acts against the direction that [pto] states
    saturation: Real  # the largest force; infinite where there is none
    gain_error: Real  # 0.08 gives 8% more force than was commanded
    noise: Real  # the standard deviation of a position reading
    step: Real  # the encoder's resolution
    on_ptos: bool  # whether even perfect sensors report the PTOs' motion, not the dofs'
    encoder_on_body: bool  # rather than on the motor, where the drive between them is springy
    has_velocity: bool
    velocity_noise: Real
    sensor_sign: Real  # -1 where the encoder counts against the direction that [pto] states
    has_force: bool  # whether there is a load cell at each PTO
    force_noise: Real
    time_jitter: float  # s: the most that a time stamp is off, either way
    probes: Real  # the wave probes' places along x, m
    probe_noise: float  # m
    seed: int  # of the noise
    watchdog_timeout: float  # s without a command, after which the plant damps by itself
    watchdog_gain: Real
    faults: tuple[Fault, ...]


class Factors(NamedTuple):
    """The plant's coefficients over the model's."""

    mass: float
    stiffness: float
    damping: float  # radiation included

    def applied_to(self, device: Device) -> Device:
        """The device, with its coefficients multiplied by these."""
        mass, stiffness, damping = self
        radiation = replace(
            device.radiation,
            kernel=damping * device.radiation.kernel,
            response=damping * device.radiation.response,
        )
        nonlinear = device.nonlinear
        if nonlinear is not None:
            static = replace(nonlinear.static, force=stiffness * nonlinear.static.force)
            nonlinear = replace(nonlinear, static=static)
        return replace(
            device,
            nonlinear=nonlinear,
            mass=mass * device.mass,
            stiffness=stiffness * device.stiffness,
            damping=damping * device.damping,
            radiation=radiation,
        )


@dataclass(frozen=True)
class ModelMismatch:
    """How the plant differs from the controller's model."""

    factors: Factors
    drag: Real  # (dofs,): the force is −drag · v · |v|
    friction: Real  # (PTOs,): dry friction on the body. With `mechanics` it is the motors' instead.
    mechanics: Mechanics | None  # None where the motors' force acts straight on the body
    end_stop: Real  # (PTOs,): the position at which it is met; infinite where there is none
    true_sphere: bool  # whether the sphere's Froude-Krylov and hydrostatic force is nonlinear
    forecast_noise: float  # as a share of the wave force
    forecast_delay: float  # s
    mechanism: Mechanism | None  # from the plant's own hydrodynamics file, before the factors
    waves_stop: float  # s; infinite if they never do
    wall: Wall | None
    nonlinear: Nonlinearity | None = None  # the hull's own, unless the true sphere has its place

    @property
    def linear(self) -> bool:
        """Whether the plant has no force but those of a linear model."""
        if self.mechanics is not None and self.mechanics.static_friction.any():
            return False
        return self.linear_but_for_friction and not self.friction.any()

    @property
    def linear_but_for_friction(self) -> bool:
        """Whether dry friction is its only other force, if it has one."""
        has_end_stop = np.isfinite(self.end_stop).any()
        return not (self.drag.any() or self.true_sphere or has_end_stop or self.nonlinear)

    def applied_to(self, device: Device) -> Device:
        """The plant's linear part: the model's, times the factors, with the wall's echo."""
        device = self.factors.applied_to(device)
        if self.wall is None:
            return device
        return replace(device, radiation=self.wall.applied_to(device.radiation))


def read_mismatch(top: Section, device: Device, hull: Device) -> ModelMismatch:
    """[plant], from the whole file. hull: the controller's device, without its motors."""
    plant = _table(top, "plant")
    factors = Factors(
        mass=_read_factor(plant, "mass_error"),
        stiffness=_read_factor(plant, "stiffness_error"),
        damping=_read_factor(plant, "damping_error"),
    )
    true_sphere = plant.flag("true_sphere", False)
    preset = str(top.table["device"].get("preset")).lower()
    if true_sphere and preset != "sphere":
        raise plant.error("true_sphere", 'needs preset = "sphere"; remove it')
    if true_sphere and "restoring" in top.table["device"]:
        raise plant.error("true_sphere", "has its own static force; remove it, or device.restoring")
    for key in ("hydro", "impedance"):
        if true_sphere and key in plant:
            raise plant.error(
                "true_sphere", f"needs the preset's own hull; remove it, or plant.{key}"
            )
    mechanism = _read_own_mechanism(top, plant, device)
    true_hull = factors.applied_to(hull if mechanism is None else mechanism.device)
    friction = read_total(plant, "friction", device, device.drive.dry_friction)
    mechanics = read_mechanics(plant, top.child("pto", PTO_KEYS), device, true_hull, friction)
    return ModelMismatch(
        factors=factors,
        drag=plant.each("drag", device.dofs, 0.0, "zero or more"),
        friction=friction if mechanics is None else np.zeros_like(friction),
        mechanics=mechanics,
        end_stop=plant.each("end_stop", device.ptos, np.inf),
        true_sphere=true_sphere,
        forecast_noise=plant.number("forecast_noise", 0.0, "zero or more"),
        forecast_delay=plant.number("forecast_delay", 0.0, "zero or more"),
        mechanism=mechanism,
        waves_stop=plant.number("waves_stop", np.inf),
        wall=_read_wall(plant, true_hull),
        nonlinear=None if true_sphere else true_hull.nonlinear,
    )


def _read_wall(plant: Section, hull: Device) -> Wall | None:
    reflection = plant.number("wall_reflection", 0.0, "zero or more")
    if reflection > 1:
        raise plant.error("wall_reflection", "is a share from 0 to 1; write 0.1 for 10%")
    if "wall_delay" in plant and "wall_reflection" not in plant:
        raise plant.error("wall_reflection", "missing; add the share that the wall returns")
    delay = plant.optional_number("wall_delay", "positive")
    if not reflection:
        return None
    if delay is None:
        raise plant.error("wall_delay", "missing; add a wave's time to the wall and back, in s")
    if delay * hull.natural_omega > 2 * np.pi * MOST_WALL_PERIODS:
        raise plant.error(
            "wall_delay", f"{delay:g} s is over {MOST_WALL_PERIODS} periods; give it in seconds"
        )
    if not hull.radiation.kernel.any():
        raise plant.error("wall_reflection", "this device makes no waves to return; remove it")
    return Wall(reflection, delay)


def _read_own_mechanism(top: Section, plant: Section, device: Device) -> Mechanism | None:
    """The scenario's bodies, joints and PTOs, on the coefficients in `plant.hydro`."""
    if "impedance" in plant:
        return _read_own_impedance(top, plant, device)
    if "hydro" not in plant:
        for key in FILE_LAYOUT_KEYS:
            if key in plant:
                raise plant.error(key, "says how plant.hydro is read; add that, or remove it")
        return None
    plant.file("hydro")
    if top.table["device"].get("small_body"):
        raise plant.error("hydro", "a small body has no file to replace; remove it")
    section = Section(top.path, "device", _keys_for_own_hull(top, plant), DEVICE_KEYS)
    try:
        mechanism = read_mechanism(top, section, top.child("pto", PTO_KEYS))
    except InputError as error:
        raise plant.error("hydro", str(error).removeprefix(f"{top.path}: ")) from None
    own_dofs = ", ".join(mechanism.coordinates)
    model_dofs = ", ".join(device.dofs)
    if device.hydro.measurement is not None:
        return _in_dofs_of_measured(plant, mechanism, device)
    if _motions(mechanism.coordinates) != _motions(device.dofs):
        raise plant.error(
            "hydro", f"moves in {own_dofs}, but the model in {model_dofs}; give a file with those"
        )
    return mechanism


def _in_dofs_of_measured(plant: Section, mechanism: Mechanism, device: Device) -> Mechanism:
    """A computed plant in the coordinates of a measured model, which are the PTOs' positions."""
    coupling = mechanism.device.coupling
    if coupling.shape != device.coupling.shape:
        raise plant.error(
            "hydro",
            f"moves in {', '.join(mechanism.coordinates)}, but the model only at its PTOs; "
            "give that plant a scenario of its own, for rhpsc plant-sim",
        )
    transform = mechanism.transform @ np.linalg.inv(coupling)
    bodies = replace(mechanism.bodies, ptos=device.ptos)
    return replace(mechanism, bodies=bodies, transform=transform, coordinates=device.dofs)


def _read_own_impedance(top: Section, plant: Section, device: Device) -> Mechanism:
    """A measured plant, in the model's dofs. With no wave force of its own it takes the model's."""
    if "hydro" in plant:
        raise plant.error("impedance", "plant.hydro is given too; keep one of them")
    if len(device.dofs) != len(device.ptos):
        raise plant.error(
            "impedance", "needs a model with one dof for each PTO; give it a scenario of its own"
        )
    keys = {key: plant.table[key] for key in ("impedance", *FILE_LAYOUT_KEYS) if key in plant}
    # The measurement already holds the moorings, joints and lever arms.
    tables = {key: table for key, table in top.table.items() if key not in PART_KEYS}
    tables["ptos"] = [{"name": name} for name in device.ptos]
    tables.pop("excitation", None)
    pto = {key: value for key, value in top.table.get("pto", {}).items() if key != "lever_arm"}
    mechanism = read_mechanism(
        Section(top.path, "", tables, tables),
        Section(top.path, "plant", keys, DEVICE_KEYS),
        Section(top.path, "pto", pto, PTO_KEYS),
    )
    turns = map(device.pto_turns, range(len(device.ptos)))
    bodies = mechanism.bodies
    hydro = replace(bodies.hydro, dofs=tuple(map(pto_dof, device.ptos, turns)))
    bodies = with_wave_force_of(device, replace(bodies, hydro=hydro))
    return replace(mechanism, bodies=bodies, transform=device.coupling, coordinates=device.dofs)


def _keys_for_own_hull(top: Section, plant: Section) -> dict[str, Any]:
    """[device], for the plant's file. How one file is laid out says nothing of another."""
    read_hull_options(plant)  # so that a mistake is laid to [plant]
    device = top.child("device", DEVICE_KEYS)
    measured_only = ("impedance", *WAVE_FORCE_KEYS, "correction")
    keys = dict(device.table)
    if "impedance" in device:
        keys = {key: value for key, value in keys.items() if key not in measured_only}
    if "hydro" not in device or device.file("hydro").resolve() != plant.file("hydro").resolve():
        keys = {key: value for key, value in keys.items() if key not in FILE_LAYOUT_KEYS}
    own = {key: plant.table[key] for key in ("hydro", *FILE_LAYOUT_KEYS) if key in plant}
    return keys | own


def _motions(dofs: tuple[str, ...]) -> list[str]:
    """Solvers differ in how they name a lone body, and in their capitals."""
    return [motion_of(dof).lower() for dof in dofs]


def _read_factor(plant: Section, key: str) -> float:
    error = plant.number(key, 0.0, "of any sign")
    if not -0.9 <= error <= 4:
        raise plant.error(key, "is a fraction from -0.9 to 4; write 0.1 for 10% more")
    return 1 + error


def read_hardware(top: Section, device: Device, settings: Settings) -> Hardware:
    """[actuator], [sensors], [watchdog] and [[faults]], from the whole file."""
    actuator = _table(top, "actuator")
    sensors = _table(top, "sensors")
    watchdog = _table(top, "watchdog")
    ptos = device.ptos
    tick = settings.tick
    stated_encoder = top.child("pto", PTO_KEYS).choice("encoder", ENCODER_ENDS, "motor")
    has_force = sensors.flag("force", False)
    force_noise = sensors.each("force_noise", ptos, 0.0, "zero or more")
    if force_noise.any() and not has_force:
        raise sensors.error("force_noise", "there is no load cell; add force = true")
    gain_error = actuator.each("gain_error", ptos, 0.0, "of any sign")
    if (np.abs(gain_error) > 2).any():
        raise actuator.error("gain_error", "is a fraction; write 0.08 for 8% too much force")
    return Hardware(
        lag=actuator.number("lag", 0.0, "zero or more"),
        delay=_read_short_time(actuator, "delay", tick),
        delay_jitter=_read_short_time(actuator, "delay_jitter", tick),
        force_sign=read_signs(actuator, "force_sign", device, 1.0),
        saturation=actuator.each("saturation", ptos, np.inf),
        gain_error=gain_error,
        noise=sensors.each("noise", ptos, 0.0, "zero or more"),
        step=sensors.each("step", ptos, 0.0, "zero or more"),
        on_ptos=sensors.choice("measured", ("dofs", "ptos"), "dofs") == "ptos",
        encoder_on_body=sensors.choice("encoder", ENCODER_ENDS, stated_encoder) == "body",
        has_velocity=sensors.flag("velocity", True),
        velocity_noise=sensors.each("velocity_noise", ptos, 0.0, "zero or more"),
        sensor_sign=read_signs(sensors, "sign", device, 1.0),
        has_force=has_force,
        force_noise=force_noise,
        time_jitter=_read_short_time(sensors, "time_jitter", tick),
        probes=_read_probes(sensors),
        probe_noise=sensors.number("probe_noise", 0.0, "zero or more"),
        seed=sensors.integer("seed", default=1, least=0),
        watchdog_timeout=watchdog.number("timeout", WATCHDOG_TICKS * tick),
        watchdog_gain=read_gain(watchdog, device, tick, settings.damper_gain),
        faults=tuple(_read_fault(table, tick) for table in top.children("faults", FAULT_KEYS)),
    )


def _table(top: Section, name: str) -> Section:
    return top.child(name, PLANT_TABLES[name])


def _read_short_time(section: Section, key: str, tick: float) -> float:
    time = section.number(key, 0.0, "zero or more")
    if time > MOST_DELAY_TICKS * tick:
        raise section.error(
            key, f"{time:g} s is over {MOST_DELAY_TICKS:,} ticks; give it in seconds"
        )
    return time


def _read_probes(sensors: Section) -> Real:
    if "probes" not in sensors:
        return np.zeros(0)
    places = sensors.numbers("probes", "of any sign")
    if len(places) > MOST_PROBES:
        raise sensors.error(
            "probes", f"lists {len(places)}, but a sample holds {MOST_PROBES}; remove some"
        )
    return places


def _read_fault(section: Section, tick: float) -> Fault:
    kind = section.choice("kind", FAULT_SIZES)
    size = _read_fault_size(section, kind)
    start = section.number("at", sign="zero or more")
    duration = section.number("duration", tick)
    return Fault(kind, start, start + duration, size)


def _read_fault_size(section: Section, kind: str) -> float:
    default = FAULT_SIZES[kind]
    if default == "required":
        return section.number("size", sign="of any sign")
    if default == "none":
        if "size" in section:
            raise section.error("size", f"a '{kind}' fault takes none; remove it")
        return 0.0
    return section.number("size", default, "of any sign")
