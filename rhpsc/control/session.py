# rhpsc: compile
"""The controller across runs. Its journal gets all that it is told, so that it can be replayed."""

from collections import deque

from rhpsc.control.drift import DriftWatch
from rhpsc.control.horizon import RecedingHorizon
from rhpsc.control.journal import Journal
from rhpsc.control.signals import SignalPlayer
from rhpsc.control.user_law import FunctionLink, LinkedLaw, UserFunction, UserLaw
from rhpsc.core.events import Drift, Event, EventDetails, EventKind, Hello, Order, Refusal, Trip
from rhpsc.core.kinds import FUNCTION, maker
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import LEARNING, Forecast, Plan, PlannerLink, Quality
from rhpsc.core.records import FAULT, Command, Sample
from rhpsc.core.signals import SignalSettings
from rhpsc.core.vectors import dot
from rhpsc.design.gains import Gains, design_gains, have_same_filter
from rhpsc.tick.guard import Interval
from rhpsc.tick.laws import Law
from rhpsc.tick.loop import Loop
from rhpsc.tick.monitors import Monitors
from rhpsc.tick.signals import make_signal
from rhpsc.tick.supervisor import Supervisor

FAR_PAST = 1.2  # times a position limit: more than a storm explains, so perhaps the wiring
STORM = 0.1  # the share by which a plan expects to break a limit in one
TRIPS_KEPT = 100
TICK_TOLERANCE = 1e-6  # as a share of it: a plant that holds its tick in 32 bits is near enough


class Session:
    """For each sample: `tick`, then send the command, then `finish_tick`."""

    parameters: Parameters
    supervisor: Supervisor
    signals: SignalPlayer
    trips: deque[Trip]  # the latest
    plan: Plan | None  # the last answer, if it was a plan
    # By its own estimate, so for the operator, and never for a score
    power: float  # W
    energy: float  # J

    # Of the present run
    loop: Loop | None
    channels: list[str]  # what its samples measure
    answered: int
    skipped: int
    overtravel: list[str]  # the PTOs that went far past a position limit
    notices: list[Trip]  # the monitors' steps short of a trip, and their warnings
    drift: list[Drift]
    testing: bool  # whether the last command held a test force

    _planner: PlannerLink | None
    _journal: Journal
    _tick: float
    _far_past: Interval
    _gains: Gains | None
    _gains_are_for: list[str] | None
    _horizon: RecedingHorizon | None
    _last_horizon: RecedingHorizon | None  # kept between runs, with `carry_over`
    _user_law: UserLaw | LinkedLaw | None
    _functions: FunctionLink | None
    _forecast: Forecast | None  # the run's latest
    _drift_watch: DriftWatch | None
    _until_look: int  # ticks, until that is next due
    _last_state: str
    _trips_told: int
    _has_planned: bool  # in the last run
    _last_failure: str | None

    def __init__(
        self,
        parameters: Parameters,
        planner: PlannerLink | None,
        journal: Journal,
        armed: bool,
        watch_only: bool,
        functions: FunctionLink | None = None,
    ) -> None:
        """planner: None if no plans will be made. functions: None if the scenario names none."""
        self._tick = parameters.settings.tick
        self.parameters = parameters
        self.supervisor = Supervisor(parameters.safety, self._tick, armed, watch_only)
        self.signals = SignalPlayer(self.supervisor, journal)
        self.trips = deque(maxlen=TRIPS_KEPT)
        self.plan = None
        self.power = 0.0
        self.energy = 0.0
        self.loop = None
        self.channels = []
        self.answered = 0
        self.skipped = 0
        self.overtravel = []
        self.notices = []
        self.drift = []
        self.testing = False
        self._drift_watch = None
        self._until_look = 0
        self._planner = planner
        self._functions = functions
        self._forecast = None
        self._journal = journal
        self._far_past = Interval(parameters.limits.position, FAR_PAST)
        self._gains = None
        self._gains_are_for = None
        self._horizon = None
        self._last_horizon = None
        self._user_law = None
        self._last_state = ""
        self._trips_told = 0
        self._has_planned = False
        self._last_failure = None

    # The tick

    def tick(self, sample: Sample) -> Command:
        """From a sample to its command, which is overwritten at the next tick."""
        loop: Loop = self._open_run()
        loop.observe(sample)
        if self._horizon is not None:
            if loop.lost_sight:
                self._horizon.reset()
            self._horizon.hand_over(loop.estimate)
        loop.act()
        return loop.command

    def finish_tick(self, sample: Sample) -> None:
        """The work that need not delay a command: book-keeping, requests, and the prediction."""
        loop: Loop = self._open_run()
        self.answered += 1
        self._tell_of_hand_over(loop)
        self._journal.answered(sample, loop.command, loop.estimate)
        loop.watch(sample)
        self._tell_of_changes(loop)
        if loop.monitors is not None:
            self._tell_of_monitors(loop.monitors)
        if loop.estimate.known:
            self.power = -dot(loop.guard.force, loop.estimate.pto_velocity)
            self.energy += self.power * self._tick
            self._watch_stroke(loop)
        ordinary: bool = loop.signal is None and self.supervisor.state != FAULT
        if loop.signal is not None:
            self.signals.tend(loop)
        if self._drift_watch is not None:
            self._watch_drift(sample, loop, ordinary and loop.estimate.known)
        if self._horizon is not None:
            if ordinary and loop.estimate.known and loop.advanced:
                self._horizon.look_ahead(sample, loop)
            self._horizon.unpack_answer()
        loop.predict()

    # Between ticks

    def design(self, measured: list[str] | None) -> Gains:
        """The gains for a plant that measures these. The last ones are kept for the next run."""
        if self._gains is None or measured != self._gains_are_for:
            self._gains = design_gains(self.parameters, measured)
            self._gains_are_for = measured
        return self._gains

    def admit(self, hello: Hello) -> Gains:
        """The gains for such a run. Raises Refusal, and then nothing has changed."""
        if not abs(hello.dt - self._tick) <= TICK_TOLERANCE * self._tick:
            reason = f"dt is {hello.dt:g} s, but the daemon's tick is {self._tick:g} s"
            raise Refusal("mismatch", reason)
        return self.design(hello.measured)

    def start_run(self, hello: Hello, controller: UserFunction | None = None) -> None:
        """controller: a user's own, in place of the parameters'. Raises Refusal."""
        gains = self.admit(hello)
        law = self._choose_law(gains, controller)
        horizon = self._horizon
        if horizon is not None:
            if self.parameters.settings.carry_over and self._last_horizon is not None:
                horizon.carry_over(self._last_horizon)
            self._last_horizon = horizon
        self._forecast = None
        self.signals.end(self.loop, "a new run began")
        self.supervisor.start_run()
        self.loop = Loop(self.parameters, gains, law, self.supervisor)
        self.channels = gains.channels.names
        self.answered = 0
        self.skipped = 0
        self.overtravel = []
        self.notices = []
        self.drift = []
        if self.parameters.safety.monitors:
            self._drift_watch = DriftWatch(self.parameters, gains.force_scale)
        self._until_look = 0
        self.testing = False
        self._last_state = ""
        self._has_planned = False
        self._last_failure = None
        self._tell("hello", {"clock": hello.clock, "measured": self.channels})

    def end_run(self) -> None:
        """The plant said goodbye."""
        self.signals.end(self.loop, "the run ended")
        self._tell("bye", {})
        self.testing = False
        self.supervisor.end_run()
        self.loop = None
        self._horizon = None

    def operate(self, order: Order) -> None:
        """Obey an operator, or raise Refusal."""
        refusal = getattr(self.supervisor, order)()
        if refusal:
            raise Refusal("refused", refusal)
        self._tell(order, {})
        if order == "disarm":
            self.signals.end(self.loop, "disarmed")
        elif order == "stop":
            self.signals.end(self.loop, "the daemon is stopping")

    def measured(self) -> list[str] | None:
        """What the last gains were designed for, as the plant named it."""
        return self._gains_are_for

    def change(self, parameters: Parameters, gains: Gains | None) -> None:
        """Go on with these limits and this law. No signal may be playing.

        gains: theirs for what `measured` gives, or None to design them here, which takes time.
        """
        new_filter = not have_same_filter(parameters, self.parameters)
        self.parameters = parameters
        self._gains = gains
        if self.loop is None:
            return
        gains = self.design(self._gains_are_for)
        earlier = self._horizon
        law = self._choose_law(gains, None)
        horizon = self._horizon
        if horizon is not None:
            if earlier is not None:
                horizon.take_over(earlier)
            self._last_horizon = horizon
        if self._forecast is not None:
            self._pass_on_forecast(self._forecast)
        self.plan = None
        self.loop.change(parameters, gains, law, new_filter)

    def start_signal(self, settings: SignalSettings) -> None:
        """Play a test signal, as design/signals.py gave it, or raise Refusal."""
        self.signals.admit(settings["kind"], self.loop)
        assert self._gains is not None
        signal = make_signal(settings, self.parameters, self._gains)
        if self._horizon is not None:
            self._horizon.reset()  # the planner must not take the signal's time for its past
        self.plan = None
        self.signals.start(settings, signal, self._open_run())

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast
        self._pass_on_forecast(forecast)
        if self._drift_watch is not None:
            self._drift_watch.receive_forecast(forecast)
        self._journal.forecast(self.time(), forecast)

    def unpack_answer(self) -> None:
        """The planner's answer may have come since the last tick: get it ready for the next."""
        if self._horizon is not None:
            self._horizon.unpack_answer()

    def skip(self, sample: Sample) -> None:
        """This sample gets no answer, since a newer one has come."""
        self.skipped += 1
        self._journal.skipped(sample)

    def time(self) -> float:
        """On the plant's clock; 0 between runs."""
        return 0.0 if self.loop is None else self.loop.clock.time

    def quality(self) -> Quality:
        """Of the forecast in use."""
        return Quality() if self._horizon is None else self._horizon.quality

    def plan_failure(self) -> str | None:
        """Why, if every plan of the last run failed or was late. Learning is neither.

        For the user's own function, why it never gave a force.
        """
        if isinstance(self._user_law, LinkedLaw):
            return self._user_law.failure
        return None if self._has_planned else self._last_failure

    def _pass_on_forecast(self, forecast: Forecast) -> None:
        if self._horizon is not None:
            self._horizon.receive_forecast(forecast)
        if self._user_law is not None:
            self._user_law.receive_forecast(forecast)

    def _open_run(self) -> Loop:
        if self.loop is None:
            raise RuntimeError("no run is open")
        return self.loop

    def _choose_law(self, gains: Gains, controller: UserFunction | None) -> Law:
        settings = self.parameters.settings
        self._horizon = None
        self._user_law = None
        if controller is not None:
            self._user_law = UserLaw(controller)
            return self._user_law
        if settings.kind == FUNCTION:
            assert self._functions is not None
            self._user_law = LinkedLaw(self._functions, settings.function)
            return self._user_law
        if not settings.plans:
            return maker(settings.kind)(self.parameters.model, settings)
        assert self._planner is not None
        self._horizon = RecedingHorizon(self.parameters, gains.tracker, self._planner)
        return self._horizon.follower

    def _tell(self, kind: EventKind, details: EventDetails) -> None:
        self._journal.event(Event(kind, self.time(), details))

    def _tell_of_hand_over(self, loop: Loop) -> None:
        answer = None if self._horizon is None else self._horizon.finish_hand_over()
        if answer is None:
            return
        if loop.monitors is not None:
            loop.monitors.plan_changed()
            # A forecast of its own could be of phantom waves, which must excuse nothing.
            if isinstance(answer, Plan) and answer.overrun > STORM and not answer.own_forecast:
                loop.monitors.energy.expect_storm()
        if isinstance(answer, Plan):
            self.plan = answer
            self._has_planned = True
        else:
            self.plan = None
            if answer != LEARNING:
                self._last_failure = answer.reason
        self._journal.plan(self.time(), answer)

    def _tell_of_changes(self, loop: Loop) -> None:
        if self.supervisor.trip_count != self._trips_told:
            self._trips_told = self.supervisor.trip_count
            reason = loop.in_words(self.supervisor.trip_reason)
            self.trips.append(Trip(reason, self.time()))
            self._tell("trip", {"reason": reason, "latched": self.supervisor.latched})
        if loop.command.state != self._last_state:
            self._last_state = loop.command.state
            self._tell("state", {"state": self._last_state})

    def _tell_of_monitors(self, monitors: Monitors) -> None:
        while len(self.notices) < len(monitors.notices):
            reason = monitors.notices[len(self.notices)]
            self.notices.append(Trip(reason, self.time()))
            self._tell("notice", {"reason": reason})
        if self.testing != monitors.response.testing:
            self.testing = monitors.response.testing
            self._tell("test_force", {"on": self.testing})

    def _watch_drift(self, sample: Sample, loop: Loop, ordinary: bool) -> None:
        self._until_look -= 1
        if self._until_look > 0 or self._drift_watch is None:
            return
        self._until_look = self._drift_watch.stride
        if not ordinary:
            self._drift_watch.interrupt()
            return
        is_followed = self._horizon is not None and self._horizon.follower.steers
        plan = self.plan if is_followed else None
        for drift in self._drift_watch.look(sample, loop, plan):
            self.drift.append(drift)
            self._tell(
                "drift", {"key": drift["key"], "pto": drift["pto"], "reason": drift["reason"]}
            )

    def _watch_stroke(self, loop: Loop) -> None:
        for pto in range(len(loop.estimate.pto_position)):
            position = loop.estimate.pto_position[pto]
            if self._far_past.lower[pto] <= position <= self._far_past.upper[pto]:
                continue
            name = self.parameters.model.ptos[pto]
            if name not in self.overtravel:
                self.overtravel.append(name)
                self._journal.overtravel(self.time(), name)
