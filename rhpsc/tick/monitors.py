# rhpsc: compile
"""The monitors of one run, and what is done about their findings.

An oscillation is met in steps: soften the feedback, fall back, soften the damper, latch a fault.
Everything here happens after a command has left, and so acts on the next. It rests on the samples
alone, so a replay takes the same steps at the same ticks.
"""

from math import inf, isnan, pi

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import FAULT, TRACKING
from rhpsc.core.vectors import Vector, vector
from rhpsc.design.drive_mode import FASTEST_MODE
from rhpsc.design.gains import Gains
from rhpsc.design.softening import (
    SLOWEST_DRIVE_MODE,
    SLOWEST_FILTERED,
    Softening,
    SoftGains,
    design_soft_gains,
    fastest_damper_rate,
)
from rhpsc.numerics import Real
from rhpsc.tick.energy import EnergyMonitor
from rhpsc.tick.follower import OFF_PLAN
from rhpsc.tick.guard import Interval
from rhpsc.tick.oscillation import OscillationMonitor, Ringing
from rhpsc.tick.response import WATCHING, ResponseMonitor
from rhpsc.tick.signals import Signal
from rhpsc.tick.smoothing import Chatter
from rhpsc.tick.supervisor import Supervisor

# After a step, the oscillation has this many radians of the natural frequency in which to die down.
GRACE = 1.5
# One steep group can swing the plans as an oscillation does, so they give way only if a second
# train follows within this many radians of the natural frequency.
PLAN_PROBATION = 20.0
SATURATED = 1.2  # full forces, from peak to peak: a swing that has grown nearly as far as it can
# A plan is given up once its feedback would be weaker than this rate, in natural frequencies.
LEAST_TRACKING_RATE = 0.2
# A measured delay is adopted if it is this many radians, and a tick, from the one in use.
LEAST_DELAY_CHANGE = 0.025
MOST_DELAY_TICKS = 200
LONG_DELAY = 0.1  # radians. The firm gains would magnify noise in looking further ahead
# On a rig that has shown a flaw, this much chatter also softens the loop, as a share of full force.
# A sound rig is left alone, since a storm can give as much. So is a passive PTO, which switches.
FIRST_CHATTER = 0.055  # before any other step
MOST_CHATTER = 0.05
STORM_STROKE = 1.15  # times the position limit. Beyond it, firm braking matters more
LOWEST_CHATTER_CORNER = 3.0  # natural frequencies
FAINT_FORCE = 0.005  # of full force
# A drive's ringing is left out of the estimate if it is this fast, in natural frequencies, and this
# large, as a share of `max_jump`. It is timed anew if it proves to be this share off.
SLOWEST_RINGING = 10.5
LEAST_RINGING = 0.02
RINGING_TOLERANCE = 0.04
MOST_RINGING_CHANGES = 6  # for each PTO


class Monitors:
    """The loop asks for `soft_gains` and `delay_ticks` whenever `changes` has grown."""

    response: ResponseMonitor
    energy: EnergyMonitor
    soft_gains: SoftGains | None  # None while the feedback is as designed
    delay_ticks: int
    ringing: Real  # (M,): rad/s, or 0. It is replaced, never changed
    changes: int
    faint_force: Real  # (M,): less than any friction that matters
    notices: list[str]  # each step that was taken short of a trip, and each warning, in order

    _parameters: Parameters
    _gains: Gains
    _supervisor: Supervisor
    _signal: Signal | None
    _oscillation: OscillationMonitor
    _plan_oscillation: OscillationMonitor
    _chatter: Chatter
    _may_smooth: bool
    _storm_stroke: Interval
    _had_storm: bool  # in this run
    _has_friction: bool
    _ears: list[Ringing]
    _ringing_changes: int
    _softening: Softening
    _damper_rate: float  # of the scenario's own fallback
    _rate_limit: float  # the least PTO's, in full forces a second
    _tick: float
    _omega: float
    _longest_delay_ticks: int
    _grace: float  # s that are left
    _plan_probation: float  # s that are left
    _trips_seen: int
    _recoveries: int
    _energy_problem: str
    _response_warning: str

    def __init__(self, parameters: Parameters, gains: Gains, supervisor: Supervisor) -> None:
        settings = parameters.settings
        self._parameters = parameters
        self._gains = gains
        self._supervisor = supervisor
        self._signal = None
        self._tick = settings.tick
        self._omega = parameters.model.natural_omega
        self.response = ResponseMonitor(parameters, gains.channels, supervisor.recoveries > 0)
        self._damper_rate = fastest_damper_rate(parameters.model, settings.damper_gain)
        self._rate_limit = float((parameters.limits.force_rate.size / gains.force_scale).min())
        self.energy = EnergyMonitor(parameters)
        full_force = gains.force_scale.tolist()
        self._oscillation = OscillationMonitor(full_force, self._omega, self._tick)
        self._plan_oscillation = OscillationMonitor(full_force, self._omega, self._tick)
        self._chatter = Chatter(full_force, self._omega, self._tick)
        self._may_smooth = not parameters.model.drive.passive
        self._storm_stroke = Interval(parameters.limits.position, STORM_STROKE)
        self._had_storm = False
        self._has_friction = False
        self.faint_force = FAINT_FORCE * gains.force_scale
        least_amplitudes = (LEAST_RINGING * parameters.safety.max_jump).tolist()
        self._ears = [Ringing(amplitude, self._tick) for amplitude in least_amplitudes]
        self.ringing = np.zeros(len(self._ears))
        self._ringing_changes = 0
        self.soft_gains = None
        self._softening = Softening()
        self.delay_ticks = round(gains.kalman.lead / self._tick)
        # A plant's forecasts are only long enough for a delay of half the replan period.
        self._longest_delay_ticks = min(MOST_DELAY_TICKS, round(settings.replan / self._tick) // 2)
        self.changes = 0
        self.notices = []
        if supervisor.halt_reason:
            self.notices.append(f"a fault is still latched: {supervisor.halt_reason}")
        self._grace = 0.0
        self._plan_probation = 0.0
        self._recoveries = supervisor.recoveries
        self._trips_seen = supervisor.trip_count
        self._energy_problem = ""
        self._response_warning = ""

    def follow_resets(self) -> None:
        """Once a latched fault is reset, the rig is tried afresh, with the softest gains so far."""
        if self._recoveries == self._supervisor.recoveries:
            return
        self._recoveries = self._supervisor.recoveries
        self.response = ResponseMonitor(self._parameters, self._gains.channels, True)
        self._response_warning = ""
        self._oscillation.forget()

    def allow_for(self, signal: Signal | None) -> None:
        """A test signal starts or, with None, has ended. What came before is another law's."""
        self._signal = signal
        self.response.allow_for_signal(signal is not None, False)
        self.energy.waves.interrupt()
        self._oscillation.forget()
        self._plan_oscillation.forget()
        self._chatter.forget()

    def take_parameters(self, parameters: Parameters) -> None:
        """An operator has changed the law or the limits. What was learned of the rig stays."""
        self._parameters = parameters
        damping = parameters.settings.damper_gain
        self._damper_rate = fastest_damper_rate(parameters.model, damping)
        self._rate_limit = float(
            (parameters.limits.force_rate.size / self._gains.force_scale).min()
        )
        if self.soft_gains is not None:
            self._set_softening(self._softening)
            damping = self.soft_gains.damping.diagonal()
        self.energy.shadow.take_limits(parameters)
        self.energy.retune(vector(damping))
        self._grace = GRACE / self._omega
        self._oscillation.forget()
        self._plan_oscillation.forget()
        self._chatter.forget()

    def plan_changed(self) -> None:
        """In this tick, which `respond` has yet to see."""
        self._oscillation.cut()

    def take_note(self, position: Vector, has_friction: bool) -> None:
        """position: (M,), at this tick. has_friction: whether any is stated or learned."""
        self._has_friction = has_friction
        for pto in range(len(position)):
            if not self._storm_stroke.lower[pto] <= position[pto] <= self._storm_stroke.upper[pto]:
                self._had_storm = True

    def listen(self, innovation: Vector) -> None:
        """Once the loop is too soft to pull a drive's mode aside, time it. innovation: (M,)."""
        if self.soft_gains is None or self._signal is not None:  # a signal's tone is no ringing
            return
        for pto in range(len(innovation)):
            ear: Ringing = self._ears[pto]
            frequency = ear.hear(innovation[pto])
            if SLOWEST_RINGING * self._omega < frequency < FASTEST_MODE / self._tick:
                self._leave_out(pto, frequency)

    def _leave_out(self, pto: int, frequency: float) -> None:
        is_known = abs(self.ringing[pto] / frequency - 1) < RINGING_TOLERANCE
        if is_known or self._ringing_changes >= MOST_RINGING_CHANGES * len(self.ringing):
            return
        self._ringing_changes += 1
        self._grace = max(self._grace, GRACE / self._omega)
        self.ringing = self.ringing.copy()
        self.ringing[pto] = frequency
        self._changed(
            f"{self._parameters.model.ptos[pto]}: the drive rings at {frequency:.3g} rad/s, which "
            "is now left out of the estimate; set pto.drive_resonance and drive_inertia"
        )

    def respond(self, feedback: Vector, command: Vector, follows_plan: bool) -> None:
        """Once `response` and `energy` have watched this tick.

        feedback: (M,), the command less any plan's force and any test force.
        """
        if self._supervisor.halt_reason:
            return
        if self.response.wrong_sign >= 0:
            name = self._parameters.model.ptos[self.response.wrong_sign]
            self._supervisor.halt(
                f"{name}: the force has the wrong sign; reverse pto.force_sign, or pto.sign if "
                "it is the encoder that counts backwards"
            )
            return

        tripped = self._trips_seen != self._supervisor.trip_count
        if self._supervisor.state != FAULT and self._supervisor.trip_reason != OFF_PLAN:
            tripped = False  # no oscillation would cause it
        if self._had_storm and self.soft_gains is None:
            tripped = False  # a storm would, and it swings the force from limit to limit too
        frequency = self._oscillation.watch(feedback, tripped, self.response.trial != WATCHING)
        if self._grace > 0:
            self._grace -= self._tick
            self._oscillation.forget()
        elif frequency > 0 and self._is_own_making(frequency, follows_plan):
            self._meet_oscillation(frequency, follows_plan)
        self._watch_plans(command, follows_plan)
        self._watch_chatter(command, follows_plan)
        if not isnan(self.response.delay):
            self._adopt_delay(self.response.delay)
        self._pass_on_doubts(follows_plan)

    def _is_own_making(self, frequency: float, follows_plan: bool) -> bool:
        """A hand can shake the body, and a user's law can mean to. But an unstable loop grows."""
        if self._supervisor.state == TRACKING:
            may_be_forced = not follows_plan
        else:
            is_last_step = self._softer(frequency) is None
            may_be_forced = is_last_step or frequency < SLOWEST_FILTERED * self._omega
        widest_swing = self._rate_limit * pi / frequency
        return not may_be_forced or self._oscillation.size > min(SATURATED, widest_swing / 2)

    def _softer(self, frequency: float) -> Softening | None:
        return self._softening.softer(frequency / self._omega, self._damper_rate)

    def _meet_oscillation(self, frequency: float, follows_plan: bool) -> None:
        self._grace = GRACE / self._omega
        self.response.doubt()
        relative = frequency / self._omega
        is_fast = relative > SLOWEST_DRIVE_MODE
        cause = _cause(frequency, is_fast)
        softer = self._softer(frequency)
        is_first = self.soft_gains is None

        if self._supervisor.state != TRACKING:
            if softer is None:
                self._supervisor.halt(f"even the softest damper oscillates {cause}")
            else:
                self._soften(softer, f"the damper is softened: it oscillated {cause}")
            return

        if self._signal is not None:
            self._signal.fail(f"the signal oscillates {cause}, or lower controller.bandwidth")
            return
        if follows_plan and is_first and not is_fast:
            softer = self._softening  # the damper's own gain is far less than the tracker's
        # Another law keeps its own gains, so only a filter can help it.
        can_help = follows_plan or (is_fast and self._softening.corner == inf)
        if softer is not None and can_help and softer.rate >= LEAST_TRACKING_RATE:
            self._soften(softer, f"the feedback is softened: it oscillated {cause}")
        else:
            own_gains = "" if follows_plan else ", or lower the law's own gains"
            self._supervisor.give_way(f"the controller oscillates {cause}{own_gains}")

    def _watch_plans(self, command: Vector, follows_plan: bool) -> None:
        """Each plan starts from the estimate, so on a flawed rig the plans can oscillate too."""
        frequency = self._plan_oscillation.watch(command, False, True)
        is_in_charge = follows_plan and self._supervisor.state == TRACKING
        self._plan_probation -= self._tick
        if not is_in_charge or self.soft_gains is None or self._grace > 0:
            self._plan_oscillation.forget()
        elif frequency > 0 and self._plan_probation <= 0:
            self._plan_oscillation.forget()
            self._plan_probation = PLAN_PROBATION / self._omega
        elif frequency > 0:
            self.response.doubt()
            self._supervisor.give_way(f"the plans oscillate {_cause(frequency, False)}")

    def _watch_chatter(self, command: Vector, follows_plan: bool) -> None:
        is_ours = follows_plan or self._supervisor.state != TRACKING
        if not (is_ours and self._may_smooth):
            return
        if self._grace > 0 or self.response.trial != WATCHING:
            self._chatter.forget()
            return
        self._chatter.watch(command)
        if not self._is_rough():
            return
        smoother = self._smoother(follows_plan)
        if smoother is not None:
            self._chatter.forget()
            self._soften(
                smoother,
                "the feedback is softened: the force was rough; check the model and pto.noise, "
                "or raise controller.smoothing",
            )

    def _is_rough(self) -> bool:
        if self._had_storm and self.soft_gains is None:
            return False
        if self.changes > 0:
            return self._chatter.recent > MOST_CHATTER
        if self._has_friction or self.response.vouching.doubts_the_model():
            return self._chatter.recent > FIRST_CHATTER
        # Only a forecast can vouch for the model. Without one, a large group must not be enough.
        return not self.response.vouching.has_forecast and self._chatter.lasting > FIRST_CHATTER

    def _smoother(self, follows_plan: bool) -> Softening | None:
        """The next step against chatter; None if there is none."""
        if self.soft_gains is None:
            return self._softening
        rounder = self._softening.rounder()
        if rounder is not None and follows_plan and self._supervisor.state == TRACKING:
            return rounder
        # A filter in the feedback costs stroke, so the first needs more than one rough group.
        if self._softening.corner == inf and self._chatter.lasting < MOST_CHATTER:
            return None
        smoother = self._softening.smoother()
        return smoother if smoother.corner >= LOWEST_CHATTER_CORNER else None

    def _soften(self, softening: Softening, notice: str) -> None:
        self._set_softening(softening)
        self._changed(notice)

    def _set_softening(self, softening: Softening) -> None:
        parameters = self._parameters
        self._softening = softening
        self.soft_gains = design_soft_gains(
            parameters.model, parameters.settings.damper_gain, self._tick, softening
        )

    def _adopt_delay(self, delay: float) -> None:
        usable = min(max(delay, 0.0), self._longest_delay_ticks * self._tick)
        change = abs(usable - self.delay_ticks * self._tick)
        if change < max(LEAST_DELAY_CHANGE / self._omega, self._tick):
            return
        self.delay_ticks = round(usable / self._tick)
        self._grace = GRACE / self._omega
        needs_softening = self.soft_gains is not None or usable * self._omega > LONG_DELAY
        if needs_softening and self._softening.corner == inf:
            # A lower rate was for the delay, which is now known.
            self._set_softening(Softening(plan_corner=self._softening.plan_corner))
        self._changed(
            f"the force acts {delay:.3g} s after its command, which is now allowed for; "
            f"set pto.delay = {self.delay_ticks * self._tick:.3g}"
        )

    def _changed(self, notice: str) -> None:
        """The trips so far were of another loop, so they do not count towards a latch."""
        self.changes += 1
        damping = self._parameters.settings.damper_gain
        if self.soft_gains is not None:
            damping = self.soft_gains.damping.diagonal()
        self.energy.retune(vector(damping))
        self.notices.append(notice)
        self._supervisor.forgive_trips()

    def _pass_on_doubts(self, follows_plan: bool) -> None:
        """A wrong delay or sign may be behind a tracking error, or a poor energy balance."""
        if self._trips_seen != self._supervisor.trip_count:
            self._trips_seen = self._supervisor.trip_count
            if self._supervisor.trip_reason == OFF_PLAN:
                self.response.doubt()
        if self.energy.problem != self._energy_problem:
            self._energy_problem = self.energy.problem
            if self._energy_problem:
                self.response.doubt()
            if not follows_plan:
                self._warn_once(self._energy_problem)
        if self.response.warning != self._response_warning:
            self._response_warning = self.response.warning
            self._warn_once(self._response_warning)

    def _warn_once(self, warning: str) -> None:
        if warning and warning not in self.notices:
            self.notices.append(warning)


def _cause(frequency: float, is_fast: bool) -> str:
    where = f"at {frequency:.3g} rad/s"
    if is_fast:
        return (
            f"{where}, as a springy drive or a noisy encoder would make it; set "
            "pto.drive_resonance and drive_inertia, or pto.noise"
        )
    return f"{where}, as a delay would make it; correct pto.delay"
