"""Time per plan and failures of each installed QP solver, on the same requests."""

import time
from dataclasses import replace

import numpy as np
import qpsolvers

from bench.common import SPHERE, Tables, load
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Failure, Request
from rhpsc.plan.planners import make_planner
from rhpsc.study.closed_loop import ClosedLoop

CASES: dict[str, Tables] = {
    "2 m, 1 MN": {},
    "0.1 m, 0.1 m/s": {"limits": {"position": 0.1, "velocity": 0.1}},
    "storm": {"limits": {"position": 2.0, "force": 6e5}, "sea": {"hs": 8.0, "tp": 7.0}},
}
HEADINGS = ("case", "solver", "median ms", "worst ms", "median over daqp's", "failures")


def replan(parameters: Parameters, solver: str, requests: list[Request]) -> tuple[list[float], int]:
    """The milliseconds that this solver takes for each request, and how many of them fail."""
    settings = replace(parameters.settings, solver=solver)
    planner = make_planner(parameters.model, parameters.limits, settings)
    milliseconds = []
    failures = 0
    for request in requests:
        started = time.perf_counter()
        answer = planner.plan(request)
        milliseconds.append(1e3 * (time.perf_counter() - started))
        if isinstance(answer, Failure):
            failures += 1
    return milliseconds, failures


def main() -> None:
    """Print a Markdown table."""
    _print_row(*HEADINGS)
    _print_row(*["---"] * len(HEADINGS))
    others = [solver for solver in qpsolvers.available_solvers if solver != "daqp"]
    for name, tables in CASES.items():
        loop = ClosedLoop(load(SPHERE | tables | {"controller": {"tick": 0.005}}), keep=True)
        loop.run()
        medians = {}
        for solver in ["daqp", *others]:
            times, failures = replan(loop.parameters, solver, loop.planner.requests)
            medians[solver] = np.median(times)
            _print_row(
                name,
                solver,
                f"{medians[solver]:.2f}",
                f"{max(times):.1f}",
                f"{medians[solver] / medians['daqp']:.1f}",
                f"{failures} of {len(times)}",
            )


def _print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
