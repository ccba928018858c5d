"""A DEALER socket to the daemon, with waits that are finer than ZeroMQ's millisecond."""

import select
import time
from pathlib import Path
from typing import Any

import msgpack
import zmq

from rhpsc.errors import InputError
from rhpsc.wire.access import checked_endpoint, secure_client
from rhpsc.wire.polling import Poller

# Flags as plain integers: the enums cost a microsecond each time they are combined.
EVENTS, POLLIN, NOBLOCK = zmq.EVENTS, int(zmq.POLLIN), int(zmq.NOBLOCK)


def _plain(value: Any) -> Any:
    return value.tolist()  # NumPy's arrays and scalars


class Link:
    def __init__(self, endpoint: str, keys: Path | None = None) -> None:
        self.endpoint = checked_endpoint(endpoint, "--connect")
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.immediate = True  # nothing is queued for a daemon that is not there
        self._socket.linger = 200
        self._socket.ipv6 = "[" in endpoint
        try:
            if keys is not None:
                secure_client(self._socket, keys)
            self._socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"--connect {endpoint}: {error.strerror}; check it") from None
        except InputError:
            self.close()
            raise
        self._descriptor: list[Any] = [self._socket.getsockopt(zmq.FD)]
        self.poller = Poller(self.waiting)
        self.pack = msgpack.Packer(default=_plain).pack

    def fileno(self) -> Any:
        """For select. It signals changes only: call `receive` until it gives None, then wait."""
        return self._descriptor[0]

    def send(self, message: dict[str, Any] | bytes) -> bool:
        """False if the daemon is not connected; the message is then dropped."""
        try:
            self._socket.send(
                message if isinstance(message, bytes) else self.pack(message), NOBLOCK
            )
        except zmq.Again:
            return False
        return True

    def waiting(self) -> bool:
        return bool(self._socket.getsockopt(EVENTS) & POLLIN)  # type: ignore[operator]

    def receive(self, deadline: float = 0.0) -> dict[str, Any] | None:
        """The next message, or None at `deadline` on time.monotonic()."""
        while True:
            if self.waiting():
                try:
                    message = msgpack.unpackb(self._socket.recv())
                except (ValueError, TypeError, msgpack.UnpackException):
                    continue
                if type(message) is dict:
                    return message
            elif (left := deadline - time.monotonic()) > 0:
                select.select(self._descriptor, (), (), left)
            else:
                return None

    def close(self) -> None:
        self._socket.close()
        self._context.term()
