"""Whether a scenario is fit to run on a rig."""

import math

from rhpsc.compiled import build_warnings
from rhpsc.design.margins import Margins, worst_of
from rhpsc.design.tuning import thin_margins
from rhpsc.errors import InputError
from rhpsc.scenario.build import build_tuned
from rhpsc.scenario.load import Scenario
from rhpsc.study.check_resolved import resolved_tables
from rhpsc.study.check_result import CheckResult, LoopResult, MonteCarlo, RigResult
from rhpsc.study.check_rigs import has_force_limit, monte_carlo, trial_changes
from rhpsc.study.flaws import full_force
from rhpsc.study.listener import SILENT, Listener

# Enough to show a danger that a fifth of all rigs have, in about half a minute on two cores.
DEFAULT_RIGS = 20
COSTLY_RIGS = 10  # where each plan takes several times as long
MOST_RIGS = 100_000
LEAST_SAFE_SHARE = 0.9
AT_SCALED_SIZE = "at the scaled size, so list that key in device.unscaled"
# Which key tells the controller of a flaw, by the simulator's key for that flaw.
CURES = {
    "actuator.force_sign": "pto.force_sign",
    "plant.drive_resonance": "pto.drive_resonance",
    "actuator.delay": "pto.delay",
    "plant.friction": "pto.friction",
}


def check(
    scenario: Scenario,
    *,
    rigs: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    listener: Listener = SILENT,
) -> CheckResult:
    """rigs: how many flawed ones to draw; with 0, nothing is simulated. jobs: processes."""
    rigs = _default_rigs(scenario) if rigs is None else rigs
    _check_options(rigs, seed, jobs)
    (parameters, margins), build_notes = build_tuned(scenario)
    least = worst_of(margins.values())
    problems = [*thin_margins(margins, parameters.settings), *_untold_flaws(scenario, least)]
    if scenario.scale:
        problems = [f"{problem} ({AT_SCALED_SIZE})" for problem in problems]
    warnings = [*scenario.warnings, *build_notes, *_missing_protection(scenario)]
    warnings += scenario.rig_warnings

    study = None
    if rigs:
        _, trial_notes = trial_changes(scenario)
        warnings += trial_notes
        listener.warn([*build_warnings(), *warnings])
        study = monte_carlo(
            scenario, parameters, rigs=rigs, seed=seed, jobs=jobs, listener=listener
        )
        problems += _unsafe_rigs(scenario, study)
        if study["ideal"]["power_share"] is None:
            warnings.append("even the ideal rig makes no power; raise the sea, or check the limits")
    return {
        "fit": not problems,
        "problems": problems,
        "delay_margin": _finite(least.delay),
        "gain_margin": _finite(least.gain),
        "loops": {name: _loop_result(loop) for name, loop in margins.items()},
        "natural_frequency": parameters.model.natural_omega,
        "ptos": list(parameters.model.ptos),
        "scenario": resolved_tables(scenario, parameters),
        "monte_carlo": study,
        "warnings": warnings,
    }


def _default_rigs(scenario: Scenario) -> int:
    """It follows from the scenario and not from a clock, so that any machine gives one verdict."""
    settings = scenario.settings
    drive = scenario.device.drive
    is_plain = drive.convex and not drive.dry_friction.any() and len(scenario.device.ptos) == 1
    return COSTLY_RIGS if settings.plans and (settings.learns or not is_plain) else DEFAULT_RIGS


def _check_options(rigs: int, seed: int, jobs: int | None) -> None:
    if not 0 <= rigs <= MOST_RIGS:
        raise InputError(f"--rigs: {rigs} is out of range; give 0 to {MOST_RIGS}")
    if seed < 0:
        raise InputError(f"--seed: {seed} is out of range; give 0 or more")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs: {jobs} is out of range; give 1 or more")


def _finite(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None


def _loop_result(margins: Margins) -> LoopResult:
    return {
        "stable": margins.stable,
        "delay_margin": _finite(margins.delay),
        "gain_margin": _finite(margins.gain),
        "force_noise": _finite(margins.force_noise),
    }


def _missing_protection(scenario: Scenario) -> list[str]:
    warnings = []
    if not has_force_limit(scenario):
        forces = ", ".join(f"{force:.3g}" for force in full_force(scenario))
        warnings.append(
            f"there is no limits.force, so friction and chatter are measured by a force of {forces}"
        )
    if not scenario.limits.position.limited:
        warnings.append("there is no limits.position, so no stroke is kept or judged")
    return warnings


def _untold_flaws(scenario: Scenario, margins: Margins) -> list[str]:
    """What the simulator's tables say of the rig, and the controller cannot bear untold."""
    hardware = scenario.hardware
    problems = []
    if (hardware.force_sign != hardware.sensor_sign).any():
        problems.append(
            "the scenario's own rig has a wrong sign; correct pto.force_sign or pto.sign"
        )
    if not margins.stable:
        return problems
    # A daemon's scenario states its delay, and need not repeat it for a simulator.
    error = abs(hardware.delay - scenario.rig.delay) if hardware.delay else 0.0
    if error >= margins.delay:
        problems.append(
            f"actuator.delay is {1e3 * error:.3g} ms from the stated delay, and the margin is "
            f"{1e3 * margins.delay:.3g} ms; set pto.delay = {hardware.delay:g}"
        )
    return problems


def _unsafe_rigs(scenario: Scenario, study: MonteCarlo) -> list[str]:
    problems = []
    if reason := study["own"]["unsafe"]:
        if study["ideal"]["unsafe"]:
            remedy = "raise controller.smoothing, or state pto.noise"
        else:
            remedy = "state its delay, drive and friction in pto.delay and the keys beside it"
        problems.append(f"the scenario's own rig is unsafe, since {reason}; {remedy}")
    if study["safe_share"] < LEAST_SAFE_SHARE:
        problems.append(
            f"only {study['safe_share']:.0%} of the flawed rigs are safe, where "
            f"{LEAST_SAFE_SHARE:.0%} must be; {_remedy_for_flaws(scenario, study)}"
        )
    return problems


def _remedy_for_flaws(scenario: Scenario, study: MonteCarlo) -> str:
    if not scenario.safety.monitors:
        return "set safety.monitors = true"
    (worst,) = (rig for rig in study["alone"] if rig["name"] == study["worst_flaw"])
    return f"measure the rig and state {_cure(worst)}, or raise controller.delay_margin"


def _cure(rig: RigResult) -> str:
    changed = {change.partition("=")[0] for change in rig["changes"]}
    return next((cure for key, cure in CURES.items() if key in changed), "its true [device]")
