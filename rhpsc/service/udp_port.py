# rhpsc: compile
"""The socket at which one UDP rig at a time is heard. The daemon and the bridge both use it."""

import socket
from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Any

from rhpsc.core.records import samples_between
from rhpsc.errors import InputError
from rhpsc.process.system import limit_blocking_reads
from rhpsc.wire.access import is_loopback, split_address
from rhpsc.wire.replies import UdpAddress
from rhpsc.wire.udp import SAMPLE, command_packet, read_packet

OWNERSHIP = 1.0  # seconds of silence after which another plant may take over
LONGEST_READ_US = 5000  # for which a rig that has fallen silent can keep an operator waiting
DONT_WAIT = int(socket.MSG_DONTWAIT)
COMPLAINT_EVERY = 1.0  # s, so that a rig which is wrong at 1 kHz does not flood the log


class UdpPort:
    """UDP has no hello, so the packets themselves must show where a run starts."""

    address: UdpAddress
    starts_run: bool  # whether the last message that was received does

    _socket: socket.socket
    _longest_packet: int
    _reply_port: int | None
    _log: Callable[[str], None]
    _rig: Any  # the address that its packets come from
    _reply_to: Any
    _heard: float
    _seq: int
    _ended: bool
    _complained: float

    def __init__(
        self,
        flag: str,
        address: str,
        reply_port: int | None,
        insecure: bool,
        log: Callable[[str], None],
    ) -> None:
        """flag: the option that gave the address. reply_port: None for the sender's own."""
        if reply_port is not None and not 0 < reply_port < 2**16:
            raise InputError(f"--reply-port {reply_port}: not a port; give 1 to 65535")
        self._socket = _bind(flag, address, insecure)
        host, port = self._socket.getsockname()[:2]
        self.address = {"host": host, "port": port}
        self.starts_run = False
        self._longest_packet = SAMPLE.size + 1  # so that one which is too long shows
        self._reply_port = reply_port
        self._log = log
        self._rig = None
        self._reply_to = None
        self._heard = -inf
        self._seq = 0
        self._ended = False
        self._complained = -inf

    def fileno(self) -> int:
        """For select."""
        return self._socket.fileno()

    def receive(self, wait: bool) -> dict[str, Any] | None:
        """The next packet's message. None if there is none, or it is not the present rig's."""
        try:
            packet, sender = self._socket.recvfrom(self._longest_packet, 0 if wait else DONT_WAIT)
        except (BlockingIOError, ConnectionError):
            return None
        try:
            message: dict[str, Any] = read_packet(packet)
        except ValueError as error:
            self.complain(f"{sender[0]}: {error}")
            return None

        now: float = monotonic()
        silent = self._ended or now - self._heard >= OWNERSHIP
        newcomer: bool = sender != self._rig
        if newcomer and not silent:
            self.complain(f"{sender[0]}: ignored, since another rig's run is in progress")
            return None
        if newcomer:
            host, port, *ipv6_details = sender
            self._rig = sender
            self._reply_to = (host, self._reply_port or port, *ipv6_details)

        seq: int = message["seq"]
        counted: int = samples_between(self._seq, seq)
        counts_anew = counted <= 0 if silent else seq == 0 and counted < 0
        self.starts_run = newcomer or self._ended or counts_anew
        self._ended = message["type"] == "bye"
        self._heard = now
        self._seq = seq
        return message

    def send(self, seq: int, state: str, force: list[float]) -> None:
        """Answer the rig. An empty state tells it that there is no command."""
        if self._reply_to is None:
            return
        try:  # noqa: SIM105  (a context manager would cost more than the call)
            self._socket.sendto(command_packet(seq, state, force), DONT_WAIT, self._reply_to)
        except OSError:
            pass  # the rig's own watchdog covers a command that is lost

    def complain(self, line: str) -> None:
        """Log it, unless something was logged a moment ago."""
        now: float = monotonic()
        if now - self._complained > COMPLAINT_EVERY:
            self._complained = now
            self._log(line)

    def close(self) -> None:
        """Free the address."""
        self._socket.close()


def _bind(flag: str, address: str, insecure: bool) -> socket.socket:
    host, port = split_address(flag, address)
    if not (insecure or is_loopback(host)):
        raise InputError(
            f"{flag} {address}: UDP has no keys, so anyone on the network could drive the PTO; "
            "add --insecure on a network that you trust"
        )
    udp = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind((host.strip("[]"), port))
    except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
        udp.close()
        cause = getattr(error, "strerror", "not a host")
        raise InputError(f"{flag} {address}: {cause}; choose another") from None
    limit_blocking_reads(udp, LONGEST_READ_US)
    return udp
