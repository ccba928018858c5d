"""The servers whose round trips are timed, over either transport."""

import socket
import time
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from rhpsc.client import Command
from rhpsc.errors import RunError
from rhpsc.wire.link import Link
from rhpsc.wire.udp import COMMAND, NO_COMMAND, SAMPLE, SAMPLE_HEAD, STATES, sample_packet

GREETING_PATIENCE = 10.0  # s
STATE_NAMES = {code: name for name, code in STATES.items()}


class Target(ABC):
    """The daemon or the echo, and when each sample was answered."""

    def __init__(self, ticks: int) -> None:
        self.answered_at = np.full(ticks, np.nan)  # on time.monotonic()
        self.sent = 0
        self.answered = 0
        self._newest: tuple[list[float], str] | None = None

    @abstractmethod
    def fileno(self) -> int:
        """For select."""

    @abstractmethod
    def pack(self, message: dict[str, Any]) -> bytes:
        """Before it is due, so that packing is not timed."""

    @abstractmethod
    def greet(self, hello: dict[str, Any]) -> None:
        """Open the run, and wait until the server is there."""

    @abstractmethod
    def collect(self) -> None:
        """Take in every reply that has come."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect."""

    @abstractmethod
    def _send(self, frame: bytes) -> None: ...

    def send_tick(self, frames: list[bytes]) -> None:
        """One tick's messages, the last of which is its sample."""
        for frame in frames:
            self._send(frame)
        self.sent += 1

    def command(self) -> Command | None:
        """The newest, as a rig would now apply it."""
        if self._newest is None:
            return None
        return Command(*self._newest, age=self.sent - self.answered)

    def _note_reply(self, seq: int, now: float, command: tuple[list[float], str] | None) -> None:
        """A reply answers every earlier sample too."""
        if seq >= self.answered:
            self.answered_at[self.answered : seq + 1] = now
            self.answered = seq + 1
            self._newest = command


class ZeroMqTarget(Target):
    """endpoint: a ROUTER's."""

    def __init__(self, endpoint: str, ticks: int) -> None:
        super().__init__(ticks)
        self._link = Link(endpoint)

    def fileno(self) -> int:
        """It signals changes only, so `collect` comes before every wait."""
        return self._link.fileno()

    def pack(self, message: dict[str, Any]) -> bytes:
        """As msgpack."""
        return bytes(self._link.pack(message))

    def greet(self, hello: dict[str, Any]) -> None:
        """The daemon answers with its welcome, and the echo with the hello."""
        give_up = time.monotonic() + GREETING_PATIENCE
        while not self._link.send(hello) and time.monotonic() < give_up:
            time.sleep(0.01)
        if self._link.receive(give_up) is None:
            raise RunError(f"no answer from {self._link.endpoint}")

    def collect(self) -> None:
        """The echo also returns forecasts, which answer nothing."""
        while (reply := self._link.receive()) is not None:
            now = time.monotonic()
            if reply["type"] == "command":
                self._note_reply(reply["seq"], now, (reply["force"], reply["state"]))
            elif reply["type"] == "sample":
                self._note_reply(reply["seq"], now, None)

    def close(self) -> None:
        """Without a bye, so that the daemon's status still describes the run."""
        self._link.close()

    def _send(self, frame: bytes) -> None:
        self._link.send(frame)


class UdpTarget(Target):
    """address: HOST:PORT."""

    def __init__(self, address: str, ticks: int) -> None:
        super().__init__(ticks)
        host, _, port = address.rpartition(":")
        self._address = (host, int(port))
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((host, 0))
        self._socket.setblocking(False)

    def fileno(self) -> int:
        """The socket's own."""
        return self._socket.fileno()

    def pack(self, message: dict[str, Any]) -> bytes:
        """As a sample packet."""
        return sample_packet(message)

    def greet(self, hello: dict[str, Any]) -> None:
        """The first sample opens the run."""

    def collect(self) -> None:
        """A packet that says there is no command answers nothing."""
        while True:
            try:
                packet = self._socket.recv(SAMPLE.size)
            except BlockingIOError:
                return
            now = time.monotonic()
            if len(packet) == SAMPLE.size:
                _, _, _, seq, _, _ = SAMPLE_HEAD.unpack_from(packet)
                self._note_reply(seq, now, None)
                continue
            _, _, state, seq, count, *forces = COMMAND.unpack(packet)
            if state != NO_COMMAND:
                self._note_reply(seq, now, (forces[:count], STATE_NAMES[state]))

    def close(self) -> None:
        """Free the port."""
        self._socket.close()

    def _send(self, frame: bytes) -> None:
        self._socket.sendto(frame, self._address)
