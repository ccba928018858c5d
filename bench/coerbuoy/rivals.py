"""A damper and a PI, tuned in hindsight on each nominal record of the benchmark's own simulator."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from bench.coerbuoy.cases import Case
from bench.coerbuoy.environment import Simulator
from rhpsc.numerics import Real

STORED = Path(__file__).with_name("rivals.json")
FORCE_LIMIT = 260e3  # N. Asked to drive above 267 kN, the generator brakes
DAMPER_RANGE = (3e4, 1.5e6)  # N s/m
# The PI's search sets out from the spring that tunes a body of about this inertia and stiffness.
INERTIA = 240e3
STIFFNESS = 270e3
SPRING_UNIT = 1e5
MOST_RUNS = 26


def pi_job(case: Case, gains: list[float]) -> dict[str, Any]:
    """gains: b and k in u = −b v − k x."""
    return case.job() | {"gains": gains, "force_range": [-FORCE_LIMIT, FORCE_LIMIT]}


def tune(case: Case) -> dict[str, list[float]]:
    """The gains of each. Neither must keep the stroke, though it earns nothing beyond it."""
    with Simulator() as simulator:

        def loss(gains: list[float]) -> float:
            return -float(simulator.run(pi_job(case, gains))["power"])

        def gains_at(point: Real) -> list[float]:
            return [round(math.exp(point[0]), -2), round(SPRING_UNIT * point[1], -2)]

        damper = minimize_scalar(
            lambda log_gain: loss(gains_at(np.array([log_gain, 0.0]))),
            bounds=np.log(DAMPER_RANGE),
            options={"xatol": 0.2},
        )
        tuning = INERTIA * (math.tau / case.period) ** 2 - STIFFNESS
        start = np.array([math.log(6e4 * case.height), 0.8 * tuning / SPRING_UNIT])
        pi = minimize(
            lambda point: loss(gains_at(point)),
            start,
            method="Nelder-Mead",
            options={"initial_simplex": start + 0.5 * np.eye(3, 2), "maxfev": MOST_RUNS},
        )
    best_damper = gains_at(np.array([damper.x, 0.0]))
    return {"damper": best_damper, "pi": gains_at(pi.x) if pi.fun < damper.fun else best_damper}


def stored_gains() -> list[dict[str, list[float]]]:
    """For each nominal case, as `python -m bench.coerbuoy tune` last found them."""
    gains: list[dict[str, list[float]]] = json.loads(STORED.read_text())
    return gains
