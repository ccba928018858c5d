"""Seeded rigs for commissioning, and how far its findings are from their truth."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from bench.common import Tables, load
from bench.flaws import DEVICES
from rhpsc.numerics import Complex, Real
from rhpsc.scenario.load import Scenario
from rhpsc.study.flaws import full_force

TICKS = {
    "tank": (0.002, 0.004),
    "wavestar": (0.002, 0.004),
    "barge": (0.002, 0.004),
    "sphere": (0.01, 0.02),
}
# Each range is drawn from evenly in the logarithm.
DELAY = (0.01, 0.15)  # radians at the natural frequency
MODE = (12.0, 40.0)  # natural frequencies
FASTEST_MODE = 1.2  # radians a tick
MOTOR_SHARE = (0.04, 0.1)  # of the inertia at its PTO
MODE_DAMPING_RATIO = (0.02, 0.06)
FRICTION = (0.01, 0.07)  # of the force limit
NOISE = (5e-5, 1e-3)  # of the stroke, as is an encoder's step
WALL_DELAY = (4.0, 25.0)  # periods
WALL_REFLECTION = 0.1
MOST_OFFSET = 0.4  # of the stroke
MOST_GAIN_ERROR = 0.08
LOAD_CELL_NOISE = 0.005  # of the force limit
STILL_PERIODS = 400
# In natural frequencies.
WAVE_BAND = (0.5, 1.6)
AROUND_RESONANCE = (0.85, 1.15)


@dataclass(frozen=True)
class Rig:
    """One that commissioning is told nothing of, but for its limits and a poor guess."""

    name: str
    tables: Tables  # the truth: both the plant, and a controller that knows it
    guess: float  # s, of the natural period

    def in_still_water(self) -> Tables:
        """The plant, with no waves."""
        calm = {"kind": "regular", "amplitude": 0.0, "period": self.guess}
        return self.tables | {"sea": calm, "run": {"duration": STILL_PERIODS * self.guess * 2}}

    def __str__(self) -> str:
        pto = self.tables["pto"]
        springy = f"{pto['encoder']}'s encoder" if "encoder" in pto else "stiff"
        wall = ", wall" if "wall_delay" in self.tables["plant"] else ""
        return f"{self.name}, {springy}{wall}"


@cache
def plain(name: str) -> Scenario:
    """The device, with no flaws."""
    return load(DEVICES[name])


def draw_rig(seed: int, number: int) -> Rig:
    """The devices take turns, and so do the drives and the wall. The rest is drawn at random."""
    random = np.random.default_rng([seed, number])
    turn, place = divmod(number, len(DEVICES))
    name = list(DEVICES)[place]
    device = plain(name).device
    omega = device.natural_omega
    period = math.tau / omega
    stroke = plain(name).limits.position.size
    force = full_force(plain(name))
    ptos = len(stroke)

    def each(bounds: tuple[float, float], unit: Real | float = 1.0) -> list[float]:
        low, high = np.log(bounds)
        values = unit * np.exp(random.uniform(low, high, ptos))
        return [float(f"{value:.4g}") for value in values]

    tick = float(random.choice(TICKS[name]))
    delay = tick * round(each(DELAY, 1 / omega)[0] / tick)
    noise, step = each(NOISE, stroke), each(NOISE, stroke)
    pto: dict[str, Any] = {
        "force_sign": random.choice([-1, 1], ptos).tolist(),
        "zero": (stroke * random.uniform(-MOST_OFFSET, MOST_OFFSET, ptos)).tolist(),
        "delay": delay,
        "friction": each(FRICTION, force),
        "noise": np.hypot(noise, np.array(step) / math.sqrt(12)).tolist(),
    }
    encoder = ("motor", "body", "motor", "body", None)[(turn + place) % 5]
    if encoder is not None:
        free_inertia = 1 / np.linalg.inv(device.pto_inertia).diagonal()
        pto |= {
            "encoder": encoder,
            "drive_inertia": each(MOTOR_SHARE, free_inertia),
            "drive_resonance": each((MODE[0] * omega, min(MODE[1] * omega, FASTEST_MODE / tick))),
            "drive_damping_ratio": each(MODE_DAMPING_RATIO),
        }
    sensors = {"measured": "ptos", "velocity": False, "noise": noise, "step": step, "seed": number}
    actuator: dict[str, Any] = {"delay": delay}
    if random.random() < 0.5:
        sensors |= {"force": True, "force_noise": (LOAD_CELL_NOISE * force).tolist()}
        actuator["gain_error"] = round(random.uniform(-MOST_GAIN_ERROR, MOST_GAIN_ERROR), 3)
    wall = {"wall_reflection": WALL_REFLECTION, "wall_delay": each(WALL_DELAY, period)[0]}
    tables = DEVICES[name] | {
        "pto": pto,
        "controller": {"tick": tick, "excitation": "estimate"},
        "actuator": actuator,
        "sensors": sensors,
        "plant": wall if number % 3 == 0 else {},
    }
    return Rig(name, tables, period * float(random.choice([0.5, 2.0])))


def body_impedance(truth: Scenario, omega: Real) -> Complex:
    """(W, M, M): in open water and in the commands' units. A stiff drive's motor is part of it."""
    stiff_motors = np.where(truth.rig.drive_resonance > 0, 0.0, truth.rig.drive_inertia)
    device = truth.plant_mechanism.device.with_motors(stiff_motors)
    admittance, _ = device.seen_by_ptos(omega, np.zeros((len(omega), len(device.dofs))))
    return np.linalg.inv(admittance) / (1 + truth.hardware.gain_error[:, None])


def impedance_errors(truth: Scenario, omega: Real, impedance: Complex) -> tuple[float, float]:
    """The largest relative errors: of Z in the waves' band, and of Re Z around resonance."""
    relative = omega / truth.device.natural_omega
    true = body_impedance(truth, omega)

    def worst(part: Complex, of: Complex, band: tuple[float, float]) -> float:
        inside = (relative >= band[0]) & (relative <= band[1])
        sizes = [np.linalg.norm(each[inside], axis=(1, 2)) for each in (part - of, of)]
        return float(np.max(sizes[0] / sizes[1]))

    return worst(impedance, true, WAVE_BAND), worst(impedance.real, true.real, AROUND_RESONANCE)


def parameter_errors(truth: Scenario, found: dict[str, Any]) -> dict[str, float]:
    """At the worst PTO, for the JSON's keys. Delay is in ticks, and zero in strokes."""
    rig = truth.rig
    gain = 1 + truth.hardware.gain_error
    stiffness = np.linalg.inv(truth.true_device.pto_compliance).diagonal() / gain
    resonance = np.array([omega or 0.0 for omega in found["drive_resonance"]])

    def relative(values: Real, true: Real) -> float:
        wrongly_found = np.where(np.asarray(values) == 0, 0.0, np.inf)
        shares = np.divide(values - true, true, out=wrongly_found, where=true > 0)
        return float(np.abs(shares).max())

    return {
        "sign": float(np.any(found["force_sign"] != rig.force_sign * rig.sign)),
        "delay": float(np.abs(np.subtract(found["delay"], rig.delay)).max() / truth.settings.tick),
        "zero": float(np.max(np.abs(found["zero"] - rig.zero) / truth.limits.position.size)),
        "stiffness": relative(found["stiffness"], stiffness),
        "friction": relative(found["friction"], truth.rigid_plant.drive.dry_friction / gain),
        "resonance": relative(resonance, rig.drive_resonance),
    }
