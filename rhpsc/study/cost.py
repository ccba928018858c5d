"""Refuse a job that could only run out of memory or take days, and name the key to blame.

The bounds are far above any job that ends within minutes. A job under them shows its progress.
"""

import tomllib

from plant_sim.cost import check_plant_cost
from rhpsc.core.stages import begin_stage
from rhpsc.errors import InputError
from rhpsc.offline.damper import SEARCH_MULTIPLE
from rhpsc.offline.optimum import TooCostly, check_synthesis
from rhpsc.offline.periodic import base_period, harmonics_up_to
from rhpsc.scenario.load import Scenario

MOST_DAMPER_HARMONICS = 1_000_000  # over all PTOs. Each takes about 100 instants of every signal.
PERIOD_KEYS = ("tp", "period", "omega", "file")  # of [sea]: one of these sets its peak period


def begin_run(scenario: Scenario) -> None:
    """Name that stage, with its size."""
    ticks = scenario.require_trial().duration / scenario.settings.tick
    begin_stage(f"running {ticks:,.0f} ticks; run.duration and controller.tick set their number")


def begin_baselines() -> None:
    """Name that stage. The optimum, which follows the damper, names its own."""
    begin_stage("finding the baselines; a shorter run.duration is quicker")


def check_run_cost(scenario: Scenario) -> None:
    """Of a simulated run, and of the best damper that it is set beside."""
    check_plant_cost(scenario)
    device = scenario.device
    harmonics = harmonics_up_to(device, scenario.require_trial(), SEARCH_MULTIPLE)
    if harmonics * len(device.ptos) > MOST_DAMPER_HARMONICS:
        raise costly_sea(scenario, f"the baselines would need {harmonics:,} harmonics")


def check_sea_cost(scenario: Scenario) -> None:
    """Of summing every wave at every instant of the run."""
    try:
        check_synthesis(scenario.device, scenario.require_trial())
    except TooCostly as error:
        raise costly_sea(scenario, error.need) from None


def costly_sea(scenario: Scenario, need: str) -> InputError:
    """The error for a sea that is too long, or whose waves are too slow to die down after it."""
    trial = scenario.require_trial()
    if base_period(scenario.device, trial) <= 2 * trial.duration:
        return InputError(f"{scenario.path}: run.duration: {need}, which is too costly; shorten it")
    sea = tomllib.loads(scenario.text)["sea"]
    key = next((key for key in PERIOD_KEYS if key in sea), "kind")
    return InputError(
        f"{scenario.path}: sea.{key}: its waves are so slow beside the device that {need}; "
        "check their period"
    )
