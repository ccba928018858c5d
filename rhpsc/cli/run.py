"""rhpsc run."""

from argparse import Namespace
from typing import Any

from rhpsc.cli.output import print_json, print_score, warn
from rhpsc.formats.output import check_free
from rhpsc.scenario.load import DEMO, Scenario, load_scenario
from rhpsc.service.launch import armed_daemon, private_endpoint, read_report, running


def run(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario or DEMO)
    scenario.require_trial()
    options = []
    if arguments.record:
        check_free(arguments.record, arguments.overwrite)
        options = [f"--record={arguments.record}", *["--overwrite"] * arguments.overwrite]
    warn(scenario.warnings)
    with (
        armed_daemon(scenario.path, private_endpoint(), *options) as (daemon, endpoint),
        running(
            "plant_sim", "--connect", endpoint, "--quiet", "--json", "--", str(scenario.path)
        ) as plant,
    ):
        result = read_report(plant, "simulator", watched=daemon)
        plant.wait()
    result |= yardsticks(scenario)
    result["warnings"] = [*scenario.warnings, *result["warnings"]]
    if arguments.json:
        print_json(result)
    else:
        print_score(scenario, result)


def yardsticks(scenario: Scenario) -> dict[str, Any]:
    from rhpsc.offline.admm import NoOptimum
    from rhpsc.offline.damper import best_damper
    from rhpsc.offline.optimum import offline_optimum

    device, trial = scenario.device, scenario.require_trial()
    damper = best_damper(device, trial, scenario.limits.force)
    try:
        power, reason = offline_optimum(device, trial, scenario.limits).outcome.mean_power, None
    except NoOptimum as error:
        power, reason = None, str(error)
    return {
        "damper_power": damper.outcome.mean_power,
        "damper_gain": damper.gain.tolist(),
        "damper_peak": damper.outcome.peak,
        "optimal_power": power,
        "optimal_power_reason": reason,
    }
