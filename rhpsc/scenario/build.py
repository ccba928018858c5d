"""From a scenario to the controller's set-up. The simulator never imports this."""

from dataclasses import replace

from rhpsc.model.fit import fit_radiation
from rhpsc.model.statespace import StateSpace
from rhpsc.scenario.load import Scenario
from rhpsc.setup import Setup

POOR_FIT = 0.05


def build_setup(scenario: Scenario) -> tuple[Setup, list[str]]:
    """The set-up, and warnings about it."""
    device, settings = scenario.device, scenario.settings
    fit = fit_radiation(device.radiation)
    warnings = []
    if fit.error > POOR_FIT:
        warnings.append(f"the radiation fit is {fit.error:.0%} off; check the hydrodynamics file")
    if settings.kind == "damper" and settings.gain is None and scenario.trial is not None:
        from rhpsc.offline.damper import best_damper

        tuned = best_damper(device, scenario.trial, scenario.limits.force).gain
        # Under a tight force limit the best gain is nearly infinite, which a sampled loop
        # cannot follow.
        settings = replace(settings, gain=tuned.clip(max=4 * device.matched_damping))
    model = StateSpace.of(device, fit)
    return Setup(model, scenario.limits, settings, scenario.safety, scenario.rig), warnings
