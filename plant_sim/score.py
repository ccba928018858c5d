# rhpsc: compile
"""The score, from the force that was applied and the motion that followed.

Powers are means over the scored time. Peaks and ranges cover the whole run. Power and force are the
motors', so what a drivetrain loses is not absorbed. Position and velocity are at the body's end.
"""

import numpy as np

from plant_sim.body import Body
from plant_sim.result import ScoreResult
from rhpsc.core.vectors import Matrix, Vector, as_array, as_list, clamp, vector, view_of, zeros
from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.sea import competition

# Of the absorbed energy. If the body's own energy changes by more, the user is warned of the bias.
TRANSIENT_SHARE = 0.02


class Range:
    """The least and the most that a signal has been at each PTO, counting the start at 0."""

    _least: Vector
    _most: Vector

    def __init__(self, ptos: int) -> None:
        self._least = zeros(ptos)
        self._most = zeros(ptos)

    def cover(self, pto: int, value: float) -> None:
        """Widen it if need be. NaN goes to both ends, so that a run that blew up shows it."""
        if not value >= self._least[pto]:
            self._least[pto] = value
        if not value <= self._most[pto]:
            self._most[pto] = value

    def pairs(self) -> list[list[float]]:
        """[least, most] for each PTO."""
        return np.column_stack([as_list(self._least), as_list(self._most)]).tolist()

    def peaks(self) -> list[float]:
        """The largest magnitude at each PTO."""
        return np.abs(self.pairs()).max(axis=1).tolist()


class Score:
    """window: the scored time's start and end, s. A tick across either counts in proportion.

    keep: hold the scored ticks' series, for `competition_score`. Otherwise memory stays flat.
    """

    _device: Device
    _window: tuple[float, float]
    _tick: float
    _start: float  # in ticks
    _end: float
    _share: float  # of the last tick, that was scored
    _efficiency: float
    _winding: Vector
    _friction: Vector
    _absorbed: float  # J, as are the next three
    _electrical: float
    _returned: float
    _stored: float  # the change in the body's energy, as of the last change in `_share`
    _pto_absorbed: Vector  # J, at each PTO
    _pto_electrical: Vector
    _last_state: Vector
    _last_drive_energy: float
    _last_force: Vector
    _position: Range
    _velocity: Range
    _force: Range
    _force_rate: Range
    _power: Range
    _keeps: bool
    _kept: int  # rows so far of each series, whose shape is (scored ticks, M)
    _kept_power: Matrix  # electrical
    _kept_force: Matrix
    _kept_position: Matrix

    def __init__(
        self, device: Device, window: tuple[float, float], tick: float, keep: bool
    ) -> None:
        ptos, dofs = device.coupling.shape
        self._device = device
        self._window = window
        self._tick = tick
        self._start = window[0] / tick
        self._end = window[1] / tick
        self._share = 0.0
        self._efficiency = device.drive.efficiency
        self._winding = vector(device.drive.winding)
        self._friction = vector(device.drive.friction)

        self._absorbed = 0.0
        self._electrical = 0.0
        self._returned = 0.0
        self._stored = 0.0
        self._pto_absorbed = zeros(ptos)
        self._pto_electrical = zeros(ptos)
        self._last_state = zeros(2 * dofs)
        self._last_drive_energy = 0.0
        self._last_force = zeros(ptos)
        self._position = Range(ptos)
        self._velocity = Range(ptos)
        self._force = Range(ptos)
        self._force_rate = Range(ptos)
        self._power = Range(ptos)

        rows = int(self._end - self._start) + 2 if keep else 1
        self._keeps = keep
        self._kept = 0
        self._kept_power = view_of(np.zeros((rows, ptos)))
        self._kept_force = view_of(np.zeros((rows, ptos)))
        self._kept_position = view_of(np.zeros((rows, ptos)))

    def add(self, body: Body) -> None:
        """Call after each of the body's ticks."""
        share = self._scored_share(body.ticks - 1)
        if share != self._share:
            # Σ share · ΔE, summed by parts, needs the energy only where the share changes.
            self._stored += (self._share - share) * self._last_energy()
            self._share = share

        for pto in range(len(self._last_force)):
            self._add_energy(pto, body.motor_force[pto], body.motor_mean_velocity[pto])
            self._add_ranges(pto, body)
        if self._keeps and share > 0.5:
            self._keep(body)
        for i in range(len(self._last_state)):
            self._last_state[i] = body.true_state[i]
        if body.drivetrain is not None:
            self._last_drive_energy = body.drivetrain.energy()

    def result(self) -> ScoreResult:
        """The score so far. The means are over the whole window, even before it has ended."""
        span = self._window[1] - self._window[0]
        stored = self._stored + self._share * self._last_energy()
        warnings = []
        if abs(stored) > TRANSIENT_SHARE * abs(self._absorbed):
            warnings.append(
                f"the energy held in the body's motion changed by {stored:.3g} J over the "
                f"scored time, beside {self._absorbed:.3g} J absorbed, which biases the power; "
                "use a repeating sea, and a longer settle or duration"
            )
        ranges = {
            "position": self._position,
            "velocity": self._velocity,
            "force": self._force,
            "force_rate": self._force_rate,
        }
        return {
            "mean_power": float(self._absorbed / span),
            "electrical_power": float(self._electrical / span),
            "reactive_power": float(self._returned / span),
            "pto_power": (as_array(self._pto_absorbed) / span).tolist(),
            "pto_electrical_power": (as_array(self._pto_electrical) / span).tolist(),
            "peak_power": self._power.peaks(),
            "peak": {name: signal.peaks() for name, signal in ranges.items()},
            "range": {name: signal.pairs() for name, signal in ranges.items()},
            "scored": list(self._window),
            "stored_energy_change": stored,
            "warnings": warnings,
        }

    def competition_score(self, limits: Limits) -> float | None:
        """WECCCOMP's score, or None if no series was kept."""
        if self._kept == 0:
            return None
        power = as_array(self._kept_power)[: self._kept]
        force = as_array(self._kept_force)[: self._kept]
        position = as_array(self._kept_position)[: self._kept]
        return competition.score(limits, power, force, position)

    def _scored_share(self, tick: int) -> float:
        """How much of the tick with this index lies in the window."""
        if tick + 1 <= self._start:
            return 0.0
        if self._start <= tick <= self._end - 1:
            return 1.0
        return clamp(self._end - tick, 0.0, 1.0) - clamp(self._start - tick, 0.0, 1.0)

    def _add_energy(self, pto: int, force: float, velocity: float) -> None:
        power = -force * velocity
        self._power.cover(pto, power)
        seconds = self._share * self._tick
        electrical = self._electrical_power(pto, force, velocity)
        self._absorbed += seconds * power
        self._electrical += seconds * electrical
        self._pto_absorbed[pto] += seconds * power
        self._pto_electrical[pto] += seconds * electrical
        if not power >= 0:
            self._returned -= seconds * power

    def _add_ranges(self, pto: int, body: Body) -> None:
        force = body.motor_force[pto]
        self._position.cover(pto, body.pto_position[pto])
        self._velocity.cover(pto, body.pto_velocity[pto])
        self._force.cover(pto, force)
        self._force_rate.cover(pto, (force - self._last_force[pto]) / self._tick)
        self._last_force[pto] = force

    def _keep(self, body: Body) -> None:
        row = self._kept
        for pto in range(len(self._last_force)):
            force = body.motor_force[pto]
            velocity = body.motor_mean_velocity[pto]
            self._kept_power[row, pto] = self._electrical_power(pto, force, velocity)
            self._kept_force[row, pto] = force
            self._kept_position[row, pto] = body.pto_position[pto]
        self._kept += 1

    def _electrical_power(self, pto: int, force: float, velocity: float) -> float:
        """`Drive.electrical`, for one PTO at one tick."""
        power = -force * velocity
        converted = power * self._efficiency if power > 0 else power / self._efficiency
        friction = self._friction[pto] * velocity
        generator = force + friction
        return converted - friction * velocity - self._winding[pto] * generator * generator

    def _last_energy(self) -> float:
        """½ vᵀ (m + A∞) v + ½ xᵀ S x and the drivetrain's, after the last tick that was added."""
        position, velocity = as_array(self._last_state).reshape(2, -1)
        kinetic = velocity @ self._device.inertia @ velocity / 2
        potential = position @ self._device.stiffness @ position / 2
        return float(kinetic + potential) + self._last_drive_energy
