"""Python objects between the daemon and its own children, without ever blocking the sender."""

import math
import pickle
import select
import socket
import struct
import subprocess
import sys
import time
from typing import Any

from rhpsc.process.children import spawn

LENGTH = struct.Struct("<I")
PLANNER = "rhpsc.service.planner_worker"
Child = tuple["Pipe", subprocess.Popen[bytes]]


class Pipe:
    """Both methods raise EOFError once the other end is gone."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._incoming, self.unsent = bytearray(), bytearray()

    @classmethod
    def to_new_child(cls, module: str) -> Child:
        ours, theirs = socket.socketpair()
        with theirs:
            child = spawn(
                module, str(theirs.fileno()), pass_fds=[theirs.fileno()], stdout=subprocess.DEVNULL
            )
        return cls(ours), child

    @classmethod
    def to_parent(cls) -> "Pipe":
        return cls(socket.socket(fileno=int(sys.argv[1])))

    def send(self, item: Any) -> None:
        """What does not fit now goes out during later calls."""
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self.unsent += LENGTH.pack(len(data)) + data
        self._write()

    def receive(self, timeout: float = math.inf) -> Any:
        """The next item, or None if none is complete in time."""
        deadline = time.monotonic() + timeout
        while (item := self._take()) is None:
            left = max(deadline - time.monotonic(), 0.0)
            waiting = [self._socket] if self.unsent else []
            readable, writable, _ = select.select([self._socket], waiting, [], min(left, 3600))
            if readable:
                self._read()
            elif writable:
                self._write()
            elif not left:
                break
        return item

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def _take(self) -> Any:
        if len(self._incoming) < LENGTH.size:
            return None
        end = LENGTH.size + LENGTH.unpack_from(self._incoming)[0]
        if len(self._incoming) < end:
            return None
        item = pickle.loads(self._incoming[LENGTH.size : end])
        del self._incoming[:end]
        return item

    def _read(self) -> None:
        try:
            data = self._socket.recv(2**16)
        except ConnectionError:
            data = b""
        if not data:
            raise EOFError
        self._incoming += data

    def _write(self) -> None:
        try:
            del self.unsent[: self._socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except ConnectionError:
            raise EOFError from None
