"""The measuring half of `rhpsc latency`: a paced plant that times the daemon and a bare echo.

Each sample goes to the daemon on the tick and to the echo half a tick later, so both meet
the same machine at the same pace. Sends follow a schedule fixed in advance and never wait
for a reply, and each time runs from the scheduled instant to the first reply for that sample
or a newer one. A stall therefore counts against every tick that it delayed: there is no
coordinated omission.
"""

import gc
import json
import select
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from plant_sim.plant import Plant
from rhpsc.cli.common import run_command
from rhpsc.cli.progress import Progress
from rhpsc.client import Command
from rhpsc.errors import RunError
from rhpsc.numerics import Real
from rhpsc.report.units import microseconds
from rhpsc.scenario.load import load_scenario
from rhpsc.wire.link import Link
from rhpsc.wire.messages import PROTOCOL
from rhpsc.wire.operator import ask_daemon

WARM_UP = 0.5
EARLY = 150e-6  # sleeps end this much early, to absorb the timer's own lateness
BIN_EDGES_US = (0, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000, 20_000)


class Target:
    """One server, and when each sample was answered."""

    def __init__(self, link: Link, ticks: int) -> None:
        self.link = link
        self.answered_at = np.full(ticks, np.nan)
        self.answered = 0
        self.newest: dict[str, Any] | None = None

    def collect(self) -> None:
        while (reply := self.link.receive()) is not None:
            if reply["type"] in ("command", "sample") and reply["seq"] >= self.answered:
                self.answered_at[self.answered : reply["seq"] + 1] = time.monotonic()
                self.answered, self.newest = reply["seq"] + 1, reply


def _listen_until(deadline: float, targets: list[Target], spin: bool = False) -> None:
    links = [target.link for target in targets]
    while True:
        for target in targets:
            target.collect()
        left = deadline - time.monotonic()
        if left <= 0:
            return
        if not spin:
            select.select(links, (), (), left)


def _greet(daemon: Link, echo: Link, plant: Plant) -> dict[str, Any]:
    hello = {"type": "hello", "protocol": PROTOCOL, "dt": plant.tick, "clock": "realtime"}
    give_up = time.monotonic() + 10
    for link in (echo, daemon):
        while not link.send(hello | {"measured": plant.sensors.measured}):
            if time.monotonic() > give_up:
                break
            time.sleep(0.01)
        if (welcome := link.receive(give_up)) is None:
            raise RunError(f"no answer from {link.endpoint}")
    return welcome or {}


def measure(plant: Plant, daemon: Link, echo: Link, seconds: float) -> dict[str, Any]:
    welcome, tick, progress = _greet(daemon, echo, plant), plant.tick, Progress()
    skipped = round(WARM_UP / tick)
    ticks = skipped + max(round(seconds / tick), 1)
    targets, jitter = [Target(daemon, ticks), Target(echo, ticks)], np.zeros(ticks)
    gc.disable()
    start = time.monotonic() + 0.05
    for k in range(ticks):
        due = start + k * tick
        _listen_until(due - EARLY, targets)
        if k:
            reply, age = targets[0].newest, k - targets[0].answered
            plant.advance((reply and Command(reply["force"], reply["state"], age)) or None)
        frames = _frames(plant, k, welcome, daemon)
        _listen_until(due, targets, spin=True)
        jitter[k] = time.monotonic() - due
        for frame in frames:
            daemon.send(frame)
        _listen_until(due + tick / 2 - EARLY, targets)
        _listen_until(due + tick / 2, targets, spin=True)
        for frame in frames:
            echo.send(frame)
        if k % 256 == 0:
            progress.show(k * tick, ticks * tick)
    progress.finish()
    give_up = time.monotonic() + 5
    while any(target.answered < ticks for target in targets):
        if time.monotonic() > give_up:
            raise RunError("the daemon or the echo stopped answering")
        _listen_until(time.monotonic() + 0.01, targets)
    schedule = start + tick * np.arange(ticks)
    round_trip = (targets[0].answered_at - schedule)[skipped:]
    floor = (targets[1].answered_at - schedule - tick / 2)[skipped:]
    return _report(round_trip, floor, jitter[skipped:], tick, {**ask_daemon(daemon, "status")})


def _frames(plant: Plant, seq: int, welcome: dict[str, Any], link: Link) -> list[bytes]:
    messages = []
    if forecast := plant.forecast(welcome["horizon"], welcome["replan"]):
        messages.append(
            {"type": "forecast", **dict(zip(("t0", "dt", "force"), forecast, strict=True))}
        )
    sample = dict(zip(("t", "position", "velocity"), plant.sample(), strict=True))
    trigger = plant.replays_waves and seq > 0
    messages.append({"type": "sample", "seq": seq, **sample, "trigger": trigger})
    return [link.pack(message) for message in messages]


def _report(
    round_trip: Real, echo: Real, jitter: Real, tick: float, status: dict[str, Any]
) -> dict[str, Any]:
    def counts(seconds: Real) -> list[int]:
        return np.histogram(seconds * 1e6, [*BIN_EDGES_US, np.inf])[0].tolist()

    planner = status["planner"] or {"plan_us": None, "late": 0}
    return {
        "ticks": len(round_trip),
        "late": int(np.sum(round_trip > tick)),
        "echo_late": int(np.sum(echo > tick)),
        "round_trip_us": microseconds(round_trip),
        "echo_us": microseconds(echo),
        "jitter_us": microseconds(jitter),
        "plan_us": planner["plan_us"],
        "late_plans": planner["late"],
        "trips": status["trips"],
        "histogram": {
            "from_us": BIN_EDGES_US,
            "round_trip": counts(round_trip),
            "echo": counts(echo),
            "jitter": counts(jitter),
        },
    }


def main() -> None:
    scenario, daemon_endpoint, echo_endpoint, seconds, *changes = sys.argv[1:]
    plant = Plant(load_scenario(Path(scenario), changes))
    with closing(Link(daemon_endpoint)) as daemon, closing(Link(echo_endpoint)) as echo:
        print(json.dumps(measure(plant, daemon, echo, float(seconds))))


if __name__ == "__main__":
    run_command("rhpsc", main)
