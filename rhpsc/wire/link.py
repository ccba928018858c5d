"""A DEALER socket to the daemon, with waits that are finer than ZeroMQ's millisecond."""

import time
import uuid
from math import inf
from pathlib import Path
from typing import Any, cast

import msgpack
import zmq

from rhpsc.errors import InputError
from rhpsc.process.waiting import wait_to_read
from rhpsc.wire.access import checked_endpoint, secure_client
from rhpsc.wire.handshakes import CUT_SHORT, SUCCEEDED, UNKNOWN_KEY, UNREADABLE, Handshakes
from rhpsc.wire.polling import Poller

# Flags as plain integers: pyzmq's own cost a microsecond each time they are combined.
POLLIN = int(zmq.POLLIN)
NOBLOCK = int(zmq.NOBLOCK)
LINGER_MILLISECONDS = 200  # on closing, for a last `bye` to leave

# The daemon's answers are the heartbeat of a connection in use. ZeroMQ's own pings would wait in
# line behind the messages that a busy daemon has not read, so they could tell no more than that.
LONGEST_SILENCE = 1.0  # s without an answer, after which the connection is replaced
# An idle connection has the kernel's: after this many seconds, one a second until so many are lost.
KEEPALIVE_IDLE = 2
KEEPALIVE_PROBES = 3
HANDSHAKE_MILLISECONDS = 3000
# The first try comes soon enough for the daemon to bridge the gap. Later ones back off.
RECONNECT_MILLISECONDS = 10
SLOWEST_RECONNECT_MILLISECONDS = 100
PAUSE_AFTER_FAILURE = 0.25  # s, since each handshake with keys costs the daemon's CPU


def has_message(socket: zmq.Socket[bytes]) -> bool:
    """Whether it could be read now."""
    return bool(cast(int, socket.getsockopt(zmq.EVENTS)) & POLLIN)


def keep_alive(socket: zmq.Socket[bytes]) -> None:
    """Have the kernel end its idle TCP connections once their other end has gone."""
    socket.tcp_keepalive = 1
    socket.tcp_keepalive_idle = KEEPALIVE_IDLE
    socket.tcp_keepalive_intvl = 1
    socket.tcp_keepalive_cnt = KEEPALIVE_PROBES


def _as_plain(value: Any) -> Any:
    """NumPy's arrays and scalars, as msgpack can take them."""
    return value.tolist()


class Link:
    """keys: a folder from `rhpsc keygen`. It connects, and reconnects, in the background.

    It has the same name on every connection, so a run outlives any one of them.
    """

    def __init__(self, endpoint: str, keys: Path | None = None) -> None:
        self.endpoint = checked_endpoint(endpoint, "--connect")
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.immediate = True  # nothing is queued for a daemon that is not there
        self._socket.linger = LINGER_MILLISECONDS
        self._socket.ipv6 = "[" in endpoint
        self._socket.routing_id = uuid.uuid4().hex.encode()
        self._socket.reconnect_ivl = RECONNECT_MILLISECONDS
        self._socket.reconnect_ivl_max = SLOWEST_RECONNECT_MILLISECONDS
        self._socket.handshake_ivl = HANDSHAKE_MILLISECONDS
        keep_alive(self._socket)
        outcomes = SUCCEEDED | UNKNOWN_KEY | UNREADABLE | CUT_SHORT
        self._handshakes = Handshakes(self._socket, outcomes)
        self._answer_due = inf  # on time.monotonic(); infinite while none is awaited
        self._connect_at = inf  # and while it is not pausing between connections
        self._is_new = False
        self.key_refused = False  # at the last handshake that got as far as the keys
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

    def advice(self) -> str:
        """What to do about a daemon that does not answer."""
        if self.key_refused:
            return "it refused this key; copy client.key_secret from the folder of its --keys"
        return "start rhpsc serve there, with the same keys if it has any"

    def fileno(self) -> int:
        """For select. It signals changes only: call `receive` until it gives None, then wait."""
        return self._descriptor

    def send(self, message: dict[str, Any] | bytes) -> bool:
        """As `tell`, for a message that the daemon answers."""
        sent = self.tell(message)
        now = time.monotonic()
        if now > self._answer_due:
            self._tend()
        elif sent and self._answer_due == inf:
            self._answer_due = now + LONGEST_SILENCE
        return sent

    def tell(self, message: dict[str, Any] | bytes) -> bool:
        """False if the daemon is not connected; the message is then dropped."""
        frame = message if isinstance(message, bytes) else self.pack(message)
        try:
            self._socket.send(frame, NOBLOCK)
        except zmq.Again:
            self._tend()
            return False
        return True

    def reconnected(self) -> bool:
        """Whether a connection was made since the last call, so that messages may be lost."""
        self._tend()
        is_new = self._is_new
        self._is_new = False
        return is_new

    def waiting(self) -> bool:
        """Whether a message is there now."""
        return has_message(self._socket)

    def receive(self, deadline: float = 0.0) -> dict[str, Any] | None:
        """The next message that is a map, or None at `deadline` on time.monotonic()."""
        while True:
            if self.waiting():
                self._answer_due = inf
                try:
                    message = msgpack.unpackb(self._socket.recv())
                except (ValueError, TypeError, msgpack.UnpackException):
                    continue
                if type(message) is dict:
                    return message
            elif (left := deadline - time.monotonic()) > 0:
                wait_to_read([self._descriptor], left)
            else:
                return None

    def close(self) -> None:
        """Disconnect."""
        if self._socket.closed:
            return
        self._handshakes.close()
        self._socket.close()
        self._context.term()

    def _tend(self) -> None:
        """ZeroMQ replaces neither a connection that fell silent nor one whose key was refused."""
        while (outcome := self._handshakes.take()) is not None:
            if outcome != CUT_SHORT:
                self.key_refused = outcome == UNKNOWN_KEY
            if outcome == SUCCEEDED:
                self._is_new = True
                self._answer_due = inf
            else:
                self._disconnect(PAUSE_AFTER_FAILURE)
        if time.monotonic() > self._answer_due and not self.waiting():
            self._disconnect(0.0)
        if time.monotonic() >= self._connect_at:
            self._connect_at = inf
            self._socket.connect(self.endpoint)

    def _disconnect(self, pause: float) -> None:
        self._answer_due = inf
        if self._connect_at == inf:
            self._connect_at = time.monotonic() + pause
            self._socket.disconnect(self.endpoint)
