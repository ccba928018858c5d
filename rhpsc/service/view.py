"""The live page's server. It runs in its own process, and only ever asks the daemon to `watch`."""

import json
import threading
import time
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from rhpsc.errors import InputError
from rhpsc.report.page import page
from rhpsc.wire.access import is_loopback
from rhpsc.wire.link import Link

INTERVAL, PATIENCE = 0.04, 1.0
KEPT = ("time", "state", "position", "force", "power", "energy")


class View(ThreadingHTTPServer):
    def __init__(self, address: str, insecure: bool) -> None:
        host, _, port = address.rpartition(":")
        if not (host and port.isascii() and port.isdigit() and int(port) < 2**16):
            raise InputError(f"--listen {address}: not an address; write HOST:PORT")
        if not (insecure or is_loopback(host)):
            raise InputError(
                f"--listen {address}: anyone on the network could watch; add --insecure"
            )
        try:
            super().__init__((host, int(port)), _Handler)
        except OSError as error:
            raise InputError(f"--listen {address}: {error.strerror}; choose another") from None
        self.url, self.insecure = f"http://{host}:{self.server_port}/", insecure
        self.page = page("live.js").encode()
        self.data: dict[str, Any] = {"now": {"state": "idle"}, "past": []}

    def watch(self, daemon: Link) -> None:
        threading.Thread(target=self.serve_forever, daemon=True).start()
        past: deque[dict[str, Any]] = deque(maxlen=3000)
        while True:
            now = (
                daemon.receive(time.monotonic() + PATIENCE)
                if daemon.send({"type": "watch"})
                else None
            )
            while newer := daemon.receive():
                now = newer
            if now is None or now.get("type") != "watch":
                now = {"state": "idle", "problem": f"No answer from a daemon at {daemon.endpoint}"}
            elif not past or now["time"] != past[-1]["time"]:
                while (
                    past
                    and not now["time"] - now["span"]
                    <= past[0]["time"]
                    <= past[-1]["time"]
                    < now["time"]
                ):
                    past.popleft()
                past.append({key: now[key] for key in KEPT})
            self.data = {"now": now, "past": list(past)}
            time.sleep(INTERVAL)

    def handle_error(self, *_: Any) -> None:
        """A browser that goes away is no news."""


class _Handler(BaseHTTPRequestHandler):
    server: View
    timeout = 10

    def do_GET(self) -> None:
        # Another site's page must not reach this one by pointing its own name at loopback.
        if not (
            self.server.insecure
            or is_loopback(urlsplit(f"//{self.headers['Host']}").hostname or "")
        ):
            self.send_error(403)
        elif self.path in ("/", "/data"):
            is_page = self.path == "/"
            body = self.server.page if is_page else json.dumps(self.server.data).encode()
            self.send_response(200)
            self.send_header("Content-Type", "text/html" if is_page else "application/json")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)
        else:
            self.send_error(404)

    def log_message(self, *_: Any) -> None:
        pass
