"""Latency beside a bare echo, and power in real time beside lockstep.

python -m bench.realtime [SECONDS] [options of rhpsc latency]
"""

import sys
from typing import Any

from bench.common import BARGE, SPHERE, TANK, Report, rhpsc


def round_trip(report: Report, name: str, result: dict[str, Any]) -> None:
    for key, most in (("p50", 1.5), ("p99", 2.0)):
        ours, floor = result["round_trip_us"][key], result["echo_us"][key]
        measured = f"{ours / floor:.2f} ({ours:.0f} µs, {floor:.0f} µs)"
        report.row(
            ours <= most * floor, f"{name}: round trip over echo, {key}", measured, f"{most}"
        )


def main() -> None:
    seconds, *options = sys.argv[1:] or ["600"]
    report = Report("figure", "measured", "required")
    barge = rhpsc("latency", BARGE, "--seconds", "30", *options)
    round_trip(report, "barge", barge)
    share = barge["plan_us"]["p99"] / 110_000
    report.row(share < 0.25, "barge: p99 plan time over the replan period", f"{share:.3f}", "0.25")
    result = rhpsc("latency", SPHERE, "--seconds", seconds, *options)
    round_trip(report, "sphere", result)
    ours, floor = (result[key] / result["ticks"] for key in ("late", "echo_late"))
    report.row(
        ours <= floor + 1e-4,
        f"late ticks in {seconds} s: daemon, echo",
        f"{ours:.3%}, {floor:.3%}",
        "the echo's + 0.01%",
    )
    for name, tables, run in (
        ("sphere", SPHERE, {"duration": 104, "settle": 24}),
        ("1/25", TANK, {}),
    ):
        lockstep, realtime = (
            rhpsc("run", tables | {"run": run | {"clock": clock}})
            for clock in ("lockstep", "realtime")
        )
        share = realtime["mean_power"] / lockstep["mean_power"]
        late = realtime["late"] / realtime["ticks"]
        report.row(
            share >= 0.99,
            f"{name}: power in real time over lockstep",
            f"{share:.2%}, with {late:.1%} of commands late",
            "99%",
        )
    report.finish()


if __name__ == "__main__":
    main()
