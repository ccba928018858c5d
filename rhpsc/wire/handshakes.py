"""How a ZeroMQ socket's connections began, which it tells nobody unless it is asked to."""

import struct
from typing import cast

import zmq

SUCCEEDED = int(zmq.EVENT_HANDSHAKE_SUCCEEDED)
UNKNOWN_KEY = int(zmq.EVENT_HANDSHAKE_FAILED_AUTH)
UNREADABLE = int(zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL)  # keys at one end only, or the wrong daemon's
CUT_SHORT = int(zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL)

EVENT = struct.Struct("=H")  # at the start of a report's first frame


class Handshakes:
    """Make it before the socket binds or connects. outcomes: those to report, joined by `|`."""

    def __init__(self, socket: zmq.Socket[bytes], outcomes: int) -> None:
        address = "inproc://handshakes"  # each socket has a context of its own
        socket.monitor(address, outcomes)
        self._socket = socket
        self._reports: zmq.Socket[bytes] = socket.context.socket(zmq.PAIR)
        self._reports.rcvhwm = 0  # a full queue would block ZeroMQ's own thread
        self._reports.connect(address)

    def take(self) -> int | None:
        """The oldest outcome that has not been taken, if there is one."""
        if not cast(int, self._reports.getsockopt(zmq.EVENTS)) & int(zmq.POLLIN):
            return None
        (outcome,) = EVENT.unpack_from(self._reports.recv_multipart()[0])
        return int(outcome)

    def close(self) -> None:
        """Call it before the socket is closed."""
        self._socket.monitor(None, 0)
        self._reports.close(linger=0)
