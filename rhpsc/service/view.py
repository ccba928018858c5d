"""The live page's server. It runs in its own process, and only ever asks the daemon to `watch`."""

import json
import threading
import time
from collections import deque
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, TypedDict, cast
from urllib.parse import urlsplit

from rhpsc.errors import InputError
from rhpsc.report.page import page
from rhpsc.wire.access import is_loopback, split_address
from rhpsc.wire.link import Link
from rhpsc.wire.replies import Watch

INTERVAL = 0.04  # s between questions to the daemon
PATIENCE = 0.4  # s for its answer
SHORTEST_GAP = 20  # ticks with no sample, that are drawn as a gap
MOST_POINTS = 3000


class Point(TypedDict):
    """One instant on the page's charts."""

    time: float
    state: str
    position: list[float] | None
    force: list[float] | None
    power: float | None
    energy: float
    answered: int  # samples so far in its run


class PageData(TypedDict):
    """What the page fetches."""

    now: Watch | None  # the last answer
    past: list[Point]  # of the last run, even once it has ended
    silence: str  # empty while the daemon answers
    restarted: str  # the wall's time at which another daemon first answered, if one has


class Past:
    """The recent points of one run of one daemon."""

    def __init__(self) -> None:
        self.points: deque[Point] = deque(maxlen=MOST_POINTS)
        self.restarted = ""
        self._daemon: str | None = None
        self._run: int | None = None
        self._samples = 0

    def add(self, now: Watch) -> None:
        """A commissioning daemon leaves out the keys that are read with `get`."""
        daemon = now.get("daemon", "")
        if self._daemon not in (None, daemon):
            self.restarted = time.strftime("%H:%M:%S")
            self.points.clear()
        self._daemon = daemon
        run = now.get("run", 0)
        if run is None or now["force"] is None or now.get("answered") == 0:
            return
        if run != self._run or (self.points and now["time"] < self.points[-1]["time"]):
            self.points.clear()
        self._run = run
        if not self.points or now["time"] > self.points[-1]["time"]:
            self._extend(now)

    def _extend(self, now: Watch) -> None:
        points = self.points
        samples = now.get("answered", 0) + now["skipped"]
        if points and "tick" in now:
            missing = (now["time"] - points[-1]["time"]) / now["tick"] - (samples - self._samples)
            if missing > SHORTEST_GAP:
                gap = points[-1].copy()
                gap.update({"state": "no samples", "position": None, "force": None, "power": None})
                points.append(gap)
        self._samples = samples
        point = Point(
            time=now["time"],
            state=now["state"],
            position=now["position"],
            force=now["force"],
            power=now["power"] if now["position"] else None,
            energy=now["energy"],
            answered=now.get("answered", 0),
        )
        points.append(point)
        while points[0]["time"] < now["time"] - now["span"]:
            points.popleft()


class View(ThreadingHTTPServer):
    """address: HOST:PORT. insecure: whether it may be reached from a network."""

    def __init__(self, address: str, insecure: bool) -> None:
        host, port = split_address("--listen", address)
        if not (insecure or is_loopback(host)):
            raise InputError(
                f"--listen {address}: anyone on the network could watch; add --insecure"
            )
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise InputError(f"--listen {address}: {error.strerror}; choose another") from None
        self.url = f"http://{host}:{self.server_port}/"
        self.insecure = insecure
        self.page = page("live.js").encode()
        self.data = PageData(now=None, past=[], silence="It has not answered yet.", restarted="")

    def watch(self, daemon: Link) -> None:
        """Serve the page, and keep its data fresh, until the process is interrupted."""
        threading.Thread(target=self.serve_forever, daemon=True).start()
        past = Past()
        while True:
            now = _ask(daemon)
            if now is not None:
                past.add(now)
            self.data = PageData(
                now=now or self.data["now"],
                past=list(past.points),
                silence="" if now else f"No answer from a daemon at {daemon.endpoint}",
                restarted=past.restarted,
            )
            time.sleep(INTERVAL)

    def handle_error(self, *_: Any) -> None:
        """A browser that goes away is no news."""


def _ask(daemon: Link) -> Watch | None:
    """The daemon's newest answer, if it gives one."""
    reply = None
    if daemon.send({"type": "watch"}):
        reply = daemon.receive(time.monotonic() + PATIENCE)
    while newer := daemon.receive():
        reply = newer
    if reply is None or reply.get("type") != "watch":
        return None
    return cast(Watch, reply)


class _Handler(BaseHTTPRequestHandler):
    server: View
    timeout = 10

    def do_GET(self) -> None:
        if not (self.server.insecure or self._asked_for_loopback()):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._send(self.server.page, "text/html")
        elif self.path == "/data":
            self._send(json.dumps(self.server.data).encode(), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        pass

    def _asked_for_loopback(self) -> bool:
        """Another site's page must not reach this one by pointing its own name at loopback."""
        return is_loopback(urlsplit(f"//{self.headers['Host']}").hostname or "")

    def _send(self, body: bytes, content_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", content_type)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)
