# rhpsc: compile
"""Whether the law in charge takes energy from the waves, and more than its fallback would."""

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Vector


class EnergyMonitor:
    """One for each run."""

    problem: str  # why a planner must give way, or empty

    def __init__(self, parameters: Parameters) -> None:
        self.problem = ""

    def watch(self, estimate: Estimate, applied: Vector, friction: Vector, in_charge: bool) -> None:
        """After each command has left, if the estimate is known. Ticks may be missing in between.

        applied, friction: (M,), the motors' force and the size of their dry friction.
        in_charge: whether the command was wholly the law's.
        """

    def retune(self, damper_gain: Vector) -> None:
        """The loop has new gains or a new delay, and this fallback: what was judged is void."""
