"""Between a rig's UDP packets and a daemon. It waits for neither, and outlives both."""

import math
import time
from typing import Any

from rhpsc.core.records import FAULT
from rhpsc.process.signals import LONGEST_STOP
from rhpsc.process.waiting import wait_to_read
from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.catch_up import CatchUp
from rhpsc.wire.link import Link
from rhpsc.wire.messages import PROTOCOL

HELLO_EVERY = 0.1  # s
LONGEST_SLEEP = 0.05  # s, after which it looks for a signal
MOST_PACKETS_IN_A_ROW = 64  # before the daemon gets its turn
STOP_GRACE = 0.5  # s after a signal, in which a daemon that got one too shows it, by a `fault`


class Bridge:
    """measured: None for the PTOs, whose names come from the daemon, as its tick does."""

    def __init__(self, rig: UdpPort, daemon: Link, measured: list[str] | None, clock: str) -> None:
        self._rig = rig
        self._daemon = daemon
        self._measured = measured
        self._clock = clock
        self._welcomed = False
        self._greeted = -math.inf
        self._tick = 0.0
        self._catch_up = CatchUp(None, self._tick)
        self._descriptors = [rig.fileno(), daemon.fileno()]
        self._stop_signals = 0
        self._is_pushing = False  # whether the rig holds a force that came from here
        self._last_fault = -math.inf  # when a command last had that state

    def request_stop(self) -> None:
        """For a signal's handler. A second request ends the bridge without waiting."""
        self._stop_signals += 1

    def serve(self) -> None:
        """Pass messages both ways, until it is stopped."""
        while not self._stop_signals:
            self._turn()
        self._pass_on_ramp()

    def _pass_on_ramp(self) -> None:
        """Ctrl-C may have reached the daemon too, whose ramp to zero must still get to the rig."""
        signalled = time.monotonic()
        while self._stop_signals < 2 and self._is_pushing:
            ramp_seen = max(signalled, self._last_fault)
            if time.monotonic() > min(signalled + LONGEST_STOP, ramp_seen + STOP_GRACE):
                return
            self._turn()

    def _turn(self) -> None:
        """The rig's packets come first, since they show whether a command is late."""
        if not self._daemon.waiting():
            wait_to_read(self._descriptors, LONGEST_SLEEP)
        for _ in range(MOST_PACKETS_IN_A_ROW):
            if (message := self._rig.receive(wait=False)) is None:
                break
            self._from_rig(message)
        while (reply := self._daemon.receive()) is not None:
            self._from_daemon(reply)

    def _from_rig(self, message: dict[str, Any]) -> None:
        if self._rig.starts_run:
            self._welcomed = False
        if message["type"] == "bye":
            self._daemon.tell(message)
            self._welcomed = False
            self._is_pushing = False
        elif not self._welcomed:
            self._send_no_command(message["seq"])
            self._greet()
        elif self._daemon.send(message):
            self._catch_up.next_tick()
        else:  # the run goes on once the connection is back, unless the daemon says otherwise
            self._send_no_command(message["seq"])

    def _send_command(self, seq: int, state: str, commanded: list[float]) -> None:
        force = self._catch_up.follow(seq, commanded)
        self._rig.send(seq, state, force)
        self._is_pushing = any(force)
        if state == FAULT:
            self._last_fault = time.monotonic()

    def _send_no_command(self, seq: int) -> None:
        self._rig.send(seq, "", [])
        self._catch_up.forget()
        self._is_pushing = False
        if self._daemon.key_refused:
            self._rig.complain(f"{self._daemon.endpoint}: {self._daemon.advice()}")

    def _greet(self) -> None:
        """The daemon's status gives what a hello must say."""
        now = time.monotonic()
        if now - self._greeted > HELLO_EVERY and self._daemon.send({"type": "status"}):
            self._greeted = now

    def _from_daemon(self, reply: dict[str, Any]) -> None:
        kind = reply.get("type")
        if kind == "command":
            self._send_command(reply["seq"], reply["state"], reply["force"])
        elif kind == "status" and not self._welcomed:
            self._tick = reply["tick"]
            self._say_hello(self._measured or reply["ptos"])
        elif kind == "welcome":
            self._welcomed = True
            self._catch_up = CatchUp(reply.get("force_rate"), self._tick)
        elif kind == "error":
            if reply.get("code") != "malformed":
                self._welcomed = False
            self._rig.complain(f"the daemon refused: {reply.get('reason')}")
            if "seq" in reply:
                self._send_no_command(reply["seq"])

    def _say_hello(self, measured: list[str]) -> None:
        hello = {"type": "hello", "protocol": PROTOCOL, "dt": self._tick, "clock": self._clock}
        self._daemon.send(hello | {"measured": measured})
