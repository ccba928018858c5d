"""The daemon's main loop, and how it ends."""

import math
import time
from dataclasses import dataclass
from pathlib import Path

from rhpsc.control.session import Session
from rhpsc.core.events import Hello
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Forecast
from rhpsc.core.vectors import as_list
from rhpsc.process.signals import LONGEST_STOP
from rhpsc.sea.elevation import ElevationFilter
from rhpsc.service.changes import Changes
from rhpsc.service.dispatcher import Dispatcher
from rhpsc.service.inbox import Inbox
from rhpsc.service.journal import DaemonJournal
from rhpsc.service.marks import Marks
from rhpsc.service.operators import Operators
from rhpsc.service.parts import Parts
from rhpsc.service.plants import Plants
from rhpsc.service.refusals import RefusalLog
from rhpsc.service.status import StatusWriter
from rhpsc.service.wave_replay import WaveReplay
from rhpsc.wire.polling import Poller

LOCKSTEP_POLL = 0.0005  # s for which to stay awake, since a plant in lockstep answers at once
MOST_POLL = 0.8  # of a tick. The kernel throttles a real-time task that never sleeps
POLL_BEFORE_SAMPLE = 0.75  # the share of the time awake that comes before a sample is due
STOP_SILENCE = 0.25  # s to wait, on stopping, for a plant that has fallen silent
# s for which it goes on answering with zero. A peer drops what it has not yet read from a
# connection that closes, and that must not be the only zero.
ZERO_HELD = 0.25


@dataclass(frozen=True)
class Duty:
    """What the daemon is to do, besides what its parameters say."""

    path: Path  # the scenario's
    text: str
    armed: bool
    watch_only: bool
    waves: Forecast | None  # a recorded excitation, in place of forecasts
    udp_measured: list[str]  # what a UDP rig's samples report
    warnings: list[str]  # about the parameters, for its status
    elevation: ElevationFilter | None = None  # None if the wave force is not known


class Daemon:
    """It joins a session to the sockets."""

    def __init__(self, parameters: Parameters, parts: Parts, duty: Duty) -> None:
        self._parts = parts
        self._tick = parameters.settings.tick
        self._stop_signals = 0
        journal = DaemonJournal(parts.log, parts.recorder, parts.planner, parts.function)
        session = Session(
            parameters, parts.planner, journal, duty.armed, duty.watch_only, parts.function
        )
        self._session = session
        if parts.udp:
            session.design(duty.udp_measured)  # now, so that a rig's first packet need not wait
        replay = WaveReplay(duty.waves, session, parts.log)
        self._marks = Marks(session, journal)
        self._plants = Plants(
            session,
            journal,
            parts.router,
            parts.udp,
            parts.planner,
            parts.function,
            replay,
            self._marks,
            duty.elevation,
        )
        names = parts.function.names if parts.function else []
        self._changes = Changes(
            duty.path, duty.text, names, session, parts.planner, replay, journal, parts.router.send
        )
        status = StatusWriter(
            session, self._plants, journal, self._marks, self._changes, parts, duty.warnings
        )
        operators = Operators(session, self._plants, replay, self._marks, self._changes, status)
        self._refusals = RefusalLog(parts.router.refusals, parts.log)
        self._inbox = Inbox(parts.router, parts.udp)
        self._poller = Poller(self._inbox.waiting)
        udp_hello = Hello(self._tick, "realtime", duty.udp_measured)
        self._dispatcher = Dispatcher(
            self._inbox, parts.router, parts.udp, udp_hello, self._plants, operators
        )

    def request_stop(self) -> None:
        """For a signal's handler. A second request ends the daemon without waiting."""
        self._stop_signals += 1

    def serve(self, poll: float) -> None:
        """Until it is stopped. poll: the share of each tick to stay awake for, in real time."""
        while not self._stop_signals:
            if self._plants.owner is not None:
                self._stay_awake(poll)
            self._turn()
        self._bring_force_to_zero()

    def _stay_awake(self, poll: float) -> None:
        if not self._plants.realtime:
            self._poller.poll(LOCKSTEP_POLL)
        elif poll:
            awake = min(poll, MOST_POLL) * self._tick
            sample_due = self._plants.arrived + self._tick
            self._inbox.sleep_until(sample_due - POLL_BEFORE_SAMPLE * awake)
            self._poller.poll(awake)

    def _turn(self) -> None:
        """The sockets first, and then the chores."""
        self._dispatcher.turn()
        parts = self._parts
        parts.planner.tend()
        self._session.unpack_answer()
        if self._changes.pending:
            self._changes.tend()
        if parts.function:
            parts.function.tend()
        if parts.recorder and (error := parts.recorder.tend()):
            parts.log(f"warning: recording stopped, control goes on: {error}")
        self._refusals.tend()

    def _bring_force_to_zero(self) -> None:
        """A plant holds the last command, so a live one must not be left with a force."""
        self._marks.stop()
        self._session.operate("stop")
        deadline = time.monotonic() + LONGEST_STOP
        pushed_until = -math.inf
        while self._stop_signals < 2:
            now = time.monotonic()
            if self._is_pushing():
                pushed_until = now
            if now > min(deadline, self._plants.heard + STOP_SILENCE, pushed_until + ZERO_HELD):
                return
            self._turn()

    def _is_pushing(self) -> bool:
        loop = self._session.loop
        return loop is not None and any(as_list(loop.guard.force))
