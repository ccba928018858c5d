"""[actuator], [sensors], [watchdog] and [[faults]]: the simulator's side, unknown to the daemon."""

from dataclasses import dataclass

import numpy as np

from rhpsc.control.settings import Settings
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.controller import read_gain
from rhpsc.scenario.section import Section

PLANT_TABLES = {
    "actuator": ("lag", "delay", "saturation", "gain_error"),
    "sensors": ("noise", "step", "velocity", "velocity_noise", "seed", "measured"),
    "watchdog": ("timeout", "damping"),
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
    seed: int
    watchdog_timeout: float
    watchdog_gain: Real
    faults: tuple[Fault, ...]


def read_hardware(top: Section, device: Device, settings: Settings) -> Hardware:
    actuator, sensors, watchdog = (top.child(name, keys) for name, keys in PLANT_TABLES.items())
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
