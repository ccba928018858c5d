"""One scenario through a real daemon and a real simulator, each in a process of its own."""

from collections.abc import Sequence
from contextlib import ExitStack, closing

from plant_sim.result import SimulatorResult
from rhpsc.process.system import private_endpoint
from rhpsc.scenario.load import Scenario
from rhpsc.study.launch import armed_daemon, read_report, running
from rhpsc.study.result import RunResult, TripResult
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon

STATUS_TIMEOUT = 20.0  # s: generous, since a whole run is lost without the answer


def run_live(
    scenario: Scenario, daemon_options: Sequence[str] = (), view: bool = False
) -> RunResult:
    """The simulator's score, with the daemon's plan times, gains and trips.

    The children write their progress and their own warnings to standard error. `view` adds a third,
    which serves the live page on a free port.
    """
    changes = [f"--set={change}" for change in scenario.changes]
    with ExitStack() as stack:
        serving = armed_daemon(scenario.path, private_endpoint(), *changes, *daemon_options)
        daemon, endpoint = stack.enter_context(serving)
        if view:
            viewing = running("rhpsc", "view", "--connect", endpoint, "--listen", "127.0.0.1:0")
            stack.enter_context(viewing)
        options = ("--connect", endpoint, "--quiet", "--json", *changes)
        simulator = stack.enter_context(running("plant_sim", *options, "--", str(scenario.path)))
        score: SimulatorResult = read_report(simulator, "simulator", watched=daemon)
        simulator.wait()
        link = stack.enter_context(closing(Link(endpoint)))
        status = ask_daemon(link, "status", timeout=STATUS_TIMEOUT)

    planner = status["planner"]
    trips = [TripResult(time=trip["time"], reason=trip["reason"]) for trip in status["trips"]]
    return {
        **score,
        "planner_name": status["planner_name"],
        "plan_us": planner["plan_us"] if planner else None,
        "plan_failure": status["plan_failure"],
        "gains": status["gains"],
        "trips": trips,
        "notices": [TripResult(**notice) for notice in status["notices"]],
        "warnings": [*scenario.warnings, *status["warnings"], *score["warnings"]],
    }
