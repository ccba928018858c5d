"""Genest and Ringwood's figures 3 to 5: the power and plan time of HRCF and MPC on a sphere.

The runs are in one process, at a 10 ms tick.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bench.common import SPHERE, Tables, in_process, optimum
from bench.papers.table import print_headings, print_row
from rhpsc.numerics import Real
from rhpsc.report.plots import figure


@dataclass(frozen=True)
class Study:
    """One column of the figure."""

    name: str
    limits: Tables
    periods: tuple[int, ...]
    regular: bool

    def case(self, period: int) -> Tables:
        """The scenario for one wave period, or peak period."""
        if self.regular:
            sea = {"kind": "regular", "amplitude": 1.0, "period": period}
        else:
            sea = {"kind": "pierson-moskowitz", "hs": 2.5, "tp": period}
        return SPHERE | {"limits": self.limits, "sea": sea}


TICK = 0.01
CONTROLLERS: dict[str, Tables] = {
    "HRCF, order 20": {},
    "HRCF, order 10": {"order": 10},
    "MPC": {"kind": "mpc"},
    "MPC, Prony": {"kind": "mpc", "radiation": "prony"},
}
WAVE_PERIODS = tuple(range(5, 16))
TIGHT_LIMITS = {"position": 0.1, "velocity": 0.1}
STUDIES = (
    Study("regular, no limits", {}, WAVE_PERIODS, regular=True),
    Study("regular, ±0.1 m and ±0.1 m/s", TIGHT_LIMITS, WAVE_PERIODS, regular=True),
    Study("Pierson-Moskowitz, no limits", {}, (6, 8, 10, 12, 15), regular=False),
)


def reproduce(path: Path) -> None:
    """Print the table, and save the plots at `path`."""
    print_headings("study", "controller", "of the optimum", "of the bound", "median plan")
    with figure(path, True, 2, 3, "Paper 1") as grid:
        for study, (power_axes, time_axes) in zip(STUDIES, grid.T, strict=True):
            _run_study(study, power_axes, time_axes)
        grid[0, 1].legend()


def _run_study(study: Study, power_axes: Axes, time_axes: Axes) -> None:
    cases = [study.case(period) for period in study.periods]
    best = np.array([optimum(case) for case in cases])
    bound = np.array([optimum(case | {"limits": {}}) for case in cases])
    for name, keys in CONTROLLERS.items():
        controller = {"controller": keys | {"tick": TICK}}
        runs = [in_process(case | controller) for case in cases]
        power = np.array([run["mean_power"] for run in runs])
        milliseconds = [1000 * np.median(run["plan_seconds"]) for run in runs]
        power_axes.plot(study.periods, 100 * power / bound, ".-", label=name)
        time_axes.plot(study.periods, milliseconds, ".-")
        plan_time = f"{np.median(milliseconds):.2f} ms"
        print_row(study.name, name, _span(power / best), _span(power / bound), plan_time)
    power_axes.set(title=study.name, ylabel="% of the unlimited bound")
    time_axes.set(xlabel="period (s)", ylabel="median plan (ms)", ylim=0)


def _span(shares: Real) -> str:
    return f"{shares.min():.1%} to {shares.max():.1%}"
