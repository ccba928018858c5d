"""What a scenario says of the controller, its safety and the rig, with defaults resolved."""

from dataclasses import dataclass

from rhpsc.core.kinds import PLANNERS
from rhpsc.numerics import Real

DEFAULT_BANDWIDTH = 3  # natural frequencies. More follows the plan closer, and passes more noise
MOST_BANDWIDTH = 0.1  # radians a tick, so that the sampled loop acts as the continuous one
UNTOLD_DELAY_SECONDS = 0.065  # a rig's electronics may be this late, however small its device


def default_bandwidth(omega: float, tick: float) -> float:
    """In rad/s, before the margins have had their say."""
    return min(DEFAULT_BANDWIDTH * omega, MOST_BANDWIDTH / tick)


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
    delay_margin: float | None  # the unstated delay that the loops must bear; None unless stated
    gain_margin: float | None  # likewise, the factor on their gain
    bandwidth_is_stated: bool  # rather than a default, which the margins may move
    cost: str = "energy"  # that the PTOs take; or "convex", which counts what the body keeps too
    basis: str = "steps"  # or "hrcf": of the force, where the problem is not convex
    carry_over: bool = False  # whether a run begins with the waves and model that the last learned
    function: str = ""  # the name of the user's own, if the scenario has a file of them

    @property
    def learns(self) -> bool:
        """Whether the planner needs the past: for its own forecast, or for the drag."""
        return self.excitation != "forecast" or bool(self.drag.any())

    @property
    def plans(self) -> bool:
        """Whether this kind of controller has a planner."""
        return self.kind in PLANNERS


@dataclass(frozen=True)
class Safety:
    """Times are in seconds of plant time."""

    ramp: float  # from the damper into tracking
    fade: float  # from any force down to the damper's, or to zero
    bridge: float  # the longest gap in good samples that the model covers
    hold_off: float  # after a trip, before tracking resumes
    latch_trips: int
    latch_window: float
    tracking_error: Real  # (M,)
    max_position: Real  # (M,): a reading beyond it cannot be real
    max_jump: Real  # (M,): nor can one this far from the model's prediction
    dof_scale: Real  # (N,): a large motion of each dof, for sensors that are not on a PTO
    monitors: bool  # whether the loop watches for oscillation, a wrong sign and lost energy
    test_force: bool  # whether an armed daemon may add a small force to test the rig
    sign_trials: bool = True  # whether the force may be lessened, to prove its sign


@dataclass(frozen=True)
class Rig:
    """How the PTOs are wired and driven. An array has a value for each PTO.

    reading = sign · position + zero,    command = force_sign · force
    """

    sign: Real
    zero: Real
    force_sign: Real
    delay: float  # from a command to its force
    drive_inertia: Real  # the motor's, which the model's inertia already includes
    drive_resonance: Real  # rad/s, with the motor and the body both free; 0 for a stiff drive
    drive_damping_ratio: Real  # of that mode
    encoder_on_body: bool  # rather than on the motor
    noise: Real  # the standard deviation of a position reading; 0 unless stated
    untold_delay: float = UNTOLD_DELAY_SECONDS  # the monitors look at least this far beyond `delay`
