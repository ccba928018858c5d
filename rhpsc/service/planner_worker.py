"""The planner's process: a set-up comes in, then requests; plans go out."""

import time
from contextlib import suppress

import numpy as np

from rhpsc.core.plan import Failure
from rhpsc.plan.planners import make_planner
from rhpsc.process.children import die_with_parent
from rhpsc.process.pipe import Pipe


def serve_plans(daemon: Pipe) -> None:
    parameters = daemon.receive()
    try:
        planner = make_planner(parameters.model, parameters.limits, parameters.settings)
    except np.linalg.LinAlgError:
        daemon.send(Failure("its cost is not convex; lower controller.order or raise smoothing"))
        return
    daemon.send("ready")
    while True:
        answer = planner.plan(daemon.receive())
        daemon.send((answer, time.monotonic()))


if __name__ == "__main__":
    die_with_parent()
    with suppress(EOFError), np.errstate(all="ignore"):
        serve_plans(Pipe.to_parent())
