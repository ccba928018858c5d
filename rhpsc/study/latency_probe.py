"""The measuring half of `rhpsc latency`: a paced plant that times the daemon and a bare echo.

Each sample goes to the daemon on the tick and to the echo half a tick later, so both meet
the same machine at the same pace. Sends follow a schedule fixed in advance and never wait
for a reply, and each time runs from the scheduled instant to the first reply for that sample
or a newer one. A stall therefore counts against every tick that it delayed: there is no
coordinated omission.
"""

import gc
import select
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from plant_sim.plant import Plant
from rhpsc.core.settings import Settings
from rhpsc.errors import RunError
from rhpsc.numerics import Real
from rhpsc.study.latency_targets import Target
from rhpsc.wire.messages import PROTOCOL

LEAD_IN = 0.05  # s before the first tick
EARLY = 150e-6  # s by which sleeps end early, to absorb the timer's own lateness
LAST_REPLY_PATIENCE = 5.0  # s
REPORT_EVERY = 256  # ticks


class Timings(NamedTuple):
    """Seconds, for each tick."""

    round_trip: Real
    echo: Real
    jitter: Real  # how late the probe itself sent the sample


class Probe:
    """The plant runs under the daemon's commands, so the daemon does all its usual work."""

    def __init__(self, plant: Plant, settings: Settings, daemon: Target, echo: Target) -> None:
        self._plant = plant
        self._settings = settings
        self._daemon = daemon
        self._echo = echo

    def measure(self, ticks: int, report: Callable[[int], None]) -> Timings:
        """report: called now and then with the number of ticks so far."""
        tick = self._plant.tick
        hello = {"type": "hello", "protocol": PROTOCOL, "dt": tick, "clock": "realtime"}
        for target in (self._echo, self._daemon):
            target.greet(hello | {"measured": self._plant.measured})

        jitter = np.zeros(ticks)
        gc.disable()
        try:
            start = time.monotonic() + LEAD_IN
            for seq in range(ticks):
                jitter[seq] = self._tick(seq, start + seq * tick)
                if seq % REPORT_EVERY == 0:
                    report(seq)
            self._await_last_replies()
        finally:
            gc.enable()
        schedule = start + tick * np.arange(ticks)
        round_trip = self._daemon.answered_at - schedule
        echo = self._echo.answered_at - (schedule + tick / 2)
        return Timings(round_trip, echo, jitter)

    def _tick(self, seq: int, due: float) -> float:
        """Gives how late the sample left."""
        self._listen_until(due - EARLY)
        if seq > 0:
            self._plant.advance(self._daemon.command())
        frames = [self._daemon.pack(message) for message in self._messages(seq)]
        self._listen_until(due, spin=True)
        lateness = time.monotonic() - due
        self._daemon.send_tick(frames)

        echo_due = due + self._plant.tick / 2
        self._listen_until(echo_due - EARLY)
        self._listen_until(echo_due, spin=True)
        self._echo.send_tick(frames)
        return lateness

    def _messages(self, seq: int) -> list[dict[str, Any]]:
        messages: list[dict[str, Any]] = []
        forecast = self._plant.forecast(self._settings.horizon, self._settings.replan)
        if forecast is not None:
            t0, dt, force = forecast
            messages.append({"type": "forecast", "t0": t0, "dt": dt, "force": force})
        now, position, velocity = self._plant.sample()
        trigger = self._plant.replays_waves and seq > 0
        sample = {"type": "sample", "seq": seq, "t": now, "position": position}
        messages.append(sample | {"velocity": velocity, "trigger": trigger})
        return messages

    def _awaited(self) -> list[Target]:
        """Only these are looked at, so that neither's time includes a look at the other."""
        return [target for target in (self._daemon, self._echo) if target.answered < target.sent]

    def _listen_until(self, deadline: float, spin: bool = False) -> None:
        while True:
            for target in self._awaited():
                target.collect()
            left = deadline - time.monotonic()
            if left <= 0:
                return
            if not spin:
                select.select(self._awaited(), (), (), left)

    def _await_last_replies(self) -> None:
        give_up = time.monotonic() + LAST_REPLY_PATIENCE
        while self._awaited():
            if time.monotonic() > give_up:
                raise RunError("the daemon or the echo stopped answering")
            self._listen_until(time.monotonic() + 0.01)
