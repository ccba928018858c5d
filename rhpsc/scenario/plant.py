"""The simulator's own tables, which the daemon does not use."""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.controller import read_gain
from rhpsc.scenario.section import Section

PLANT_TABLES = {
    "actuator": ("lag", "delay", "saturation", "gain_error"),
    "sensors": (
        "noise",
        "step",
        "velocity",
        "velocity_noise",
        "seed",
        "measured",
        "probes",
        "probe_noise",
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
    ),
}
# Each kind's default size; None where it takes none, and NaN where the user must give one.
FAULT_SIZES = {
    "nan": None,
    "infinite": None,
    "freeze": None,
    "offset": np.nan,
    "noise": np.nan,
    "velocity-offset": np.nan,
    "drop-samples": None,
    "repeat-samples": None,
    "reorder-samples": None,
    "clock-jump": np.nan,
    "garbage": None,
    "drop-commands": None,
    "no-forecast": None,
    "short-forecast": None,
    "nan-forecast": None,
    "wrong-forecast": -1.0,
    "actuator-gain": 0.0,
    "restart": None,
}


@dataclass(frozen=True)
class Fault:
    kind: str
    start: float
    end: float
    size: float


@dataclass(frozen=True)
class Hardware:
    lag: float
    delay: float
    saturation: Real
    gain_error: Real
    noise: Real
    step: Real
    on_ptos: bool
    has_velocity: bool
    velocity_noise: Real
    probes: Real  # their places along x
    probe_noise: float
    seed: int
    watchdog_timeout: float
    watchdog_gain: Real
    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class ModelMismatch:
    """How the plant differs from the controller's model."""

    factors: tuple[float, ...]  # on the mass, the stiffness and all damping
    drag: Real  # (N,)
    friction: Real  # (M,)
    end_stop: Real  # (M,)
    true_sphere: bool
    forecast_noise: float
    forecast_delay: float

    @property
    def linear(self) -> bool:
        return not (
            self.drag.any()
            or self.friction.any()
            or self.true_sphere
            or np.isfinite(self.end_stop).any()
        )

    def applied_to(self, device: Device) -> Device:
        mass, stiffness, damping = self.factors
        radiation = device.radiation
        return replace(
            device,
            mass=mass * device.mass,
            stiffness=stiffness * device.stiffness,
            damping=damping * device.damping,
            radiation=replace(
                radiation, kernel=damping * radiation.kernel, response=damping * radiation.response
            ),
        )


def read_mismatch(top: Section, device: Device) -> ModelMismatch:
    plant = top.child("plant", PLANT_TABLES["plant"])
    errors = {key: plant.number(key, 0.0, "of any sign") for key in PLANT_TABLES["plant"][:3]}
    for key, error in errors.items():
        if not -0.9 <= error <= 4:
            raise plant.error(key, "is a fraction from -0.9 to 4; write 0.1 for 10% more")
    true_sphere = plant.flag("true_sphere", False)
    if true_sphere and str(top.table["device"].get("preset")).lower() != "sphere":
        raise plant.error("true_sphere", 'needs preset = "sphere"; remove it')
    return ModelMismatch(
        factors=tuple(1 + error for error in errors.values()),
        drag=plant.each("drag", device.dofs, 0.0, "zero or more"),
        friction=plant.each("friction", device.ptos, 0.0, "zero or more"),
        end_stop=plant.each("end_stop", device.ptos, np.inf),
        true_sphere=true_sphere,
        forecast_noise=plant.number("forecast_noise", 0.0, "zero or more"),
        forecast_delay=plant.number("forecast_delay", 0.0, "zero or more"),
    )


def read_hardware(top: Section, device: Device, settings: Settings) -> Hardware:
    actuator, sensors, watchdog, _ = (top.child(name, keys) for name, keys in PLANT_TABLES.items())
    delay = actuator.number("delay", 0.0, "zero or more")
    if delay > 10_000 * settings.tick:
        raise actuator.error("delay", f"{delay:g} s is over 10,000 ticks; give it in seconds")
    gain_error = actuator.each("gain_error", device.ptos, 0.0, "of any sign")
    if (np.abs(gain_error) > 2).any():
        raise actuator.error("gain_error", "is a fraction; write 0.08 for 8% too much force")
    return Hardware(
        lag=actuator.number("lag", 0.0, "zero or more"),
        delay=delay,
        saturation=actuator.each("saturation", device.ptos, np.inf),
        gain_error=gain_error,
        noise=sensors.each("noise", device.ptos, 0.0, "zero or more"),
        step=sensors.each("step", device.ptos, 0.0, "zero or more"),
        on_ptos=sensors.choice("measured", ("dofs", "ptos"), "dofs") == "ptos",
        has_velocity=sensors.flag("velocity", True),
        velocity_noise=sensors.each("velocity_noise", device.ptos, 0.0, "zero or more"),
        probes=sensors.numbers("probes", "of any sign")[:8] if "probes" in sensors else np.zeros(0),
        probe_noise=sensors.number("probe_noise", 0.0, "zero or more"),
        seed=sensors.integer("seed", 1, 0),
        watchdog_timeout=watchdog.number("timeout", 20 * settings.tick),
        watchdog_gain=read_gain(watchdog, device, settings.tick, settings.damper_gain),
        faults=_faults(top, settings.tick),
    )


def _faults(top: Section, tick: float) -> tuple[Fault, ...]:
    faults = []
    for section in top.children("faults", ("kind", "at", "duration", "size")):
        kind = section.choice("kind", FAULT_SIZES)
        size = FAULT_SIZES[kind]
        if size is None and "size" in section:
            raise section.error("size", f"a '{kind}' fault takes none; remove it")
        size = section.number("size", None if size is np.nan else size or 0.0, "of any sign")
        start = section.number("at", sign="zero or more")
        faults.append(Fault(kind, start, start + section.number("duration", tick), size))
    return tuple(faults)
