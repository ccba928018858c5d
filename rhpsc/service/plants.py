# rhpsc: compile
"""The plant's side of the daemon: whose run it is, and which of its samples is answered."""

from math import inf, isfinite
from time import monotonic
from typing import Any

from rhpsc.control.session import Session
from rhpsc.core.events import Hello, Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Command, Sample, samples_between
from rhpsc.core.vectors import as_list
from rhpsc.sea.elevation import ElevationFilter
from rhpsc.service.admission import admit, plain_welcome
from rhpsc.service.function_process import FunctionProcess
from rhpsc.service.journal import DaemonJournal
from rhpsc.service.marks import Marks
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.router import Router
from rhpsc.service.udp_port import OWNERSHIP, UdpPort
from rhpsc.service.wave_replay import WaveReplay
from rhpsc.wire.messages import (
    read_elevation_forecast,
    read_forecast,
    read_hello,
    read_sample,
    read_usual_sample,
)
from rhpsc.wire.replies import Welcome

UDP_RIG = b""  # as a peer. ZeroMQ's own names for its peers are never empty
NO_WAVE_FORCE = "an elevation needs the wave force with its phase; give device.wave_force"


class Plants:
    """One plant owns the daemon at a time, over either socket."""

    owner: bytes | None
    realtime: bool
    heard: float  # when the owner last spoke or was answered, on time.monotonic()
    arrived: float  # when its last message came
    sampled: float  # when its last sample did, or its run began
    runs: int  # that were begun
    samples: int  # that were accepted, over all runs
    has_pending: bool  # whether the newest of them still has no answer
    newest: Sample | None  # in this run
    slow: int  # answers in real time that took over a tick

    _session: Session
    _journal: DaemonJournal
    _router: Router
    _udp: UdpPort | None
    _planner: PlannerProcess
    _function: FunctionProcess | None
    _waves: WaveReplay
    _marks: Marks
    _started: Parameters  # a plant is welcomed with these, which no change can outgrow
    _elevation: ElevationFilter | None
    _tick: float
    _records: list[Sample]  # two, so that reading a bad sample cannot spoil the pending one

    def __init__(
        self,
        session: Session,
        journal: DaemonJournal,
        router: Router,
        udp: UdpPort | None,
        planner: PlannerProcess,
        function: FunctionProcess | None,
        waves: WaveReplay,
        marks: Marks,
        elevation: ElevationFilter | None,
    ) -> None:
        self.owner = None
        self.realtime = False
        self.heard = -inf
        self.arrived = -inf
        self.sampled = -inf
        self.runs = 0
        self.samples = 0
        self.has_pending = False
        self.newest = None
        self.slow = 0
        self._session = session
        self._journal = journal
        self._router = router
        self._udp = udp
        self._planner = planner
        self._function = function
        self._waves = waves
        self._marks = marks
        self._started = session.parameters
        self._elevation = elevation
        self._tick = session.parameters.settings.tick
        self._records = []

    def connected(self) -> bool:
        """Whether a run is open, and its plant has not fallen silent."""
        return self.owner is not None and monotonic() - self.heard < OWNERSHIP

    def is_busy_for(self, peer: bytes) -> bool:
        """Whether another plant is connected."""
        return peer != self.owner and self.connected()

    def note_arrival(self, peer: bytes, now: float) -> None:
        """Anything from the owner, even a message that is refused, shows that it is there."""
        if peer == self.owner:
            self.heard = now
            self.arrived = now

    def hear_usual_sample(self, peer: bytes, frame: bytes) -> bool:
        """As `hear`, but quicker, for nearly every message of a run. False for any other."""
        if peer != self.owner or not read_usual_sample(frame, out=self._spare()):
            return False
        self._queue(self._spare())
        return True

    def hear(self, peer: bytes, message: dict[str, Any]) -> None:
        """Act on a plant's message, or raise Refusal. A sample then waits for `answer`."""
        kind: str = message["type"]
        admit(message, is_owner=peer == self.owner, is_busy=self.is_busy_for(peer))
        if kind == "hello":
            self.start_run(peer, read_hello(message))
            self._router.send(peer, self._welcome())
        elif peer != self.owner:
            return  # a bye, with no run to end
        elif kind == "sample":
            read_sample(message, out=self._spare())
            self._queue(self._spare())
        elif kind == "forecast":
            self._session.receive_forecast(self._forecast_in(message))
        else:
            self.answer()
            self._marks.end_run()
            self._session.end_run()
            self.owner = None

    def start_run(self, peer: bytes, hello: Hello) -> None:
        """This peer becomes the owner, unless the session raises Refusal."""
        self.answer()
        self._session.admit(hello)
        self._marks.end_run()
        self._session.start_run(hello)
        self.runs += 1
        self.owner = peer
        self.realtime = hello.clock == "realtime"
        self.note_arrival(peer, monotonic())
        self.sampled = self.arrived
        channels = len(self._session.channels)
        ptos = self._session.parameters.model.pto_count
        self._records = [Sample(channels, ptos), Sample(channels, ptos)]
        self.newest = None
        self._planner.start_run(lockstep=not self.realtime)
        if self._function is not None:
            self._function.start_run(lockstep=not self.realtime)
        self._waves.start_run()
        if self._elevation is not None:
            self._elevation.forget()

    def answer(self) -> None:
        """Run the tick on the pending sample, if there is one, and send its command."""
        if not self.has_pending or self.newest is None:
            return
        self.has_pending = False
        self._send(self.newest.seq, self._session.tick(self.newest))

        took: float = monotonic() - self.arrived
        if self.realtime and took > self._tick:
            self.slow += 1
        self._journal.answer_took(took)
        self._session.finish_tick(self.newest)
        self._marks.after_answer()
        self.heard = monotonic()  # waiting for a plan is not the plant's silence

    def _forecast_in(self, message: dict[str, Any]) -> Forecast:
        """Its force stands, if it has one."""
        if "force" in message or "elevation" not in message:
            return read_forecast(message, self._session.parameters.model.dof_count)
        t0, dt, elevation = read_elevation_forecast(message)
        if self._elevation is None:
            raise Refusal("mismatch", NO_WAVE_FORCE)
        return Forecast(t0, dt, self._elevation.force(t0, dt, elevation))

    def _spare(self) -> Sample:
        """The record that does not hold the newest sample."""
        return self._records[self.samples % 2]

    def _queue(self, sample: Sample) -> None:
        """A newer sample replaces the pending one. An older one must not, so both are answered."""
        pending = self.newest if self.has_pending else None
        if pending is not None and samples_between(pending.seq, sample.seq) > 0:
            self._session.skip(pending)
        else:
            self.answer()
        self.newest = sample
        self.has_pending = True
        self.samples += 1
        self.sampled = self.arrived
        self._marks.before_answer(sample)
        self._waves.watch(sample)

    def _send(self, seq: int, command: Command) -> None:
        force = as_list(command.force)
        if self._udp is not None and self.owner == UDP_RIG:
            self._udp.send(seq, command.state, force)
        elif self.owner is not None:
            reply = {"type": "command", "seq": seq, "force": force, "state": command.state}
            self._router.send(self.owner, reply)

    def _welcome(self) -> Welcome:
        welcome = plain_welcome(self._started)
        if "force_rate" in self._started.limits.in_force():
            welcome["force_rate"] = _wired_force_rate(self._started)
        return welcome


def _wired_force_rate(parameters: Parameters) -> list[list[float | None]]:
    """A force sign of -1 swaps the two sides. A side with no limit is None."""
    bounds = parameters.limits.force_rate
    pairs: list[list[float | None]] = []
    for pto in range(parameters.model.pto_count):
        sign = parameters.rig.force_sign[pto]
        sides = sorted([float(sign * bounds.lower[pto]), float(sign * bounds.upper[pto])])
        pairs.append([side if isfinite(side) else None for side in sides])
    return pairs
