"""rhpsc campaign."""

import shlex
from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json, print_table
from rhpsc.errors import InputError
from rhpsc.report.tests_table import label
from rhpsc.report.units import quantity
from rhpsc.study.campaign import CampaignResult, rehearse, run_campaign
from rhpsc.study.operate import Daemon


def campaign(arguments: Namespace) -> None:
    """Step through the tests that are left, and list them all."""
    if arguments.rehearse:
        result = rehearse(
            arguments.campaign,
            record=arguments.record,
            overwrite=arguments.overwrite,
            restart=arguments.restart,
            listener=Console(),
        )
    elif arguments.record or arguments.overwrite:
        raise InputError("--record: is for --rehearse; on a rig, give it to rhpsc serve")
    else:
        daemon = Daemon(arguments.connect, arguments.keys)
        result = run_campaign(
            arguments.campaign, daemon, restart=arguments.restart, listener=Console()
        )
    if arguments.json:
        print_json(result)
    else:
        _print(result, arguments.rehearse)


def _print(result: CampaignResult, rehearsed: bool) -> None:
    rows = [["test", "trips", "the simulator's power" if rehearsed else "began"]]
    for test in result["tests"]:
        last = quantity(sum(test["plant_power"]), "W") if rehearsed else test["wall_time"] or ""
        rows.append([label(test["name"], test["repeat"]), str(test["trips"]), last])
    print_table(rows)
    if result["resumed"]:
        print(f"\n{result['resumed']} were done earlier; --restart would run them again")
    if not rehearsed and result["resumed"] < len(result["tests"]):
        print("\nthe daemon now rests under its damper; rhpsc arm ends that")
    if result["recordings"]:
        print(f"\nnext: rhpsc analyse {shlex.join(result['recordings'])}")
