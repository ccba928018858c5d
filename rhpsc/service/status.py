"""The daemon's answer to an operator."""

import math
from collections.abc import Collection
from typing import Any

from rhpsc import __version__
from rhpsc.control.session import Session
from rhpsc.record.recorder import Recorder
from rhpsc.report.units import microseconds
from rhpsc.service.planner_process import PlannerProcess

TRIPS_SHOWN = 20


def status(
    session: Session,
    connected: bool,
    planner: PlannerProcess | None,
    recorder: Recorder | None,
    trip_clocks: Collection[str],
) -> dict[str, Any]:
    supervisor, model, loop = session.supervisor, session.parameters.model, session.loop
    settings = session.parameters.settings
    gains = None
    if not settings.plans and settings.gain is not None:
        gains = {"damping": settings.gain.tolist(), "stiffness": settings.spring.tolist()}
    trips = [
        {"reason": trip.reason, "time": trip.time, "wall_time": wall_time}
        for trip, wall_time in zip(supervisor.trips, trip_clocks, strict=True)
    ]
    finite = [x if math.isfinite(x) else None for x in session.reading]
    return {
        "type": "status",
        "version": __version__,
        "state": supervisor.mode if connected else "idle",
        "armed": supervisor.armed,
        "latched": supervisor.latched,
        "watch_only": supervisor.watch_only,
        "problem": loop.problem if loop and connected else "",
        "tick": session.parameters.settings.tick,
        "gains": gains,
        "quality": loop.controller.quality if loop else {},
        "dofs": model.dofs,
        "ptos": model.ptos,
        "time": session.time,
        "position": loop.state.position if loop and loop.state else None,
        "force": loop.guard.last if loop else None,
        "reading": dict(zip(loop.channels.names, finite, strict=False)) if loop else {},
        "overtravel": session.overtravel,
        "samples": {
            "answered": session.answered,
            "skipped": session.skipped,
            "rejected": loop.rejected if loop else 0,
        },
        "trip_count": supervisor.trip_count,
        "trips": trips[-TRIPS_SHOWN:],
        "planner": planner
        and {
            "pid": planner.pid,
            "restarts": planner.restarts,
            "late": planner.late,
            "failed": planner.failed,
            "overruns": planner.overruns,
            "plan_us": microseconds(planner.seconds),
        },
        "recording": recorder and {"file": recorder.name, "error": recorder.error},
    }
