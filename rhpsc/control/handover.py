# rhpsc: compile
"""A planner's answer, and what the tick does with it when its time has come."""

from math import inf

from rhpsc.control.forecast_monitor import USEFUL, USELESS
from rhpsc.core.plan import LATE, LEARNING, Failure, Plan
from rhpsc.core.vectors import Vector, vector
from rhpsc.tick.calm import CALM, WaveDetector
from rhpsc.tick.follower import PlanFollower
from rhpsc.tick.tracker import Reference

STILL_LEARNING = LEARNING.reason


class Answer:
    """A plan or a failure, unpacked between ticks so that taking it allocates nothing."""

    source: Plan | Failure
    reference: Reference | None  # None for a failure
    own_forecast: bool
    forecast_error: float
    trust: float
    has_law: bool
    damping: Vector  # of its causal law
    spring: Vector
    is_late: bool
    reason: str  # a failure's

    def __init__(self, source: Plan | Failure) -> None:
        self.source = source
        law = source.law if isinstance(source, Plan) else None
        self.trust = source.trust if isinstance(source, Plan) else 1.0
        self.has_law = law is not None
        if law is not None:
            self.damping = vector(law[0])
            self.spring = vector(law[1])
        if isinstance(source, Plan):
            self.reference = Reference(source)
            self.own_forecast = source.own_forecast
            self.forecast_error = source.quality.get("forecast_error", 0.0)
            self.is_late = False
            self.reason = ""
        else:
            self.reference = None
            self.own_forecast = False
            self.forecast_error = 0.0
            self.is_late = source == LATE
            self.reason = source.reason


class HandOver:
    """Whether the follower takes a new plan, keeps its old one, or is left with none."""

    _period: float  # s, the device's own
    _trusted_from: float  # when a plan that rests on its own forecast may be taken

    def __init__(self, period: float) -> None:
        self._period = period
        self.reset()

    def reset(self) -> None:
        """Forget how poor the earlier forecasts were."""
        self._trusted_from = -inf

    def make(
        self,
        answer: Answer,
        follower: PlanFollower,
        now: float,
        waves: WaveDetector | None,
        in_use: bool,
    ) -> bool:
        """True if the follower has taken the answer's plan.

        waves: None without the monitors. in_use: whether its force has a part in the command.
        """
        if answer.reference is None:
            if answer.is_late:
                follower.expect_no_plan(answer.reason)  # a plan outlasts one late successor
            else:
                follower.drop(answer.reason)
            return False

        if answer.has_law and waves is not None:
            return self._make_with_law(answer, answer.reference, follower, waves, in_use)

        largest_error = USEFUL if follower.reference is None else USELESS
        if answer.forecast_error > largest_error:
            self._trusted_from = now + self._period  # one lucky moment proves little
        if answer.own_forecast and waves is not None and _too_calm(waves, in_use):
            follower.drop(CALM)
            return False
        if answer.own_forecast and now < self._trusted_from:
            gone: bool = waves is not None and not waves.present
            follower.drop(CALM if gone else "the waves cannot be forecast")
            return False
        if follower.causal is not None:
            follower.causal.aim(1.0, follower.reference is None)
        follower.take(answer.reference, answer.own_forecast)
        return True

    def _make_with_law(
        self,
        answer: Answer,
        reference: Reference,
        follower: PlanFollower,
        waves: WaveDetector,
        in_use: bool,
    ) -> bool:
        """The law may begin with the first waves. The plan waits until they are beyond doubt."""
        causal = follower.causal
        assert causal is not None
        is_fresh: bool = follower.reference is None
        is_trusted: bool = in_use and not is_fresh and causal.trust > 0
        trust: float = answer.trust if is_trusted or waves.evident else 0.0
        if in_use:
            calm: bool = waves.still or (trust == 0 and waves.gone)
        else:
            calm = not (waves.begun or trust > 0)
        if calm:
            follower.drop(CALM if in_use or answer.trust > 0 else STILL_LEARNING)
            return False
        causal.retune(answer.damping, answer.spring)
        causal.aim(trust, is_fresh or not reference.has_trajectory)
        follower.take(reference, True)
        return True


def _too_calm(waves: WaveDetector, in_use: bool) -> bool:
    """A free decay is easy to forecast, so a good forecast is no proof of waves."""
    return waves.still if in_use else not waves.evident
