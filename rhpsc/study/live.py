"""One scenario through a real daemon and a real simulator, and its baselines."""

from collections.abc import Sequence
from contextlib import closing, nullcontext
from typing import Any

from rhpsc.process.system import private_endpoint
from rhpsc.scenario.load import Scenario
from rhpsc.study.launch import armed_daemon, read_report, running
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon


def run_live(
    scenario: Scenario, daemon_options: Sequence[str] = (), view: bool = False
) -> dict[str, Any]:
    """The simulator's score, with the daemon's plan times and trips."""
    changes = [f"--set={change}" for change in scenario.changes]
    with armed_daemon(scenario.path, private_endpoint(), *changes, *daemon_options) as (
        daemon,
        endpoint,
    ):
        viewer = ("rhpsc", "view", "--connect", endpoint, "--listen", "127.0.0.1:0")
        options = ("--connect", endpoint, "--quiet", "--json", *changes)
        with (
            running(*viewer) if view else nullcontext(),
            running("plant_sim", *options, "--", str(scenario.path)) as plant,
        ):
            result = read_report(plant, "simulator", watched=daemon)
            plant.wait()
        with closing(Link(endpoint)) as link:
            status = ask_daemon(link, "status", timeout=20)
    return result | {
        "plan_us": status["planner"] and status["planner"]["plan_us"],
        "gains": status["gains"],
        "trips": [{key: trip[key] for key in ("time", "reason")} for trip in status["trips"]],
        "warnings": [*scenario.warnings, *result["warnings"]],
    }
