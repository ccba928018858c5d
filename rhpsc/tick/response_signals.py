# rhpsc: compile
"""One PTO's motion, command and load cell, as the response monitor needs them.

Ticks are averaged into blocks, and all else is done once in a block. The units are those of
design/response.py.
"""

from math import exp, hypot, isfinite

import numpy as np

from rhpsc.core.vectors import Matrix, Vector, clamp, fill, matrix, zeros
from rhpsc.design.response import ResponseDesign
from rhpsc.numerics import Real

LOOK_BACK = 2  # blocks from the newest to the instant at which the derivatives are centred
# Friction turns over within this share of the speed of a full stroke, which covers the noise.
CREEP = 0.015
LEVEL_MEMORY = 0.7  # rad, of the command's mean square in the band
# Growth is fitted to differences over this many rad, with this memory. Longer is less noisy, and
# slower to see a runaway.
GROWTH_STRIDE = 0.12
GROWTH_MEMORY = 0.6
# A force that turns over jolts the body by twice itself. A jolt counts if it shows in the band as
# this share of the command, and as this many times any other of the last few periods.
LEAST_JOLTED_COMMAND = 0.15
LEAST_JOLT = 0.15
NOVELTY = 3.0
FIRST_USUAL_JOLT = 0.05
JOLT_RISE = 0.4  # rad
JOLT_MEMORY = 20.0  # rad
# Rad. A load cell's sign is judged quickly, its worth over two periods, and its offset over twenty.
CELL_SIGN_MEMORY = 0.4
CELL_TRUST_MEMORY = 12.0
CELL_OFFSET_MEMORY = 120.0
CELL_LEAST_COMMAND = 0.03  # a smaller one says nothing about the cell
CELL_FIRM_COMMAND = 0.2  # friction cannot reverse one this large
CELL_LEAST_GAIN = 0.5
CELL_MOST_MISFIT = 0.4  # the mean square of its difference from the command, over the command's
CELL_LARGEST = 100.0  # a reading beyond this cannot be real


class History:
    """The last few values of a signal."""

    _values: Vector
    _newest: int

    def __init__(self, length: int) -> None:
        self._values = zeros(length)
        self._newest = 0

    def clear(self) -> None:
        """As if it had always been zero."""
        fill(self._values, 0.0)

    def push(self, value: float) -> None:
        """It replaces the oldest."""
        self._newest += 1
        if self._newest == len(self._values):
            self._newest = 0
        self._values[self._newest] = value

    def ago(self, age: int) -> float:
        """0 is the newest. The age must be less than the length."""
        place = self._newest - age
        return self._values[place + len(self._values) if place < 0 else place]

    def bend(self, age: int) -> float:
        """The second difference about that value."""
        return self.ago(age - 1) - 2 * self.ago(age) + self.ago(age + 1)


class Band:
    """A signal's content between the waves and a drive's mode."""

    value: float
    _sections: Matrix
    _state: Vector

    def __init__(self, sections: Real) -> None:
        self._sections = matrix(sections)
        self._state = zeros(2 * len(sections))
        self.value = 0.0

    def clear(self) -> None:
        """Back to rest."""
        fill(self._state, 0.0)
        self.value = 0.0

    def step(self, value: float) -> float:
        """Filter the next value, in the transposed direct form."""
        value += 1e-50  # so that silence does not fade into slow, denormal numbers
        for i in range(len(self._sections)):
            out: float = self._sections[i, 0] * value + self._state[2 * i]
            first: float = self._sections[i, 1] * value - self._sections[i, 3] * out
            self._state[2 * i] = first + self._state[2 * i + 1]
            self._state[2 * i + 1] = self._sections[i, 2] * value - self._sections[i, 4] * out
            value = out
        self.value = value
        return value


class Growth:
    """The fit of a = −κ y + rate · v, with κ ≥ 0. Every steady oscillation has a rate of 0."""

    rate: float  # of the energy, in each rad
    size: float  # the motion's amplitude, were it at the natural frequency

    _stride: int  # blocks
    _span: float  # rad
    _kept: float
    _positions: History
    _blocks: int
    _yy: float
    _yv: float
    _vv: float
    _ay: float
    _av: float

    def __init__(self, step: float) -> None:
        self._stride = max(1, round(GROWTH_STRIDE / step))
        self._span = self._stride * step
        self._kept = exp(-step / GROWTH_MEMORY)
        self._positions = History(3 * self._stride)
        self.clear()

    def clear(self) -> None:
        """Start again with no data."""
        self.rate = 0.0
        self.size = 0.0
        self._blocks = 0
        self._yy = self._yv = self._vv = self._ay = self._av = 0.0

    def add(self, position: float) -> None:
        """The next block's."""
        self._positions.push(position)
        self._blocks += 1
        if self._blocks < 3 * self._stride:
            return
        newer = self._mean(0)
        y = self._mean(self._stride)
        older = self._mean(2 * self._stride)
        v = (newer - older) / (2 * self._span)
        a = (newer - 2 * y + older) / (self._span * self._span)
        self.size = hypot(y, v)
        self._yy = self._kept * self._yy + y * y + 1e-30
        self._yv = self._kept * self._yv + y * v + 1e-60
        self._vv = self._kept * self._vv + v * v + 1e-30
        self._ay = self._kept * self._ay + a * y + 1e-60
        self._av = self._kept * self._av + a * v + 1e-60
        if self._blocks > 3 * self._stride:
            self.rate = self._fitted_rate()

    def _mean(self, age: int) -> float:
        total: float = 0.0
        for block in range(age, age + self._stride):
            total += self._positions.ago(block)
        return total / self._stride

    def _fitted_rate(self) -> float:
        determinant = self._yy * self._vv - self._yv * self._yv
        restoring = self._av * self._yv - self._ay * self._vv
        if restoring > 0 and determinant > 0:
            return (self._av * self._yy - self._ay * self._yv) / determinant
        return self._av / self._vv


class Jolt:
    """A sudden force against the command, as when its sign turns over in mid-run."""

    felt: bool

    _rise: int  # blocks
    _kept: float
    _recent: History
    _usual: float

    def __init__(self, step: float) -> None:
        self._rise = max(1, round(JOLT_RISE / step))
        self._kept = exp(-step / JOLT_MEMORY)
        self._recent = History(self._rise + 1)
        self.clear()

    def clear(self) -> None:
        """Only a large jolt counts until it has seen what is usual."""
        self.felt = False
        self._usual = FIRST_USUAL_JOLT

    def add(self, unexplained: float, command: float) -> None:
        """unexplained: the acceleration in the band that the command does not account for."""
        self._recent.push(abs(unexplained))
        self._usual = max(self._kept * self._usual, self._recent.ago(self._rise)) + 1e-30
        against = unexplained * command < -LEAST_JOLT * command * command
        novel = abs(unexplained) > NOVELTY * self._usual
        self.felt = against and novel and abs(command) > LEAST_JOLTED_COMMAND


class LoadCell:
    """Whether a measured force follows the command."""

    trusted: bool
    opposed: bool  # just now, it reads the command's opposite
    offset: float

    _step: float
    _age: float  # rad of readings
    _quick_product: float
    _quick_square: float
    _misfit: float
    _square: float

    def __init__(self, step: float) -> None:
        self._step = step
        self.trusted = False
        self.opposed = False
        self.offset = 0.0
        self._age = 0.0
        self._quick_product = self._quick_square = self._misfit = self._square = 0.0

    def add(self, force: float, command: float) -> None:
        """A block's mean force, and the command that should have caused it."""
        self._age += self._step
        least = CELL_LEAST_COMMAND * CELL_LEAST_COMMAND
        # The offset shows best while the command is small, whatever the cell's gain and sign.
        weight = least / (least + command * command)
        share = weight * self._step / min(self._age, CELL_OFFSET_MEMORY)
        self.offset += share * (force - command - self.offset)
        force -= self.offset

        share = min(self._step / CELL_SIGN_MEMORY, 1.0)
        self._quick_product += share * (force * command + 1e-30 - self._quick_product)
        self._quick_square += share * (command * command + 1e-30 - self._quick_square)
        firm = max(self._quick_square, CELL_FIRM_COMMAND * CELL_FIRM_COMMAND)
        self.opposed = self._quick_product < -CELL_LEAST_GAIN * firm

        share = min(self._step / CELL_TRUST_MEMORY, 1.0)
        self._misfit += share * ((force - command) * (force - command) + 1e-30 - self._misfit)
        self._square += share * (command * command + 1e-30 - self._square)
        self.trusted = self._square > least and self._misfit < CELL_MOST_MISFIT * self._square


class Signals:
    """`add` each tick, and `close` each block. Then all in the band hold LOOK_BACK blocks ago."""

    position: Band
    velocity: Band
    acceleration: Band
    friction: Band  # sign(v)
    friction_bend: Band
    force: Band  # the load cell's
    commands: History  # in the band, up to the newest block
    command_level: float  # their recent mean square
    command: float  # the newest block's, unfiltered
    has_force: bool  # whether the load cell could be read throughout the last block
    growth: Growth
    jolt: Jolt
    cell: LoadCell

    _step: float
    _ticks: int  # in a block
    _creep: float
    _level_share: float
    _command_band: Band
    _positions: History
    _signs: History
    _forces: History
    _blocks: int
    _position_sum: float
    _command_sum: float
    _force_sum: float
    _expected_sum: float

    def __init__(self, design: ResponseDesign, pto: int) -> None:
        self._step = design.step
        self._ticks = design.block_ticks
        self._creep = CREEP * design.stroke[pto]
        self._level_share = -np.expm1(-design.step / LEVEL_MEMORY)
        self.position = Band(design.band)
        self.velocity = Band(design.band)
        self.acceleration = Band(design.band)
        self.friction = Band(design.band)
        self.friction_bend = Band(design.band)
        self.force = Band(design.band)
        self._command_band = Band(design.band)
        self.commands = History(design.lags + LOOK_BACK)
        self._positions = History(LOOK_BACK + 2)
        self._signs = History(LOOK_BACK + 1)
        self._forces = History(LOOK_BACK + 1)
        self.growth = Growth(design.step)
        self.jolt = Jolt(design.step)
        self.cell = LoadCell(design.step)
        self.clear()

    def clear(self) -> None:
        """After a gap in the samples."""
        self.position.clear()
        self.velocity.clear()
        self.acceleration.clear()
        self.friction.clear()
        self.friction_bend.clear()
        self.force.clear()
        self._command_band.clear()
        self.commands.clear()
        self.growth.clear()
        self.jolt.clear()
        self.command_level = 0.0
        self.command = 0.0
        self.has_force = False
        self._blocks = 0
        self._position_sum = self._command_sum = self._force_sum = self._expected_sum = 0.0

    def add(self, position: float, command: float, force: float, expected: float) -> None:
        """force: the load cell's, or NaN. expected: the command that should be acting now."""
        self._position_sum += position
        self._command_sum += command
        self._force_sum += force
        self._expected_sum += expected

    def close(self) -> None:
        """End the block."""
        position = self._position_sum / self._ticks
        self.command = self._command_sum / self._ticks
        expected = self._expected_sum / self._ticks
        self._close_force(self._force_sum / self._ticks, expected)
        self._position_sum = self._command_sum = self._force_sum = self._expected_sum = 0.0

        in_band = self._command_band.step(self.command)
        self.commands.push(in_band)
        self.command_level += self._level_share * (in_band * in_band - self.command_level)
        self.growth.add(position)
        self._positions.push(position)
        self._signs.push(clamp(self._speed(1) / self._creep, -1.0, 1.0))
        self._blocks += 1
        if self._blocks > 2 * LOOK_BACK:
            self._filter_motion()

    def _close_force(self, force: float, expected: float) -> None:
        self.has_force = isfinite(force) and abs(force) < CELL_LARGEST
        if self.has_force:
            self.cell.add(force, expected)
        self._forces.push(force - self.cell.offset if self.has_force else self._forces.ago(0))
        self.force.step(self._forces.ago(LOOK_BACK))

    def _filter_motion(self) -> None:
        """Each is filtered by itself, so that the equation holds from the first block on."""
        squared_step = self._step * self._step
        self.position.step(self._positions.ago(LOOK_BACK))
        self.velocity.step(self._speed(LOOK_BACK))
        self.acceleration.step(self._positions.bend(LOOK_BACK) / squared_step)
        self.friction.step(self._signs.ago(LOOK_BACK - 1))
        self.friction_bend.step(self._signs.bend(LOOK_BACK - 1) / squared_step)

    def _speed(self, age: int) -> float:
        return (self._positions.ago(age - 1) - self._positions.ago(age + 1)) / (2 * self._step)
