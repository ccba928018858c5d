"""A DEALER socket to the daemon, with waits that are finer than ZeroMQ's millisecond."""

import select
import time
from pathlib import Path
from typing import Any, cast

import msgpack
import zmq

from rhpsc.errors import InputError
from rhpsc.wire.access import checked_endpoint, secure_client
from rhpsc.wire.polling import Poller

# Flags as plain integers: pyzmq's own cost a microsecond each time they are combined.
POLLIN = int(zmq.POLLIN)
NOBLOCK = int(zmq.NOBLOCK)
LINGER_MILLISECONDS = 200  # on closing, for a last `bye` to leave


def has_message(socket: zmq.Socket[bytes]) -> bool:
    """Whether it could be read now."""
    return bool(cast(int, socket.getsockopt(zmq.EVENTS)) & POLLIN)


def _as_plain(value: Any) -> Any:
    """NumPy's arrays and scalars, as msgpack can take them."""
    return value.tolist()


class Link:
    """keys: a folder from `rhpsc keygen`. It connects, and reconnects, in the background."""

    def __init__(self, endpoint: str, keys: Path | None = None) -> None:
        self.endpoint = checked_endpoint(endpoint, "--connect")
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.immediate = True  # nothing is queued for a daemon that is not there
        self._socket.linger = LINGER_MILLISECONDS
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
        self._descriptor = self._socket.fileno()
        self.poller = Poller(self.waiting)
        self.pack = msgpack.Packer(default=_as_plain).pack

    def fileno(self) -> int:
        """For select. It signals changes only: call `receive` until it gives None, then wait."""
        return self._descriptor

    def send(self, message: dict[str, Any] | bytes) -> bool:
        """False if the daemon is not connected; the message is then dropped."""
        frame = message if isinstance(message, bytes) else self.pack(message)
        try:
            self._socket.send(frame, NOBLOCK)
        except zmq.Again:
            return False
        return True

    def waiting(self) -> bool:
        """Whether a message is there now."""
        return has_message(self._socket)

    def receive(self, deadline: float = 0.0) -> dict[str, Any] | None:
        """The next message that is a map, or None at `deadline` on time.monotonic()."""
        while True:
            if self.waiting():
                try:
                    message = msgpack.unpackb(self._socket.recv())
                except (ValueError, TypeError, msgpack.UnpackException):
                    continue
                if type(message) is dict:
                    return message
            elif (left := deadline - time.monotonic()) > 0:
                select.select([self._descriptor], (), (), left)
            else:
                return None

    def close(self) -> None:
        """Disconnect."""
        self._socket.close()
        self._context.term()
