"""Paparella and Ringwood's figures 2 to 7: the hinge-barge's offline optimum.

It is plotted against the wave frequency, the weight r on the squared force, and the horizon.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from bench.common import BARGE, Tables, optimum
from bench.papers.paper2 import PASSIVE, damper_power, regular
from bench.papers.table import print_headings, print_row
from rhpsc.report.plots import figure

OMEGA = np.linspace(3.14, 7.54, 12)
WEIGHTS = np.geomspace(1e-4, 10, 11)
HORIZONS = (5, 10, 15, 20, 30, 40)
SETTLE = 6.0
SEA: Tables = BARGE | {"limits": {}, "sea": BARGE["sea"] | {"tp": 1.276}}
LABELS = ("active", "passive", "best dampers")


class Powers(NamedTuple):
    """The most that each kind of control makes, in W."""

    active: float
    passive: float
    dampers: float


def reproduce(path: Path) -> None:
    """Print the tables, and save the plots at `path`."""
    with figure(path, True, 2, 2, "Paper 3", size=(10, 7)) as grid:
        _against_frequency(grid[0, 0])
        _against_horizon(grid[1, 1])
        _against_weight(grid[0, 1])
        _least_eigenvalue(grid[1, 0])


def _powers(tables: Tables) -> Powers:
    return Powers(optimum(tables), optimum(tables | PASSIVE), damper_power(tables))


def _irregular(horizon: float) -> Tables:
    return SEA | {"run": {"duration": SETTLE + horizon, "settle": SETTLE}}


def _against_frequency(axes: Axes) -> None:
    rows = [_powers(SEA | regular(omega)) for omega in OMEGA]
    print_headings("rad/s", "active / dampers", "passive / dampers", "in order")
    for omega, row in zip(OMEGA, rows, strict=True):
        print_row(
            f"{omega:.2f}",
            f"{row.active / row.dampers:.2f}",
            f"{row.passive / row.dampers:.2f}",
            "yes" if row.dampers <= row.passive <= row.active else "NO",
        )
    axes.plot(OMEGA, rows, ".-", label=LABELS)
    axes.set(xlabel="rad/s", ylabel="W", title="regular, 2 cm")
    axes.legend()


def _against_horizon(axes: Axes) -> None:
    rows = [_powers(_irregular(horizon)) for horizon in HORIZONS]
    for horizon, row in zip(HORIZONS, rows, strict=True):
        figures = [f"{label} {power:.2f} W" for label, power in zip(LABELS, row, strict=True)]
        print(f"horizon {horizon} s: {', '.join(figures)}")
    axes.plot(HORIZONS, rows, ".-")
    axes.set(xlabel="horizon (s)", ylabel="W", title="JONSWAP", ylim=0)


def _against_weight(axes: Axes) -> None:
    tables = _irregular(20)
    active = [optimum(tables, weight) for weight in WEIGHTS]
    passive = [optimum(tables | PASSIVE, weight) for weight in WEIGHTS]
    for row in range(0, len(WEIGHTS), 2):
        print(f"r = {WEIGHTS[row]:g}: active {active[row]:.3f} W, passive {passive[row]:.3f} W")
    axes.semilogx(WEIGHTS, np.column_stack([active, passive]), ".-")
    axes.set(xlabel="r", ylabel="W", title="JONSWAP, 20 s")


def _least_eigenvalue(axes: Axes) -> None:
    """The Hessian of u v + r u², in v and u, has a negative eigenvalue whatever r is."""
    least = np.array([np.linalg.eigvalsh([[0, 0.5], [0.5, weight]])[0] for weight in WEIGHTS])
    axes.loglog(WEIGHTS, -least, "k.-")
    axes.set(xlabel="r", ylabel="minus the least eigenvalue", title="H is never semidefinite")
