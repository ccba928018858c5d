"""One run, tick by tick. Time is an argument: no clock, socket or file is touched here."""

from operator import mul

from rhpsc.control.receding import PlannerLink, RecedingHorizon
from rhpsc.core.kinds import maker
from rhpsc.core.parameters import Parameters
from rhpsc.design.channels import Channels
from rhpsc.tick.blend import Blend
from rhpsc.tick.checks import sample_fault
from rhpsc.tick.clock import PlantClock
from rhpsc.tick.guard import Guard
from rhpsc.tick.kalman import Observer, State
from rhpsc.tick.laws import Controller, Damper
from rhpsc.tick.supervisor import FAULT, Supervisor
from rhpsc.wire.messages import Command, Sample

OBSERVER_OVER_TRACKER, SELF_RELIANT_OVER_TRACKER = 3.0, 1.5


class Loop:
    def __init__(
        self,
        parameters: Parameters,
        measured: list[str] | None,
        planner: PlannerLink,
        supervisor: Supervisor,
        controller: Controller | None,
    ) -> None:
        model, settings, safety = parameters.model, parameters.settings, parameters.safety
        tick = settings.tick
        self.channels = Channels(parameters, measured)
        self.clock = PlantClock(tick, safety.bridge)
        self.controller = controller or _controller(parameters, planner)
        self.guard = Guard(model, parameters.limits, tick, safety.dof_scale)
        self_reliant = settings.excitation != "forecast"
        self._observer = Observer(
            model,
            self.channels.matrix,
            tick,
            (SELF_RELIANT_OVER_TRACKER if self_reliant else OBSERVER_OVER_TRACKER)
            * settings.bandwidth,
            round(parameters.rig.delay / tick),
            self_reliant,
        )
        self._damper = Damper(len(model.dofs), settings.damper_gain)
        self._blend = Blend(safety, tick, len(model.ptos))
        self._force_sign = parameters.rig.force_sign.tolist()
        self._supervisor = supervisor
        self._estimating = self._moved_on = False
        self.state: State | None = None
        self.rejected = 0
        self.problem = "no samples yet"  # why there is nothing to track; else empty
        self._at_rest = [0.0] * len(model.ptos)
        supervisor.start_run()

    def tick(self, sample: Sample) -> Command:
        ticks = self.clock.advance(sample.seq, sample.t)
        self.state = state = self._estimate(sample, ticks)
        if ticks == 0 and self._supervisor.mode != FAULT:  # a stray sample moves nothing on
            return self._command(self.guard.last)
        self.controller.elevation = sample.elevation
        wanted, damper = None, self._at_rest
        if state is not None:
            wanted, damper = self.controller.force(state), self._damper.force(state)
            self.problem = self.controller.problem if wanted is None else ""
        mode = self._supervisor.decide(self.clock.time, self.problem)
        force = self._blend.force(mode, wanted, damper, self.guard.last)
        planned = self._blend.share * self.controller.minds_limits
        return self._command(self.guard.command(force, None if mode == FAULT else state, planned))

    def _command(self, force: list[float]) -> Command:
        wired = [f + 0.0 for f in map(mul, self._force_sign, force)]  # no negative zero
        return Command(wired, self._supervisor.mode)

    def look_ahead(self) -> None:
        """Call after sending each command. It holds the work that need not delay one."""
        if self.state is None or not self._moved_on:
            return
        if self._supervisor.mode != FAULT:
            self.controller.look_ahead(
                self.state, self._observer, self.guard.last, self._blend.share
            )
        self._observer.predict(self.guard.last, self.controller.waves())

    def _estimate(self, sample: Sample, ticks: int | None) -> State | None:
        """The state, corrected only by a sample that can be trusted; None once it is lost."""
        reading, fault = self.channels.reading(sample), "sample out of order"
        self._moved_on = ticks != 0
        if self._moved_on:
            bridged = self._estimating and 0 < (ticks or 0) <= self._supervisor.bridge_ticks + 1
            if bridged and ticks and ticks > 1:
                self._observer.coast(ticks - 1)
            fault = sample_fault(self.channels.sensors, reading, self._observer, bridged)
        fault = self.clock.wrong_pace or fault
        if self._supervisor.blind(self.clock.time, ticks, fault):
            self._estimating = False
            self.controller.reset()
        if fault:
            self.rejected += 1
            self.problem = fault
        elif self._estimating:
            self._observer.correct(reading)
        else:
            self._observer.restart(reading)
            self._estimating = True
        return self._observer.state(self.clock.time) if self._estimating else None


def _controller(parameters: Parameters, planner: PlannerLink) -> Controller:
    settings = parameters.settings
    if not settings.plans:
        law: Controller = maker(settings.kind)(parameters.model, settings)
        return law
    return RecedingHorizon(parameters.model, settings, planner, parameters.safety.tracking_error)
