"""The slow part of a change: read, check, tune and build. It runs in a fork of the planner."""

from dataclasses import replace

import numpy as np

from rhpsc.analysis.waves import target_of
from rhpsc.core.events import EventDetails, Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Planner
from rhpsc.design.gains import design_gains
from rhpsc.design.tuning import LOOP_NAMES, thin_margins
from rhpsc.errors import InputError
from rhpsc.plan.planners import make_planner
from rhpsc.record.parameters import parameters_to_json
from rhpsc.scenario.build import build_tuned
from rhpsc.scenario.live import changed_scenario
from rhpsc.scenario.load import Scenario
from rhpsc.service.change_messages import ChangeJob, Prepared, Refused

NOT_CONVEX = "the planner's cost is not convex; lower controller.order or raise smoothing"


def prepare(job: ChangeJob) -> tuple[Prepared | Refused, Planner | None]:
    """The planner is None unless the parameters have changed, and call for one."""
    try:
        return _prepare(job)
    except InputError as error:
        return Refused("mismatch", str(error)), None
    except Refusal as refusal:
        return Refused("mismatch", refusal.reason), None
    except np.linalg.LinAlgError:
        return Refused("mismatch", NOT_CONVEX), None


def _prepare(job: ChangeJob) -> tuple[Prepared, Planner | None]:
    scenario = changed_scenario(job.path, job.text, job.started, job.changes)
    name = scenario.settings.function
    if name and name not in job.functions:
        raise InputError(
            f"controller.function: '{name}' was not loaded as the daemon started, and no order "
            f"loads code; use one of: {', '.join(job.functions)}"
        )
    parameters, warnings = _parameters(scenario, job.started)
    warnings = [*scenario.warnings, *warnings]
    if job.check_only:
        return Prepared(None, None, None, {}, warnings), None

    sea = target_of(scenario.trial.waves) if scenario.trial else None
    details: EventDetails = {"changes": job.changes, "scenario": scenario.text, "sea": sea}
    setup = parameters_to_json(parameters)
    if setup == parameters_to_json(job.present):
        return Prepared(None, None, scenario.replayed_waves, details, warnings), None
    details["setup"] = setup
    gains = design_gains(parameters, job.measured) if job.has_plant else None
    planner = None
    if parameters.settings.plans:
        planner = make_planner(parameters.model, parameters.limits, parameters.settings)
    return Prepared(parameters, gains, scenario.replayed_waves, details, warnings), planner


def _parameters(scenario: Scenario, started: Parameters) -> tuple[Parameters, list[str]]:
    """The bounds on a sound reading stay as they were: a tighter limit changes no sensor."""
    (parameters, margins), warnings = build_tuned(scenario)
    model = parameters.model
    is_same = model.a.shape == started.model.a.shape and np.allclose(model.a, started.model.a)
    if not is_same:
        raise InputError(
            f"{scenario.path}: device: a file that it names has changed since the daemon started; "
            "put that back, or restart the daemon"
        )
    if (model.nonlinear is None) != (started.model.nonlinear is None):
        raise InputError("limits.power: changes this device's model; restart the daemon with it")
    thin = thin_margins(margins, parameters.settings)
    for loop, kept in margins.items():
        if not kept.stable:
            raise InputError(next(line for line in thin if line.startswith(LOOP_NAMES[loop])))
    model = replace(started.model, drive=model.drive)
    return replace(parameters, model=model, safety=started.safety), [*warnings, *thin]
