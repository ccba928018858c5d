"""What keeps the limits during the tests. It needs no model, no sign and no delay.

A floating body that is let go swings no further than its amplitude √(x² + (v/ω)²). So the guard
watches that amplitude, and takes the force away when it nears the limit. It closes no loop.
"""

import math
from collections.abc import Sequence

import numpy as np

from rhpsc.commission import causes
from rhpsc.commission.bounds import Room
from rhpsc.commission.records import Brief
from rhpsc.numerics import Real

TRIP = 0.82  # of the limit on motion
RESUME = 0.6
BEYOND = 1.15  # strokes, at which the tests are given up
CUT = 0.03  # periods in which the force goes
RETURN = 1.5  # periods in which it comes back
FILTER_BANDWIDTH = 10.0  # natural frequencies
FASTEST_FILTER = 0.5  # radians a tick
FORCE_SHARE = 0.98  # of the limits on force and its rate
STILL_FOR = 0.6  # periods without motion, under a force that should have moved it
STILL_FORCE = 4.0  # the range of that force, over the push that first moved it


class _Channel:
    """One PTO's motion, from an α-β filter, and how long it has stood still."""

    def __init__(self, stroke: float, velocity_limit: float) -> None:
        self.stroke = stroke
        self.velocity_limit = velocity_limit
        self.centre = math.nan
        self.position = math.nan
        self.velocity = 0.0
        self.slow_force = 0.0
        self.still_band = 0.0  # a smaller change is no motion
        self.moving_force = math.inf  # a range of force that must move it
        self.still_at = 0.0
        self.still_ticks = 0
        self.least_force = 0.0  # while it has stood still
        self.most_force = 0.0


class Guard:
    """Call `watch` with each reading, and `limit` with each wanted force."""

    def __init__(self, brief: Brief, room: Room) -> None:
        self.usage = 0.0  # of the limits on motion, by the amplitude, at the worst PTO
        self.reach = 0.0  # the same by the position alone
        self.trips = 0
        self.force = [0.0] * len(brief.ptos)  # the last command
        self._ptos = brief.ptos
        self._tick = brief.tick
        self._channels = [
            _Channel(*limits)
            for limits in zip(room.stroke.tolist(), room.velocity.tolist(), strict=True)
        ]
        self._most_force: list[float] = (FORCE_SHARE * room.force).tolist()
        self._most_change: list[float] = (FORCE_SHARE * room.force_rate * brief.tick).tolist()
        self._share = 1.0  # of the wanted force that is let through
        self._tripped = False
        omega = 2 * math.pi / brief.period
        self.tune(omega, omega / 2)

    def tune(self, omega: float, lowest_omega: float) -> None:
        """Set the natural frequency, and the lowest at which the body may swing, in rad/s."""
        self._omega = omega
        self._lowest_omega = lowest_omega
        self._period_ticks = 2 * math.pi / omega / self._tick
        pole = math.exp(-min(FILTER_BANDWIDTH * omega * self._tick, FASTEST_FILTER))
        self._alpha = 1 - pole**2
        self._beta = (1 - pole) ** 2 / self._tick

    def centre_on(self, centre: Real) -> None:
        """Measure the stroke from these readings."""
        for channel, reading in zip(self._channels, centre.tolist(), strict=True):
            channel.centre = reading

    def expect_motion(self, pto: int, push: float, least_motion: float) -> None:
        """This force has moved the PTO, so it is a fault if a much larger one does not."""
        self._channels[pto].moving_force = STILL_FORCE * push
        self._channels[pto].still_band = least_motion

    def position(self, pto: int) -> float:
        """The reading, with less noise."""
        return self._channels[pto].position

    def watch(self, position: Sequence[float]) -> None:
        """Raises `Stopped` if a reading has left the stroke, or no longer follows the force."""
        usage = 0.0
        reach = 0.0
        for pto, channel in enumerate(self._channels):
            self._filter(channel, position[pto])
            offset = abs(channel.position - channel.centre)
            if math.isnan(offset):
                continue
            if offset > BEYOND * channel.stroke:
                raise causes.wild_reading(self._ptos[pto])
            amplitude = math.hypot(offset, channel.velocity / self._lowest_omega)
            speed = math.hypot(offset * self._omega, channel.velocity)
            usage = max(usage, amplitude / channel.stroke, speed / channel.velocity_limit)
            reach = max(reach, offset / channel.stroke)
            self._check_motion(pto, channel)
        self.usage = usage
        self.reach = reach

    def limit(self, wanted: Sequence[float]) -> list[float]:
        """The command: within the limits on force and its rate, and cut if the motion is large."""
        if self.usage > TRIP and not self._tripped:
            self._tripped = True
            self.trips += 1
        elif self.usage < RESUME:
            self._tripped = False
        if self._tripped:
            self._share = max(self._share - 1 / (CUT * self._period_ticks), 0.0)
        else:
            self._share = min(self._share + 1 / (RETURN * self._period_ticks), 1.0)

        force = []
        for pto, last in enumerate(self.force):
            highest = min(self._most_force[pto], last + self._most_change[pto])
            lowest = max(-self._most_force[pto], last - self._most_change[pto])
            force.append(min(max(self._share * wanted[pto], lowest), highest))
        self.force = force
        return force

    def fade(self) -> list[float]:
        """The next command on the way to zero."""
        steps = np.minimum(
            np.array(self._most_force) / (CUT * self._period_ticks), self._most_change
        )
        self.force = (self.force - np.clip(self.force, -steps, steps)).tolist()
        return self.force

    def _filter(self, channel: _Channel, reading: float) -> None:
        if math.isnan(channel.position):
            channel.position = reading
            return
        predicted = channel.position + channel.velocity * self._tick
        innovation = reading - predicted
        channel.position = predicted + self._alpha * innovation
        channel.velocity += self._beta * innovation

    def _check_motion(self, pto: int, channel: _Channel) -> None:
        # A force well above the natural frequency need not move the body by much.
        channel.slow_force += (self.force[pto] - channel.slow_force) * 2 * self._omega * self._tick
        force = channel.slow_force
        if abs(channel.position - channel.still_at) > channel.still_band:
            channel.still_at = channel.position
            channel.still_ticks = 0
            channel.least_force = channel.most_force = force
            return
        channel.still_ticks += 1
        channel.least_force = min(channel.least_force, force)
        channel.most_force = max(channel.most_force, force)
        force_range = channel.most_force - channel.least_force
        if force_range > channel.moving_force and (
            channel.still_ticks > STILL_FOR * self._period_ticks
        ):
            raise causes.no_motion(self._ptos[pto], force_range / 2, None)
