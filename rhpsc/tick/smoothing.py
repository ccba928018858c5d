# rhpsc: compile
"""The filters that soften a loop, and that measure its chatter. design/softening.py has them."""

from math import pi, sqrt

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Matrix, Vector, copy, fill, matrix, vector, zeros
from rhpsc.design.softening import CHATTER_ABOVE, Section, SoftGains, sharp_high_pass

# Periods, over which chatter is averaged
RECENT_MEMORY = 3.0
LASTING_MEMORY = 10.0


class Cascade:
    """Second-order sections in a row, for each value of a vector, at rest at its first input."""

    _sections: Matrix  # a row for each: b₀, b₁, b₂, a₁, a₂
    _count: int
    _first_memory: Vector  # by section, then by value
    _second_memory: Vector
    _started: bool

    def __init__(self, sections: list[Section], size: int) -> None:
        self._count = len(sections)
        self._sections = matrix(sections or [[0.0]])
        self._first_memory = zeros(self._count * size)
        self._second_memory = zeros(self._count * size)
        self._started = False

    def restart(self) -> None:
        """The next input is taken to have stood for ever."""
        self._started = False

    def filter(self, values: Vector) -> None:
        """One step, in place, in the transposed direct form."""
        for section in range(self._count):
            b0: float = self._sections[section, 0]
            b1: float = self._sections[section, 1]
            b2: float = self._sections[section, 2]
            a1: float = self._sections[section, 3]
            a2: float = self._sections[section, 4]
            for i in range(len(values)):
                place = section * len(values) + i
                given = values[i]
                if not self._started:
                    steady = given * (b0 + b1 + b2) / (1 + a1 + a2)
                    self._first_memory[place] = steady - b0 * given
                    self._second_memory[place] = b2 * given - a2 * steady
                result = b0 * given + self._first_memory[place]
                self._first_memory[place] = b1 * given - a1 * result + self._second_memory[place]
                self._second_memory[place] = b2 * given - a2 * result
                values[i] = result
        self._started = True


class Smoother:
    """An estimate whose motion at the PTOs is filtered, for the damper, the guard and a law.

    Its free acceleration is the restoring force's alone. On such a rig the estimated wave force
    holds the loop's own late or ringing force, which the end stop would feed back.
    """

    estimate: Estimate

    _position: Cascade
    _velocity: Cascade
    _omega_squared: float

    def __init__(self, gains: SoftGains, dofs: int, ptos: int) -> None:
        self.estimate = Estimate(dofs, ptos)
        self._position = Cascade(gains.sections, ptos)
        self._velocity = Cascade(gains.sections, ptos)
        self._omega_squared = gains.natural_omega**2

    def step(self, raw: Estimate) -> None:
        """Follow this one, in whether it is known too."""
        if not raw.known:
            self.estimate.forget()
            self._position.restart()
            self._velocity.restart()
            return
        self.estimate.begin(raw.time)
        copy(raw.values, out=self.estimate.values)
        self._position.filter(self.estimate.pto_position)
        self._velocity.filter(self.estimate.pto_velocity)
        for pto in range(len(self.estimate.pto_position)):
            position = self.estimate.pto_position[pto]
            self.estimate.free_acceleration[pto] = -self._omega_squared * position


class Chatter:
    """Roughness that comes in no train: from noise, or from a loop that is only just stable."""

    # The worst PTO's root mean square, as a share of its full force
    recent: float
    lasting: float

    _band: Cascade
    _full_force: Vector
    _command: Vector
    _recent_square: Vector
    _lasting_square: Vector
    _periods: float  # in a tick

    def __init__(self, full_force: list[float], omega: float, tick: float) -> None:
        self._band = Cascade(sharp_high_pass(CHATTER_ABOVE * omega * tick), len(full_force))
        self._full_force = vector(full_force)
        self._command = zeros(len(full_force))
        self._recent_square = zeros(len(full_force))
        self._lasting_square = zeros(len(full_force))
        self._periods = omega * tick / (2 * pi)
        self.forget()

    def watch(self, command: Vector) -> None:
        """One tick's, (M,)."""
        copy(command, out=self._command)
        self._band.filter(self._command)
        for pto in range(len(command)):
            self._command[pto] /= self._full_force[pto]
        self.recent = self._average(self._recent_square, self._periods / RECENT_MEMORY)
        self.lasting = self._average(self._lasting_square, self._periods / LASTING_MEMORY)

    def forget(self) -> None:
        """The commands so far no longer count."""
        fill(self._recent_square, 0.0)
        fill(self._lasting_square, 0.0)
        self._band.restart()
        self.recent = 0.0
        self.lasting = 0.0

    def _average(self, mean_square: Vector, share: float) -> float:
        worst: float = 0.0
        for pto in range(len(mean_square)):
            rough = self._command[pto]
            mean_square[pto] += share * (rough * rough - mean_square[pto])
            worst = max(worst, mean_square[pto])
        return sqrt(worst)
