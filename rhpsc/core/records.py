# rhpsc: compile
"""What goes into a tick, what it works out, and what comes out.

Each record is made once for a run, and filled anew at every tick. Whoever needs its values for
longer takes a copy. N counts the dofs, M the PTOs, and K the channels that a plant measures.
"""

from collections.abc import Sequence

from rhpsc.core.vectors import Vector, blocks, copy, vector, zeros

TRACKING = "tracking"  # the controller is in charge
DAMPING = "damping"  # the fallback damper is
FAULT = "fault"  # nobody is: the force goes to zero

MOST_PROBES = 64
NO_ELEVATION = -1
SEQ_WRAP = 0x1_0000_0000  # a rig's counter has 32 bits, and starts again after 50 days at 1 kHz
LONGEST_WRAPPED_GAP = 0x1_0000  # samples


def samples_between(earlier: int, later: int) -> int:
    """From one `seq` to another. It is not positive if the second came first."""
    counted: int = later - earlier
    if counted < 0 and earlier < SEQ_WRAP and counted + SEQ_WRAP <= LONGEST_WRAPPED_GAP:
        return counted + SEQ_WRAP
    return counted


class Sample:
    """One tick's measurements, as the plant sent them. Units are SI, with angles in radians."""

    seq: int
    time: float  # s, on the plant's clock
    position: Vector  # (K,)
    velocity: Vector  # (K,), if has_velocity
    has_velocity: bool
    force: Vector  # (M,), as measured, if has_force
    has_force: bool
    elevation: Vector  # the first `probes` values are the wave probes'
    probes: int  # NO_ELEVATION if the sample has no such key
    trigger: bool  # the wavemaker's
    channels: dict[str, float] | None  # further readings by name, which are only recorded

    def __init__(self, channels: int, ptos: int) -> None:
        self.position = zeros(channels)
        self.velocity = zeros(channels)
        self.force = zeros(ptos)
        self.elevation = zeros(MOST_PROBES)
        self.begin(0, 0.0, False)

    def begin(self, seq: int, time: float, trigger: bool) -> None:
        """Start the next sample. It has no optional part until one is filled in."""
        self.seq = seq
        self.time = time
        self.trigger = trigger
        self.channels = None
        self.has_velocity = False
        self.has_force = False
        self.probes = NO_ELEVATION

    def set_channels(self, channels: dict[str, float] | None) -> None:
        """After `begin`."""
        self.channels = channels

    def set_values(
        self,
        position: Sequence[float],
        velocity: Sequence[float] | None,
        force: Sequence[float] | None,
        elevation: Sequence[float] | None,
    ) -> None:
        """Fill it from Python's lists. Compiled code writes to the attributes directly."""
        _fill_from(position, len(self.position), self.position)
        self.has_velocity = velocity is not None
        if velocity is not None:
            _fill_from(velocity, len(self.velocity), self.velocity)
        self.has_force = force is not None
        if force is not None:
            _fill_from(force, len(self.force), self.force)
        self.probes = NO_ELEVATION
        if elevation is not None:
            self.probes = len(elevation)
            _fill_from(elevation, self.probes, self.elevation)


class Estimate:
    """The device at the instant when the next command takes effect."""

    time: float  # s: the sample's, and the stated actuator delay
    known: bool  # False before the first good sample, and once sight of the device is lost
    values: Vector  # all that follows, in this order
    motion: Vector  # (3N,): position, velocity and wave_force
    position: Vector  # (N,)
    velocity: Vector  # (N,)
    wave_force: Vector  # (N,): whatever force the model does not explain
    pto_position: Vector  # (M,)
    pto_velocity: Vector  # (M,)
    free_acceleration: Vector  # (M,): at the PTOs, were they to let go

    def __init__(self, dofs: int, ptos: int) -> None:
        self.time = 0.0
        self.known = False
        self.values = zeros(3 * dofs + 3 * ptos)
        self.motion, self.pto_position, self.pto_velocity, self.free_acceleration = blocks(
            self.values, [3 * dofs, ptos, ptos, ptos]
        )
        self.position, self.velocity, self.wave_force = blocks(self.motion, [dofs, dofs, dofs])

    def begin(self, time: float) -> None:
        """The values that are written next hold at this time."""
        self.time = time
        self.known = True

    def forget(self) -> None:
        """The values no longer hold."""
        self.known = False

    def set_values(self, time: float, values: Sequence[float]) -> None:
        """Fill it from Python, in the order of `values`."""
        self.begin(time)
        copy(vector(values), out=self.values)


class Command:
    """The answer to one sample."""

    force: Vector  # (M,), N or N m, in the rig's own direction
    state: str  # TRACKING, DAMPING or FAULT

    def __init__(self, ptos: int) -> None:
        self.force = zeros(ptos)
        self.state = DAMPING

    def begin(self, state: str) -> None:
        """The force that is written next is given in this state."""
        self.state = state

    def set_values(self, force: Sequence[float], state: str) -> None:
        """Fill it from Python's lists."""
        self.begin(state)
        _fill_from(force, len(self.force), self.force)


def _fill_from(values: Sequence[float], count: int, out: Vector) -> None:
    if len(values) != count:
        raise ValueError(f"expected {count} values, not {len(values)}")
    for i in range(count):
        out[i] = values[i]
