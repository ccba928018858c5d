"""With no forecast: the power in the first 15 periods, and in the competition's seas."""

import math

import numpy as np

from bench.common import BARGE, SPHERE, TANK, Report, Tables, load
from bench.estimate import SEEDS, case, controlled
from rhpsc.study.baselines import hindsight_pi
from rhpsc.study.closed_loop import ClosedLoop

PERIODS = 15  # of the device
LEAST_SHARE = 0.7
DEVICES = {"sphere": (SPHERE, 0.02), "tank cylinder": (TANK, 0.004), "barge": (BARGE, 0.004)}
WAVESTAR_TICK = 0.004


def first_power(tables: Tables) -> float:
    """In W, from rest. The sea ramps in over its first four peak periods."""
    period = math.tau / load(tables).device.natural_omega
    run = {"duration": PERIODS * period, "settle": 0.0}
    sea = tables["sea"] | {"ramp": 4 * tables["sea"]["tp"]}
    return ClosedLoop(load(tables | {"run": run, "sea": sea})).run()["electrical_power"]


def main() -> None:
    """Five seeds for each device, and then each of Wavestar's seas."""
    report = Report("case", "measured")
    for name, (base, tick) in DEVICES.items():
        runs = [case(seed, tick, base) for seed in SEEDS]
        perfect = [first_power(controlled(tables, excitation="forecast")) for tables in runs]
        shares = np.divide([first_power(tables) for tables in runs], perfect)
        words = f"{shares.mean():.0%} of a perfect forecast's, from {shares.min():.0%}"
        report.row(shares.mean() >= LEAST_SHARE, f"{name}, the first {PERIODS} periods", words)

    for state in range(1, 7):
        scenario = load(
            {
                "device": {"preset": "wavestar"},
                "sea": {"kind": "wecccomp", "state": state},
                "controller": {"tick": WAVESTAR_TICK, "excitation": "estimate"},
                "sensors": {"measured": "ptos", "velocity": False},
            }
        )
        run = ClosedLoop(scenario).run()
        power = run["electrical_power"]
        report.note(
            f"Wavestar, sea {state}",
            f"{1e3 * power:.1f} mW, score {run['competition_score']:.4f}, "
            f"{power / hindsight_pi(scenario).power:.2f} times the PI, {len(run['trips'])} trips",
        )
    report.finish()


if __name__ == "__main__":
    main()
