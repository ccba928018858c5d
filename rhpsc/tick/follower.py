# rhpsc: compile
"""The law that follows whichever plan it was last handed."""

from math import inf

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Vector, copy, fill
from rhpsc.design.backstepping import TrackerGains
from rhpsc.design.softening import SoftGains
from rhpsc.tick.causal_law import CausalLaw
from rhpsc.tick.laws import Law
from rhpsc.tick.tracker import Reference, Tracker

OFF_PLAN = "tracking error out of bounds"


class PlanFollower(Law):
    """control/horizon.py hands it each plan, or says why there is none."""

    reference: Reference | None  # the running plan
    in_charge: bool  # whether the last command was wholly a plan's
    steers: bool  # whether it was wholly its own, and a plan had a share in it
    causal: CausalLaw | None  # None where none may stand in

    _tracker: Tracker
    _feedback: bool
    _resting: bool
    _shares_forecast: bool
    _problem: str  # why there is no plan, or will be none once this one has run out
    _first_problem: str

    def __init__(
        self, gains: TrackerGains, first_problem: str, causal: CausalLaw | None = None
    ) -> None:
        """first_problem: why there is no plan at the start, or after a reset."""
        self._tracker = Tracker(gains)
        self._first_problem = first_problem
        self.causal = causal
        self._shares_forecast = False
        self._resting = False
        self.reset()

    def take(self, reference: Reference, own_forecast: bool) -> None:
        """Follow this plan from now on. own_forecast: whether its waves come from the estimate."""
        self.reference = reference
        self._problem = "the plan ran out"
        self._shares_forecast = not own_forecast  # which must not feed back into the estimate
        # During the ramp the device cannot keep to the plan, and feedback would fight that.
        self._feedback = self.in_charge

    def rest(self, resting: bool) -> None:
        """While the waves cannot overcome the friction, a plan could only fret at a stuck motor."""
        self._resting = resting

    def leaves_it_to_the_damper(self) -> bool:
        """While it rests."""
        return self._resting

    def expect_no_plan(self, problem: str) -> None:
        """No successor is coming, for this reason. The running plan goes on while it lasts."""
        self._problem = problem

    def drop(self, problem: str) -> None:
        """Stop following the plan at once, for this reason."""
        self.reference = None
        self._problem = problem
        self._feedback = False
        self._tracker.reset()
        if self.causal is not None:
            self.causal.reset()

    def trust(self) -> float:
        """The plan's share in its force."""
        return 1.0 if self.causal is None else self.causal.trust

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """The plan's force, with the tracker's feedback."""
        if self.reference is not None and estimate.time > self.reference.expiry:
            self.drop(self._problem)
        if self.reference is None:
            return self._problem
        if self._resting:
            self.reference.move_to(estimate.time)
            self._tracker.reset()
            return ""
        on_plan = self._tracker.step(estimate, self.reference, self._feedback, wanted)
        if self.causal is not None:
            self.causal.blend(estimate, wanted)
        if on_plan or self.trust() < 1:
            return ""
        self._problem = OFF_PLAN
        return self._problem

    def keeps_to_stroke(self) -> bool:
        """A plan does."""
        return True

    def expected_waves(self, force: Vector, rate: Vector) -> None:
        """The running plan's, if they are the plant's own forecast."""
        if self.reference is not None and self._shares_forecast:
            self.reference.excitation(force, rate)
        else:
            fill(force, 0.0)
            fill(rate, 0.0)

    def planned_force(self, force: Vector) -> None:
        """The running plan's."""
        for pto in range(len(force)):
            force[pto] = self.trust() * self._tracker.planned_force[pto]

    def missing_speed(self, speed: Vector) -> None:
        """The error from the running plan."""
        copy(self._tracker.velocity_error, out=speed)
        if self.trust() < 1:
            fill(speed, inf)

    def hold(self, stuck: Vector) -> None:
        """The tracker's feedback waits."""
        self._tracker.hold(stuck)

    def soften(self, gains: SoftGains) -> None:
        """The tracker's feedback becomes the softened damper's."""
        self._tracker.soften(gains)
        if self.causal is not None:
            self.causal.soften(gains)

    def took_part(self, share: float) -> None:
        """Feedback stops as soon as another force is mixed in, until the next plan."""
        self.steers = share == 1 and self.trust() > 0
        self.in_charge = share == 1 and self.trust() == 1
        if not self.in_charge:
            self._feedback = False

    def reset(self) -> None:
        """Back to having no plan."""
        self.drop(self._first_problem)
        self.in_charge = False
        self.steers = False
