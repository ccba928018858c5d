"""The operator's side of commissioning: the status, the live view, and `disarm` to stop it."""

import math
import time
from typing import Any

from rhpsc import __version__
from rhpsc.compiled import is_compiled
from rhpsc.core.events import Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.vectors import as_list
from rhpsc.model.hydro import pto_turns
from rhpsc.report.units import UNITS
from rhpsc.service.commission_journal import CommissionJournal
from rhpsc.service.commission_plant import PlantUnderTest
from rhpsc.service.commission_tests import RigTests
from rhpsc.service.status import PERIODS_SHOWN, SAMPLES_STOPPED
from rhpsc.wire.replies import UdpAddress

DISARMED = "stopped by rhpsc disarm"


class CommissionOperators:
    """Its replies have the daemon's keys. `commissioning` holds its stage and its progress."""

    def __init__(
        self,
        parameters: Parameters,
        tests: RigTests,
        plant: PlantUnderTest,
        journal: CommissionJournal,
        udp: UdpAddress | None,
    ) -> None:
        self._parameters = parameters
        self._tests = tests
        self._plant = plant
        self._journal = journal
        self._udp = udp

    def obey(self, order: str) -> dict[str, Any]:
        """order: one of the protocol's operator types. Raises Refusal."""
        if order == "watch":
            return self._watch()
        if order == "disarm":
            self._journal.event("disarm")
            self._tests.stop(DISARMED)
        elif order not in ("status", "arm"):  # it needs no arming, so that order is already met
            raise Refusal("refused", "this daemon is commissioning a rig; only disarm acts on it")
        return self._status()

    def _shared(self) -> dict[str, Any]:
        """The keys that the status and the live view both have."""
        tests = self._tests
        has_failed = tests.failure is not None
        return {
            "state": tests.state if tests.has_begun else "idle",
            "problem": tests.failure or "",
            "armed": not (tests.are_over or tests.is_stopping),
            "latched": has_failed,
            "trip_count": 0,
            "drift": [],
            "ptos": list(self._parameters.model.ptos),
            "time": self._journal.time,
            "position": self._journal.position,
            "force": tests.force if tests.has_begun else None,
        }

    def _status(self) -> dict[str, Any]:
        procedure = self._tests.procedure
        plant = self._plant
        recorder = self._journal.recorder
        silence = time.monotonic() - plant.heard
        has_stopped = self._tests.has_begun and not plant.is_waiting and silence > SAMPLES_STOPPED
        return {
            "type": "status",
            **self._shared(),
            "commissioning": {"stage": self._tests.stage, "progress": float(procedure.progress)},
            "version": __version__,
            "compiled": is_compiled(),
            "latched_fault": self._tests.failure,
            "testing": False,
            "watch_only": False,
            "tick": self._parameters.settings.tick,
            "planner_name": "commissioning",
            "gains": None,
            "quality": {},
            "dofs": list(self._parameters.model.dofs),
            "reading": self._reading(),
            "overtravel": [],
            "samples": {"answered": plant.answered, "skipped": plant.skipped, "rejected": 0},
            "samples_stopped": silence if has_stopped else None,
            "plan_failure": None,
            "trips": [],
            "notices": [],
            "signal": None,
            "planner": None,
            "function": None,
            "test": None,
            "resting": False,
            "changes": [],
            "changing": False,
            "recording": {"file": recorder.name, "error": recorder.error, "saved_test": 0},
            "udp": self._udp,
            "warnings": [],
        }

    def _reading(self) -> dict[str, float | None]:
        sample = self._plant.newest
        if sample is None:
            return {}
        values = [value if math.isfinite(value) else None for value in as_list(sample.position)]
        return dict(zip(self._plant.channels, values, strict=True))

    def _watch(self) -> dict[str, Any]:
        """Power is not known until the force's sign is."""
        model = self._parameters.model
        limits = {}
        for name in ("position", "force"):
            bounds = getattr(self._parameters.limits, name)
            limits[name] = list(zip(bounds.lower.tolist(), bounds.upper.tolist(), strict=True))
        return {
            "type": "watch",
            **self._shared(),
            "span": PERIODS_SHOWN * 2 * math.pi / model.natural_omega,
            "units": [UNITS[pto_turns(model.dofs, arms)] for arms in model.coupling],
            "limits": limits,
            "last_trip": "",
            "signal": f"commissioning, {self._tests.stage}",
            "power": 0.0,
            "energy": 0.0,
            "slow": 0,
            "skipped": self._plant.skipped,
            "late_plans": 0,
            "plan": None,
        }
