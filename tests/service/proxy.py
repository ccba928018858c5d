"""A TCP proxy on loopback, which fails on cue."""

import select
import socket
import struct
import threading
from contextlib import suppress

RESET_ON_CLOSE = struct.pack("ii", 1, 0)  # SO_LINGER, on and with no time


class Proxy:
    """Clients connect to `endpoint`, in place of the daemon's."""

    def __init__(self, daemon_endpoint):
        self._daemon = ("127.0.0.1", int(daemon_endpoint.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.endpoint = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._other_end = {}
        self._to_daemon = set()
        self._silenced = set()
        self.holds_replies = False
        self._lock = threading.Lock()
        self._closed = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def reset(self):
        """Both ends of each connection get a TCP reset."""
        with self._lock:
            for end in list(self._other_end):
                self._drop(end)

    def silence(self):
        """The present connections stay open, and pass nothing more. New ones work."""
        with self._lock:
            self._silenced.update(self._other_end)

    def close(self):
        self._closed = True
        self._thread.join()
        self.reset()
        self._listener.close()

    def _serve(self):
        while not self._closed:
            with self._lock:
                live = self._live()
            with suppress(OSError, ValueError):  # one was reset meanwhile
                readable, _, _ = select.select([self._listener, *live], [], [], 0.005)
                with self._lock:
                    for end in readable:
                        if end is self._listener:
                            self._accept()
                        elif end in self._live():
                            self._pass_on(end)

    def _live(self):
        held = self._to_daemon if self.holds_replies else set()
        return self._other_end.keys() - self._silenced - held

    def _accept(self):
        client, _ = self._listener.accept()
        try:
            daemon = socket.create_connection(self._daemon)
        except OSError:
            client.close()
            return
        for end in (client, daemon):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._other_end |= {client: daemon, daemon: client}
        self._to_daemon.add(daemon)

    def _pass_on(self, end):
        other = self._other_end[end]
        with suppress(OSError):
            if data := end.recv(2**16):
                other.sendall(data)
                return
        del self._other_end[end], self._other_end[other]
        end.close()
        other.close()

    def _drop(self, end):
        del self._other_end[end]
        end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, RESET_ON_CLOSE)
        with suppress(OSError):
            end.shutdown(socket.SHUT_RD)  # wakes the select, which would otherwise keep it open
        end.close()
