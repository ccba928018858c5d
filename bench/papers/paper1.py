"""Figures 3 to 5: power and plan time of HRCF and MPC. In one process, at a 10 ms tick."""

from pathlib import Path

import numpy as np

from bench.common import SPHERE, Tables, in_process, optimum
from rhpsc.report.plots import figure

CONTROLLERS: dict[str, Tables] = {
    "HRCF, order 20": {},
    "HRCF, order 10": {"order": 10},
    "MPC": {"kind": "mpc"},
    "MPC, Prony": {"kind": "mpc", "radiation": "prony"},
}
REGULAR = [{"kind": "regular", "amplitude": 1.0, "period": t} for t in range(5, 16)]
STUDIES: dict[str, tuple[Tables, list[Tables]]] = {
    "regular, no limits": ({}, REGULAR),
    "regular, ±0.1 m and ±0.1 m/s": ({"position": 0.1, "velocity": 0.1}, REGULAR),
    "Pierson-Moskowitz, no limits": (
        {},
        [{"kind": "pierson-moskowitz", "hs": 2.5, "tp": t} for t in (6, 8, 10, 12, 15)],
    ),
}


def reproduce(path: Path) -> None:
    print(
        "| study | controller | of the optimum | of the bound | median plan |\n" + "|---" * 5 + "|"
    )
    with figure(path, True, 2, 3, "Paper 1") as grid:
        for (top, bottom), (study, (limits, seas)) in zip(grid.T, STUDIES.items(), strict=True):
            periods = [sea.get("period", sea.get("tp")) for sea in seas]
            cases = [SPHERE | {"limits": limits, "sea": sea} for sea in seas]
            best = [optimum(case) for case in cases]
            bound = [optimum(case | {"limits": {}}) for case in cases]
            for name, keys in CONTROLLERS.items():
                runs = [in_process(case | {"controller": keys | {"tick": 0.01}}) for case in cases]
                power = np.array([run["mean_power"] for run in runs])
                times = [1000 * np.median(run["plan_seconds"]) for run in runs]
                top.plot(periods, 100 * power / bound, ".-", label=name)
                bottom.plot(periods, times, ".-")
                spans = [f"{min(power / x):.1%} to {max(power / x):.1%}" for x in (best, bound)]
                print(f"| {study} | {name} | {' | '.join(spans)} | {np.median(times):.2f} ms |")
            top.set(title=study, ylabel="% of the unlimited bound")
            bottom.set(xlabel="period (s)", ylabel="median plan (ms)", ylim=0)
        grid[0, 1].legend()
