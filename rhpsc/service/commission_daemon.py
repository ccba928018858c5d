"""Commissioning's main loop, and how it ends."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from rhpsc.core.events import Hello, Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.service.admission import BUSY
from rhpsc.service.commission_journal import CommissionJournal
from rhpsc.service.commission_operators import CommissionOperators
from rhpsc.service.commission_plant import PlantUnderTest
from rhpsc.service.commission_tests import RigTests
from rhpsc.service.daemon import LOCKSTEP_POLL
from rhpsc.service.dispatcher import MOST_BYTES_FROM_OTHERS
from rhpsc.service.inbox import MESSAGE, NOTHING, PACKET_SOON, Inbox
from rhpsc.service.parts import Outlets
from rhpsc.service.plants import UDP_RIG
from rhpsc.service.refusals import RefusalLog
from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.messages import OPERATOR_TYPES, OPERATOR_TYPES_WITH_KEYS, decode
from rhpsc.wire.polling import Poller
from rhpsc.wire.replies import error_reply

# In real time a plant has gone after this many seconds, and at a coarse tick after this many ticks.
LONGEST_SILENCE = 2.0
SILENT_TICKS = 20
STOP_SILENCE = 0.5  # s to wait, on stopping, for a plant that has fallen silent
NOTED_PAUSE = 10.0  # s of silence in lockstep, after which the log says what it waits for
LAST_COMMANDS = 10  # of zero force, since one alone may be lost
JOB_WAIT = 0.02  # s between looks at the sockets, while a plant in lockstep waits
MOST_IN_A_ROW = 64  # messages of a backlog, before the newest sample is answered anyway
INTERRUPTED = "interrupted"
PLANT_ERRORS = ("malformed", "mismatch")


class CommissionDaemon:
    """It joins the tests to the sockets."""

    def __init__(
        self,
        parameters: Parameters,
        parts: Outlets,
        tests: RigTests,
        journal: CommissionJournal,
        udp_measured: list[str],
    ) -> None:
        self._parts = parts
        self._tests = tests
        self._journal = journal
        self._tick = parameters.settings.tick
        self._udp_hello = Hello(self._tick, "realtime", udp_measured)
        self._stop_signals = 0
        self._noted_pause = 0.0  # when the last pause that was logged began
        self._last_refusal = ""
        self.plant = PlantUnderTest(parameters, tests, journal, parts.router, parts.udp)
        address = parts.udp.address if parts.udp else None
        self._operators = CommissionOperators(parameters, tests, self.plant, journal, address)
        self._refusals = RefusalLog(parts.router.refusals, parts.log)
        self._inbox = Inbox(parts.router, parts.udp)
        self._poller = Poller(self._inbox.waiting)

    def request_stop(self) -> None:
        """For a signal's handler. A second request gives up the fade."""
        self._stop_signals += 1

    def serve(self, plant_trouble: Callable[[], str | None]) -> None:
        """Until the tests are over and the plant has had its zero force.

        plant_trouble: says why no more samples will come, if the caller can know it.
        """
        while not (self._tests.are_over and self._plant_is_released()):
            self._turn()
            if self._stop_signals:
                self._tests.stop(INTERRUPTED)
            if self._stop_signals > 1:
                self._tests.cut_short()
            if monotonic() - self.plant.heard > STOP_SILENCE:
                self._judge_silence(plant_trouble())
        self.plant.answer()
        self._journal.end()

    def _plant_is_released(self) -> bool:
        plant = self.plant
        if plant.owner is None or plant.last_commands >= LAST_COMMANDS:
            return True
        is_silent = monotonic() - plant.heard > STOP_SILENCE + self._tick
        return is_silent and not plant.is_waiting

    def _judge_silence(self, trouble: str | None) -> None:
        """In lockstep a pause is no fault, however long."""
        plant = self.plant
        if trouble:
            self._tests.lose_plant(trouble)
        if plant.is_waiting or self._inbox.waiting():
            return
        self._tests.cut_short()
        if not self._tests.has_begun:
            return
        silence = monotonic() - plant.heard
        longest = max(LONGEST_SILENCE, SILENT_TICKS * self._tick)
        if plant.realtime and silence > longest:
            self._tests.lose_plant(
                f"the plant sent no sample for {longest:g} s; check the link, and let it run "
                "until commissioning exits"
            )
        elif silence > NOTED_PAUSE and self._noted_pause != plant.heard:
            self._noted_pause = plant.heard
            self._parts.log.note("waiting for the plant's next sample; Ctrl-C gives up")

    def _turn(self) -> None:
        """The sockets first, and then the chores."""
        plant = self.plant
        is_held = plant.is_waiting
        if not is_held:
            if plant.owner is not None and not plant.realtime:
                self._poller.poll(LOCKSTEP_POLL)
            self._handle_next()
        if is_held or plant.realtime:
            self._handle_backlog()
        plant.answer()
        self._tests.tend(JOB_WAIT if plant.is_waiting else 0.0)

        recorder = self._journal.recorder
        if not plant.realtime:
            recorder.keep_up()
        if error := recorder.tend():
            self._parts.log(f"warning: recording stopped, the tests go on: {error}")
        self._refusals.tend()

    def _handle_backlog(self) -> None:
        for _ in range(MOST_IN_A_ROW):
            if not self._inbox.waiting():
                return
            self._handle_next()

    def _handle_next(self) -> None:
        udp = self._parts.udp
        source = self._inbox.wait(udp_run=self.plant.owner == UDP_RIG)
        if source == MESSAGE:
            if received := self._parts.router.receive():
                self._handle_message(*received)
        elif source != NOTHING and udp and (message := udp.receive(wait=source == PACKET_SOON)):
            self._handle_packet(udp, message)

    def _handle_message(self, peer: bytes, frame: bytes) -> None:
        if self.plant.hear_usual_sample(peer, frame):
            return
        router = self._parts.router
        try:
            if len(frame) > MOST_BYTES_FROM_OTHERS and self.plant.is_busy_for(peer):
                raise Refusal("busy", BUSY)
            message = decode(frame)
            if message["type"] in (*OPERATOR_TYPES, *OPERATOR_TYPES_WITH_KEYS):
                router.send(peer, self._operators.obey(message["type"]))
            else:
                self.plant.hear(peer, message)
        except Refusal as refusal:
            router.send(peer, error_reply(refusal))
            self._explain_wait(refusal)

    def _explain_wait(self, refusal: Refusal) -> None:
        """A plant may hide its error, and the operator would then wait for tests in vain."""
        is_news = refusal.code in PLANT_ERRORS and refusal.reason != self._last_refusal
        if is_news and not self._tests.has_begun:
            self._last_refusal = refusal.reason
            self._parts.log(f"warning: a plant was refused: {refusal.reason}")

    def _handle_packet(self, udp: UdpPort, message: dict[str, Any]) -> None:
        try:
            needs_run = udp.starts_run or self.plant.owner != UDP_RIG
            if needs_run and message["type"] == "sample" and not self.plant.is_busy_for(UDP_RIG):
                self.plant.start_run(UDP_RIG, self._udp_hello)
            self.plant.hear(UDP_RIG, message)
        except Refusal as refusal:
            udp.send(message["seq"], "", [])
            udp.complain(f"a UDP packet was refused: {refusal.reason}")
