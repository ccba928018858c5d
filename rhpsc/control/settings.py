"""The controller's settings, with every default resolved."""

from dataclasses import dataclass

from rhpsc.control.kinds import PLANNERS
from rhpsc.numerics import Real


@dataclass(frozen=True)
class Settings:
    """Times are in seconds; `replan` and `plan_delay` are whole numbers of ticks."""

    kind: str
    excitation: str  # "forecast" by the plant, its own "estimate", or "auto" for either
    drag: Real  # (N,): the quadratic drag that the planner is told of
    reduced: bool  # whether its model is the equivalent one in the PTOs' coordinates
    tick: float
    replan: float
    plan_delay: float
    horizon: float
    order: int
    solver: str
    smoothing: float  # scales the planner's penalties on acceleration and force
    bandwidth: float  # rad/s, of the tracking loop
    damper_gain: Real  # (M,), of the damper that acts when there is no plan
    gain: Real | None  # (M,), of kinds "damper" and "pi"; None until it is given or tuned
    spring: Real  # (M,), of kind "pi"
    radiation: str  # how the memory is fitted

    @property
    def learns(self) -> bool:
        return self.excitation != "forecast" or bool(self.drag.any())

    @property
    def plans(self) -> bool:
        return self.kind in PLANNERS
