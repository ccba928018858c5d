"""From a scenario to the controller's parameters. The simulator never imports this."""

from dataclasses import replace

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.planner_choice import is_taken_as_nonlinear
from rhpsc.core.settings import Settings
from rhpsc.design.tuning import Tuned, thin_margins, tune
from rhpsc.errors import InputError
from rhpsc.model.fidelity import mismatch
from rhpsc.model.realise import full_model, reduced_model
from rhpsc.model.statespace import StateSpace
from rhpsc.scenario.load import Scenario

POOR_FIT = 0.05  # the radiation fit's relative error, above which the user is warned
FIT_TO_BLAME = 1.25  # times the error of the device's own equation
# In matched dampings. Under a tight force limit the best gain is nearly infinite, which a
# sampled loop cannot follow.
MOST_TUNED_GAIN = 4
LINEAR_AFTER_ALL = (
    "with a passive PTO, limits.power or a reduced model, the controller takes device.restoring "
    "and device.profile as the nearest linear spring; leave more of the stroke unused"
)


def build_parameters(scenario: Scenario) -> tuple[Parameters, list[str]]:
    """Fit the model, and choose every gain that the scenario leaves open. Also gives warnings."""
    (parameters, margins), warnings = build_tuned(scenario)
    return parameters, [*warnings, *thin_margins(margins, parameters.settings)]


def build_tuned(scenario: Scenario) -> tuple[Tuned, list[str]]:
    """The parameters with their loops' margins, and the warnings that are not about those."""
    device = scenario.device
    settings = scenario.settings
    safety = scenario.safety
    if settings.reduced:
        model = reduced_model(device)
        pto_scale = abs(device.coupling) @ safety.dof_scale  # this model's dofs are the PTOs'
        safety = replace(safety, dof_scale=pto_scale)
    else:
        model = full_model(device, settings.radiation)

    warnings = []
    if is_taken_as_nonlinear(device, settings):
        model = replace(model, nonlinear=device.nonlinear)
    elif device.nonlinear:
        warnings.append(LINEAR_AFTER_ALL)
    # An error that the device has without any fit was judged when the scenario was read.
    if model.fit_error > POOR_FIT and model.fit_error > FIT_TO_BLAME * mismatch(device).error:
        remedy = 'use model = "full"' if settings.reduced else "check the hydrodynamics file"
        warnings.append(f"the radiation fit is {model.fit_error:.0%} off; {remedy}")

    if settings.gain is None and settings.kind == "damper":
        settings = _with_tuned_damper(scenario)
    elif settings.gain is None and settings.kind == "pi":
        settings = _with_tuned_pi(scenario, model)
    parameters = Parameters(model, scenario.limits, settings, safety, scenario.rig)
    damper_is_stated = not np.array_equal(settings.damper_gain, device.matched_damping)
    return tune(parameters, damper_is_stated), warnings


def _with_tuned_damper(scenario: Scenario) -> Settings:
    """With no sea to tune for, the gain stays unset, and the fallback damper's is used."""
    if scenario.trial is None:
        return scenario.settings
    from rhpsc.offline.damper import best_damper

    best = best_damper(scenario.device, scenario.trial, scenario.limits.force)
    most = MOST_TUNED_GAIN * scenario.device.matched_damping
    return replace(scenario.settings, gain=best.gain.clip(max=most))


def _with_tuned_pi(scenario: Scenario, model: StateSpace) -> Settings:
    from rhpsc.offline.spring_damper import best_spring_damper

    if scenario.trial is None:
        raise InputError(
            f"{scenario.path}: controller.damping: missing; give it and stiffness, "
            "or add a [sea] to tune them for"
        )
    if scenario.settings.reduced:
        model = full_model(scenario.device)
    gain, spring = best_spring_damper(model, scenario.limits, scenario.trial)
    return replace(scenario.settings, gain=gain, spring=spring)
