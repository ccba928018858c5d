# rhpsc: compile
"""From a plan and the estimate to a force. design/backstepping.py derives the law."""

from rhpsc.core.plan import Plan
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import (
    Matrix,
    Vector,
    add,
    blocks,
    clamp,
    fill,
    matrix,
    mix,
    multiply,
    subtract,
    vector,
    zeros,
)
from rhpsc.design.backstepping import TrackerGains

# An actuator whose force is off by this share is not blamed for the force that it leaves
# unexplained. It is about twice the 8% by which a public rig's torque constant was wrong.
EXCUSED_GAIN_ERROR = 0.15


class Reference:
    """A plan, as the tick reads it. It is made between ticks, when the plan arrives."""

    expiry: float  # s: the time of its last row
    motion: Vector  # (3N,): position, velocity and excitation, at the time of `move_to`
    force: Vector  # (M,), likewise

    _start: float
    _step: float
    _dofs: int
    _table: Matrix
    _row: int
    _values: Vector

    def __init__(self, plan: Plan) -> None:
        self.expiry = plan.expiry
        self._start = plan.start
        self._step = plan.step
        self._dofs = plan.dofs
        self._table = matrix(plan.table)
        self._row = 0
        columns = plan.table.shape[1]
        self._values = zeros(columns)
        self.motion, self.force = blocks(self._values, [3 * plan.dofs, columns - 3 * plan.dofs])

    def move_to(self, time: float) -> None:
        """Interpolate linearly between the two rows about this time."""
        place = (time - self._start) / self._step
        self._row = int(clamp(place, 0, len(self._table) - 2))
        beyond = place - self._row
        for column in range(len(self._values)):
            before: float = self._table[self._row, column]
            after: float = self._table[self._row + 1, column]
            self._values[column] = before + beyond * (after - before)

    def excitation(self, force: Vector, rate: Vector) -> None:
        """Write the wave force on each dof at the present row, and its rate from there."""
        first_column = 2 * self._dofs  # after position and velocity
        for dof in range(self._dofs):
            before: float = self._table[self._row, first_column + dof]
            after: float = self._table[self._row + 1, first_column + dof]
            force[dof] = before
            rate[dof] = (after - before) / self._step


class FilteredSignal:
    """gain · error, through a first-order low-pass filter."""

    value: Vector  # (M,)
    _gain: Matrix
    _smoothing: float  # the share of a new input that it takes in one tick
    _input: Vector

    def __init__(self, gain: Matrix, smoothing: float) -> None:
        self.value = zeros(len(gain))
        self._gain = gain
        self._smoothing = smoothing
        self._input = zeros(len(gain))

    def follow(self, error: Vector) -> None:
        """One tick towards gain · error."""
        multiply(self._gain, error, out=self._input)
        mix(self.value, self._input, self._smoothing, out=self.value)

    def decay(self) -> None:
        """One tick towards zero."""
        fill(self._input, 0.0)
        mix(self.value, self._input, self._smoothing, out=self.value)


class Tracker:
    """u = u_plan + K (x̂ − x_plan), and whether the device is near enough to its plan."""

    _error: Vector
    _correction: FilteredSignal
    _position_error: FilteredSignal
    _disturbance: FilteredSignal
    _stiffness: Vector
    _error_weight: float
    _largest_error: Vector

    def __init__(self, gains: TrackerGains) -> None:
        self._error = zeros(gains.feedback.shape[1])
        self._correction = FilteredSignal(matrix(gains.feedback), gains.noise_filter)
        self._position_error = FilteredSignal(matrix(gains.to_position_error), gains.noise_filter)
        self._disturbance = FilteredSignal(matrix(gains.to_disturbance), gains.disturbance_filter)
        self._stiffness = vector(gains.stiffness)
        self._error_weight = gains.error_weight
        self._largest_error = vector(gains.largest_error)

    def reset(self) -> None:
        """Empty the filters, when there is no plan to follow."""
        fill(self._correction.value, 0.0)
        fill(self._position_error.value, 0.0)
        fill(self._disturbance.value, 0.0)

    def step(
        self, estimate: Estimate, reference: Reference, feedback: bool, wanted: Vector
    ) -> bool:
        """Write the force into `wanted`. False if the device is too far off its plan."""
        reference.move_to(estimate.time)
        subtract(estimate.motion, reference.motion, out=self._error)
        if feedback:
            self._correction.follow(self._error)
            self._position_error.follow(self._error)
        else:
            self._correction.decay()
            self._position_error.decay()
        self._disturbance.follow(self._error)
        add(reference.force, self._correction.value, out=wanted)
        return self._within_bounds(wanted)

    def _within_bounds(self, wanted: Vector) -> bool:
        """Feedback hides a wrong forecast or a dead actuator, so the disturbance counts as well."""
        for pto in range(len(wanted)):
            off_plan = self._error_weight * abs(self._position_error.value[pto])
            excused = EXCUSED_GAIN_ERROR * abs(wanted[pto]) / self._stiffness[pto]
            unexcused = max(abs(self._disturbance.value[pto]) - excused, 0.0)
            if not off_plan + unexcused <= self._largest_error[pto]:
                return False
        return True
