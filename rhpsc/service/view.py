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
PATIENCE = 1.0  # s for its answer
MOST_POINTS = 3000


class Point(TypedDict):
    """One instant on the page's charts."""

    time: float
    state: str
    position: list[float] | None
    force: list[float] | None
    power: float
    energy: float


class NoDaemon(TypedDict, total=False):
    """What the page shows in place of the daemon's answer."""

    state: str
    problem: str


class PageData(TypedDict):
    """What the page fetches."""

    now: Watch | NoDaemon
    past: list[Point]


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
        self.data = PageData(now=NoDaemon(state="idle"), past=[])

    def watch(self, daemon: Link) -> None:
        """Serve the page, and keep its data fresh, until the process is interrupted."""
        threading.Thread(target=self.serve_forever, daemon=True).start()
        silence = NoDaemon(state="idle", problem=f"No answer from a daemon at {daemon.endpoint}")
        past: deque[Point] = deque(maxlen=MOST_POINTS)
        while True:
            now = _ask(daemon)
            if now is not None:
                _extend(past, now)
            self.data = PageData(now=now or silence, past=list(past))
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


def _extend(past: deque[Point], now: Watch) -> None:
    """Add a point, and drop those that have scrolled off. A clock that goes back drops all."""
    if past and now["time"] == past[-1]["time"]:
        return
    if past and now["time"] < past[-1]["time"]:
        past.clear()
    while past and past[0]["time"] < now["time"] - now["span"]:
        past.popleft()
    point = Point(
        time=now["time"],
        state=now["state"],
        position=now["position"],
        force=now["force"],
        power=now["power"],
        energy=now["energy"],
    )
    past.append(point)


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
