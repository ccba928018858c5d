"""What commissioning logs and records as it goes."""

from dataclasses import replace
from math import isfinite

import numpy as np

from rhpsc.core.events import Event, EventDetails, EventKind
from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Sample
from rhpsc.model.hydro import pto_dof
from rhpsc.model.statespace import StateSpace
from rhpsc.record.entries import sample_entry
from rhpsc.record.recorder import Recorder
from rhpsc.scenario.commission import Setup
from rhpsc.service.commission_tests import RigTests
from rhpsc.service.log import Log

PROGRESS_STEP = 0.1  # a long stage is logged again each time that this much more is done


def placeholder_parameters(setup: Setup) -> Parameters:
    """The rig's names, limits and wiring. The model is only unit masses on springs.

    A recording stores parameters, and the rules for a plant's channels are read from them.
    """
    scenario = setup.scenario
    device = scenario.device
    dofs = device.dofs
    coupling = device.coupling
    safety = scenario.safety
    if setup.brief.device is None:
        dofs = (pto_dof(device.ptos[0], turns=False),)
    elif scenario.settings.reduced:
        dofs = device.ptos
        coupling = np.eye(len(dofs))
        safety = replace(safety, dof_scale=abs(device.coupling) @ safety.dof_scale)
    omega = 2 * np.pi / setup.brief.period
    identity = np.eye(len(dofs))
    model = StateSpace(
        a=np.kron(np.array([[0, 1], [-(omega**2), 0]]), identity),
        b=np.kron([[0], [1]], identity),
        coupling=coupling,
        pto_inertia=np.eye(len(device.ptos)),
        natural_omega=omega,
        dofs=dofs,
        ptos=device.ptos,
        fit_error=1.0,
        drive=device.drive,
    )
    return Parameters(model, scenario.limits, scenario.settings, safety, scenario.rig)


class CommissionJournal:
    """There is no filter yet, so the motion that it records is simply that of the readings."""

    def __init__(self, sign: list[float], tests: RigTests, recorder: Recorder, log: Log) -> None:
        self.time = 0.0  # of the newest sample
        self.position: list[float] | None = None  # from the first reading, in the model's direction
        self.recorder = recorder
        self._sign = sign
        self._tests = tests
        self._log = log
        self._rest: list[float] | None = None
        self._state = ""
        self._stage = ""
        self._logged_progress = 0.0
        self._stretches = 0

    def event(self, kind: EventKind, details: EventDetails | None = None) -> None:
        """Record it, at the newest sample's time."""
        self.recorder.add(Event(kind, self.time, details or {}))

    def begin(self, time: float, clock: str, measured: list[str]) -> None:
        """The first sample has come."""
        self.time = time if isfinite(time) else 0.0
        self.event("hello", {"clock": clock, "measured": measured})
        self._log.note(f"a plant has connected, on the {clock} clock")

    def answered(self, sample: Sample, reading: list[float], seconds: float) -> None:
        """Record a sample with the force that it got. reading: each PTO's."""
        tests = self._tests
        position, velocity = self._motion(sample.time, reading)
        if tests.stage != self._stage:
            self._mark_stretches()
        if tests.state != self._state:
            self._state = tests.state
            self.event("state", {"state": tests.state})
        entry = sample_entry(sample, None, None, seconds)._replace(
            state=tests.state, force=tests.force, pto_position=position, pto_velocity=velocity
        )
        self.recorder.add(entry)
        self._log_progress()

    def end(self) -> None:
        """Record why the tests failed, if they did."""
        if self._tests.failure is not None:
            self.event("trip", {"reason": self._tests.failure, "latched": True})

    def _motion(
        self, time: float, reading: list[float]
    ) -> tuple[list[float] | None, list[float] | None]:
        """Position and velocity; None for whichever cannot be known."""
        if not isfinite(time + sum(reading)):
            return None, None
        self._rest = self._rest or reading
        parts = zip(self._sign, reading, self._rest, strict=True)
        position = [sign * (value - rest) for sign, value, rest in parts]
        velocity = None
        if self.position is not None and time > self.time:
            pairs = zip(position, self.position, strict=True)
            velocity = [(now - before) / (time - self.time) for now, before in pairs]
        self.time = time
        self.position = position
        return position, velocity

    def _mark_stretches(self) -> None:
        stretches = self._tests.procedure.stretches
        while self._stretches < len(stretches):
            self.event("stretch", {"name": stretches[self._stretches].name})
            self._stretches += 1

    def _log_progress(self) -> None:
        stage = self._tests.stage
        progress = self._tests.procedure.progress
        is_news = stage != self._stage or progress >= self._logged_progress + PROGRESS_STEP
        self._stage = stage
        if is_news and not self._tests.are_over:
            self._logged_progress = progress
            self._log.note(f"{progress:4.0%}  t = {self.time:.1f} s: {stage}")
