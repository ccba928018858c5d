"""Rigs with ordinary flaws that the controller is not told of, as changes to a scenario."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from rhpsc.design.margins import RESONANCE_FACTORS
from rhpsc.numerics import Real
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.rig import longest_stated_delay

# The longest delay is this for tank models, whose electronics do not scale with them. For other
# devices it is held between two phases of the natural frequency, in radians.
TANK_DELAY = 0.05  # s
DELAY_PHASES = (0.27, 0.4)
LOWEST_MODE = 15.0  # natural frequencies
HIGHEST_MODE = 60.0
MODE_DAMPING_RATIO = 0.03
MOTOR_SHARE = 0.06  # of the inertia at its PTO
MOST_FRICTION = 0.1  # of the force limit
MOST_ERROR = 0.2  # in mass, stiffness and gain
SPRINGY_SHARE = 0.75  # of the rigs that are drawn
REVERSED_SHARE = 0.05


@dataclass(frozen=True)
class Flaws:
    """How a rig differs from what its scenario tells the controller. The default is not at all."""

    delay: float = 0.0  # s beyond `pto.delay`, which a negative one overstates
    mode: float = 0.0  # of a drive that is stated to be stiff, in natural frequencies; 0 for none
    encoder_on_body: bool = False  # of that drive
    resonance_error: float = 0.0  # of a drive whose mode is stated
    friction: float = 0.0  # as a share of the force limit, if that is more than is stated
    mass_error: float = 0.0
    stiffness_error: float = 0.0
    gain_error: float = 0.0
    reversed_pto: int | None = None  # the one whose force has the wrong sign

    def __str__(self) -> str:
        present = {
            name: size for name, size in asdict(self).items() if size != getattr(Flaws, name)
        }
        return ", ".join(f"{name} {size:.3g}" for name, size in present.items()) or "none"


def longest_delay(scenario: Scenario) -> float:
    """In s: the most that a flawed rig adds to the stated delay."""
    shortest, longest = (phase / scenario.device.natural_omega for phase in DELAY_PHASES)
    return min(max(TANK_DELAY, shortest), longest)


def draw_flaws(scenario: Scenario, seed: int, number: int, most_overstated: float) -> Flaws:
    """One rig of a seeded series, in which each is the same however many are drawn.

    most_overstated: in s. Beyond the scenario's own `pto.delay`, the rig has to raise that key.
    """
    random = np.random.default_rng([seed, number])
    delay = random.uniform(-most_overstated, longest_delay(scenario))
    is_springy = random.random() < SPRINGY_SHARE
    mode = LOWEST_MODE * (HIGHEST_MODE / LOWEST_MODE) ** random.random()
    encoder_on_body = random.random() < 0.5
    resonance_factor = random.uniform(min(RESONANCE_FACTORS), max(RESONANCE_FACTORS))
    friction = random.uniform(0, MOST_FRICTION)
    mass_error, stiffness_error, gain_error = random.uniform(-MOST_ERROR, MOST_ERROR, 3)
    is_reversed = random.random() < REVERSED_SHARE
    pto = int(random.integers(len(scenario.device.ptos)))
    return Flaws(
        delay=delay,
        mode=mode if is_springy else 0.0,
        encoder_on_body=encoder_on_body,
        resonance_error=resonance_factor - 1,
        friction=friction,
        mass_error=mass_error,
        stiffness_error=stiffness_error,
        gain_error=gain_error,
        reversed_pto=pto if is_reversed else None,
    )


def each_flaw_alone(scenario: Scenario, most_overstated: float) -> dict[str, Flaws]:
    """Each at its worst, by a name for people."""
    delay = longest_delay(scenario)
    alone = {f"{1e3 * delay:.3g} ms more delay": Flaws(delay=delay)}
    if most_overstated > 0:
        alone[f"{1e3 * most_overstated:.3g} ms less delay"] = Flaws(delay=-most_overstated)
    if scenario.rig.drive_resonance.any():
        for factor in (min(RESONANCE_FACTORS), max(RESONANCE_FACTORS)):
            alone[f"drive resonance {factor - 1:+.0%}"] = Flaws(resonance_error=factor - 1)
    else:
        mode = f"a drive mode at {LOWEST_MODE * scenario.device.natural_omega:.3g} rad/s"
        alone[f"{mode}, encoder on the motor"] = Flaws(mode=LOWEST_MODE)
        alone[f"{mode}, encoder on the body"] = Flaws(mode=LOWEST_MODE, encoder_on_body=True)
    alone[f"friction of {MOST_FRICTION:.0%} of the force limit"] = Flaws(friction=MOST_FRICTION)
    for error in (-MOST_ERROR, MOST_ERROR):
        alone[f"mass {error:+.0%}"] = Flaws(mass_error=error)
        alone[f"stiffness {error:+.0%}"] = Flaws(stiffness_error=error)
        alone[f"gain {error:+.0%}"] = Flaws(gain_error=error)
    alone["a wrong force sign"] = Flaws(reversed_pto=0)
    return alone


def flawed_changes(scenario: Scenario, flaws: Flaws) -> list[str]:
    """As `--set` takes them. They replace [plant] and [actuator], and keep the sensors' noise."""
    keys: dict[str, Any] = {
        "plant": None,
        "actuator": None,
        "sensors.sign": None,
        "sensors.encoder": None,
        "sensors.measured": "ptos",
        "sensors.velocity": False,
    }
    if scenario.rig.noise.any():
        keys["sensors.noise"] = np.maximum(scenario.rig.noise, scenario.hardware.noise)

    delay = scenario.rig.delay + flaws.delay
    if delay < 0:
        keys["pto.delay"] = min(_typed(-flaws.delay), longest_stated_delay(scenario.settings))
    friction = flaws.friction * full_force(scenario) - scenario.device.drive.dry_friction
    sizes: dict[str, Real | float] = {
        "actuator.delay": max(delay, 0.0),
        "actuator.gain_error": flaws.gain_error,
        "plant.mass_error": flaws.mass_error,
        "plant.stiffness_error": flaws.stiffness_error,
        "plant.friction": np.maximum(friction, 0.0),
    }
    keys |= {key: _typed(size) for key, size in sizes.items() if np.any(size)}
    if flaws.friction:
        keys["plant.drive_inertia"] = 0.0  # so that the friction is the motor's, and can stick
    keys |= _drive_keys(scenario, flaws)

    if flaws.reversed_pto is not None:
        ptos = np.arange(len(scenario.device.ptos))
        keys["actuator.force_sign"] = np.where(ptos == flaws.reversed_pto, -1, 1)
    return as_changes(keys)


def _drive_keys(scenario: Scenario, flaws: Flaws) -> dict[str, Any]:
    rig = scenario.rig
    if rig.drive_resonance.any():
        resonance = (1 + flaws.resonance_error) * rig.drive_resonance
        return {"plant.drive_resonance": _typed(resonance)} if flaws.resonance_error else {}
    if not flaws.mode:
        return {}
    untold_inertia = np.where(rig.drive_inertia > 0, 0.0, motor_inertia(scenario))
    return {
        "plant.drive_inertia": _typed(untold_inertia),
        "plant.drive_resonance": _typed(flaws.mode * scenario.device.natural_omega),
        "plant.drive_damping_ratio": MODE_DAMPING_RATIO,
        "sensors.encoder": "body" if flaws.encoder_on_body else "motor",
    }


def motor_inertia(scenario: Scenario) -> Real:
    """(M,): a usual motor's, from the inertia that its PTO meets while the others are free.

    With the others locked it can be many times more, and a motor sized by that would outweigh the
    body between two hinges.
    """
    return MOTOR_SHARE / np.linalg.inv(scenario.device.pto_inertia).diagonal()


def full_force(scenario: Scenario) -> Real:
    """(M,): the force limit or, with none, the force that holds a large motion, as in the guard."""
    device = scenario.device
    large_motion = np.abs(device.coupling) @ scenario.safety.dof_scale
    large_force = device.natural_omega * device.matched_damping * large_motion
    limit = np.maximum(-scenario.limits.force.lower, scenario.limits.force.upper)
    return np.where(np.isfinite(limit), limit, large_force)


def _typed(values: Real | float) -> Any:
    """To the four digits that a person would type."""
    return np.vectorize(lambda value: float(f"{value:.4g}"))(values).tolist()
