"""Between a rig's UDP packets and the daemon. It waits for neither, and outlives both."""

import math
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rhpsc.errors import InputError
from rhpsc.wire.access import is_loopback
from rhpsc.wire.link import Link
from rhpsc.wire.messages import PROTOCOL
from rhpsc.wire.udp import SAMPLE, command_packet, read_packet

OWNERSHIP = 1.0  # seconds of silence after which the run is over
HELLO_EVERY = 0.1
MOST_PER_TURN = 256


def listen(address: str, insecure: bool) -> socket.socket:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 2**16):
        raise InputError(f"--listen {address}: not an address; write HOST:PORT")
    if not (insecure or is_loopback(host)):
        raise InputError(
            f"--listen {address}: UDP has no keys, so anyone on the network could drive the PTO; "
            "add --insecure on a network that you trust"
        )
    udp = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind((host.strip("[]"), int(port)))
    except OSError as error:
        udp.close()
        raise InputError(f"--listen {address}: {error.strerror}; choose another") from None
    udp.setblocking(False)
    return udp


class Bridge:
    """measured: None for the PTOs, whose names come from the daemon, as its tick does."""

    def __init__(
        self,
        udp: socket.socket,
        daemon: Link,
        measured: list[str] | None,
        clock: str,
        reply_port: int | None,
        log: Callable[[str], None],
    ) -> None:
        self._udp, self._daemon, self._log = udp, daemon, log
        self._measured, self._clock, self._reply_port = measured, clock, reply_port
        self._rig: Any = None
        self._heard = self._greeted = self._complained = -math.inf
        self._welcomed = False
        self._seq = 0

    def serve(self) -> None:
        while True:
            while (reply := self._daemon.receive()) is not None:
                self._from_daemon(reply)
            select.select([self._udp.fileno(), self._daemon.fileno()], (), (), OWNERSHIP)
            with suppress(BlockingIOError, ConnectionError):
                for _ in range(MOST_PER_TURN):
                    self._from_rig(*self._udp.recvfrom(SAMPLE.size + 1))

    def _from_rig(self, packet: bytes, sender: Any) -> None:
        try:
            message = read_packet(packet)
        except ValueError as error:
            self._complain(f"{sender[0]}: {error}")
            return
        now = time.monotonic()
        if sender != self._rig and now - self._heard < OWNERSHIP:
            self._complain(f"{sender[0]}: ignored, since another rig's run is in progress")
            return
        restarted = now - self._heard >= OWNERSHIP and message["seq"] <= self._seq
        if sender != self._rig or restarted or message["seq"] == 0 < self._seq:
            self._welcomed = False
        self._rig, self._heard, self._seq = sender, now, message["seq"]
        if message["type"] == "bye":
            self._daemon.send(message)
            self._rig, self._heard, self._welcomed = None, -math.inf, False
        elif not (self._welcomed and self._daemon.send(message)):
            self._to_rig(message["seq"], "", [])
            if now - self._greeted > HELLO_EVERY and self._daemon.send({"type": "status"}):
                self._greeted = now

    def _from_daemon(self, reply: dict[str, Any]) -> None:
        kind = reply.get("type")
        if kind == "command":
            self._to_rig(reply["seq"], reply["state"], reply["force"])
        elif kind == "status":
            hello = {"type": "hello", "protocol": PROTOCOL, "dt": reply["tick"]}
            self._daemon.send(
                hello | {"clock": self._clock, "measured": self._measured or reply["ptos"]}
            )
        elif kind == "welcome":
            self._welcomed = True
        elif kind == "error":
            self._welcomed &= reply.get("code") == "malformed"
            self._complain(f"the daemon refused: {reply.get('reason')}")
            if "seq" in reply:
                self._to_rig(reply["seq"], "", [])

    def _to_rig(self, seq: int, state: str, force: list[float]) -> None:
        if self._rig is not None:
            host, port, *rest = self._rig
            with suppress(OSError):
                address = (host, self._reply_port or port, *rest)
                self._udp.sendto(command_packet(seq, state, force), address)

    def _complain(self, line: str) -> None:
        if time.monotonic() - self._complained > 1.0:
            self._complained = time.monotonic()
            self._log(line)
