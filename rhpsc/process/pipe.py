"""Python objects between a process and its own children, without ever blocking the sender."""

import math
import pickle
import select
import socket
import struct
import subprocess
import sys
import time
from typing import Any, NamedTuple

from rhpsc.process.children import spawn

LENGTH = struct.Struct("<I")  # of the pickle that follows
READ_BYTES = 2**16
LONGEST_SLEEP = 3600.0  # s. select takes no infinite time
PLANNER = "rhpsc.service.planner_worker"


class Child(NamedTuple):
    """A child process, and the pipe to it."""

    pipe: "Pipe"
    process: subprocess.Popen[bytes]


class Pipe:
    """`send` and `receive` raise EOFError once the other end is gone."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._incoming = bytearray()
        self.unsent = bytearray()

    @classmethod
    def to_new_child(cls, module: str) -> Child:
        """Start `python -m module`, which calls `to_parent` for its end."""
        ours, theirs = socket.socketpair()
        with theirs:
            descriptor = theirs.fileno()
            child = spawn(module, str(descriptor), pass_fds=[descriptor], stdout=subprocess.DEVNULL)
        return Child(cls(ours), child)

    @classmethod
    def to_parent(cls) -> "Pipe":
        """In a process that `to_new_child` started."""
        return cls(socket.socket(fileno=int(sys.argv[1])))

    def send(self, item: Any) -> None:
        """What does not fit now goes out during later calls."""
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self.unsent += LENGTH.pack(len(data)) + data
        self._write()

    def receive(self, timeout: float = math.inf) -> Any:
        """The next item, or None if none is complete within this many seconds."""
        deadline = time.monotonic() + timeout
        while (item := self._take()) is None:
            left = max(deadline - time.monotonic(), 0.0)
            writers = [self._socket] if self.unsent else []
            readable, writable, _ = select.select(
                [self._socket], writers, [], min(left, LONGEST_SLEEP)
            )
            if readable:
                self._read()
            elif writable:
                self._write()
            elif not left:
                break
        return item

    def fileno(self) -> int:
        """For select."""
        return self._socket.fileno()

    def close(self) -> None:
        """The other end then gets EOFError."""
        self._socket.close()

    def _take(self) -> Any:
        if len(self._incoming) < LENGTH.size:
            return None
        (length,) = LENGTH.unpack_from(self._incoming)
        end = LENGTH.size + length
        if len(self._incoming) < end:
            return None
        item = pickle.loads(self._incoming[LENGTH.size : end])
        del self._incoming[:end]
        return item

    def _read(self) -> None:
        try:
            data = self._socket.recv(READ_BYTES)
        except ConnectionError:
            data = b""
        if not data:
            raise EOFError
        self._incoming += data

    def _write(self) -> None:
        try:
            sent = self._socket.send(self.unsent)
        except BlockingIOError:
            return
        except ConnectionError:
            raise EOFError from None
        del self.unsent[:sent]
