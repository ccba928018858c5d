# rhpsc: compile
"""Whether the loop is oscillating of its own accord.

It counts the swings of the feedback's force from one turning point to the next. Waves, however
large, turn it about twice a period, and saturation adds no turns. An unstable loop turns it far
more often, in an unbroken train. Power could not tell the two apart: a command that acts late,
times the measured velocity, still looks absorbed.
"""

from math import pi

from rhpsc.core.vectors import Vector

LEAST_SWING = 0.08  # of full force, from peak to peak: a root mean square of 3%
LEAST_PROVOKED_SWING = 0.7
SLOWEST = 2.2  # natural frequencies. A slower swing may be a wave's, and breaks the train
# Noise swings unevenly. A swing that differs by this share from its like a cycle ago begins a new
# train, unless it spans this share of full force.
UNEVEN = 0.15
VIOLENT = 0.4
# A brake or a passive PTO's switching gives a few quick swings, so the first of a train are free.
FREE_SWINGS = 3
# The later ones are evidence, each by its size. It takes this many of the least, or of the largest.
MOST_SWINGS = 16
FEWEST_SWINGS = 3
MEMORY = 2.0  # periods, over which evidence fades, so that trains which keep coming add up
# A trip needs no more proof than a train of this many swings, the last of this share of full force.
SUSPECT_SWINGS = 2
SUSPECT_SIZE = 0.5

# A drive's ringing is timed over this many cycles, whose lengths must agree within this share.
TIMED_CYCLES = 5
EVEN_CYCLES = 0.12


class Swings:
    """One PTO's."""

    evidence: float  # 1 is proof
    size: float  # of the last swing, over full force
    half_period: float  # s, of the latest quick swings

    _tick: float
    _full_force: float
    _longest: float  # s
    _kept: float  # the share of the evidence that outlasts a tick
    _direction: float  # 1 while the force rises, and -1 while it falls
    _extreme: float  # the farthest that it has gone that way
    _turning_point: float  # the extreme before
    _duration: float  # s from that to this
    _swing_ago: float  # s, the duration of the last swing
    _cycle_ago: float  # and of the one before
    _since_extreme: float
    _extreme_is_cut: bool  # whether a new plan made it, rather than the loop
    _turning_point_is_cut: bool
    _train: int

    def __init__(self, full_force: float, omega: float, tick: float) -> None:
        self._tick = tick
        self._full_force = full_force
        self._longest = pi / (SLOWEST * omega)
        self._kept = 1 - omega * tick / (2 * pi * MEMORY)
        self._direction = 1.0
        self._extreme = 0.0
        self._turning_point = 0.0
        self._duration = self._longest
        self._since_extreme = 0.0
        self._extreme_is_cut = False
        self._turning_point_is_cut = False
        self._swing_ago = 0.0
        self._cycle_ago = 0.0
        self.size = 0.0
        self.half_period = self._longest
        self.forget()

    def forget(self) -> None:
        """The swings so far no longer count."""
        self.evidence = 0.0
        self._train = 0

    def cut(self) -> None:
        """A new plan takes over. The feedback starts afresh, which makes a sawtooth of it."""
        if self._since_extreme == 0:
            self._extreme_is_cut = True

    def is_suspect(self) -> bool:
        """Whether a violent train has begun, and may be going on."""
        is_recent = self._duration + self._since_extreme < self._longest
        return is_recent and self._train >= SUSPECT_SWINGS and self.size > SUSPECT_SIZE

    def add(self, force: float, least_swing: float) -> None:
        """One tick's. least_swing: as a share of full force; a smaller turn is no turn."""
        self.evidence *= self._kept
        self._since_extreme += self._tick
        beyond = self._direction * (force - self._extreme)
        if beyond > 0:
            self._extreme = force
            self._extreme_is_cut = False
            self._duration += self._since_extreme
            self._since_extreme = 0.0
        elif -beyond > least_swing * self._full_force:
            self._count_swing()
            self._direction = -self._direction
            self._turning_point = self._extreme
            self._turning_point_is_cut = self._extreme_is_cut
            self._extreme_is_cut = False
            self._extreme = force
            self._duration = self._since_extreme
            self._since_extreme = 0.0

    def _count_swing(self) -> None:
        self.size = abs(self._extreme - self._turning_point) / self._full_force
        change = abs(self._duration - self._cycle_ago)
        self._cycle_ago = self._swing_ago
        self._swing_ago = self._duration
        if self._duration > self._longest:
            self._train = 0
            return
        if self._extreme_is_cut or self._turning_point_is_cut:
            return
        if self.size < VIOLENT and change > UNEVEN * self._duration + self._tick:
            self._train = 0
        self._train += 1
        self.half_period += (self._duration - self.half_period) / min(self._train, FREE_SWINGS)
        if self._train > FREE_SWINGS:
            self.evidence += min(1 / MOST_SWINGS + self.size / 4, 1 / FEWEST_SWINGS)


class OscillationMonitor:
    """All the PTOs'."""

    size: float  # of the last swing of the last oscillation, over full force

    _swings: list[Swings]

    def __init__(self, full_force: list[float], omega: float, tick: float) -> None:
        self.size = 0.0
        self._swings = [Swings(force, omega, tick) for force in full_force]

    def watch(self, feedback: Vector, tripped: bool, provoked: bool) -> float:
        """The oscillation's frequency in rad/s, or 0 if there is none.

        feedback: (M,), the command less any plan's force. tripped: whether this tick did.
        provoked: whether the force is being varied on purpose, which the feedback answers.
        """
        frequency: float = 0.0
        least_swing: float = LEAST_PROVOKED_SWING if provoked else LEAST_SWING
        for pto in range(len(feedback)):
            swings: Swings = self._swings[pto]
            swings.add(feedback[pto], least_swing)
            if swings.evidence >= 1 or (tripped and swings.is_suspect()):
                self.size = swings.size if frequency == 0 else max(self.size, swings.size)
                frequency = pi / swings.half_period
        return frequency

    def cut(self) -> None:
        """The next feedback is about a new plan."""
        swings: Swings
        for swings in self._swings:
            swings.cut()

    def forget(self) -> None:
        """The loop has changed, so what it did no longer counts."""
        swings: Swings
        for swings in self._swings:
            swings.forget()


class Ringing:
    """The frequency at which one PTO's innovation rings, from the times of its upward crossings."""

    _tick: float
    _least_amplitude: float
    _last: float
    _has_dipped: bool  # below minus the least amplitude, since the last crossing
    _since_crossing: float  # s
    _cycles: int  # in a row, of even length
    _total: float  # s, their length

    def __init__(self, least_amplitude: float, tick: float) -> None:
        self._tick = tick
        self._least_amplitude = least_amplitude
        self._last = 0.0
        self._has_dipped = False
        self._since_crossing = 0.0
        self._cycles = 0
        self._total = 0.0

    def hear(self, innovation: float) -> float:
        """The frequency in rad/s at the tick when it has been timed, and 0 at any other."""
        last = self._last
        self._last = innovation
        self._since_crossing += self._tick
        if innovation < -self._least_amplitude:
            self._has_dipped = True
        if not (self._has_dipped and last < 0 <= innovation):
            return 0.0
        self._has_dipped = False
        ago = self._tick * innovation / (innovation - last)
        cycle = self._since_crossing - ago
        self._since_crossing = ago
        if abs(cycle * self._cycles - self._total) > EVEN_CYCLES * self._total:
            self._cycles = 0
            self._total = 0.0
        self._cycles += 1
        self._total += cycle
        if self._cycles < TIMED_CYCLES:
            return 0.0
        frequency = 2 * pi * self._cycles / self._total
        self._cycles = 0
        self._total = 0.0
        return frequency
