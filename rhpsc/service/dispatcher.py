# rhpsc: compile
"""What has arrived on the daemon's sockets, and in what order it is handled."""

from time import monotonic, sleep
from typing import Any

from rhpsc.core.events import Hello, Refusal
from rhpsc.service.admission import BUSY
from rhpsc.service.inbox import MESSAGE, PACKET, PACKET_SOON, Inbox
from rhpsc.service.operators import Operators
from rhpsc.service.plants import UDP_RIG, Plants
from rhpsc.service.router import MOST_QUEUED, Router
from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.messages import OPERATOR_TYPES, decode
from rhpsc.wire.replies import error_reply

# After a silence of this many ticks the daemon may have been stalled, so it gives the samples that
# are held up in the kernel this many seconds to reach the queue.
STALL_TICKS = 20
BACKLOG_WAIT = 0.002
REFILL_WAIT = 0.005  # s at most, for more of a backlog that was too long for the queue
MOST_BETWEEN_SAMPLES = 16  # other messages, before a pending sample is answered anyway
MOST_BYTES_FROM_OTHERS = 4096  # during a run. Reading more would hold up its plant


class Dispatcher:
    """udp_hello: what stands for a UDP rig's hello, since it cannot say one."""

    _inbox: Inbox
    _router: Router
    _udp: UdpPort | None
    _udp_hello: Hello
    _plants: Plants
    _operators: Operators
    _tick: float
    _arrived: float  # when the last thing did
    _silence: float  # for how long the owner had not been heard by then

    def __init__(
        self,
        inbox: Inbox,
        router: Router,
        udp: UdpPort | None,
        udp_hello: Hello,
        plants: Plants,
        operators: Operators,
    ) -> None:
        self._inbox = inbox
        self._router = router
        self._udp = udp
        self._udp_hello = udp_hello
        self._plants = plants
        self._operators = operators
        self._tick = udp_hello.dt
        self._arrived = 0.0
        self._silence = 0.0

    def turn(self) -> None:
        """Wait briefly, take in what has arrived, and answer the newest sample."""
        idle_since: float = monotonic()
        self._handle_next()
        if self._plants.has_pending and self._plants.realtime:
            # No newer sample is worth a system call if this one was waited for and came on time.
            waited_for = self._arrived - idle_since > self._tick / 4
            on_time = self._silence < 1.5 * self._tick
            if not (waited_for and on_time):
                self._catch_up()
        self._plants.answer()

    def _catch_up(self) -> None:
        """In real time only the newest sample is worth an answer."""
        if self._silence > STALL_TICKS * self._tick:
            sleep(BACKLOG_WAIT)
        others = 0
        in_a_row = 0
        while others <= MOST_BETWEEN_SAMPLES:
            if not self._inbox.waiting():
                # ZeroMQ refills a full queue by halves, so a shorter batch was the last.
                if 2 * in_a_row < MOST_QUEUED or not self._queue_refills():
                    return
                in_a_row = 0
            in_a_row += 1
            samples_before = self._plants.samples
            self._handle_next()
            if not (self._plants.has_pending and self._plants.realtime):
                return
            if self._plants.samples == samples_before:
                others += 1

    def _queue_refills(self) -> bool:
        if self._plants.owner == UDP_RIG:
            return False  # its packets are all in the kernel's queue
        deadline: float = monotonic() + REFILL_WAIT
        while not self._inbox.waiting():
            if monotonic() >= deadline:
                return False
            self._inbox.sleep_until(deadline)
        return True

    def _handle_next(self) -> None:
        udp_run = self._plants.owner == UDP_RIG and self._plants.connected()
        source = self._inbox.wait(udp_run)
        if source in (PACKET, PACKET_SOON) and self._udp is not None:
            message = self._udp.receive(wait=source == PACKET_SOON)
            if message is not None:
                self._note_arrival(UDP_RIG)
                self._handle_packet(self._udp, message)
        elif source == MESSAGE:
            received = self._router.receive()
            if received is not None:
                peer, frame = received
                self._note_arrival(peer)
                self._handle_message(peer, frame)

    def _note_arrival(self, peer: bytes) -> None:
        self._arrived = monotonic()
        self._silence = self._arrived - self._plants.heard
        self._plants.note_arrival(peer, self._arrived)

    def _handle_message(self, peer: bytes, frame: bytes) -> None:
        if self._plants.hear_usual_sample(peer, frame):
            return
        try:
            if len(frame) > MOST_BYTES_FROM_OTHERS and self._plants.is_busy_for(peer):
                raise Refusal("busy", BUSY)
            message = decode(frame)
            if message["type"] in OPERATOR_TYPES:
                self._router.send(peer, self._operators.obey(message["type"]))
            elif message["type"] == "signal":
                self._router.send(peer, self._operators.signal(message))
            elif message["type"] == "mark":
                self._plants.answer()  # so that a sample which came before it is recorded before
                self._router.send(peer, self._operators.mark(message))
            elif message["type"] == "set":
                self._operators.change(peer, message)
            else:
                self._plants.hear(peer, message)
        except Refusal as refusal:
            self._router.send(peer, error_reply(refusal))

    def _handle_packet(self, udp: UdpPort, message: dict[str, Any]) -> None:
        try:
            needs_run = udp.starts_run or self._plants.owner != UDP_RIG
            if needs_run and message["type"] == "sample" and not self._plants.is_busy_for(UDP_RIG):
                self._plants.start_run(UDP_RIG, self._udp_hello)
            self._plants.hear(UDP_RIG, message)
        except Refusal as refusal:
            udp.send(message["seq"], "", [])
            udp.complain(f"a UDP packet was refused: {refusal.reason}")
