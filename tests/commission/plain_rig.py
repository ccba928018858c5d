"""A rig of one PTO that shares no code, integrator or friction law with the simulator.

Its radiation is one resonant term, and it is stepped by the semi-implicit Euler rule.
"""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rhpsc.commission.records import Brief
from rhpsc.model.limits import Bounds, Limits

STEP_RADIANS = 0.25  # of the fastest mode


def limits_of(position, force, velocity=math.inf, force_rate=math.inf):
    sizes = np.broadcast_arrays(*np.atleast_1d(position, velocity, force, force_rate))
    return Limits(*(Bounds(-size.astype(float), size.astype(float)) for size in sizes))


@dataclass(frozen=True)
class PlainRig:
    mass: float = 50.0
    stiffness: float = 1500.0
    radiation: float = 30.0  # the resistance at its peak
    radiation_omega: float = 4.5
    radiation_ratio: float = 0.5
    viscous: float = 0.0
    drag: float = 0.0
    wall: float = 0.0  # the share of the radiation's force that comes back
    wall_delay: float = 8.0
    motor: float = 0.0  # its inertia
    mode: float = 0.0  # rad/s; 0 for a stiff drive
    mode_ratio: float = 0.04
    encoder_on_body: bool = False
    friction: float = 0.0
    stiction: float = 1.0  # over the sliding friction
    creep: float = 0.0  # m/s. If it is given, friction is F tanh(v / creep) and never sticks
    stops: tuple[float, float] = (-math.inf, math.inf)
    stop_stiffness: float = 100.0  # times the body's
    load: Callable[[float], float] = lambda time: 0.0
    tick: float = 0.005
    delay_ticks: int = 0
    lag: float = 0.0
    gain: Callable[[float], float] = lambda time: 1.0
    zero: float = 0.0
    noise: float = 0.0
    encoder_step: float = 0.0
    load_cell: bool = False
    stroke: float = 0.08
    force_limit: float = 100.0
    velocity_limit: float = math.inf
    rate_limit: float = math.inf
    start: float = 0.0

    @property
    def omega(self):
        return math.sqrt(self.stiffness / (self.mass + self.motor))

    @property
    def period(self):
        return math.tau / self.omega

    def brief(self, guess=1.0, **more):
        limits = limits_of(self.stroke, self.force_limit, self.velocity_limit, self.rate_limit)
        return Brief(("pto",), self.tick, limits, guess * self.period, np.ones(1), **more)

    def impedance(self, omega):
        """The body's, in open water. A stiff drive's motor is a part of it."""
        s = 1j * omega
        width = 2 * self.radiation_ratio * self.radiation_omega
        radiation = self.radiation * width * s / (s**2 + width * s + self.radiation_omega**2)
        mass = self.mass + (0.0 if self.mode else self.motor)
        return mass * s + self.viscous + radiation + self.stiffness / s

    def run(self):
        """A generator that is sent commands. It gives the reading, the load cell, x and v."""
        draws = random.Random(1)
        has_stops = any(map(math.isfinite, self.stops))
        fastest = max(self.mode, self.omega * math.sqrt(self.stop_stiffness if has_stops else 1))
        steps = max(math.ceil(self.tick * fastest / STEP_RADIANS), 4)
        step = self.tick / steps
        sliding_mass = self.motor if self.mode else self.mass + self.motor
        reduced = self.motor * self.mass / (self.motor + self.mass)
        spring = reduced * self.mode**2
        dashpot = 2 * self.mode_ratio * reduced * self.mode
        width = 2 * self.radiation_ratio * self.radiation_omega
        follows = 1 - math.exp(-step / self.lag) if self.lag else 1.0
        commands = deque([0.0] * self.delay_ticks)
        radiated = deque([0.0] * round(self.wall_delay / self.tick))
        low, high = self.stops
        x = y = self.start
        v = w = memory = memory_rate = force = felt = time = 0.0
        while True:
            reading = (x if self.encoder_on_body else y) + self.zero + draws.gauss(0, self.noise)
            if self.encoder_step:
                reading = self.encoder_step * round(reading / self.encoder_step)
            commands.append((yield reading, felt if self.load_cell else None, x, v))
            wanted = self.gain(time) * commands.popleft()
            radiated.append(memory_rate)
            outside = self.load(time) - self.wall * self.radiation * width * radiated.popleft()
            felt = 0.0
            for _ in range(steps):
                force += follows * (wanted - force)
                memory_rate += step * (v - width * memory_rate - self.radiation_omega**2 * memory)
                memory += step * memory_rate
                beyond = x - min(max(x, low), high)
                water = outside - self.stiffness * (x + self.stop_stiffness * beyond)
                water -= self.radiation * width * memory_rate + v * (
                    self.viscous + self.drag * abs(v)
                )
                passed = spring * (y - x) + dashpot * (w - v)
                push = force - passed if self.mode else force + water
                w = self._after_friction(w, step * push / sliding_mass, step / sliding_mass)
                v = v + step * (water + passed) / self.mass if self.mode else w
                x += step * v
                y += step * w
                felt += (passed if self.mode else force) / steps
            time += self.tick

    def _after_friction(self, velocity, gained, mobility):
        free = velocity + gained
        most = self.friction * mobility
        if self.creep:  # its slope is taken implicitly, to be stable
            speed = abs(velocity) + 1e-9 * self.creep
            return free / (1 + most * math.tanh(speed / self.creep) / speed)
        if velocity * free <= 0 and abs(free) <= most * self.stiction:
            return 0.0
        return math.copysign(max(abs(free) - most, 0.0), free)
