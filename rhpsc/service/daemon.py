"""The daemon's loop: whose messages count, and in what order they are handled."""

import math
import time
from collections import deque
from datetime import datetime
from typing import Any

from rhpsc.control.receding import NoPlanner
from rhpsc.control.session import Session
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Forecast, Plan
from rhpsc.record.recorder import Recorder
from rhpsc.service.log import Log
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.router import Router
from rhpsc.service.status import status
from rhpsc.service.watch import Watch
from rhpsc.wire import messages
from rhpsc.wire.messages import Command, Refusal, Sample

OWNERSHIP = 1.0  # seconds of silence after which another plant may take over
STALL_TICKS = 20
LOCKSTEP_POLL = 0.0005
MOST_POLL = 0.8  # the kernel throttles a real-time task that never sleeps
BACKLOG_WAIT = 0.002
MOST_BETWEEN_SAMPLES = 16
MOST_BYTES_FROM_OTHERS = 4096
STROKE_CHECK_EVERY = 8
OVERTRAVEL = "is far past its position limit; if the waves are small, check pto.zero and force_sign"
LONGEST_STOP, STOP_SILENCE = 3.0, 0.25


class Daemon:
    """waves: a recorded excitation, timed from the wavemaker's trigger, in place of forecasts."""

    def __init__(
        self,
        parameters: Parameters,
        router: Router,
        planner: PlannerProcess | None,
        recorder: Recorder | None,
        log: Log,
        waves: Forecast | None,
        armed: bool,
        watch_only: bool,
    ) -> None:
        self._router, self._planner, self._recorder, self._log = router, planner, recorder, log
        self._session = Session(
            parameters, planner or NoPlanner(), self._journal, armed, watch_only
        )
        self._watch = Watch(self._session)
        self._waves, self._tick = waves, parameters.settings.tick
        self._triggered: bool | None = None  # the last sample's trigger in this run
        self._owner: bytes | None = None
        self._heard = self._arrived = self._idle_since = -math.inf
        self._realtime = False
        self._pending: Sample | None = None  # the newest sample that has no answer yet
        self._trip_clocks: deque[str] = deque(maxlen=self._session.supervisor.trips.maxlen)
        self._took, self._slow = 0.0, 0  # the last answer's time, and how many took over a tick
        self.stop_signals = 0

    def serve(self, poll: float) -> None:
        """poll: the share of each tick for which to stay awake in a real-time run."""
        while not self.stop_signals:
            if self._owner is not None and not self._realtime:
                self._router.poller.poll(LOCKSTEP_POLL)
            elif self._owner is not None and poll:
                awake = min(poll, MOST_POLL) * self._tick
                self._router.sleep_until(self._arrived + self._tick - 0.75 * awake)
                self._router.poller.poll(awake)
            self._turn()
        # A plant holds the last command, so a live one is first brought down to zero force.
        self._session.operate("stop")
        deadline = time.monotonic() + LONGEST_STOP
        while self.stop_signals < 2 and (loop := self._session.loop) and any(loop.guard.last):
            if time.monotonic() > min(deadline, self._heard + STOP_SILENCE):
                break
            self._turn()

    def _turn(self) -> None:
        """Take in what has arrived, answer the newest sample, then do the chores."""
        others, tick = 0, self._tick
        while (received := self._router.receive()) is not None:
            now, before = time.monotonic(), self._pending
            silence = now - self._heard
            self._handle(*received)
            if self._pending is None or not self._realtime:
                break
            if before is None and now - self._idle_since > tick / 4 and silence < 1.5 * tick:
                break  # it was waited for and came on time, so no newer one is worth a system call
            if silence > STALL_TICKS * tick:
                time.sleep(BACKLOG_WAIT)  # after a stall, let newer samples reach the queue
            others += self._pending is before
            if others > MOST_BETWEEN_SAMPLES or not self._router.waiting():
                break
        self._answer_pending()
        if self._planner:
            self._planner.tend()
        if self._recorder and (error := self._recorder.tend()):
            self._log(f"warning: recording stopped, control goes on: {error}")
        self._idle_since = time.monotonic()

    def _handle(self, peer: bytes, frame: bytes) -> None:
        try:
            if peer == self._owner:
                self._heard = self._arrived = time.monotonic()
            elif len(frame) > MOST_BYTES_FROM_OTHERS and self._connected():
                raise Refusal("busy", "another plant's run is in progress")  # unread: that is slow
            message = messages.decode(frame)
            if message["type"] in messages.OPERATOR_TYPES:
                self._obey(peer, message["type"])
            else:
                self._hear_plant(peer, message)
        except Refusal as refusal:
            self._router.send(peer, refusal.reply())

    def _connected(self) -> bool:
        return self._owner is not None and time.monotonic() - self._heard < OWNERSHIP

    def _hear_plant(self, peer: bytes, message: dict[str, Any]) -> None:
        kind, loop, model = message["type"], self._session.loop, self._session.parameters.model
        if kind not in ("sample", "forecast", "hello", "bye"):
            raise Refusal("malformed", f"unknown type {kind!r:.40}", messages.seq_of(message))
        if peer != self._owner and self._connected():
            raise Refusal("busy", "another plant's run is in progress", messages.seq_of(message))
        if kind == "hello":
            self._start_run(peer, messages.read_hello(message))
        elif peer != self._owner or loop is None:
            if kind != "bye":
                raise Refusal("no_run", "no run is open; say hello", messages.seq_of(message))
        elif kind == "sample":
            self._queue(messages.read_sample(message, len(loop.channels.names), len(model.ptos)))
        elif kind == "forecast":
            self._session.forecast(messages.read_forecast(message, len(model.dofs)))
        else:
            self._answer_pending()
            self._session.end_run()
            self._owner = None

    def _start_run(self, peer: bytes, hello: messages.Hello) -> None:
        self._answer_pending()
        self._session.start_run(hello)
        self._owner, self._heard = peer, time.monotonic()
        self._realtime, self._triggered = hello.clock == "realtime", None
        if self._planner:
            self._planner.start_run(lockstep=not self._realtime)
        model, settings = self._session.parameters.model, self._session.parameters.settings
        welcome = {"type": "welcome", "protocol": messages.PROTOCOL}
        timing = {key: getattr(settings, key) for key in ("horizon", "replan", "plan_delay")}
        self._router.send(peer, {**welcome, "dofs": model.dofs, "ptos": model.ptos, **timing})

    def _queue(self, sample: Sample) -> None:
        if self._pending is not None and sample.seq > self._pending.seq:
            self._session.skip(self._pending)
        else:
            self._answer_pending()
        self._pending = sample
        if sample.trigger and self._triggered is None and self._waves:
            # After a restart the waves are already under way, and the record would be out of step.
            self._log("warning: the trigger is already on; the record waits for it to rise anew")
        elif sample.trigger and not self._triggered and math.isfinite(sample.t):
            self._start_waves(sample.t - self._tick)
        self._triggered = sample.trigger

    def _start_waves(self, now: float) -> None:
        if self._waves is not None:
            self._session.forecast(
                Forecast(now + self._waves.t0, self._waves.dt, self._waves.force)
            )
            self._log(f"t = {now:.3f} s: triggered; replaying the recorded waves")

    def _answer_pending(self) -> None:
        sample, owner, self._pending = self._pending, self._owner, None
        if sample is None or owner is None:
            return

        def send(command: Command) -> None:
            reply = {"type": "command", "seq": sample.seq, "force": command[0], "state": command[1]}
            self._router.send(owner, reply)
            self._took = time.monotonic() - self._arrived
            self._slow += self._realtime and self._took > self._tick

        self._session.answer(sample, send)
        if not sample.seq % STROKE_CHECK_EVERY:
            for name in self._session.new_overtravel():
                self._log(f"warning: t = {self._session.time:.3f} s: {name} {OVERTRAVEL}")
        self._heard = time.monotonic()  # waiting for a plan is not the plant's silence

    def _obey(self, peer: bytes, order: str) -> None:
        if order == "watch":
            self._router.send(
                peer, self._watch.message(self._connected(), self._planner, self._slow)
            )
            return
        if order == "trigger":
            if self._waves is None or not self._connected():
                raise Refusal("refused", "a trigger needs a [forecast] table and a connected plant")
            self._start_waves(self._session.time)
        elif order != "status":
            self._session.operate(order)
        reply = status(
            self._session, self._connected(), self._planner, self._recorder, self._trip_clocks
        )
        self._router.send(peer, reply)

    def _journal(self, kind: str, when: float, details: Any) -> None:
        if self._recorder:
            seconds = self._planner.seconds if self._planner and isinstance(details, Plan) else None
            answered = kind == "sample" and details[1]
            self._recorder.add(
                kind, when, details, seconds[-1] if seconds else self._took if answered else None
            )
        if kind == "trip":
            self._trip_clocks.append(datetime.now().astimezone().isoformat(timespec="seconds"))
            latch = "; latched until rhpsc reset" if details["latched"] else ""
            self._log(f"t = {when:.3f} s: trip: {details['reason']}{latch}")
        elif kind in ("hello", "bye", "state", "arm", "disarm", "reset", "stop"):
            self._log.note(f"t = {when:.3f} s: {details.get('state', kind)}")
