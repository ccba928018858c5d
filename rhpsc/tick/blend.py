"""Changes of command without a jump."""

from rhpsc.core.settings import Safety
from rhpsc.tick.supervisor import FAULT, TRACKING


def _ease(fraction: float) -> float:
    return fraction * fraction * (3 - 2 * fraction)


class Blend:
    """Ramps from the damper into tracking; on any other change, fades from the last force."""

    def __init__(self, safety: Safety, tick: float, ptos: int) -> None:
        self._ramp_step, self._fade_step = tick / safety.ramp, tick / safety.fade
        self._mode = ""
        self._ramped = self._faded = 0.0
        self._held = self._nothing = [0.0] * ptos
        self.share = 0.0  # the controller's part in the force

    def force(
        self, mode: str, wanted: list[float] | None, damper: list[float], last: list[float]
    ) -> list[float]:
        if mode != self._mode and mode != TRACKING:
            self._held, self._ramped, self._faded, self.share = last, 0.0, 0.0, 0.0
        self._mode = mode
        force = self._nothing if mode == FAULT else damper
        if mode == TRACKING and wanted is not None:
            if self._ramped < 1:
                self._ramped = min(self._ramped + self._ramp_step, 1.0)
                self.share = _ease(self._ramped)
                wanted = _mix(damper, wanted, self.share)
            force = wanted
        if self._faded < 1:
            self._faded = min(self._faded + self._fade_step, 1.0)
            force = _mix(self._held, force, _ease(self._faded))
        return force


def _mix(old: list[float], new: list[float], share: float) -> list[float]:
    return [a + share * (b - a) for a, b in zip(old, new, strict=True)]
