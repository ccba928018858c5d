"""Figures 2 to 7: the barge's offline optimum against frequency, weighting and horizon."""

from pathlib import Path

import numpy as np

from bench.common import BARGE, Tables, load, optimum
from bench.papers.paper2 import regular
from rhpsc.offline.damper import best_damper
from rhpsc.report.plots import figure

OMEGA = np.linspace(3.14, 7.54, 12)
WEIGHTS = np.geomspace(1e-4, 10, 11)
HORIZONS = (5, 10, 15, 20, 30, 40)
SEA: Tables = BARGE | {"limits": {}, "sea": BARGE["sea"] | {"tp": 1.276}}
NAMES = ("active", "passive", "best dampers")


def three(tables: Tables) -> list[float]:
    case = load(tables)
    damper = best_damper(case.device, case.require_trial(), case.limits.force).outcome.mean_power
    return [optimum(tables), optimum(tables | {"pto": {"kind": "passive"}}), damper]


def over(seconds: float) -> Tables:
    return SEA | {"run": {"duration": 6.0 + seconds, "settle": 6.0}}


def reproduce(path: Path) -> None:
    band = np.array([three(SEA | regular(omega)) for omega in OMEGA])
    horizons = np.array([three(over(seconds)) for seconds in HORIZONS])
    weighted = np.array(
        [[optimum(over(20) | {"pto": {"kind": k}}, r) for k in NAMES[:2]] for r in WEIGHTS]
    )
    print("| rad/s | active / dampers | passive / dampers | in order |\n|---|---|---|---|")
    for omega, (active, passive, damper) in zip(OMEGA, band, strict=True):
        ordered = "yes" if damper <= passive <= active else "NO"
        print(f"| {omega:.2f} | {active / damper:.2f} | {passive / damper:.2f} | {ordered} |")
    for seconds, row in zip(HORIZONS, horizons, strict=True):
        print(
            f"horizon {seconds} s: "
            + ", ".join(f"{n} {p:.2f} W" for n, p in zip(NAMES, row, strict=True))
        )
    for r, (active, passive) in zip(WEIGHTS[::2], weighted[::2], strict=True):
        print(f"r = {r:g}: active {active:.3f} W, passive {passive:.3f} W")
    with figure(path, True, 2, 2, "Paper 3", size=(10, 7)) as ((waves, weight), (eigen, horizon)):
        waves.plot(OMEGA, band, ".-", label=NAMES)
        waves.set(xlabel="rad/s", ylabel="W", title="regular, 2 cm")
        waves.legend()
        weight.semilogx(WEIGHTS, weighted, ".-")
        weight.set(xlabel="r", ylabel="W", title="JONSWAP, 20 s")
        eigen.loglog(
            WEIGHTS, [-np.linalg.eigvalsh([[0, 0.5], [0.5, r]])[0] for r in WEIGHTS], "k.-"
        )
        eigen.set(xlabel="r", ylabel="minus the least eigenvalue", title="H is never semidefinite")
        horizon.plot(HORIZONS, horizons, ".-")
        horizon.set(xlabel="horizon (s)", ylabel="W", title="JONSWAP", ylim=0)
