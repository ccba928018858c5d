"""The plant's side of commissioning. The tests belong to one run of one plant."""

from math import inf, isclose, isfinite
from time import monotonic
from typing import Any

import numpy as np

from rhpsc.core.events import Hello, Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Sample, samples_between
from rhpsc.core.vectors import as_list
from rhpsc.design.channels import Channels, design_channels
from rhpsc.service.admission import admit, plain_welcome
from rhpsc.service.commission_journal import CommissionJournal
from rhpsc.service.commission_tests import RigTests
from rhpsc.service.plants import UDP_RIG
from rhpsc.service.router import Router
from rhpsc.service.udp_port import OWNERSHIP, UdpPort
from rhpsc.wire.messages import read_hello, read_sample, read_usual_sample
from rhpsc.wire.replies import Welcome

TICK_TOLERANCE = 1e-6  # relative
NEGLIGIBLE_WEIGHT = 1e-12  # of a channel in a PTO's reading
LEFT = "the plant said bye before the tests had ended; let it run until commissioning exits"
RESTARTED = "the plant started a new run during the tests; start again, and keep it running"

Weights = list[list[tuple[int, float]]]  # for each PTO, its channels' places and their factors


class PlantUnderTest:
    """A plant may leave or be replaced until its first sample. After that, the tests fail."""

    def __init__(
        self,
        parameters: Parameters,
        tests: RigTests,
        journal: CommissionJournal,
        router: Router,
        udp: UdpPort | None,
    ) -> None:
        self.owner: bytes | None = None
        self.realtime = False
        self.channels: list[str] = []
        self.measured: list[str] | None = None  # as its hello gave it
        self.heard = -inf  # when the owner last spoke or was answered, on time.monotonic()
        self.newest: Sample | None = None
        self.answered = 0
        self.skipped = 0  # in real time, those that a newer sample overtook
        self.last_commands = 0  # of zero force, since the tests ended
        self._parameters = parameters
        self._tests = tests
        self._journal = journal
        self._router = router
        self._udp = udp
        self._weights: Weights = []
        self._records: list[Sample] = []  # two, so that a bad sample cannot spoil the newest
        self._count = 0  # ticks from the first sample to the newest. A rig's own `seq` may wrap
        self._arrived = 0.0
        self._is_unanswered = False
        self._is_stepped = False

    @property
    def is_waiting(self) -> bool:
        """Whether its newest sample has no answer yet."""
        return self._is_unanswered

    def is_busy_for(self, peer: bytes) -> bool:
        """Whether another plant has the tests."""
        if peer == self.owner:
            return False
        if self._tests.is_computing or self._tests.are_over:
            return True
        return self.owner is not None and monotonic() - self.heard < OWNERSHIP

    def hear_usual_sample(self, peer: bytes, frame: bytes) -> bool:
        """As `hear`, but quicker, for nearly every message of a run. False for any other."""
        if peer != self.owner or not read_usual_sample(frame, out=self._spare()):
            return False
        self._take(self._spare())
        return True

    def hear(self, peer: bytes, message: dict[str, Any]) -> None:
        """Act on a plant's message, or raise Refusal. A forecast is of no use in still water."""
        kind = message["type"]
        admit(message, is_owner=peer == self.owner, is_busy=self.is_busy_for(peer))
        if kind == "hello":
            self.start_run(peer, read_hello(message))
            self._router.send(peer, self._welcome())
        elif peer != self.owner:
            return  # a bye, with no run to end
        elif kind == "sample":
            read_sample(message, out=self._spare())
            self._take(self._spare())
        elif kind == "bye":
            self._leave()

    def start_run(self, peer: bytes, hello: Hello) -> None:
        """This peer becomes the owner, unless it raises Refusal."""
        tick = self._parameters.settings.tick
        if not isclose(hello.dt, tick, rel_tol=TICK_TOLERANCE):
            raise Refusal("mismatch", f"'dt' is {hello.dt:g} s, but controller.tick is {tick:g} s")
        channels = channels_under_test(self._parameters, hello.measured)
        if self.newest is not None:
            self._tests.lose_plant(RESTARTED)
            self.answer()
            if channels.names != self.channels:
                raise Refusal("mismatch", "'measured' has changed during commissioning")
        ptos = self._parameters.model.pto_count
        self.owner = peer
        self.heard = monotonic()
        self.realtime = hello.clock == "realtime"
        self.channels = channels.names
        self.measured = hello.measured
        self._weights = _pto_weights(self._parameters, channels)
        self._records = [Sample(len(channels.names), ptos) for _ in range(2)]

    def answer(self) -> None:
        """Answer the newest sample, unless a plant in lockstep is to wait for a computation."""
        sample = self.newest
        if sample is None or not self._is_unanswered:
            return
        if not self._is_stepped:
            self._is_stepped = True
            measured = as_list(sample.force) if sample.has_force else None
            self._tests.step(self._count, sample.time, self._reading(sample), measured)
        if self.realtime or not self._tests.is_computing:
            self._reply(sample)

    def _spare(self) -> Sample:
        first, second = self._records
        return second if self.newest is first else first

    def _take(self, sample: Sample) -> None:
        """The procedure sees only samples that are new, and in real time only the newest."""
        self.heard = monotonic()
        newest = self.newest
        if newest is None:
            clock = "realtime" if self.realtime else "lockstep"
            self._journal.begin(sample.time, clock, self.channels)
        elif samples_between(newest.seq, sample.seq) <= 0:
            # A plant in lockstep repeats the sample that it waits on, and one answer will do.
            if not (self._is_unanswered and sample.seq == newest.seq):
                self._send(sample.seq)
            return
        else:
            self._count += samples_between(newest.seq, sample.seq)
            if self._is_unanswered:
                self._overtake(newest)
        self.newest = sample
        self._arrived = self.heard
        self._is_unanswered = True
        self._is_stepped = False

    def _overtake(self, older: Sample) -> None:
        """It gets the force that the plant has held meanwhile, so the recording stays true."""
        if not self._is_stepped:
            self.skipped += 1
        self._reply(older)

    def _reply(self, sample: Sample) -> None:
        self._is_unanswered = False
        self.answered += 1
        self._send(sample.seq)
        self._journal.answered(sample, self._reading(sample), self.heard - self._arrived)

    def _send(self, seq: int) -> None:
        tests = self._tests
        if self._udp is not None and self.owner == UDP_RIG:
            self._udp.send(seq, tests.state, tests.force)
        elif self.owner is not None:
            reply = {"type": "command", "seq": seq, "force": tests.force, "state": tests.state}
            self._router.send(self.owner, reply)
        self.heard = monotonic()
        if tests.are_over:
            self.last_commands += 1

    def _reading(self, sample: Sample) -> list[float]:
        values = as_list(sample.position)
        return [sum(values[place] * factor for place, factor in row) for row in self._weights]

    def _leave(self) -> None:
        if self.newest is not None:
            self._tests.lose_plant(LEFT)
            self.answer()
            self._journal.event("bye")
        self.owner = None

    def _welcome(self) -> Welcome:
        welcome = plain_welcome(self._parameters)
        rates = self._parameters.limits.force_rate
        if rates.limited:  # the lesser side holds both ways, since the sign is not yet known
            welcome["force_rate"] = [
                [-rate, rate] if isfinite(rate) else [None, None] for rate in rates.size.tolist()
            ]
        return welcome


def channels_under_test(parameters: Parameters, measured: list[str] | None) -> Channels:
    """As the daemon's, but a body whose only motion is its PTO's may call that by any name."""
    model = parameters.model
    has_one_motion = np.array_equal(model.coupling, [[1.0]])
    if has_one_motion and (measured is None or len(measured) == 1):
        measured = list(model.ptos)
    return design_channels(parameters, measured)


def _pto_weights(parameters: Parameters, channels: Channels) -> Weights:
    """A PTO that is measured has its own reading. Any other's follows from all the channels."""
    model = parameters.model
    to_ptos = model.coupling @ np.linalg.pinv(channels.measurement)
    weights = []
    for name, row in zip(model.ptos, to_ptos.tolist(), strict=True):
        if name in channels.names:
            weights.append([(channels.names.index(name), 1.0)])
        else:
            weights.append([each for each in enumerate(row) if abs(each[1]) > NEGLIGIBLE_WEIGHT])
    return weights
