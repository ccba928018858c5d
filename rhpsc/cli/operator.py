"""rhpsc status, arm, disarm, reset and trigger."""

import math
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import cast

from rhpsc.cli.output import print_json, printable
from rhpsc.core.signals import describe, describe_end
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon
from rhpsc.wire.replies import PlannerStatus, Status

Lines = Iterator[tuple[str, str]]  # each with its label


def operate(arguments: Namespace) -> None:
    """Give the order, and show the status that follows."""
    with closing(Link(arguments.endpoint or arguments.connect, arguments.keys)) as link:
        status = ask_daemon(link, arguments.command)
    if arguments.json:
        print_json({**status})
        return
    for part in (_state, _test, _signal, _motion, _health, _trips):
        for label, text in part(status):
            print(f"{label:<10} {printable(text)}")


def _state(status: Status) -> Lines:
    state = "idle: no plant is connected" if status["state"] == "idle" else status["state"]
    if seconds := status.get("samples_stopped"):
        state = f"NO SAMPLES for {seconds:.1f} s, so the rig is on its own"
    elif status["problem"]:
        state += f" ({status['problem']})"
    yield "state", state
    if tests := status.get("commissioning"):
        yield "tests", f"commissioning is {tests['progress']:.0%} done: {tests['stage']}"

    armed = "yes" if status["armed"] else "no"
    if status["watch_only"]:
        armed = "watch-only"
    if status["latched"]:
        armed += "; LATCHED until rhpsc reset"
    yield "armed", armed


def _test(status: Status) -> Lines:
    if changes := status.get("changes"):
        yield "changes", " ".join(changes)
    if status.get("changing"):
        yield "changes", "another is being prepared"
    if test := status.get("test"):
        waits = " for the trigger" if test["state"] == "waiting" and test["on_trigger"] else ""
        yield "test", f"{test['name']}: {test['state']}{waits}, after {test['seconds']:.1f} s"
    if function := status.get("function"):
        counts = f"{function['late']} late, {function['restarts']} restarts"
        yield "function", f"{function['name']}: {counts}"


def _signal(status: Status) -> Lines:
    if not (signal := status.get("signal")):
        return
    yield "signal", describe(signal["settings"])
    if signal["on"]:
        start, end = signal["window"]
        yield "", f"playing; the test is from t = {start:.3f} to {end:.3f} s"
    else:
        yield "", describe_end(signal["reason"], signal["limited"])


def _motion(status: Status) -> Lines:
    if status["state"] == "idle":
        return
    if status["position"] and status["force"]:
        yield "time", f"{status['time']:.3f} s"
        ptos = zip(status["ptos"], status["position"], status["force"], strict=True)
        for name, position, force in ptos:
            yield name, f"position {position:+.4g}, force {force:+.4g}"
    readings = []
    for name, reading in status["reading"].items():
        readings.append(f"{name} {math.nan if reading is None else reading:+.4g}")
    if readings:
        yield "as sent", ", ".join(readings)


def _health(status: Status) -> Lines:
    if seconds := status.get("samples_stopped"):
        yield "WARNING", f"samples stopped {seconds:.1f} s ago, and the plant has not said bye"
    if reason := status.get("plan_failure"):
        yield "WARNING", f"every plan of this run has failed: {reason}"
    if names := status["overtravel"]:
        yield "WARNING", f"{', '.join(names)} went far past a position limit in this run"
    for notice in status.get("notices", []):
        yield "WARNING", f"t = {notice['time']:.3f} s: {notice['reason']}"
    for drift in status.get("drift", []):
        yield "DRIFT", f"t = {drift['time']:.3f} s: {drift['reason']}"
    if status.get("testing"):
        yield "testing", "a small test force is measuring the rig's sign and delay"
    yield "samples", ", ".join(f"{count} {what}" for what, count in status["samples"].items())
    if planner := status["planner"]:
        yield "plans", _plans(planner)
    if quality := cast(Mapping[str, float], status.get("quality")):
        shares = [f"{key.replace('_', ' ')} {share:.0%}" for key, share in quality.items()]
        yield "waves", ", ".join(shares)
    if recording := status["recording"]:
        stopped = f": STOPPED, {recording['error']}" if recording["error"] else ""
        yield "recording", recording["file"] + stopped


def _plans(planner: PlannerStatus) -> str:
    text = (
        f"{planner['late']} late, {planner['failed']} failed, {planner['restarts']} restarts, "
        f"{planner['overruns']} over a limit"
    )
    if times := planner["plan_us"]:
        text += f"; p99 {times['p99'] / 1000:.1f} ms"
    return text


def _trips(status: Status) -> Lines:
    yield "trips", str(status["trip_count"])
    for trip in status["trips"]:
        yield "", f"{trip['wall_time']}  t = {trip['time']:.3f} s  {trip['reason']}"
