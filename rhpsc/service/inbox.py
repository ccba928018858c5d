# rhpsc: compile
"""Waiting on the daemon's ZeroMQ socket and, if it has one, on its UDP port as well."""

import select
from time import monotonic
from typing import Any

from rhpsc.process.waiting import wait_to_read
from rhpsc.service.router import IDLE_MILLISECONDS, Router
from rhpsc.service.udp_port import UdpPort

# What `wait` gives
NOTHING = 0
MESSAGE = 1
PACKET = 2
PACKET_SOON = 3  # the port's own `receive` is to wait for it


class Inbox:
    """Neither socket can starve the other: when both have something, they take turns."""

    _router: Router
    _udp_descriptor: int  # -1 with no port
    _descriptors: list[int]
    _both: Any  # select.poll objects
    _udp_alone: Any
    _last_was_packet: bool

    def __init__(self, router: Router, udp: UdpPort | None) -> None:
        self._router = router
        self._udp_descriptor = -1
        self._descriptors = [router.fileno()]
        self._udp_alone = select.poll()
        if udp is not None:
            self._udp_descriptor = udp.fileno()
            self._descriptors.append(self._udp_descriptor)
            self._udp_alone.register(self._udp_descriptor, select.POLLIN)
        self._both = select.poll()
        for descriptor in self._descriptors:
            self._both.register(descriptor, select.POLLIN)
        self._last_was_packet = False

    def wait(self, udp_run: bool) -> int:
        """Which socket to read next, after a short sleep at most. udp_run: whether one is live."""
        if self._udp_descriptor < 0:
            return MESSAGE  # the router's own `receive` does the waiting, which is quicker
        # ZeroMQ's descriptor signals only changes, so the socket itself is asked before a sleep.
        if self._router.waiting():
            self._last_was_packet = not self._last_was_packet and self._has_packet()
            return PACKET if self._last_was_packet else MESSAGE
        if udp_run:  # waiting on the port alone saves a system call, and its next packet is near
            self._last_was_packet = True
            return PACKET_SOON
        for descriptor, _ in self._both.poll(IDLE_MILLISECONDS):
            if descriptor == self._udp_descriptor:
                self._last_was_packet = True
                return PACKET
        return MESSAGE if self._router.waiting() else NOTHING

    def waiting(self) -> bool:
        """Whether either has something now."""
        return self._has_packet() or self._router.waiting()

    def sleep_until(self, deadline: float) -> None:
        """On time.monotonic(), or until something arrives."""
        left: float = deadline - monotonic()
        if left > 0 and not self._router.waiting():
            wait_to_read(self._descriptors, left)

    def _has_packet(self) -> bool:
        return self._udp_descriptor >= 0 and len(self._udp_alone.poll(0)) > 0
