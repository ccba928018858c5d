"""From a scenario to the controller's set-up. The simulator never imports this."""

from dataclasses import replace

from rhpsc.core.parameters import Parameters
from rhpsc.errors import InputError
from rhpsc.model.realise import full_model, reduced_model
from rhpsc.scenario.load import Scenario

POOR_FIT = 0.05


def build_parameters(scenario: Scenario) -> tuple[Parameters, list[str]]:
    """The set-up, and warnings about it."""
    device, settings = scenario.device, scenario.settings
    model = reduced_model(device) if settings.reduced else full_model(device, settings.radiation)
    safety = scenario.safety
    if settings.reduced:
        safety = replace(safety, dof_scale=abs(device.coupling) @ safety.dof_scale)
    warnings = []
    if model.fit_error > POOR_FIT:
        remedy = 'use model = "full"' if settings.reduced else "check the hydrodynamics file"
        warnings.append(f"the radiation fit is {model.fit_error:.0%} off; {remedy}")
    if settings.kind == "damper" and settings.gain is None and scenario.trial is not None:
        from rhpsc.offline.damper import best_damper

        tuned = best_damper(device, scenario.trial, scenario.limits.force).gain
        # Under a tight force limit the best gain is nearly infinite, which a sampled loop
        # cannot follow.
        settings = replace(settings, gain=tuned.clip(max=4 * device.matched_damping))
    if settings.kind == "pi" and settings.gain is None:
        from rhpsc.offline.spring_damper import best_spring_damper

        if scenario.trial is None:
            raise InputError(
                f"{scenario.path}: controller.damping: missing; give it and stiffness, "
                "or add a [sea] to tune them for"
            )
        whole = full_model(device) if settings.reduced else model
        gain, spring = best_spring_damper(whole, scenario.limits, scenario.trial)
        settings = replace(settings, gain=gain, spring=spring)
    return Parameters(model, scenario.limits, settings, safety, scenario.rig), warnings
