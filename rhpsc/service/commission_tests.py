"""The commissioning procedure as it is served: behind a last guard, with its jobs elsewhere."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any, Protocol

import numpy as np

from rhpsc.commission.records import Findings, Stretch
from rhpsc.core.records import FAULT, TRACKING
from rhpsc.model.limits import Bounds
from rhpsc.service.commission_jobs import Jobs

ROUNDING = 1e-9  # of the force limit
LONGEST_FADE = 10.0  # s on the wall's clock, after which a force that is left drops to zero
OWN_FAULT = "this is a fault of rhpsc's: report it, with the recording"

Sequel = Callable[[Findings], Any]


class Steps(Protocol):
    """What is used of a procedure. rhpsc/commission/records.py describes each part."""

    @property
    def stage(self) -> str:
        """What it is doing."""

    @property
    def progress(self) -> float:
        """From 0 to 1."""

    @property
    def job(self) -> Callable[[], Any] | None:
        """A computation that it waits for."""

    @property
    def finished(self) -> bool:
        """Whether it has, at zero force."""

    @property
    def findings(self) -> Findings | None:
        """If it has passed."""

    @property
    def failure(self) -> str | None:
        """If it has not."""

    @property
    def stretches(self) -> Sequence[Stretch]:
        """Its tests so far."""

    def step(
        self, seq: int, time: float, position: list[float], measured: list[float] | None, /
    ) -> list[float]:
        """The force that answers this sample."""

    def resume(self, result: Any, /) -> None:
        """Take the job's result."""

    def stop(self, reason: str, /) -> None:
        """Fade to zero force, and fail."""


class RigTests:
    """However they end, the force is then zero, and `failure` is None only if they have passed.

    sequel: picklable work on the findings. It is the last job, so the plant is served meanwhile.
    """

    def __init__(self, procedure: Steps, sequel: Sequel, force_limits: Bounds, jobs: Jobs) -> None:
        self.procedure = procedure
        self.sequel_result: Any = None
        self.has_begun = False
        self.are_over = False
        self.failure: str | None = None
        self.force = [0.0] * len(force_limits.upper)  # the newest, in the rig's direction
        self._sequel = sequel
        self._jobs = jobs
        # Which way a command acts is not yet known, so this holds each to its larger side.
        larger_side = np.maximum(-force_limits.lower, force_limits.upper)
        self._most_force: list[float] = (larger_side * (1 + ROUNDING)).tolist()
        self._stop_reason: str | None = None
        self._stop_by = inf  # on time.monotonic()
        self._plant_lost: str | None = None  # why, if it went while a job was running

    @property
    def state(self) -> str:
        """For a command. A plant ignores the force in a fault, so a fade comes before that."""
        return TRACKING if self.failure is None else FAULT

    @property
    def is_stopping(self) -> bool:
        """Whether the force is fading on an order."""
        return self._stop_reason is not None and not self.are_over

    @property
    def is_computing(self) -> bool:
        """Whether they wait for a job."""
        if self.are_over or self.is_stopping:
            return False
        return self.procedure.job is not None or self.procedure.findings is not None

    @property
    def stage(self) -> str:
        """What is being done, in words for people."""
        return self.procedure.stage if self.procedure.findings is None else "designing the gains"

    def step(
        self, seq: int, now: float, position: list[float], measured: list[float] | None
    ) -> None:
        """Work out `force` for a new sample. position: each PTO's reading."""
        self.has_begun = True
        if self.are_over or self._plant_lost:
            return
        try:
            force = list(map(float, self.procedure.step(seq, now, position, measured)))
        except Exception as error:  # the plant must not be left with the last force
            self.abort(f"the procedure failed with {error!r}; {OWN_FAULT}")
            return
        pairs = zip(force, self._most_force, strict=True)
        if all(abs(wanted) <= most for wanted, most in pairs):  # written so that NaN fails
            self.force = force
            self._note_if_failed()
        else:
            self.abort(f"the procedure asked for {force}, beyond limits.force; {OWN_FAULT}")

    def tend(self, wait: float) -> None:
        """Between ticks: start a job, or wait this many seconds for its result."""
        if self.is_stopping and time.monotonic() > self._stop_by:
            self.cut_short()
        if not self.is_computing:
            return
        if not self._jobs.is_busy:
            self._start_job()
        answer = self._jobs.collect(wait)
        if answer is None:
            return
        if answer.error:
            self.stop(f"a computation failed: {answer.error}")
        elif self.procedure.findings is None:
            self._resume(answer.result)
        else:
            self.sequel_result = answer.result
            self._end(None)
        if self._plant_lost and not self.is_computing:
            self.abort(self._plant_lost)

    def lose_plant(self, reason: str) -> None:
        """No more samples will count. That is no failure if only computing was left to do."""
        if self.is_computing:
            self._plant_lost = self._plant_lost or reason
            self.force = [0.0] * len(self.force)
        else:
            self.abort(reason)

    def stop(self, reason: str) -> None:
        """Fade to zero force, and fail for this reason."""
        if self.are_over or self.is_stopping:
            return
        if not self.has_begun:
            self.abort(reason)
            return
        self._stop_reason = reason
        self._stop_by = time.monotonic() + LONGEST_FADE
        self.procedure.stop(reason)
        self._note_if_failed()

    def cut_short(self) -> None:
        """Give up the rest of a fade."""
        if self._stop_reason is not None:
            self.abort(self._stop_reason)

    def abort(self, reason: str) -> None:
        """Zero force at once. An earlier order to stop stays the cause."""
        if not self.are_over:
            self._end(self._stop_reason or reason)

    def _start_job(self) -> None:
        if self.procedure.findings is not None:
            self._jobs.start(partial(self._sequel, self.procedure.findings))
        elif self.procedure.job is not None:
            self._jobs.start(self.procedure.job)

    def _resume(self, result: Any) -> None:
        try:
            self.procedure.resume(result)
        except Exception as error:
            self.abort(f"the procedure failed with {error!r}; {OWN_FAULT}")
        self._note_if_failed()

    def _note_if_failed(self) -> None:
        failure = self.procedure.failure or self._stop_reason
        if failure and self.procedure.finished and not self.are_over:
            self._end(failure)

    def _end(self, failure: str | None) -> None:
        self.are_over = True
        self.failure = failure
        self.force = [0.0] * len(self.force)
