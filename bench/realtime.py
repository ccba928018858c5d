"""Round trips beside a bare echo, the fastest tick that holds, and power in real time.

python -m bench.realtime [trips | plain | fastest | late | power ...]

Run nothing else meanwhile. `late` takes ten minutes.
"""

import os
import sys
from typing import cast
from unittest.mock import patch

from bench.common import BARGE, SPHERE, TANK, Report, Tables, rhpsc
from rhpsc.compiled import SWITCH
from rhpsc.study.latency import LatencyResult

ESTIMATE: Tables = {"controller": {"excitation": "estimate"}}
SPHERE_ESTIMATING = SPHERE | ESTIMATE | {"sensors": {"velocity": False, "noise": 0.004}}
BARGE_ESTIMATING = BARGE | ESTIMATE | {"sensors": {"velocity": False, "noise": 0.0005}}


def latency(tables: Tables, seconds: float, *options: str) -> LatencyResult:
    """Through the real command."""
    return cast(LatencyResult, rhpsc("latency", tables, f"--seconds={seconds}", *options))


def ratios(result: LatencyResult) -> tuple[float, float, str]:
    """The round trip over the echo's at the median and at p99, and in words with the late ticks."""
    ours = result["round_trip_us"]
    floor = result["echo_us"]
    median = ours["p50"] / floor["p50"]
    p99 = ours["p99"] / floor["p99"]
    times = (
        f"{ours['p50']:.0f} over {floor['p50']:.0f} µs, {ours['p99']:.0f} over {floor['p99']:.0f}"
    )
    late = "{:.2%} late, the echo {:.2%}".format(*late_shares(result))
    return median, p99, f"{median:.2f}, {p99:.2f} ({times}); {late}"


def late_shares(result: LatencyResult) -> tuple[float, float]:
    """Of the daemon's commands, and of the echo's replies."""
    return result["late"] / result["ticks"], result["echo_late"] / result["ticks"]


def trips(report: Report) -> None:
    """The sphere learns the waves for 36 s, so its runs are long enough to track as well."""
    for label, tables, seconds in (
        ("sphere, with a forecast", SPHERE, 30),
        ("sphere, estimating", SPHERE_ESTIMATING, 70),
        ("barge, estimating", BARGE_ESTIMATING, 30),
    ):
        median, p99, measured = ratios(latency(tables, seconds))
        figure = f"ZeroMQ, {label}: median, p99"
        report.row(median <= 1.15 and p99 <= 1.3, figure, measured, "1.15, 1.3")
    for label, tables, seconds in (
        ("sphere", SPHERE_ESTIMATING, 70),
        ("barge", BARGE_ESTIMATING, 30),
    ):
        median, _, measured = ratios(latency(tables, seconds, "--udp"))
        report.row(median <= 1.5, f"UDP, {label}, estimating: median, p99", measured, "1.5")


def plain(report: Report) -> None:
    """With nothing compiled, the plant included."""
    with patch.dict(os.environ, {SWITCH: "0"}):
        result = latency(SPHERE, 30)
    ours, floor = late_shares(result)
    report.note("plain Python, sphere: median, p99", ratios(result)[2])
    measured = f"{ours:.2%}, {floor:.2%}; {len(result['trips'])} trips"
    holds = ours <= floor + 0.01 and not result["trips"]
    report.row(holds, "plain Python, late ticks: daemon, echo", measured, "the echo's + 1%")


def fastest(report: Report) -> None:
    """The probe, the echo and the planner need the same cores, so this is a lower bound."""
    seconds = 10
    for tick, replan in ((1e-3, 0.01), (5e-4, 0.02), (2.5e-4, 0.02), (2e-4, 0.02)):
        keys = {"tick": tick, "replan": replan, "plan_delay": replan / 2}
        result = latency(SPHERE | {"controller": keys}, seconds)
        ours, floor = late_shares(result)
        late_plans = result["late_plans"] * replan / seconds
        report.note(
            f"{1e-3 / tick:g} kHz, replan {1e3 * replan:g} ms",
            f"{ours:.1%} of commands late (echo {floor:.1%}), {late_plans:.1%} of plans",
        )


def late(report: Report) -> None:
    """Rare stalls need a long run."""
    result = latency(SPHERE, 600)
    ours, floor = late_shares(result)
    report.note("sphere, 10 minutes: median, p99", ratios(result)[2])
    figure = "late ticks in 10 minutes: daemon, echo"
    report.row(ours <= floor + 1e-4, figure, f"{ours:.3%}, {floor:.3%}", "the echo's + 0.01%")


def power(report: Report) -> None:
    """At both scales, since a late command matters more to the faster device."""
    for name, tables, run in (
        ("sphere", SPHERE, {"duration": 104, "settle": 24}),
        ("1/25", TANK, {}),
    ):
        lockstep = rhpsc("run", tables | {"run": run | {"clock": "lockstep"}})
        realtime = rhpsc("run", tables | {"run": run | {"clock": "realtime"}})
        share = realtime["mean_power"] / lockstep["mean_power"]
        measured = f"{share:.2%}, with {realtime['late'] / realtime['ticks']:.1%} of commands late"
        report.row(share >= 0.99, f"{name}: power in real time over lockstep", measured, "99%")


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    for part in (trips, plain, fastest, late, power):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(table)
    table.finish()
