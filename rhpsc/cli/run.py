"""rhpsc run."""

from argparse import Namespace

from rhpsc.cli.output import print_json, print_score, warn
from rhpsc.formats.output import check_free
from rhpsc.offline.yardsticks import yardsticks
from rhpsc.scenario.load import DEMO, load_scenario
from rhpsc.service.session import run_live


def run(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario or DEMO, arguments.set)
    trial, options = scenario.require_trial(), []
    if arguments.record:
        check_free(arguments.record, arguments.overwrite)
        options = [f"--record={arguments.record}", *["--overwrite"] * arguments.overwrite]
    warn(scenario.warnings)
    result = run_live(scenario, options) | yardsticks(scenario.device, trial, scenario.limits)
    if arguments.json:
        print_json(result)
    else:
        print_score(scenario, result)
