"""Connects the COERbuoy simulator to a daemon. It needs only pyzmq and msgpack, and not rhpsc.

Another simulator needs the same three things: a `hello`, a `sample` at every control step, and
a `forecast` now and then if it has one. docs/protocol.md describes them.
"""

from collections.abc import Sequence
from typing import Any

import msgpack
import zmq

TIMEOUT_MILLISECONDS = 60_000


class Daemon:
    """One run in lockstep, for a body with one dof and one PTO. tick: the control step, in s."""

    def __init__(self, endpoint: str, tick: float) -> None:
        self.states: list[str] = []  # of each command
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.setsockopt(zmq.RCVTIMEO, TIMEOUT_MILLISECONDS)
        self._socket.connect(endpoint)
        self._ask({"type": "hello", "protocol": 1, "dt": tick, "clock": "lockstep"})

    def forecast(self, t0: float, dt: float, elevation: Sequence[float]) -> None:
        """The wave at the body, in m, at the times t0 + i·dt. It gets no reply."""
        self._send({"type": "forecast", "t0": t0, "dt": dt, "elevation": list(elevation)})

    def force(self, time: float, position: float, velocity: float) -> float:
        """The PTO's force on the body, in N, to hold until the next step."""
        sample = {"t": time, "position": [position], "velocity": [velocity]}
        command = self._ask({"type": "sample", "seq": len(self.states), **sample})
        self.states.append(command["state"])
        return float(command["force"][0])

    def close(self) -> dict[str, Any]:
        """End the run, and give the daemon's last status."""
        status = self._ask({"type": "status"})
        self._send({"type": "bye"})
        self._socket.close(linger=1000)
        return status

    def _send(self, message: dict[str, Any]) -> None:
        self._socket.send(msgpack.packb(message))

    def _ask(self, message: dict[str, Any]) -> dict[str, Any]:
        self._send(message)
        reply: dict[str, Any] = msgpack.unpackb(self._socket.recv())
        if reply["type"] == "error":
            raise RuntimeError(f"the daemon refused a {message['type']}: {reply['reason']}")
        return reply
