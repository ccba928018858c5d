"""The daemon's answer to the live view. It is asked for often, so it does little."""

import math
from typing import Any

import numpy as np

from rhpsc.control.session import Session
from rhpsc.model.hydro import pto_turns
from rhpsc.report.units import UNITS
from rhpsc.service.planner_process import PlannerProcess

PERIODS_SHOWN = 12
PLAN_POINTS = 12


class Watch:
    def __init__(self, session: Session) -> None:
        self._session, model, limits = session, session.parameters.model, session.parameters.limits
        self._fixed = {
            "type": "watch",
            "ptos": model.ptos,
            "span": PERIODS_SHOWN * 2 * math.pi / model.natural_omega,
            "units": [UNITS[pto_turns(model.dofs, arms)] for arms in model.coupling],
            "limits": {
                name: [
                    [x for x in pair if math.isfinite(x)]
                    for pair in np.transpose([b.lower, b.upper]).tolist()
                ]
                for name, b in (("position", limits.position), ("force", limits.force))
            },
        }
        self._shown: tuple[object, dict[str, Any] | None] = (None, None)

    def message(self, connected: bool, planner: PlannerProcess | None, slow: int) -> dict[str, Any]:
        session, supervisor, loop = self._session, self._session.supervisor, self._session.loop
        return self._fixed | {
            "state": supervisor.mode if connected else "idle",
            "problem": loop.problem if loop and connected else "no plant is connected",
            "armed": supervisor.armed,
            "latched": supervisor.latched,
            "trip_count": supervisor.trip_count,
            "last_trip": supervisor.trips[-1].reason if supervisor.trips else "",
            "time": session.time,
            "position": loop.state.position if loop and loop.state else None,
            "force": loop.guard.last if loop else None,
            "power": session.power,
            "energy": session.energy,
            "slow": slow,
            "skipped": session.skipped,
            "late_plans": planner.late if planner else 0,
            "plan": self._plan(),
        }

    def _plan(self) -> dict[str, Any] | None:
        plan, coupling = self._session.plan, self._session.parameters.model.coupling
        if plan is None:
            return None
        if plan is not self._shown[0]:
            rows = np.arange(0, len(plan.table), math.ceil(len(plan.table) / PLAN_POINTS))
            parts = (
                plan.start + plan.step * rows,
                plan.table[rows, : plan.dofs] @ coupling.T,
                plan.table[rows, 3 * plan.dofs :],
            )
            self._shown = (
                plan,
                {key: x.tolist() for key, x in zip(("t", "position", "force"), parts, strict=True)},
            )
        return self._shown[1]
