"""rhpsc status, arm, disarm, reset and trigger."""

import math
from argparse import Namespace
from contextlib import closing
from typing import Any

from rhpsc.cli.output import print_json
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon


def operate(arguments: Namespace) -> None:
    with closing(Link(arguments.endpoint or arguments.connect, arguments.keys)) as link:
        status = ask_daemon(link, arguments.command)
    if arguments.json:
        print_json(status)
        return
    for label, text in _lines(status):
        print(f"{label:<10} {text}")


def _lines(status: dict[str, Any]) -> list[tuple[str, str]]:
    state = "idle: no plant is connected" if status["state"] == "idle" else status["state"]
    arming = "watch-only" if status["watch_only"] else "yes" if status["armed"] else "no"
    lines = [
        ("state", state + (f" ({status['problem']})" if status["problem"] else "")),
        ("armed", arming + ("; LATCHED until rhpsc reset" if status["latched"] else "")),
    ]
    if status["state"] != "idle" and status["position"]:
        lines.append(("time", f"{status['time']:.3f} s"))
        for name, position, force in zip(
            status["ptos"], status["position"], status["force"], strict=True
        ):
            lines.append((name, f"position {position:+.4g}, force {force:+.4g}"))
    if status["state"] != "idle" and (reading := status["reading"]):
        lines.append(
            (
                "as sent",
                ", ".join(
                    f"{name} {math.nan if x is None else x:+.4g}" for name, x in reading.items()
                ),
            )
        )
    if names := status["overtravel"]:
        lines.append(("WARNING", f"{', '.join(names)} went far past a position limit in this run"))
    lines.append(("samples", ", ".join(f"{n} {what}" for what, n in status["samples"].items())))
    if planner := status["planner"]:
        counts = ", ".join(f"{planner[key]} {key}" for key in ("late", "failed", "restarts"))
        speed = f"; p99 {planner['plan_us']['p99'] / 1000:.1f} ms" if planner["plan_us"] else ""
        lines.append(("plans", f"{counts}, {planner['overruns']} over a limit{speed}"))
    if quality := status.get("quality"):
        lines.append(
            ("waves", ", ".join(f"{k.replace('_', ' ')} {v:.0%}" for k, v in quality.items()))
        )
    if recording := status["recording"]:
        stopped = f": STOPPED, {recording['error']}" if recording["error"] else ""
        lines.append(("recording", recording["file"] + stopped))
    lines.append(("trips", str(status["trip_count"])))
    lines += [
        ("", f"{trip['wall_time']}  t = {trip['time']:.3f} s  {trip['reason']}")
        for trip in status["trips"]
    ]
    return lines
