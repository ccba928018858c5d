# rhpsc: compile
"""The pattern with which the response monitor marks the force, so that it can find it again."""

from math import exp

from rhpsc.core.vectors import clamp

# Each spell on or off lasts for a random time between these, in rad of the device's own
# oscillation. That fills the monitor's band, and no wave or hand can keep in step with it.
SHORTEST_SPELL = 0.45
LONGEST_SPELL = 1.1
OPEN_SHARE = 0.7  # open spells are shorter, since a wrong force drives the body in them
EDGE = 0.2  # rad from off to on. A sharper edge would ring a springy drive

SMOOTHING = 0.25  # rad

# Park and Miller's generator
MULTIPLIER = 48271
MODULUS = 2147483647


class Gate:
    """It opens and shuts at random, but alike in every run."""

    opening: float  # from 0 to 1

    _tick: float  # rad
    _random: int
    _is_open: bool
    _left: float  # rad of this spell

    def __init__(self, tick: float, seed: int) -> None:
        """tick: in rad. Gates with different seeds are unrelated."""
        self._tick = tick
        self._random = pow(MULTIPLIER, 1000 * (seed + 1), MODULUS)
        self.restart()

    def restart(self) -> None:
        """Fully open, and about to shut."""
        self.opening = 1.0
        self._is_open = True
        self._left = 0.0

    def step(self) -> None:
        """Move on one tick."""
        if self._left <= 0:
            self._is_open = not self._is_open
            self._random = self._random * MULTIPLIER % MODULUS
            share: float = float(self._random) / MODULUS
            self._left = SHORTEST_SPELL + share * (LONGEST_SPELL - SHORTEST_SPELL)
            if self._is_open:
                self._left *= OPEN_SHARE
        self._left -= self._tick
        change = self._tick / EDGE
        self.opening = clamp(self.opening + (change if self._is_open else -change), 0.0, 1.0)


class Muffler:
    """It lessens a force to its slow part, so that the loop cannot keep a drive's mode ringing.

    Unlike a filter it never lags into the opposite sign, so a passive force stays passive.
    """

    _share: float
    _slow: float

    def __init__(self, tick: float) -> None:
        """tick: in rad."""
        self._share = 1 - exp(-tick / SMOOTHING)
        self._slow = 0.0

    def restart(self) -> None:
        """From no force."""
        self._slow = 0.0

    def step(self, force: float) -> float:
        """What is left of this tick's force."""
        self._slow += self._share * (force - self._slow)
        return clamp(self._slow, min(force, 0.0), max(force, 0.0))
