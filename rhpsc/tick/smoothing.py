# rhpsc: compile
"""The filters of a softened loop. design/softening.py chooses them."""

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import Matrix, Vector, copy, matrix, zeros
from rhpsc.design.softening import Section, SoftGains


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
