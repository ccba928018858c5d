"""Time per plan and failures of each installed QP solver, on the same requests."""

import time
from dataclasses import replace

import numpy as np
import qpsolvers

from bench.common import SPHERE, Tables, load
from rhpsc.core.plan import Failure
from rhpsc.plan.planners import make_planner
from rhpsc.study.closed_loop import ClosedLoop

CASES: dict[str, Tables] = {
    "2 m, 1 MN": {},
    "0.1 m, 0.1 m/s": {"limits": {"position": 0.1, "velocity": 0.1}},
    "storm": {"limits": {"position": 2.0, "force": 6e5}, "sea": {"hs": 8.0, "tp": 7.0}},
}


def main() -> None:
    print(
        "| case | solver | median ms | worst ms | median over daqp's | failures |\n"
        + "|---" * 6
        + "|"
    )
    for name, tables in CASES.items():
        scenario = load(SPHERE | tables | {"controller": {"tick": 0.005}})
        loop, medians = ClosedLoop(scenario, keep=True), []
        loop.run()
        parameters, requests = loop.parameters, loop.planner.requests
        for solver in sorted(qpsolvers.available_solvers, key=lambda solver: solver != "daqp"):
            planner = make_planner(
                parameters.model, parameters.limits, replace(parameters.settings, solver=solver)
            )
            times, failures = [], 0
            for request in requests:
                started = time.perf_counter()
                failures += isinstance(planner.plan(request), Failure)
                times.append(1000 * (time.perf_counter() - started))
            medians.append(np.median(times))
            print(
                f"| {name} | {solver} | {medians[-1]:.1f} | {max(times):.1f} | "
                f"{medians[-1] / medians[0]:.1f} | {failures} of {len(times)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
