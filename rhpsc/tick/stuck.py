# rhpsc: compile
"""A PTO whose reading does not change: stiction, a hand on the model, or a frozen encoder.

The reading alone cannot tell which. Friction lets go once the force has changed by twice its own
size, so a reading that stays put through much more than that is a fault.
"""

from math import inf, nan

from rhpsc.core.vectors import Vector, zeros

# In radians of the device's own oscillation, and at least two ticks: how long a reading must repeat
# before the feedback stops answering it, and how long a force may fail to move it.
STUCK_AFTER = 0.05
PATIENCE = 0.5
# From one edge of the friction to the other is twice its size. Static friction, and an actuator
# that is weaker than stated, may double that.
BREAKAWAY_RANGE = 4.0
LEAST_PLANNED_TRAVEL = 0.4  # of `max_jump`, which by default makes 2% of the stroke


class StuckPto:
    """One PTO's reading."""

    is_stuck: bool

    _tick: float
    _stuck_after: float  # s
    _patience: float  # s
    _likely_friction: float
    _least_travel: float

    _position: float
    _waited: float  # s, since the reading last changed, as are the rest
    _least_force: float
    _most_force: float
    _planned_travel: float
    _overloaded: float  # s

    def __init__(self, likely_friction: float, max_jump: float, omega: float, tick: float) -> None:
        self._tick = tick
        self._stuck_after = max(STUCK_AFTER / omega, 1.5 * tick)
        self._patience = max(PATIENCE / omega, 1.5 * tick)
        self._likely_friction = likely_friction
        self._least_travel = LEAST_PLANNED_TRAVEL * max_jump
        self._moved_to(nan)

    def is_frozen(self, position: float, force: float, friction: float, speed: float) -> bool:
        """force: the last command. speed: what the law in charge wanted; infinite if unknown."""
        if position != self._position:
            self._moved_to(position)
            return False
        self._waited += self._tick
        self.is_stuck = self._waited > self._stuck_after
        self._least_force = min(self._least_force, force)
        self._most_force = max(self._most_force, force)
        self._planned_travel += abs(speed) * self._tick

        # A plan may hold the body still against the waves, with any force.
        explained = BREAKAWAY_RANGE * max(friction, self._likely_friction)
        beyond_friction = self._most_force - self._least_force > explained
        if beyond_friction and self._planned_travel > self._least_travel:
            self._overloaded += self._tick
        return self._overloaded > self._patience

    def _moved_to(self, position: float) -> None:
        self.is_stuck = False
        self._position = position
        self._waited = 0.0
        self._least_force = inf
        self._most_force = -inf
        self._planned_travel = 0.0
        self._overloaded = 0.0


class StuckReadings:
    """All the PTOs'."""

    stuck: Vector  # (M,): 1 where the reading has not changed for a while, else 0

    _ptos: list[StuckPto]
    _faults: list[str]

    def __init__(self, names: tuple[str, ...], ptos: list[StuckPto]) -> None:
        self.stuck = zeros(len(ptos))
        self._ptos = ptos
        self._faults = [
            f"{name}: position frozen, under more force than pto.friction explains"
            for name in names
        ]

    def fault(self, position: Vector, force: Vector, friction: Vector, speed: Vector) -> str:
        """What is wrong, or an empty text. Each vector is (M,), as `StuckPto` takes them."""
        found = ""
        for i in range(len(self._ptos)):
            pto: StuckPto = self._ptos[i]
            if pto.is_frozen(position[i], force[i], friction[i], speed[i]):
                found = self._faults[i]
            self.stuck[i] = 1.0 if pto.is_stuck else 0.0
        return found
