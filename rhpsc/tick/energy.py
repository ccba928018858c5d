# rhpsc: compile
"""Whether the law in charge takes energy from the waves, and more than its fallback would.

Two accounts are kept while it is in charge, and the energy that the body holds counts in both:

    intake = ∫ mechanical power dt + stored
    lead   = ∫ (electrical power − FAIR_SHARE · the fallback's) dt + η stored

Both rise under a sound law, though reactive control borrows for a while. The law has failed once
one of them has fallen further from its peak than borrowing and the waves' groups explain.
"""

from math import copysign, inf, pi

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate
from rhpsc.core.vectors import (
    Matrix,
    Vector,
    add_product,
    clamp,
    copy,
    dot,
    fill,
    matrix,
    multiply,
    row_dot,
    vector,
    zeros,
)
from rhpsc.design.energy import EnergyGains, design_energy_monitor
from rhpsc.model.drive import Drive
from rhpsc.tick.calm import WaveDetector
from rhpsc.tick.guard import Interval

CURES = "check pto.delay, pto.friction, device.mass and device.stiffness"
PUTS_ENERGY_IN = "the controller puts energy in: the waves have stopped, or else " + CURES
LOSES_TO_DAMPER = "the controller makes less than its damper would: " + CURES

# Times are in the device's own periods. Each allowance trades the energy that a failing law wastes
# against false alarms.
SMOOTHING = 0.5  # of an account: a wrong mass or stiffness puts a ripple on the stored energy
STORED_MEMORY = 4.0  # of the largest stored energy
FALLBACK_MEMORY = 12.0  # of the fallback's mean power
FAIR_SHARE = 0.7  # of the fallback's power. A planner that is near it is left in charge
BORROWED = 1.0  # how far an account may fall, in largest stored energies
LULL = 3.0  # and the lead further, by the fallback's mean power for this long
SHORTEST_FALL = 2.0
SHORTEST_REDUCED_FALL = 5.0  # a reduced model sees little of the energy that the bodies hold
LONGEST_FALL = 9.0  # of the intake, however slight: slow motion radiates almost nothing
# A storm is when the fallback would break a limit. Keeping to that then costs a planner energy.
STORM_POWER = 1.0  # for so long after it, the fallback's power does not count
STORM_MEMORY = 4.0  # and for so long, the accounts may fall further,
STORM_ALLOWANCE = 5.0  # by this factor
LEAST_STORED = 30.0  # in least motions: 3% of the stroke. Less than this is not worth a trip
FIRST_WAIT = 4.0  # before a planner may try again, with what it has learned
WAIT_GROWTH = 6.0  # with each failure
FIRM_DAMPING = 0.3  # of critical: a free swing then keeps under 40% of the one before
JITTER_TICKS = 2.5  # by which two time stamps may be further apart than their samples
SWEEPS = 3  # over the PTOs, to find the fallback's forces


class Losses:
    """model/drive.py's electrical power, for one PTO at a time."""

    efficiency: float
    _winding: Vector
    _viscous: Vector

    def __init__(self, drive: Drive) -> None:
        self.efficiency = drive.efficiency
        self._winding = vector(drive.winding)
        self._viscous = vector(drive.friction)

    def electrical(self, pto: int, force: float, velocity: float) -> float:
        """In W."""
        mechanical = -force * velocity
        converted = min(mechanical * self.efficiency, mechanical / self.efficiency)
        viscous = self._viscous[pto] * velocity
        generated = force + viscous
        return converted - viscous * velocity - self._winding[pto] * generated * generated


class Shadow:
    """The device as it would move under the fallback damper, in the same waves.

    The waves act on both alike. So the shadow's difference from the real device follows from the
    difference in their PTOs' forces alone, and needs no estimate of the waves.
    """

    power: float  # W, electrical, over the last step
    within_limits: bool  # of position and velocity, at the last step

    _step: float
    _transition: Matrix
    _load: Matrix
    _to_position: Matrix
    _compliance: Matrix
    _losses: Losses
    _position_limit: Interval
    _velocity_limit: Interval
    _force_limit: Interval
    _rate_limit: Interval
    _peak_power: Vector
    _gain: Vector

    _difference: Vector  # (S,): its state less the real one
    _next_difference: Vector
    _coasting: Vector  # (M,): its mean velocity over the step, with the real device's forces
    _extra_force: Vector  # (M,): its motors' and friction's, less the real ones
    _motor_force: Vector
    _last_motor_force: Vector

    def __init__(self, parameters: Parameters, gains: EnergyGains) -> None:
        ptos = parameters.model.pto_count
        self.power = 0.0
        self.within_limits = True
        self._step = gains.step
        self._transition = matrix(gains.transition)
        self._load = matrix(gains.load)
        self._to_position = matrix(gains.to_position)
        self._compliance = matrix(gains.compliance)
        self._losses = Losses(parameters.model.drive)
        self.take_limits(parameters)
        self._gain = vector(parameters.settings.damper_gain)
        self._difference = zeros(len(gains.transition))
        self._next_difference = zeros(len(gains.transition))
        self._coasting = zeros(ptos)
        self._extra_force = zeros(ptos)
        self._motor_force = zeros(ptos)
        self._last_motor_force = zeros(ptos)

    def take_limits(self, parameters: Parameters) -> None:
        """The fallback has these from now on."""
        limits = parameters.limits
        self._position_limit = Interval(limits.position, 1.0)
        self._velocity_limit = Interval(limits.velocity, 1.0)
        self._force_limit = Interval(limits.force, 1.0)
        self._rate_limit = Interval(limits.force_rate, self._step)
        self._peak_power = vector(parameters.model.drive.peak_power)

    def retune(self, damper_gain: Vector) -> None:
        """The fallback has this gain from now on."""
        copy(damper_gain, out=self._gain)

    def step(self, position: Vector, velocity: Vector, force: Vector, friction: Vector) -> None:
        """Each is the real device's, (M,): the position at the step's end, and means over it.

        force: its motors' and its friction's together. friction: the size of that.
        """
        multiply(self._transition, self._difference, out=self._next_difference)
        for pto in range(len(velocity)):
            before = row_dot(self._to_position, pto, self._difference)
            after = row_dot(self._to_position, pto, self._next_difference)
            self._coasting[pto] = velocity[pto] + (after - before) / self._step
        copy(self._motor_force, out=self._last_motor_force)
        for _ in range(SWEEPS):
            for pto in range(len(velocity)):
                self._damp(pto, force[pto], friction[pto])
        copy(self._next_difference, out=self._difference)
        add_product(self._load, self._extra_force, out=self._difference)
        self._score(position)

    def _velocity(self, pto: int) -> float:
        return self._coasting[pto] + row_dot(self._compliance, pto, self._extra_force)

    def _damp(self, pto: int, real_force: float, friction: float) -> None:
        """Solve for one PTO's force and mean velocity together, which is stable at any gain."""
        compliance: float = self._compliance[pto, pto]
        unforced = self._velocity(pto) - compliance * (real_force + self._extra_force[pto])
        friction_force = clamp(-unforced / compliance, -friction, friction)
        sliding = unforced + compliance * friction_force
        motor = -self._gain[pto] * sliding / (1 + self._gain[pto] * compliance)

        last = self._last_motor_force[pto]
        motor = clamp(motor, last + self._rate_limit.lower[pto], last + self._rate_limit.upper[pto])
        motor = clamp(motor, self._force_limit.lower[pto], self._force_limit.upper[pto])
        power = abs(motor * (sliding + compliance * motor))
        if power > self._peak_power[pto]:
            motor *= self._peak_power[pto] / power
        self._motor_force[pto] = motor
        self._extra_force[pto] = motor + friction_force - real_force

    def _score(self, real_position: Vector) -> None:
        self.power = 0.0
        self.within_limits = True
        for pto in range(len(real_position)):
            velocity = self._velocity(pto)
            position = real_position[pto] + row_dot(self._to_position, pto, self._difference)
            self.power += self._losses.electrical(pto, self._motor_force[pto], velocity)
            if not self._position_limit.lower[pto] <= position <= self._position_limit.upper[pto]:
                self.within_limits = False
            if not self._velocity_limit.lower[pto] <= velocity <= self._velocity_limit.upper[pto]:
                self.within_limits = False


class Account:
    """∫ power dt + the energy that is held, smoothed, and how it has fallen since its peak."""

    fall: float  # J
    falling_for: float  # periods

    _step: float  # s
    _periods: float  # in a step
    _earned: float
    _smoothed: float
    _peak: float
    _earned_at_peak: float

    def __init__(self, step: float, period: float) -> None:
        self._step = step
        self._periods = step / period
        self.open(0.0)

    def open(self, held: float) -> None:
        """Start afresh."""
        self.fall = 0.0
        self.falling_for = 0.0
        self._earned = 0.0
        self._smoothed = held
        self._peak = held
        self._earned_at_peak = 0.0

    def add(self, power: float, held: float) -> None:
        """One step."""
        self._earned += power * self._step
        self._smoothed += self._periods / SMOOTHING * (self._earned + held - self._smoothed)
        self.falling_for += self._periods
        if self._smoothed >= self._peak:
            self._peak = self._smoothed
            self._earned_at_peak = self._earned
            self.falling_for = 0.0
        # What the body held and has radiated away, as after a storm's group, was not the law's.
        self.fall = min(self._peak - self._smoothed, self._earned_at_peak - self._earned)

    def share_of(self, allowance: float) -> float:
        """How much of it the fall has used up. A short one uses none."""
        return max(self.fall, 0.0) / allowance if self.falling_for > SHORTEST_FALL else 0.0


class StepMeans:
    """The PTOs' means over a step. Each force is paired with the motion until the next sample.

    Velocity comes from the positions, which a slow filter distorts far less.
    """

    position: Vector  # (M,), at the last sample
    velocity: Vector
    force: Vector  # the motors'
    total_force: Vector  # with the friction

    _step: float
    _tick: float
    _lead: int  # ticks by which an estimate is ahead of its sample
    _positions: Matrix  # a ring of the latest estimates'
    _count: int  # of those so far
    _time: float  # of the last estimate
    _elapsed: float  # s of the present step
    _start: Vector  # the position at which it began
    _held_force: Vector  # since the last sample
    _held_friction: Vector
    _impulse: Vector  # of the motors, over the step so far
    _friction_impulse: Vector

    def __init__(self, ptos: int, gains: EnergyGains, tick: float) -> None:
        self.position = zeros(ptos)
        self.velocity = zeros(ptos)
        self.force = zeros(ptos)
        self.total_force = zeros(ptos)
        self._step = gains.step
        self._tick = tick
        self._lead = 0
        self._positions = matrix(np.zeros((gains.longest_lead + 1, ptos)))
        self._count = 0
        self._time = -inf
        self._elapsed = 0.0
        self._start = zeros(ptos)
        self._held_force = zeros(ptos)
        self._held_friction = zeros(ptos)
        self._impulse = zeros(ptos)
        self._friction_impulse = zeros(ptos)

    def align(self, lead: float) -> None:
        """Estimates are this many seconds ahead of their samples, and so of the applied force."""
        self._lead = int(clamp(lead / self._tick + 0.5, 0, len(self._positions) - 1))

    def add(self, estimate: Estimate, applied: Vector, friction: Vector) -> bool:
        """Take in one sample. True if a step ended at it. One with a long gap is dropped."""
        interval = estimate.time - self._time
        self._time = estimate.time
        follows: bool = abs(interval) < self._step + JITTER_TICKS * self._tick
        if follows:
            self._integrate(interval)
        else:
            self._count = 0
        self._hold(estimate, applied, friction)

        complete: bool = follows and self._elapsed > self._step - self._tick / 2
        if complete:
            self._close()
        if complete or not follows:
            self._open()
        return complete

    def _integrate(self, interval: float) -> None:
        self._elapsed += interval
        for pto in range(len(self._impulse)):
            self._impulse[pto] += interval * self._held_force[pto]
            self._friction_impulse[pto] += interval * self._held_friction[pto]

    def _hold(self, estimate: Estimate, applied: Vector, friction: Vector) -> None:
        newest: int = self._count % len(self._positions)
        at_sample: int = max(self._count - self._lead, 0) % len(self._positions)
        self._count += 1
        for pto in range(len(applied)):
            self._positions[newest, pto] = estimate.pto_position[pto]
            self.position[pto] = self._positions[at_sample, pto]
            self._held_force[pto] = applied[pto]
            self._held_friction[pto] = -copysign(friction[pto], estimate.pto_velocity[pto])

    def _open(self) -> None:
        self._elapsed = 0.0
        copy(self.position, out=self._start)
        fill(self._impulse, 0.0)
        fill(self._friction_impulse, 0.0)

    def _close(self) -> None:
        """The velocity is for a step of the usual length, so that the work done is right."""
        for pto in range(len(self.position)):
            self.force[pto] = self._impulse[pto] / self._elapsed
            self.total_force[pto] = self.force[pto] + self._friction_impulse[pto] / self._elapsed
            self.velocity[pto] = (self.position[pto] - self._start[pto]) / self._step


class EnergyMonitor:
    """One for each run."""

    problem: str  # why a planner must give way, or empty
    waves: WaveDetector
    shadow: Shadow
    # How near each account is to failing, which it does at 1
    intake_strain: float
    lead_strain: float

    _step: float  # s
    _period: float
    _means: StepMeans
    _losses: Losses
    _stored_form: Matrix
    _least_stored: float  # J
    _patience: float  # periods for which an account may fall, however far
    _intake: Account
    _lead: Account
    _largest_stored: float  # J, of late
    _fallback_power: float  # W, its recent mean
    _since_storm: float  # periods since the fallback would have broken a limit
    _wait: float  # periods, until a planner may try again
    _next_wait: float

    def __init__(self, parameters: Parameters) -> None:
        model = parameters.model
        gains = design_energy_monitor(parameters)
        self.problem = ""
        critical = 2 * model.natural_omega * model.pto_inertia.diagonal()
        damps_well = bool((parameters.settings.damper_gain >= FIRM_DAMPING * critical).all())
        self.waves = WaveDetector(model.natural_omega, vector(gains.least_motion), damps_well)
        self.shadow = Shadow(parameters, gains)
        self.intake_strain = 0.0
        self.lead_strain = 0.0
        self._step = gains.step
        self._period = 2 * pi / model.natural_omega
        self._means = StepMeans(model.pto_count, gains, parameters.settings.tick)
        self._means.align(parameters.rig.delay)
        self._losses = Losses(model.drive)
        self._stored_form = matrix(gains.stored)
        least_speed = LEAST_STORED * gains.least_motion * model.natural_omega
        self._least_stored = float(min(model.pto_inertia.diagonal() * least_speed**2) / 2)
        self._intake = Account(self._step, self._period)
        self._lead = Account(self._step, self._period)
        self._patience = SHORTEST_REDUCED_FALL if parameters.settings.reduced else SHORTEST_FALL
        self._largest_stored = 0.0
        self._fallback_power = 0.0
        self._since_storm = inf
        self._wait = 0.0
        self._next_wait = FIRST_WAIT

    def watch(self, estimate: Estimate, applied: Vector, friction: Vector, in_charge: bool) -> None:
        """After each command has left, if the estimate is known. Ticks may be missing in between.

        applied, friction: (M,), the motors' force and the size of their dry friction.
        in_charge: whether the command was wholly the law's.
        """
        means: StepMeans = self._means
        if not means.add(estimate, applied, friction):
            return
        mechanical = -dot(means.force, means.velocity)
        stored = self._stored_energy(estimate)
        self.waves.add(self._step, means.position, mechanical, in_charge)
        self.shadow.step(means.position, means.velocity, means.total_force, friction)
        self._remember(stored)
        if in_charge and not self.problem:
            self._intake.add(mechanical, stored)
            self._lead.add(self._power_over_fair_share(), self._losses.efficiency * stored)
            self._judge()
        else:
            self._open_accounts(stored)
            self._wait_out()

    def retune(self, damper_gain: Vector) -> None:
        """The loop has new gains or a new delay, and this fallback: what was judged is void."""
        self.shadow.retune(damper_gain)
        self._open_accounts(0.0)
        self._wait = 0.0

    def expect_storm(self) -> None:
        """A plan foresees waves that break a limit, and may spend energy to meet them."""
        self._since_storm = 0.0

    def align(self, lead: float) -> None:
        """The filter looks this many seconds ahead from now on, in place of `pto.delay`."""
        self._means.align(lead)

    def _stored_energy(self, estimate: Estimate) -> float:
        stored: float = 0.0
        for row in range(len(self._stored_form)):
            for column in range(len(self._stored_form)):
                weight: float = self._stored_form[row, column]
                stored += estimate.motion[row] * weight * estimate.motion[column]
        return stored

    def _remember(self, stored: float) -> None:
        """The sizes by which a fall is measured."""
        periods = self._step / self._period
        self._largest_stored = max(self._largest_stored * (1 - periods / STORED_MEMORY), stored)
        change = self.shadow.power - self._fallback_power
        self._fallback_power += periods / FALLBACK_MEMORY * change
        self._since_storm = self._since_storm + periods if self.shadow.within_limits else 0.0

    def _power_over_fair_share(self) -> float:
        means: StepMeans = self._means
        # Any planner loses to a damper that is free to break the limits.
        power: float = 0.0 if self._since_storm < STORM_POWER else -FAIR_SHARE * self.shadow.power
        for pto in range(len(means.force)):
            power += self._losses.electrical(pto, means.force[pto], means.velocity[pto])
        return power

    def _judge(self) -> None:
        borrowed = BORROWED * max(self._largest_stored, self._least_stored)
        storm: bool = self._since_storm < STORM_MEMORY
        if storm:
            borrowed *= STORM_ALLOWANCE
        lull = LULL * self._period * max(self._fallback_power, 0.0)
        self.intake_strain = self._intake.share_of(borrowed)
        if self._largest_stored > self._least_stored and self._intake.fall > 0 and not storm:
            self.intake_strain = max(self.intake_strain, self._intake.falling_for / LONGEST_FALL)
        self.lead_strain = self._lead.share_of(borrowed + lull)
        if self.intake_strain > 1 and self._intake.falling_for > self._patience:
            self._give_way(PUTS_ENERGY_IN)
        elif self.lead_strain > 1 and self._lead.falling_for > self._patience:
            self._give_way(LOSES_TO_DAMPER)

    def _give_way(self, problem: str) -> None:
        self.problem = problem
        self._wait = self._next_wait
        self._next_wait *= WAIT_GROWTH

    def _open_accounts(self, stored: float) -> None:
        self._intake.open(stored)
        self._lead.open(self._losses.efficiency * stored)
        self.intake_strain = 0.0
        self.lead_strain = 0.0

    def _wait_out(self) -> None:
        """Calm water ends a lab's test, and the next one starts with a clean slate."""
        self._wait -= self._step / self._period
        if not self.waves.present:
            self._wait = 0.0
            self._next_wait = FIRST_WAIT
        if self._wait <= 0 and self.waves.evident:
            self.problem = ""
