"""rhpsc run."""

from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json
from rhpsc.cli.score import print_score
from rhpsc.errors import RunError
from rhpsc.scenario.load import DEMO, load_scenario
from rhpsc.study.run import run_through_daemon


def run_scenario(arguments: Namespace) -> None:
    """Run the daemon against the simulator, and print the score beside the baselines."""
    scenario = load_scenario(arguments.scenario or DEMO, arguments.set)
    result = run_through_daemon(
        scenario,
        record=arguments.record,
        overwrite=arguments.overwrite,
        view=arguments.view,
        listener=Console(),
    )
    if arguments.json:
        print_json(result)
    else:
        print_score(scenario, result, baselines=result)
    if reason := result["plan_failure"]:
        what = "every plan" if scenario.settings.plans else "your function always"
        raise RunError(f"{scenario.path}: {what} failed ({reason}), so it only damped")
