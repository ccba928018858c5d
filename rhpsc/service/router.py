# rhpsc: compile
"""The daemon's ROUTER socket."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import msgspec
import zmq

from rhpsc.errors import InputError
from rhpsc.wire.access import check_binding, checked_endpoint, load_key
from rhpsc.wire.handshakes import UNKNOWN_KEY, UNREADABLE, Handshakes
from rhpsc.wire.link import has_message, keep_alive
from rhpsc.wire.messages import MOST_BYTES

IDLE_MILLISECONDS = 50  # the longest sleep, after which the daemon does its chores anyway
LINGER_MILLISECONDS = 200  # on closing, for the last replies to leave
MORE_FOLLOWS = int(zmq.SNDMORE)  # a plain integer, since pyzmq's flags are slow to combine
# Messages from each peer, which ZeroMQ counts whatever their size. The rest wait at the sender.
# Fewer would save memory in a flood, but its thread is woken each time that half have been read.
MOST_QUEUED = 16


class _OneClient:
    """Answers the authenticator's question of whether a client's key is the known one."""

    _key: bytes

    def __init__(self, key: bytes) -> None:
        self._key = key

    def callback(self, domain: str, key: bytes) -> bool:
        return key == self._key


class Router:
    """keys: a folder from `rhpsc keygen`. Raises InputError if it cannot bind, or should not."""

    endpoint: str  # as it was bound
    refusals: Handshakes

    _context: zmq.Context[zmq.Socket[bytes]]
    _socket: zmq.Socket[bytes]
    _authenticator: Any
    _pack: Callable[[object], bytes]

    def __init__(self, endpoint: str, keys: Path | None = None, insecure: bool = False) -> None:
        endpoint = checked_endpoint(endpoint, "--bind")
        check_binding(endpoint, protected=insecure or keys is not None)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.linger = LINGER_MILLISECONDS
        self._socket.rcvtimeo = IDLE_MILLISECONDS
        self._socket.ipv6 = "[" in endpoint
        # ZeroMQ cuts off a peer that exceeds this, so it is set well above our own polite limit.
        self._socket.maxmsgsize = 16 * MOST_BYTES
        self._socket.rcvhwm = MOST_QUEUED
        self._socket.router_handover = 1  # a peer's new connection replaces its old, dead one
        keep_alive(self._socket)
        self.refusals = Handshakes(self._socket, UNKNOWN_KEY | UNREADABLE)
        self._authenticator = None
        self._pack = msgspec.msgpack.Encoder().encode
        try:
            if keys is not None:
                self._require_keys(keys)
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"--bind {endpoint}: {error.strerror}; choose another") from None
        except InputError:
            self.close()
            raise
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def fileno(self) -> int:
        """For select. It signals changes only, so ask `waiting` before a sleep."""
        return self._socket.fileno()

    def waiting(self) -> bool:
        """Whether a message is there now."""
        return has_message(self._socket)

    def receive(self) -> tuple[bytes, bytes] | None:
        """(peer, frame), or None after a short idle spell. Several frames count as an empty one."""
        try:
            peer = self._socket.recv()
        except zmq.Again:
            return None
        frame = self._socket.recv(copy=False)  # the quickest way to learn whether more follow
        if not frame.more:
            return peer, frame.bytes
        while self._socket.recv(copy=False).more:
            pass
        return peer, b""

    def send(self, peer: bytes, message: Mapping[str, object]) -> None:
        """A ROUTER never blocks: a peer that is gone, or does not read, loses the message."""
        frame = self._pack(message)
        self._socket.send(peer, MORE_FOLLOWS)
        self._socket.send(frame)

    def close(self) -> None:
        """Free the endpoint."""
        if self._authenticator is not None:
            self._authenticator.stop()
        self.refusals.close()
        self._socket.close()
        self._context.term()

    def _require_keys(self, folder: Path) -> None:
        from zmq.auth.thread import ThreadAuthenticator

        public, secret = load_key(folder, "daemon.key_secret")
        client_key, _ = load_key(folder, "client.key")
        self._socket.curve_publickey = public
        self._socket.curve_secretkey = secret
        self._socket.curve_server = True
        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.start()
        self._authenticator.configure_curve_callback(credentials_provider=_OneClient(client_key))
