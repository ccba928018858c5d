"""The last stage. Every command passes it, and it trusts nothing that came before.

In order: a force that is not finite is replaced; the end-stop zone brakes; the force rate is
limited; a passive PTO is kept from driving, and the power is limited; the force is limited.
"""

import math
from operator import mul

from rhpsc.core.end_stop import EARLY_FIRMNESS, EARLY_STOP, LATE_FIRMNESS, LATE_STOP
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real, clamp
from rhpsc.tick.kalman import State

SLEW = 15.0  # without a force-rate limit: full force in no less than 1 / (SLEW · pace)


class Guard:
    def __init__(self, model: StateSpace, limits: Limits, tick: float, dof_scale: Real) -> None:
        n, self._omega = len(model.dofs), model.natural_omega
        self._firmest = 0.25 / tick
        self._mobility = (model.coupling @ model.b[n : 2 * n] @ model.coupling.T).tolist()
        self._stroke, self._force, self._change = (
            list(zip((bounds.lower * unit).tolist(), (bounds.upper * unit).tolist(), strict=True))
            for bounds, unit in ((limits.position, 1), (limits.force, 1), (limits.force_rate, tick))
        )
        large = self._omega**2 * model.pto_inertia.diagonal() * (abs(model.coupling) @ dof_scale)
        self._full_force = [
            max(-low, high) if math.isfinite(high - low) else float(otherwise)
            for (low, high), otherwise in zip(self._force, large, strict=True)
        ]
        self._slew = SLEW * self._omega * tick
        self._passive, self._power = model.drive.passive, model.drive.peak_power.tolist()
        self._minds_power = self._passive or min(self._power) < math.inf
        self._rate = limits.force_rate.size.tolist()
        self._hold = model.firmest_damping(tick).tolist()
        self.last = [0.0] * len(model.ptos)

    def command(self, wanted: list[float], state: State | None, planned: float) -> list[float]:
        """state: None if unknown. planned: the share of `wanted` that minds the stroke."""
        if not math.isfinite(sum(wanted)):
            wanted = [force if math.isfinite(force) else 0.0 for force in wanted]
        command = []
        for i, force in enumerate(wanted):
            if state is not None:
                force += self._brake(i, wanted, state, planned)
            last, (fall, rise), (least, most) = self.last[i], self._change[i], self._force[i]
            slew = self._slew * clamp(abs(last), self._full_force[i], math.inf)
            fall = -slew if fall == -math.inf else fall
            rise = slew if rise == math.inf else rise
            force = clamp(force, last + fall, last + rise)
            if self._minds_power and state is not None:
                force = self._within_power(i, force, state)
            command.append(clamp(force, least, most))
        self.last = command
        return command

    def _within_power(self, i: int, force: float, state: State) -> float:
        speed = abs(state.velocity[i])
        if not speed < math.inf:
            return 0.0
        most = self._power[i] / speed if speed else math.inf
        if self._passive:
            if force * state.velocity[i] >= 0:
                return 0.0
            # The force shrinks with the speed, so it does not chatter as the body comes to rest.
            slowing = abs(state.free_acceleration[i] + sum(map(mul, self._mobility[i], self.last)))
            gentle = self._rate[i] / (2 * slowing) if 0 < slowing < math.inf else math.inf
            most = min(most, min(self._hold[i], gentle) * speed)
        return clamp(force, -most, most)

    def _brake(self, i: int, wanted: list[float], state: State, planned: float) -> float:
        """The least extra force that keeps the approach to either stop critically damped:

        acceleration ≤ k² · distance − 2k · velocity
        """
        low, high = self._stroke[i]
        if high == math.inf and low == -math.inf:
            return 0.0
        stop = EARLY_STOP + planned * (LATE_STOP - EARLY_STOP)
        firmness = EARLY_FIRMNESS + planned * (LATE_FIRMNESS - EARLY_FIRMNESS)
        k, position = clamp(self._omega * firmness, 0.0, self._firmest), state.position[i]
        approach = state.free_acceleration[i] + 2 * k * state.velocity[i]
        approach += sum(map(mul, self._mobility[i], wanted))
        # Past a stop the distance counts as zero: the guard halts the body, never throws it back.
        distance = (high if approach > 0 else low) * stop - position
        excess = approach - k * k * distance if distance * approach > 0 else approach
        if not (excess * approach > 0 and math.isfinite(excess)):
            return 0.0
        return -excess / self._mobility[i][i]
