"""rhpsc run."""

from argparse import Namespace
from typing import Any

from rhpsc.cli.output import print_json, print_score, warn
from rhpsc.formats.output import check_free
from rhpsc.record.score import add_score
from rhpsc.scenario.load import DEMO, load_scenario
from rhpsc.study.baselines import doubts, true_baselines
from rhpsc.study.live import run_live


def run(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario or DEMO, arguments.set)
    scenario.require_trial()
    options = []
    if arguments.record:
        scenario.spare_inputs(arguments.record)
        check_free(arguments.record, arguments.overwrite)
        options = [f"--record={arguments.record}", *["--overwrite"] * arguments.overwrite]
    warn(scenario.warnings)
    result: dict[str, Any] = run_live(scenario, options, arguments.view) | true_baselines(scenario)
    warn(doubtful := doubts(result))
    result["warnings"] += doubtful
    if arguments.record:
        warn(add_score(arguments.record, scenario, result))
    if arguments.json:
        print_json(result)
    else:
        print_score(scenario, result)
