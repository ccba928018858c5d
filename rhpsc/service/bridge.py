"""Between a rig's UDP packets and a daemon. It waits for neither, and outlives both."""

import math
import select
import time
from typing import Any

from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.link import Link
from rhpsc.wire.messages import PROTOCOL

HELLO_EVERY = 0.1  # s
LONGEST_SLEEP = 1.0  # s


class Bridge:
    """measured: None for the PTOs, whose names come from the daemon, as its tick does."""

    def __init__(self, rig: UdpPort, daemon: Link, measured: list[str] | None, clock: str) -> None:
        self._rig = rig
        self._daemon = daemon
        self._measured = measured
        self._clock = clock
        self._welcomed = False
        self._greeted = -math.inf

    def serve(self) -> None:
        """Pass messages both ways, until the process is interrupted."""
        while True:
            while (reply := self._daemon.receive()) is not None:
                self._from_daemon(reply)
            select.select([self._rig.fileno(), self._daemon.fileno()], (), (), LONGEST_SLEEP)
            if (message := self._rig.receive(wait=False)) is not None:
                self._from_rig(message)

    def _from_rig(self, message: dict[str, Any]) -> None:
        if self._rig.starts_run:
            self._welcomed = False
        if message["type"] == "bye":
            self._daemon.send(message)
            self._welcomed = False
        elif not (self._welcomed and self._daemon.send(message)):
            self._rig.send(message["seq"], "", [])
            self._greet()

    def _greet(self) -> None:
        """The daemon's status gives what a hello must say."""
        now = time.monotonic()
        if now - self._greeted > HELLO_EVERY and self._daemon.send({"type": "status"}):
            self._greeted = now

    def _from_daemon(self, reply: dict[str, Any]) -> None:
        kind = reply.get("type")
        if kind == "command":
            self._rig.send(reply["seq"], reply["state"], reply["force"])
        elif kind == "status":
            self._say_hello(reply["tick"], self._measured or reply["ptos"])
        elif kind == "welcome":
            self._welcomed = True
        elif kind == "error":
            if reply.get("code") != "malformed":
                self._welcomed = False
            self._rig.complain(f"the daemon refused: {reply.get('reason')}")
            if "seq" in reply:
                self._rig.send(reply["seq"], "", [])

    def _say_hello(self, tick: float, measured: list[str]) -> None:
        hello = {"type": "hello", "protocol": PROTOCOL, "dt": tick, "clock": self._clock}
        self._daemon.send(hello | {"measured": measured})
