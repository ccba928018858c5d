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
    copy,
    fill,
    matrix,
    mix,
    multiply,
    row_dot,
    subtract,
    vector,
    zeros,
)
from rhpsc.design.backstepping import TrackerGains
from rhpsc.design.softening import SoftGains
from rhpsc.tick.smoothing import Cascade

# An actuator whose force is off by this share is not blamed for the force that it leaves
# unexplained. It is about twice the 8% by which a public rig's torque constant was wrong.
EXCUSED_GAIN_ERROR = 0.15
# While a reading is stuck, the feedback on it fades at this share of its noise filter's rate.
STUCK_DECAY = 0.1
# On a rig that needed softening, much of the unexplained force is the rig's and not the waves'.
SOFT_DISTURBANCE_WEIGHT = 0.5


class Reference:
    """A plan, as the tick reads it. It is made between ticks, when the plan arrives."""

    expiry: float  # s: the time of its last row
    has_trajectory: bool  # False if it only carries a causal law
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
        self.has_trajectory = plan.law is None or len(plan.table) > 2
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

    def force_at(self, time: float, out: Vector) -> None:
        """(M,), without moving on. The last row's holds after it."""
        place = clamp((time - self._start) / self._step, 0, len(self._table) - 1)
        row = int(min(place, len(self._table) - 2))
        for pto in range(len(out)):
            before: float = self._table[row, 3 * self._dofs + pto]
            after: float = self._table[row + 1, 3 * self._dofs + pto]
            out[pto] = before + (place - row) * (after - before)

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

    def follow_unless(self, error: Vector, stuck: Vector) -> None:
        """The same, but a row that is stuck does not follow, and fades slowly."""
        for row in range(len(self.value)):
            if stuck[row] > 0:
                self.value[row] -= STUCK_DECAY * self._smoothing * self.value[row]
            else:
                change = row_dot(self._gain, row, error) - self.value[row]
                self.value[row] += self._smoothing * change

    def decay(self) -> None:
        """One tick towards zero."""
        fill(self._input, 0.0)
        mix(self.value, self._input, self._smoothing, out=self.value)


class SoftTracking:
    """u = G(s) u_plan(t + lag of G) − B F(s) ė. It has no integral action to wind up.

    G takes the corners off the plan, which would set a drive ringing. A new plan starts from the
    motion as it is, so ė jumps to nothing. The force that this would drop fades as G's rises.
    """

    _plan_filter: Cascade
    _plan_lead: float
    _error_filter: Cascade
    _damping: Matrix
    _error: Vector
    _reference: Reference | None  # the last tick's
    _correction: Vector  # the last tick's
    _carried: Vector
    _kept: float  # the share of that which outlasts a tick

    def __init__(self, gains: SoftGains) -> None:
        ptos = len(gains.damping)
        self._plan_filter = Cascade(gains.plan_sections, ptos)
        self._plan_lead = gains.plan_lead
        self._error_filter = Cascade(gains.sections, ptos)
        self._damping = matrix(-gains.damping)
        self._error = zeros(ptos)
        self._reference = None
        self._correction = zeros(ptos)
        self._carried = zeros(ptos)
        self._kept = gains.carried_share

    def reset(self) -> None:
        """Empty the filters."""
        self._plan_filter.restart()
        self._error_filter.restart()
        self._reference = None
        fill(self._carried, 0.0)

    def planned_force(self, reference: Reference, time: float, out: Vector) -> None:
        """The first term."""
        reference.force_at(time + self._plan_lead, out)
        self._plan_filter.filter(out)

    def correction(
        self, reference: Reference, velocity_error: Vector, feedback: bool, out: Vector
    ) -> None:
        """The second."""
        for pto in range(len(out)):
            self._error[pto] = velocity_error[pto] if feedback else 0.0
        self._error_filter.filter(self._error)
        multiply(self._damping, self._error, out=out)
        is_new_plan = self._reference is not None and reference is not self._reference
        self._reference = reference
        for pto in range(len(out)):
            if is_new_plan:
                self._carried[pto] = self._correction[pto] - out[pto]
            self._carried[pto] *= self._kept
            out[pto] += self._carried[pto]
        copy(out, out=self._correction)


class Tracker:
    """u = u_plan + K (x̂ − x_plan), and whether the device is near enough to its plan."""

    velocity_error: Vector  # (M,)
    planned_force: Vector  # (M,): the last force, without its feedback

    _error: Vector
    _to_velocity_error: Matrix
    _soft: SoftTracking | None
    _stuck: Vector
    _correction: FilteredSignal
    _position_error: FilteredSignal
    _disturbance: FilteredSignal
    _compliance: Matrix
    _friction_distance: Vector
    _excused_model_error: float
    _excused_wave_error: float
    _wave_memory: float
    _to_disturbance: Matrix
    _wave_size: Vector  # (M,): the distance by which the largest recent waves would move each PTO
    _error_weight: float
    _largest_error: Vector

    def __init__(self, gains: TrackerGains) -> None:
        self._error = zeros(gains.feedback.shape[1])
        self.velocity_error = zeros(len(gains.feedback))
        self._to_velocity_error = matrix(gains.to_velocity_error)
        self._stuck = zeros(len(gains.feedback))
        self._soft = None
        self.planned_force = zeros(len(gains.feedback))
        self._correction = FilteredSignal(matrix(gains.feedback), gains.noise_filter)
        self._position_error = FilteredSignal(matrix(gains.to_position_error), gains.noise_filter)
        self._disturbance = FilteredSignal(matrix(gains.to_disturbance), gains.disturbance_filter)
        self._compliance = matrix(gains.compliance)
        self._friction_distance = vector(gains.friction_distance)
        self._excused_model_error = gains.excused_model_error
        self._excused_wave_error = gains.excused_wave_error
        self._wave_memory = gains.wave_memory
        self._to_disturbance = matrix(gains.to_disturbance)
        self._wave_size = zeros(len(gains.feedback))
        self._error_weight = gains.error_weight
        self._largest_error = vector(gains.largest_error)

    def hold(self, stuck: Vector) -> None:
        """stuck: (M,), 1 where a reading is. The feedback would wind up there, so it waits."""
        copy(stuck, out=self._stuck)

    def soften(self, gains: SoftGains) -> None:
        """From now on the feedback is only a damper on the error."""
        self._soft = SoftTracking(gains)

    def reset(self) -> None:
        """Empty the filters, when there is no plan to follow."""
        fill(self._correction.value, 0.0)
        fill(self._position_error.value, 0.0)
        fill(self._disturbance.value, 0.0)
        fill(self.velocity_error, 0.0)
        fill(self.planned_force, 0.0)
        if self._soft is not None:
            self._soft.reset()

    def step(
        self, estimate: Estimate, reference: Reference, feedback: bool, wanted: Vector
    ) -> bool:
        """Write the force into `wanted`. False if the device is too far off its plan."""
        reference.move_to(estimate.time)
        subtract(estimate.motion, reference.motion, out=self._error)
        multiply(self._to_velocity_error, self._error, out=self.velocity_error)
        if feedback:
            self._position_error.follow(self._error)
        else:
            self._position_error.decay()
        copy(reference.force, out=self.planned_force)
        if self._soft is not None:
            self._soft.planned_force(reference, estimate.time, self.planned_force)
            self._soft.correction(reference, self.velocity_error, feedback, self._correction.value)
        elif feedback:
            self._correction.follow_unless(self._error, self._stuck)
        else:
            self._correction.decay()
        self._disturbance.follow(self._error)
        add(self.planned_force, self._correction.value, out=wanted)
        return self._within_bounds(wanted, estimate)

    def _within_bounds(self, wanted: Vector, estimate: Estimate) -> bool:
        """Feedback hides a wrong forecast or a dead actuator, so the disturbance counts as well."""
        for pto in range(len(wanted)):
            off_plan = self._error_weight * abs(self._position_error.value[pto])
            pushed = abs(row_dot(self._compliance, pto, wanted))
            excused: float = EXCUSED_GAIN_ERROR * pushed + self._friction_distance[pto]
            excused += self._excused_model_error * abs(estimate.pto_position[pto])
            waves = abs(row_dot(self._to_disturbance, pto, estimate.motion))
            self._wave_size[pto] = max(self._wave_memory * self._wave_size[pto], waves)
            excused += self._excused_wave_error * self._wave_size[pto]
            unexcused: float = max(abs(self._disturbance.value[pto]) - excused, 0.0)
            if self._soft is not None:
                unexcused *= SOFT_DISTURBANCE_WEIGHT
            if not off_plan + unexcused <= self._largest_error[pto]:
                return False
        return True
