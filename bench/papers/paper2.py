"""Figures 2 to 5: both costs on the reduced barge, passive control and dampers, in closed loop."""

import math
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from bench.common import BARGE, Tables, in_process, load, optimum
from rhpsc.model.statespace import StateSpace
from rhpsc.offline.damper import best_damper
from rhpsc.plan.cost import Cost
from rhpsc.plan.response import PtoSignals
from rhpsc.report.plots import draw_bars, figure

OMEGA = (3.14, 4.0, 4.9, 5.8, 6.7, 7.54)
FREE: Tables = BARGE | {"limits": {}, "controller": {"model": "reduced", "tick": 0.002}}


class ExcitationLessDissipation(Cost):
    """The paper's convex cost: what the PTOs take, plus the energy left in the body at the end."""

    def __init__(self, model: StateSpace, effects: PtoSignals, *rest: Any) -> None:
        super().__init__(model, effects, *rest)
        m, inertia = len(model.ptos), model.pto_inertia
        stiffness = -inertia @ model.a[m : 2 * m, :m]
        self.slopes.position[-1] -= stiffness @ effects.position[-1]
        self.slopes.velocity[-1] -= inertia @ effects.velocity[-1]
        hessian = self.gradient(effects)
        self.hessian = (hessian + hessian.T) / 2


def powers(tables: Tables) -> dict[str, float]:
    passive, case = tables | {"pto": {"kind": "passive"}}, load(tables)
    with patch("rhpsc.plan.condensed.Cost", ExcitationLessDissipation):
        convex = in_process(tables)["mean_power"]
    return {
        "bound": optimum(tables),
        "active, PTO energy": in_process(tables)["mean_power"],
        "active, convex cost": convex,
        "passive, offline": optimum(passive),
        "passive, live": in_process(passive)["mean_power"],
        "best dampers": best_damper(
            case.device, case.require_trial(), case.limits.force
        ).outcome.mean_power,
    }


def regular(omega: float) -> Tables:
    sea = {"kind": "regular", "amplitude": 0.02, "period": 2 * math.pi / omega}
    return {"sea": sea, "run": {"duration": 20.0, "settle": 12.0}}


def reproduce(path: Path) -> None:
    curves, irregular = [powers(FREE | regular(omega)) for omega in OMEGA], powers(FREE)
    print("| | regular, of the bound | JONSWAP |\n|---|---|---|")
    with figure(path, True, 1, 2, "Paper 2", size=(11, 4)) as ((left, right),):
        for name, power in irregular.items():
            left.plot(OMEGA, [point[name] for point in curves], ".-")
            shares = np.array([point[name] / point["bound"] for point in curves])
            print(f"| {name} | {shares.min():.1%} to {shares.max():.1%} | {power:.2f} W |")
        left.set(xlabel="rad/s", ylabel="W", title="regular, 2 cm; coloured as the bars")
        draw_bars(right, list(irregular), list(irregular.values()), "W")
        right.set_title("JONSWAP, Hs 0.15 m, Tp 1.1 s")
