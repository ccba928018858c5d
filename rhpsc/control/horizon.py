# rhpsc: compile
"""The receding horizon: ask for a plan every period, and hand it to the follower on time.

request ───── plan_delay ─────▶ hand-over ───── replan ─────▶ hand-over
        the planner works, and its        the follower tracks
        answer is unpacked between ticks
"""

from __future__ import annotations

from math import inf, pi

import numpy as np

from rhpsc.control.forecast_monitor import PROOF, ForecastMonitor
from rhpsc.control.handover import Answer, HandOver
from rhpsc.control.history import History
from rhpsc.control.requests import RequestWriter
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LEARNING, Failure, Forecast, Plan, PlannerLink, Quality
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import as_array
from rhpsc.design.backstepping import TrackerGains
from rhpsc.numerics import Real
from rhpsc.tick.calm import CALM, WaveDetector
from rhpsc.tick.causal_law import CausalLaw
from rhpsc.tick.follower import PlanFollower
from rhpsc.tick.loop import Loop

STILL_SHARE = 0.5  # of the friction: weaker waves leave next to nothing to take


class RecedingHorizon:
    """Only `hand_over` runs on the tick. The rest waits until the command has left."""

    follower: PlanFollower
    quality: Quality  # of the forecast in use

    _planner: PlannerLink
    _requests: RequestWriter
    _monitor: ForecastMonitor
    _history: History | None  # for a planner that learns
    _hand_over: HandOver
    _waves: WaveDetector | None  # the loop's, if it has monitors
    _in_use: bool  # whether a plan had a part in the last command
    _excitation: str
    _tick: float
    _replan: float

    _forecast: Forecast | None  # the plant's
    _law: Real | None  # the causal law's last gains. It needs the monitors, which see the waves
    _next_request: float
    _hand_over_at: float  # infinite while no answer is awaited
    _answer: Answer | None  # to the last request, once it has come
    _collected: bool  # whether the planner knows that its answer was used
    _handed_over: bool  # in this tick
    _taken: bool  # and whether the follower took it
    _running: Answer | None  # the last one that it took

    def __init__(self, parameters: Parameters, gains: TrackerGains, planner: PlannerLink) -> None:
        model = parameters.model
        settings = parameters.settings
        omega = model.natural_omega
        first_problem = "no forecast" if settings.excitation == "forecast" else LEARNING.reason
        causal = None
        self._law = None
        if parameters.safety.monitors and settings.excitation != "forecast":
            causal = CausalLaw(settings.damper_gain, 2 * pi / omega, settings.tick)
            self._law = np.array([settings.damper_gain, np.zeros(model.pto_count)])
        self.follower = PlanFollower(gains, first_problem, causal)
        self.quality = Quality()
        self._planner = planner
        self._requests = RequestWriter(parameters)
        self._monitor = ForecastMonitor(model)
        self._history = None
        if settings.learns:
            self._history = History(model.dof_count, omega, settings.tick, settings.replan)
        self._hand_over = HandOver(2 * pi / omega)
        self._waves = None
        self._in_use = False
        self._excitation = settings.excitation
        self._tick = settings.tick
        self._replan = settings.replan
        self._forecast = None
        self._answer = None
        self._running = None
        self._collected = False
        self._handed_over = False
        self._taken = False
        self.reset()

    # On the tick

    def reset(self) -> None:
        """The estimate or the clock was lost, so any plan that is on its way is void."""
        self._next_request = -inf
        self._hand_over_at = inf
        self._hand_over.reset()
        if self._history is not None:
            self._history.interrupt()

    def hand_over(self, estimate: Estimate) -> None:
        """Give the follower the planner's answer, if its time has come."""
        if not (estimate.known and estimate.time >= self._hand_over_at):
            return
        if self._answer is None:
            # In lockstep this waits for the plan. In real time it is a last look for a late one.
            self._answer = Answer(self._planner.collect())
            self._collected = True
        self._taken = self._hand_over.make(
            self._answer, self.follower, estimate.time, self._waves, self._in_use
        )
        self._hand_over_at = inf
        self._handed_over = True

    # Between ticks

    def carry_over(self, earlier: RecedingHorizon) -> None:
        """Begin with the past and the causal law that an earlier run left. A gap follows them."""
        if self._history is not None and earlier._history is not None:
            self._history = earlier._history
            self._law = earlier._law
        self.reset()

    def take_over(self, earlier: RecedingHorizon) -> None:
        """Go on from another's past in the same run, with no gap."""
        self._waves = earlier._waves
        self._monitor = earlier._monitor
        if self._history is not None and earlier._history is not None:
            self._history = earlier._history

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast

    def finish_hand_over(self) -> Plan | Failure | None:
        """The answer that this tick handed over, if it did."""
        if not self._handed_over or self._answer is None:
            return None
        self._handed_over = False
        if not self._collected:
            self._planner.collect()
        if self._taken:
            self._running = self._answer
        answer = self._answer.source
        if isinstance(answer, Plan) and answer.own_forecast:
            self.quality = answer.quality
            if answer.law is not None:
                self._law = answer.law
        return answer

    def unpack_answer(self) -> None:
        """Get the planner's answer ready for the tick, as soon as it has come."""
        if self._hand_over_at < inf and self._answer is None:
            answer = self._planner.ready()
            if answer is not None:
                self._answer = Answer(answer)

    def look_ahead(self, sample: Sample, loop: Loop) -> None:
        """Keep the past, and ask for the next plan when it is due."""
        self._in_use = loop.blend.ramp.share > 0
        if loop.monitors is not None:
            self._waves = loop.monitors.energy.waves
        if self._request_is_due(sample, loop.estimate) and self._hand_over_at == inf:
            self._ask(loop)

    def _request_is_due(self, sample: Sample, estimate: Estimate) -> bool:
        """A planner that learns is best asked just as its past has been brought up to date."""
        if self._history is None:
            return estimate.time >= self._next_request
        if self._history.add(estimate, sample, self.follower.steers):
            leeway = min(self._history.step, self._replan) / 2
            return estimate.time >= self._next_request - leeway
        return self._history.step > self._replan and estimate.time >= self._next_request

    def _ask(self, loop: Loop) -> None:
        now = loop.estimate.time
        needs_forecast = self._excitation == "forecast"
        forecast = None
        if self._excitation != "estimate":
            forecast = self._requests.usable_part(self._forecast, now)
        if forecast is None and needs_forecast:
            problem = "no forecast" if self._forecast is None else "stale or short forecast"
            self.follower.expect_no_plan(problem)
            return

        self._next_request = now + self._replan - self._tick / 2
        unexplained = None
        if forecast is not None:
            unexplained = self._judge(forecast, loop.estimate)
            if self._monitor.lost and needs_forecast:
                self.follower.drop("the waves do not match the forecast")
                return
            if self._monitor.lost:
                forecast = None
                unexplained = None
            elif self._waves_have_faded() and self._monitor.error > PROOF:
                self.follower.drop(CALM)
                return

        self.follower.rest(forecast is not None and self._is_still(forecast, loop))
        request = self._requests.write(
            now,
            state=loop.kalman.device_state(),
            command=as_array(loop.guard.force),
            running=self._running_plan(),
            share=loop.blend.ramp.share * self.follower.trust(),
            forecast=forecast,
            unexplained=unexplained,
            friction=as_array(loop.sensing.friction.size),
            law=self._law,
            heat=as_array(loop.guard.heat) if loop.guard.is_rated else None,
            past=None if self._history is None else self._history.past(),
        )
        self._planner.ask(request)
        self._hand_over_at = request.start - self._tick / 2
        self._answer = None
        self._collected = False

    def _waves_have_faded(self) -> bool:
        """Then no plan may come back on a forecast's word, which may go on promising them."""
        return self._waves is not None and self._waves.faded and not self._in_use

    def _is_still(self, forecast: Forecast, loop: Loop) -> bool:
        """Whether its waves are too weak to move this rig."""
        if loop.monitors is None:
            return False
        least_force = STILL_SHARE * as_array(loop.sensing.friction.size)
        if loop.monitors.soft_gains is not None:  # a springy drive hides the friction's size
            least_force = np.maximum(least_force, loop.monitors.faint_force)
        return self._requests.is_weaker(forecast, least_force)

    def _judge(self, forecast: Forecast, estimate: Estimate) -> Real:
        """Tell the monitor how the forecast is doing. Gives the estimated force less its own."""
        forecast_force = forecast.at_instant(estimate.time)
        wave_force = as_array(estimate.wave_force)
        calm = self._waves is not None and not (self._in_use or self._waves.evident)
        self._monitor.compare(
            estimate.time, forecast_force, wave_force, as_array(estimate.velocity), calm
        )
        running = self._running_plan()
        if running is None or not running.own_forecast:
            self.quality = Quality(forecast_error=self._monitor.error)
        return wave_force - forecast_force

    def _running_plan(self) -> Plan | None:
        if self.follower.reference is None or self._running is None:
            return None
        plan = self._running.source
        return plan if isinstance(plan, Plan) else None
