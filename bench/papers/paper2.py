"""The receding-horizon study of the hinge-barge, figures 2 to 5.

Both of its costs on the reduced model, passive control and dampers, in closed loop.
"""

import math
from pathlib import Path

import numpy as np

from bench.common import BARGE, Tables, in_process, load, optimum
from bench.papers.table import print_headings, print_row
from rhpsc.offline.damper import best_damper
from rhpsc.report.plots import draw_bars, figure

OMEGA = (3.14, 4.0, 4.9, 5.8, 6.7, 7.54)
FREE: Tables = BARGE | {"limits": {}, "controller": {"model": "reduced", "tick": 0.001}}
PASSIVE: Tables = {"pto": {"kind": "passive"}}


def with_keys(tables: Tables, **keys: str) -> Tables:
    """The same scenario, with these added to [controller]."""
    return tables | {"controller": tables["controller"] | keys}


def powers(tables: Tables) -> dict[str, float]:
    """The mean power in W of each way to control this scenario, by its label."""
    on_hrcf = with_keys(tables, basis="hrcf", cost="convex") | PASSIVE
    return {
        "bound": optimum(tables),
        "active, PTO energy": in_process(tables)["mean_power"],
        "active, convex cost": in_process(with_keys(tables, cost="convex"))["mean_power"],
        "passive, offline": optimum(tables | PASSIVE),
        "passive, live": in_process(tables | PASSIVE)["mean_power"],
        "passive, on HRCF functions": in_process(on_hrcf)["mean_power"],
        "best dampers": damper_power(tables),
    }


def damper_power(tables: Tables) -> float:
    """The best dampers' mean power, in W."""
    case = load(tables)
    return best_damper(case.device, case.require_trial(), case.limits.force).outcome.mean_power


def regular(omega: float) -> Tables:
    """The sea and run tables for a 2 cm wave of this frequency."""
    sea = {"kind": "regular", "amplitude": 0.02, "period": 2 * math.pi / omega}
    return {"sea": sea, "run": {"duration": 20.0, "settle": 12.0}}


def reproduce(path: Path) -> None:
    """Print the table, and save the plots at `path`."""
    in_regular = [powers(FREE | regular(omega)) for omega in OMEGA]
    in_irregular = powers(FREE)
    bound = np.array([point["bound"] for point in in_regular])
    print_headings("", "regular, of the bound", "JONSWAP")
    with figure(path, True, 1, 2, "Paper 2", size=(11, 4)) as grid:
        curve_axes, bar_axes = grid[0]
        for name, power in in_irregular.items():
            curve = np.array([point[name] for point in in_regular])
            curve_axes.plot(OMEGA, curve, ".-")
            shares = curve / bound
            print_row(name, f"{shares.min():.1%} to {shares.max():.1%}", f"{power:.2f} W")
        curve_axes.set(xlabel="rad/s", ylabel="W", title="regular, 2 cm; coloured as the bars")
        draw_bars(bar_axes, list(in_irregular), list(in_irregular.values()), "W")
        bar_axes.set_title("JONSWAP, Hs 0.15 m, Tp 1.1 s")
