# rhpsc: compile
"""Changes of state without a jump in force."""

from rhpsc.core.records import FAULT, TRACKING
from rhpsc.core.settings import Safety
from rhpsc.core.vectors import Vector, copy, fill, mix, zeros


class Ramp:
    """A share that rises from 0 to 1 as 3s² − 2s³, so with no slope at either end."""

    share: float
    _progress: float  # s
    _progress_per_tick: float

    def __init__(self, duration: float, tick: float) -> None:
        self._progress_per_tick = tick / duration
        self.restart()

    def restart(self) -> None:
        """Back to 0."""
        self._progress = 0.0
        self.share = 0.0

    def rise(self) -> bool:
        """Move on one tick. False if it was complete already."""
        if self._progress >= 1:
            return False
        self._progress = min(self._progress + self._progress_per_tick, 1.0)
        self.share = self._progress * self._progress * (3 - 2 * self._progress)
        return True


class Blend:
    """Ramps from the damper into tracking. On any other change, it fades from the last force."""

    ramp: Ramp  # its share is the law's part in the force
    _fade: Ramp
    _held: Vector  # the force that is being faded from
    _state: str

    def __init__(self, safety: Safety, tick: float, ptos: int) -> None:
        self.ramp = Ramp(safety.ramp, tick)
        self._fade = Ramp(safety.fade, tick)
        self._held = zeros(ptos)
        self._state = ""

    def restart(self, last: Vector) -> None:
        """The state or the law has changed. last: the last command."""
        copy(last, out=self._held)
        self.ramp.restart()
        self._fade.restart()

    def step(self, state: str, wanted: Vector, damper: Vector, last: Vector, out: Vector) -> None:
        """wanted: the law's force, read only while tracking. last: the last command."""
        if state != self._state and state != TRACKING:
            self.restart(last)
        self._state = state

        if state == FAULT:
            fill(out, 0.0)
        elif state != TRACKING:
            copy(damper, out=out)
        elif self.ramp.rise():
            mix(damper, wanted, self.ramp.share, out=out)
        else:
            copy(wanted, out=out)

        if self._fade.rise():
            mix(self._held, out, self._fade.share, out=out)
