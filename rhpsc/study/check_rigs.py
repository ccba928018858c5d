"""The check's Monte Carlo: one controller on its own rig, an ideal one, and many flawed ones."""

import math
import tomllib
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from plant_sim.cost import check_plant_cost
from rhpsc.core.parameters import Parameters
from rhpsc.errors import RunError
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.sea.waves import GRAVITY
from rhpsc.study.check_result import MonteCarlo, RigResult, Spread
from rhpsc.study.cost import begin_run
from rhpsc.study.flaw_trial import MOST_CHATTER, WORKER_MODULE, RigJob, RigOutcome, run_rig
from rhpsc.study.flaws import Flaws, draw_flaws, each_flaw_alone, flawed_changes, longest_delay
from rhpsc.study.listener import Listener
from rhpsc.study.sweep.cores import on_cores

OWN = "the scenario's own rig"
IDEAL = "the ideal rig"
# In natural periods. Settling covers the sea's ramp and the monitors' steps, and with no forecast
# also the learning of the waves.
SETTLING = 20
SETTLING_WHILE_LEARNING = 35
JUDGED = 15
# For a scenario with no sea: waves somewhat longer than the resonance, where a planner has most to
# do, of a usual steepness, and no higher than the stroke.
PEAK_OVER_NATURAL_PERIOD = 1.5
STEEPNESS = 0.02  # Hs over the length of the peak's wave
OVER_OWN_SWITCHING = 1.5  # chatter that is allowed, where the plan itself has too much


def trial_changes(scenario: Scenario) -> tuple[list[str], list[str]]:
    """The changes that give every rig a sea and a short run, and what the user should know."""
    period = 2 * math.pi / scenario.device.natural_omega
    settling = SETTLING if scenario.settings.excitation == "forecast" else SETTLING_WHILE_LEARNING
    settle = float(f"{settling * period:.3g}")
    duration = float(f"{(settling + JUDGED) * period:.3g}")
    keys: dict[str, Any] = {"run.settle": settle, "run.duration": duration}
    notes = []

    document = tomllib.loads(scenario.text)
    if scenario.trial is None:
        height, peak_period = usual_sea(scenario)
        keys |= {"forecast": None, "sea.hs": height, "sea.tp": peak_period}
        if scenario.rig.delay and not scenario.hardware.delay:
            keys["actuator.delay"] = scenario.rig.delay  # a daemon's scenario does not repeat it
        notes.append(
            f"there is no [sea], so the rigs are tried in Hs {height:g} m and Tp {peak_period:g} s"
        )
    elif "forecast" in document or document["sea"].get("kind", "").lower() == "record":
        keys = {} if scenario.trial.duration < duration else keys  # the file may hold no more
    if scenario.charges_plans:
        keys["run.charge_plans"] = None  # the result must not depend on this machine's load
    if scenario.hardware.faults:
        keys["faults"] = None
        notes.append("the rigs are tried without [[faults]], which rhpsc run applies")
    return as_changes(keys), notes


def usual_sea(scenario: Scenario) -> tuple[float, float]:
    """Hs and Tp, for a scenario that has no sea of its own."""
    device = scenario.device
    peak_omega = np.array([device.natural_omega / PEAK_OVER_NATURAL_PERIOD])
    wave_length = 2 * math.pi * GRAVITY / peak_omega[0] ** 2

    # Each PTO's motion in a wave of unit amplitude, under the matched damper.
    admittance, free_velocity = device.seen_by_ptos(peak_omega, device.excitation(peak_omega))
    damped = np.eye(len(device.ptos)) + admittance[0] * device.matched_damping
    motion = np.abs(np.linalg.solve(damped, free_velocity[0])) / peak_omega
    with np.errstate(divide="ignore"):
        within_stroke = (scenario.limits.position.size / motion).min()
    height = min(STEEPNESS * wave_length, within_stroke)
    return float(f"{height:.2g}"), float(f"{2 * math.pi / peak_omega[0]:.3g}")


def monte_carlo(
    scenario: Scenario,
    parameters: Parameters,
    *,
    rigs: int,
    seed: int,
    jobs: int | None,
    listener: Listener,
) -> MonteCarlo:
    """The controller is the scenario's on every rig, so only a stated delay can be overstated."""
    overstated = min(scenario.rig.delay, longest_delay(scenario))
    alone = each_flaw_alone(scenario, overstated)
    drawn = {
        f"rig {number}": draw_flaws(scenario, seed, number, overstated)
        for number in range(1, rigs + 1)
    }
    trial, _ = trial_changes(scenario)
    changes = {OWN: trial}
    for name, flaws in {IDEAL: Flaws(), **alone, **drawn}.items():
        changes[name] = [*trial, *flawed_changes(scenario, flaws)]
    changes = {name: _at_scaled_size(scenario, own) for name, own in changes.items()}
    own_rig = load_scenario(scenario.path, [*scenario.changes, *changes[OWN]])
    check_plant_cost(own_rig)
    begin_run(own_rig)
    most_chatter = _most_chatter(scenario, parameters, changes[IDEAL])
    work = {
        name: RigJob(scenario.path, [*scenario.changes, *own], parameters, most_chatter)
        for name, own in changes.items()
    }
    outcomes = run_rigs(work, jobs, listener)

    ideal_power = outcomes[IDEAL]["power"]
    results: dict[str, RigResult] = {}
    for name, outcome in outcomes.items():
        share = outcome["power"] / ideal_power if ideal_power > 0 else None
        results[name] = {"name": name, **outcome, "power_share": share, "changes": changes[name]}
    flawed = [results[name] for name in drawn]
    each_alone = [results[name] for name in alone]
    shares = [rig["power_share"] for rig in flawed if not rig["wrong_sign"]]
    return {
        "seed": seed,
        "most_chatter": most_chatter,
        "safe_share": sum(rig["unsafe"] is None for rig in flawed) / rigs,
        "power_spread": spread_of([share for share in shares if share is not None]),
        "worst_flaw": max(each_alone, key=_harm)["name"],
        "own": results[OWN],
        "ideal": results[IDEAL],
        "alone": each_alone,
        "rigs": flawed,
    }


def _at_scaled_size(scenario: Scenario, changes: list[str]) -> list[str]:
    """A rig's values are worked out for the device as it runs, and must not be scaled again."""
    if scenario.scale is None:
        return changes
    assignments = [change.partition("=") for change in changes]
    keys = [key for key, _, value in assignments if value]
    unscaled = dict.fromkeys([*scenario.scale.unscaled, *keys])
    return [*changes, *as_changes({"device.unscaled": list(unscaled)})]


def _most_chatter(scenario: Scenario, parameters: Parameters, ideal: list[str]) -> float:
    """A passive PTO switches by design, and with no force limit a share of it means little.

    There the yardstick is what the plan itself asks for, with perfect sensors on an ideal rig.
    """
    if has_force_limit(scenario) and not scenario.device.drive.passive:
        return MOST_CHATTER
    perfect = load_scenario(scenario.path, [*scenario.changes, *ideal, "sensors="])
    return max(MOST_CHATTER, OVER_OWN_SWITCHING * run_rig(perfect, parameters)["chatter"])


def has_force_limit(scenario: Scenario) -> bool:
    """Whether every PTO has one. A tether's slack side is none."""
    return bool(np.isfinite(scenario.limits.force.lower).all())


def run_rigs(
    work: Mapping[str, RigJob], jobs: int | None, listener: Listener
) -> dict[str, RigOutcome]:
    """On every core, or on this many. Raises RunError if a rig could not be run."""
    outcomes: dict[str, RigOutcome] = {}
    listener.count_rigs(0, len(work))
    with closing(on_cores(work, jobs, WORKER_MODULE)) as finished:
        for name, outcome in finished:
            if "error" in outcome:
                raise RunError(f"{name} could not be simulated: {outcome['error']}")
            outcomes[name] = outcome
            listener.count_rigs(len(outcomes), len(work))
    return {name: outcomes[name] for name in work}


def spread_of(shares: list[float]) -> Spread | None:
    """None if there are none."""
    if not shares:
        return None
    least, p10, median, p90, most = np.percentile(shares, [0, 10, 50, 90, 100]).tolist()
    return {"least": least, "p10": p10, "median": median, "p90": p90, "most": most}


def _harm(rig: RigResult) -> tuple[bool, bool, float]:
    """Danger comes before lost power. A wrong sign that is caught rightly makes none."""
    return rig["unsafe"] is not None, not rig["wrong_sign"], -rig["power"]
