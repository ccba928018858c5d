"""What the daemon says of itself: its status, and what the live view draws."""

import math
import os
import time

import numpy as np

from rhpsc import __version__
from rhpsc.compiled import is_compiled
from rhpsc.control.session import Session
from rhpsc.core.plan import Plan
from rhpsc.core.planner_choice import planner_of
from rhpsc.core.signals import describe
from rhpsc.core.timing import percentiles
from rhpsc.core.vectors import as_list
from rhpsc.model.hydro import pto_turns
from rhpsc.model.limits import Bounds
from rhpsc.record.recorder import Recorder
from rhpsc.report.units import UNITS
from rhpsc.service.changes import Changes
from rhpsc.service.function_process import FunctionProcess
from rhpsc.service.journal import DaemonJournal, wall_time
from rhpsc.service.marks import Marks
from rhpsc.service.parts import Parts
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.plants import Plants
from rhpsc.service.udp_port import OWNERSHIP
from rhpsc.wire.replies import (
    FunctionStatus,
    PlannerStatus,
    PlanOutline,
    RecordingStatus,
    Status,
    TripStatus,
    Watch,
    law_gains,
)

# Samples have stopped after this many seconds, and at a coarse tick after this many of those.
SAMPLES_STOPPED = 0.5
STOPPED_TICKS = 3
TRIPS_SHOWN = 20
NOTICES_SHOWN = 5
PERIODS_SHOWN = 12  # of the device's own, in the live view
PLAN_POINTS = 12


class StatusWriter:
    """warnings: about the parameters that the daemon started with."""

    def __init__(
        self,
        session: Session,
        plants: Plants,
        journal: DaemonJournal,
        marks: Marks,
        changes: Changes,
        parts: Parts,
        warnings: list[str],
    ) -> None:
        self._session = session
        self._plants = plants
        self._journal = journal
        self._marks = marks
        self._changes = changes
        self._parts = parts
        self._warnings = warnings
        self._started = f"{wall_time()} {os.getpid()}"

        # The view asks 25 times a second, so whatever can be is worked out once.
        self._model = model = session.parameters.model
        self._units = [UNITS[pto_turns(model.dofs, arms)] for arms in model.coupling]
        self._outlined: Plan | None = None
        self._outline: PlanOutline | None = None

    def status(self) -> Status:
        """The answer to most orders."""
        session = self._session
        supervisor = session.supervisor
        settings = session.parameters.settings
        parts = self._parts
        return {
            "type": "status",
            "version": __version__,
            "compiled": is_compiled(),
            "state": self._state(),
            "armed": supervisor.armed,
            "latched": supervisor.latched,
            "latched_fault": supervisor.halt_reason or None,
            "testing": session.testing,
            "watch_only": supervisor.watch_only,
            "problem": self._problem(when_idle=""),
            "tick": settings.tick,
            "planner_name": planner_of(session.parameters.model, settings),
            "gains": law_gains(settings),
            "quality": session.quality(),
            "dofs": list(self._model.dofs),
            "ptos": list(self._model.ptos),
            "time": session.time(),
            "position": self._position(),
            "force": self._force(),
            "reading": self._reading(),
            "overtravel": session.overtravel,
            "samples": {
                "answered": session.answered,
                "skipped": session.skipped,
                "rejected": session.loop.rejected if session.loop else 0,
            },
            "samples_stopped": self._samples_stopped(),
            "plan_failure": session.plan_failure(),
            "trip_count": supervisor.trip_count,
            "trips": self._trips(),
            "notices": [{"reason": each.reason, "time": each.time} for each in session.notices],
            "drift": session.drift,
            "signal": session.signals.latest,
            "planner": _planner_status(parts.planner) if settings.plans else None,
            "function": _function_status(parts.function, settings.function),
            "test": self._marks.status(),
            "resting": supervisor.resting,
            "changes": self._changes.in_force(),
            "changing": self._changes.pending is not None,
            "recording": _recording_status(parts.recorder) if parts.recorder else None,
            "udp": parts.udp.address if parts.udp else None,
            "warnings": self._warnings,
        }

    def watch(self) -> Watch:
        """The live view's."""
        session = self._session
        supervisor = session.supervisor
        signal = session.signals.latest
        limits = session.parameters.limits
        recorder = self._parts.recorder
        return {
            "type": "watch",
            "ptos": list(self._model.ptos),
            "span": PERIODS_SHOWN * 2 * math.pi / self._model.natural_omega,
            "units": self._units,
            "limits": {"position": _finite(limits.position), "force": _finite(limits.force)},
            "state": self._state(),
            "problem": self._problem(when_idle="no plant is connected"),
            "armed": supervisor.armed,
            "latched": supervisor.latched,
            "trip_count": supervisor.trip_count,
            "last_trip": session.trips[-1].reason if session.trips else "",
            "signal": describe(signal["settings"]) if signal and signal["on"] else "",
            "drift": [drift["reason"] for drift in session.drift],
            "time": session.time(),
            "position": self._position(),
            "force": self._force(),
            "power": session.power,
            "energy": session.energy,
            "slow": self._plants.slow,
            "skipped": session.skipped,
            "late_plans": self._parts.planner.late,
            "daemon": self._started,
            "run": self._plants.runs if session.loop else None,
            "tick": session.parameters.settings.tick,
            "answered": session.answered,
            "samples_stopped": self._samples_stopped(),
            "resting": supervisor.resting,
            "controller": planner_of(self._model, session.parameters.settings),
            "overtravel": session.overtravel,
            "notices": [notice.reason for notice in session.notices[-NOTICES_SHOWN:]],
            "recording": _recording_status(recorder) if recorder else None,
            "test": self._marks.status(),
            "plan": self._plan_outline(),
        }

    def _state(self) -> str:
        """A plant that sends only forecasts is no more under control than a silent one."""
        has_samples = (self._samples_stopped() or 0.0) < OWNERSHIP
        return (
            self._session.supervisor.state if self._plants.connected() and has_samples else "idle"
        )

    def _problem(self, when_idle: str) -> str:
        loop = self._session.loop
        if self._session.supervisor.halt_reason:
            return self._session.supervisor.halt_reason
        if loop is None or not self._plants.connected():
            return when_idle
        if (seconds := self._samples_stopped()) is not None:
            return f"no samples for {seconds:.0f} s"
        return (
            "resting between tests"
            if self._session.supervisor.resting
            else loop.in_words(loop.problem)
        )

    def _samples_stopped(self) -> float | None:
        """For how long an open run has had none, once that is more than a hiccup."""
        seconds = time.monotonic() - self._plants.sampled
        longest = max(SAMPLES_STOPPED, STOPPED_TICKS * self._session.parameters.settings.tick)
        return seconds if self._plants.owner is not None and seconds > longest else None

    def _position(self) -> list[float] | None:
        loop = self._session.loop
        return as_list(loop.estimate.pto_position) if loop and loop.estimate.known else None

    def _force(self) -> list[float] | None:
        loop = self._session.loop
        return as_list(loop.guard.force) if loop else None

    def _reading(self) -> dict[str, float | None]:
        """The newest sample's positions as they were sent, with nil for what JSON cannot hold."""
        sample = self._plants.newest
        if sample is None or self._session.loop is None:
            return {}
        positions = [x if math.isfinite(x) else None for x in as_list(sample.position)]
        return dict(zip(self._session.channels, positions, strict=True))

    def _trips(self) -> list[TripStatus]:
        clocked = list(zip(self._session.trips, self._journal.trip_clocks, strict=True))
        return [
            {"reason": trip.reason, "time": trip.time, "wall_time": wall_time}
            for trip, wall_time in clocked[-TRIPS_SHOWN:]
        ]

    def _plan_outline(self) -> PlanOutline | None:
        plan = self._session.plan
        if plan is None:
            return None
        if plan is not self._outlined:
            rows = np.arange(0, len(plan.table), math.ceil(len(plan.table) / PLAN_POINTS))
            self._outlined = plan
            self._outline = {
                "t": (plan.start + plan.step * rows).tolist(),
                "position": (plan.position[rows] @ self._model.coupling.T).tolist(),
                "force": plan.force[rows].tolist(),
            }
        return self._outline


def _finite(bounds: Bounds) -> list[list[float]]:
    """For each PTO, those of its two limits that are set."""
    pairs = zip(bounds.lower.tolist(), bounds.upper.tolist(), strict=True)
    return [list(filter(math.isfinite, pair)) for pair in pairs]


def _planner_status(planner: PlannerProcess) -> PlannerStatus:
    return {
        "pid": planner.pid,
        "restarts": planner.restarts,
        "late": planner.late,
        "failed": planner.failed,
        "overruns": planner.overruns,
        "plan_us": percentiles(planner.seconds),
    }


def _recording_status(recorder: Recorder) -> RecordingStatus:
    return {"file": recorder.name, "error": recorder.error, "saved_test": recorder.saved_test}


def _function_status(function: FunctionProcess | None, name: str) -> FunctionStatus | None:
    if function is None:
        return None
    return {
        "name": name,
        "names": function.names,
        "late": function.late,
        "restarts": function.restarts,
    }
