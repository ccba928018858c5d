"""The daemon's end of the user's own controller, which may be late, dead or hung."""

import math
import subprocess
import time

from rhpsc.control.user_law import FunctionAnswer
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import as_list
from rhpsc.errors import InputError
from rhpsc.process.pipe import Pipe
from rhpsc.process.tuning import Tuning
from rhpsc.service.functions import Source
from rhpsc.service.log import Log

WORKER = "rhpsc.service.function_worker"
WAIT_SHARE = 0.5  # of a tick, for which an answer is awaited in real time
# Any computer makes an answer late now and then, and the last force is then held. Late answers
# count up and timely ones down. It trips beyond this many, or this share of the device's period.
MOST_LATE_TICKS = 20
MOST_LATE_PERIODS = 0.05
# In seconds
START_TIMEOUT = 60.0
PATIENCE = 2.0  # with one call, before the process counts as hung
FIRST_PAUSE = 1.0  # before it is started again. It doubles each time
LONGEST_PAUSE = 60.0
MOST_REASONS_LOGGED = 20

LATE = "the function is late"
HUNG = "the function hung"
DIED = "the function's process died"


class FunctionProcess:
    """A function link to a process of its own. Raises InputError if the source will not run."""

    _asked_for: float  # the plant's time at the last call

    def __init__(self, source: Source, parameters: Parameters, tuning: Tuning, log: Log) -> None:
        self.names: list[str] = []
        self.late = 0  # ticks
        self.restarts = 0
        self._source = source
        self._tuning = tuning
        self._log = log
        self._tick = parameters.settings.tick
        period = math.tau / parameters.model.natural_omega
        self._most_late = max(1, min(MOST_LATE_TICKS, int(MOST_LATE_PERIODS * period / self._tick)))
        self._logged: set[str] = set()
        self._killed: list[subprocess.Popen[bytes]] = []
        self._given: FunctionAnswer | None = None
        self._name = source.name
        self._ending = ""  # why the last process ended, until the next is ready
        self._pause = FIRST_PAUSE
        self._restart_at = math.inf
        self.start_run(lockstep=True)
        self._launch()
        self._listen(START_TIMEOUT)
        if ending := self._ending:
            self.close()
            is_own_words = ending not in (HUNG, DIED)
            remedy = f"{source.path}: {ending} as it was loaded; try the file in Python"
            raise InputError(ending if is_own_words else remedy)

    def start_run(self, lockstep: bool) -> None:
        """In lockstep an answer is waited for; in real time it may be late."""
        self._lockstep = lockstep
        self._forget()

    def answer(self, name: str, estimate: Estimate, forecast: Forecast | None) -> FunctionAnswer:
        """In real time it returns within half a tick, whatever the function does."""
        if name != self._name or estimate.time - self._asked_for > 2 * self._most_late * self._tick:
            self._forget()
        self._name = name
        self._asked_for = estimate.time
        self._listen(0.0)
        is_timely = False
        if not (self._ending or self._busy):
            self._ask(estimate, forecast)
            self._listen(PATIENCE if self._lockstep else WAIT_SHARE * self._tick)
            is_timely = not self._busy
        self._given = self._ending or self._allowing_for_lateness(is_timely)
        if isinstance(self._given, str):
            self._log_once(self._given)
        return self._given

    def take_given(self) -> FunctionAnswer | None:
        """What `answer` last gave, once, for the recording."""
        given, self._given = self._given, None
        return given

    def tend(self) -> None:
        """Between ticks: replace a dead or hung process."""
        if time.monotonic() >= self._restart_at:
            self.restarts += 1
            self._killed = [child for child in self._killed if child.poll() is None]
            self._launch()
        elif self._ending:
            self._listen(0.0)

    def close(self) -> None:
        """End the process, and wait until it and all earlier ones are gone."""
        self._end(DIED)
        for child in self._killed:
            child.wait()

    def _forget(self) -> None:
        """An answer from before a pause or another function is no force to hold."""
        self._latest: FunctionAnswer = LATE
        self._is_wanted = False  # the answer that is on its way, if one is
        self._lateness = 0
        self._asked_for = -math.inf

    def _allowing_for_lateness(self, is_timely: bool) -> FunctionAnswer:
        if is_timely:
            self._lateness = max(self._lateness - 1, 0)
        else:
            self.late += 1
            self._lateness = min(self._lateness + 1, 2 * self._most_late)
        return LATE if self._lateness > self._most_late else self._latest

    def _launch(self) -> None:
        self._pipe, self._child = Pipe.to_new_child(WORKER)
        self._tuning.release(self._child.pid)
        self._restart_at = math.inf
        self._is_loading = True
        self._sent_forecast: Forecast | None = None
        self._send(self._source, START_TIMEOUT)

    def _ask(self, estimate: Estimate, forecast: Forecast | None) -> None:
        signals = (estimate.pto_position, estimate.pto_velocity, estimate.wave_force)
        new_forecast = None if forecast is self._sent_forecast else forecast
        self._sent_forecast = forecast
        self._is_wanted = True
        values = list(map(as_list, signals))
        self._send(
            (self._name, estimate.time, values, forecast is not None, new_forecast), PATIENCE
        )

    def _send(self, item: object, patience: float) -> None:
        self._busy = True
        self._hung_at = time.monotonic() + patience
        try:
            self._pipe.send(item)
        except EOFError:
            self._end(DIED)

    def _listen(self, seconds: float) -> None:
        if not self._busy:
            return
        try:
            message = self._pipe.receive(seconds)
        except EOFError:
            self._end(DIED)
            return
        if message is None:
            if time.monotonic() >= self._hung_at:
                self._end(HUNG)
        elif self._is_loading and isinstance(message, str):
            self._end(message)
        elif self._is_loading:
            self.names = message
            self._busy = self._is_loading = False
            self._ending = ""
            self._forget()
        else:
            self._busy = False
            if self._is_wanted:
                self._latest = message

    def _end(self, why: str) -> None:
        if self._child not in self._killed:
            self._child.kill()
            self._pipe.close()
            self._killed.append(self._child)
        self._busy = False
        self._ending = why
        self._restart_at = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, LONGEST_PAUSE)

    def _log_once(self, reason: str) -> None:
        is_only_starting = reason == LATE and self._lateness <= self._most_late
        if is_only_starting or reason in self._logged or len(self._logged) >= MOST_REASONS_LOGGED:
            return
        self._logged.add(reason)
        self._log(f"warning: {self._source.path}: {reason}")
