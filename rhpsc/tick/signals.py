# rhpsc: compile
"""Test signals, as laws behind the guard. design/signals.py sizes them.

The blend ramps a signal in from the damper, as it does any law. The signal ramps itself out.
"""

from math import cos, exp, log, pi, sin

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate
from rhpsc.core.signals import SignalSettings
from rhpsc.core.vectors import Matrix, Vector, clamp, copy, fill, matrix, row_dot, vector, zeros
from rhpsc.design.gains import Gains
from rhpsc.design.signals import SETTLING, design_hold
from rhpsc.design.softening import SoftGains
from rhpsc.tick.laws import Law

CANNOT_HOLD = (
    "the position cannot be held: the waves are too large for the force limit, or the motor is off"
)
TOO_FIRM = "the feedback has had to be softened, and a hold is too firm for this rig"

SLOW_FORCE_CORNER = 2.0  # natural frequencies
NOTICEABLE_CHANGE = 0.005  # of the force scale
CLOSE_HOLD = 0.25  # of `safety.tracking_error`


def rise(progress: float) -> float:
    """From 0 to 1 as 10s³ − 15s⁴ + 6s⁵, which has no slope or bend at either end."""
    s: float = clamp(progress, 0.0, 1.0)
    return s * s * s * (10 - 15 * s + 6 * s * s)


class Signal(Law):
    """What all kinds share. By itself it gives no force, so the body floats freely."""

    elapsed: float  # s, since its order
    share: float  # its part in the force as it ramps out; the rest is the damper's
    stopped: bool  # early, by an operator
    limited: float  # s for which the command was not what it wanted
    slow_force: Vector  # (M,): the commands, less what is too fast to move the body visibly

    _tick: float
    _ticks: int
    _lead: float
    _duration: float
    _ramp: float
    _ends_at: float  # when the ramp out begins
    _problem: str
    _open_loop: Vector  # (M,): the part of its force that owes nothing to feedback
    _noticeable: Vector
    _smoothing: float

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        model = parameters.model
        self.elapsed = 0.0
        self.share = 1.0
        self.stopped = False
        self.limited = 0.0
        self.slow_force = zeros(model.pto_count)
        self._tick = parameters.settings.tick
        self._ticks = 0
        self._lead = settings["lead"]
        self._duration = settings["duration"]
        self._ramp = settings["ramp"]
        self._ends_at = self._lead + self._duration
        self._problem = ""
        self._open_loop = zeros(model.pto_count)
        self._noticeable = vector(NOTICEABLE_CHANGE * gains.force_scale)
        self._smoothing = 1 - exp(-SLOW_FORCE_CORNER * model.natural_omega * self._tick)

    def advance(self, ticks: int) -> None:
        """Its time is counted in samples, so a multisine repeats whatever their stamps' jitter."""
        self._ticks += ticks
        self.elapsed = self._ticks * self._tick
        self.share = self._share_at(self.elapsed)

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """Its whole force, of which the loop takes `share`."""
        self._play(self._open_loop)
        copy(self._open_loop, out=wanted)
        return self._problem

    def planned_force(self, force: Vector) -> None:
        """However fast this is, it is no oscillation."""
        for pto in range(len(force)):
            force[pto] = self.share * self._open_loop[pto]

    def watch(self, command: Vector, wanted: Vector) -> None:
        """Once the command has left. wanted: (M,), the force before the guard."""
        changed: bool = False
        for pto in range(len(command)):
            self.slow_force[pto] += self._smoothing * (command[pto] - self.slow_force[pto])
            changed = changed or abs(command[pto] - wanted[pto]) > self._noticeable[pto]
        if changed and self._lead <= self.elapsed <= self._ends_at:
            self.limited += self._tick

    def holds_closely(self) -> bool:
        """Whether its feedback keeps the body where it should be, as no wrong sign could."""
        return False

    def stop(self) -> None:
        """Ramp out from now on."""
        if self.elapsed < self._ends_at:
            self._ends_at = self.elapsed
            self.stopped = True

    def fail(self, problem: str) -> None:
        """Offer no more force, which trips."""
        self._problem = problem

    def is_over(self) -> bool:
        """Whether it has ramped out."""
        return self.elapsed >= self._ends_at + self._ramp

    def _share_at(self, time: float) -> float:
        return 1 - rise((time - self._ends_at) / self._ramp)

    def _play(self, force: Vector) -> None:
        """Write the force at `elapsed`."""
        fill(force, 0.0)


class Multisine(Signal):
    """u = Σ a cos(ω t + φ), with t counted from the test's start."""

    _lines: Matrix  # a row for each: its PTO, a, ω and φ

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        super().__init__(settings, parameters, gains)
        lines = settings["lines"]
        omega = 2 * pi / settings["repeat"] * np.array(lines["harmonic"])
        columns = np.array([lines["pto"], lines["amplitude"], omega, lines["phase"]])
        self._lines = matrix(columns.T)

    def _play(self, force: Vector) -> None:
        time = self.elapsed - self._lead
        fill(force, 0.0)
        for line in range(len(self._lines)):
            pto: int = int(self._lines[line, 0])
            amplitude: float = self._lines[line, 1]
            angle: float = self._lines[line, 2] * time + self._lines[line, 3]
            force[pto] += amplitude * cos(angle)


class Chirp(Signal):
    """u = a sin ∫ ω dt, where ω = ω₀ eʳᵗ during the test, and is steady during the ramps."""

    _amplitude: Vector
    _lowest: float
    _rate: float  # r

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        super().__init__(settings, parameters, gains)
        self._amplitude = vector(settings["amplitude"])
        self._lowest = settings["band"][0]
        self._rate = log(settings["band"][1] / self._lowest) / self._duration

    def _play(self, force: Vector) -> None:
        time = self.elapsed - self._lead
        swept: float = clamp(time, 0.0, self._duration)
        growth: float = exp(self._rate * swept)
        integral: float = (growth - 1) / self._rate if self._rate > 1e-9 else swept
        angle: float = self._lowest * (integral + growth * (time - swept))
        for pto in range(len(force)):
            force[pto] = self._amplitude[pto] * sin(angle)


class Step(Signal):
    """No force until the test's start, and a steady one from an `edge` later."""

    _amplitude: Vector
    _edge: float

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        super().__init__(settings, parameters, gains)
        self._amplitude = vector(settings["amplitude"])
        self._edge = settings["edge"]

    def _play(self, force: Vector) -> None:
        if self._ends_at <= self._lead:  # it was stopped in time
            fill(force, 0.0)
            return
        for pto in range(len(force)):
            force[pto] = self._amplitude[pto] * rise((self.elapsed - self._lead) / self._edge)


class Hold(Signal):
    """u = p u_rest + p̈ Λ r + K (x̂ − x_ref), with the plan tracker's K.

    The reference goes from rest to the position r as p goes from 0 to 1, and back in the ramp out.
    K cancels the estimated wave force, so the model is locked in waves too.
    """

    _position: Vector  # (M,), r
    _shape: Vector  # (N,)
    _rest_force: Vector
    _inertia_force: Vector
    _gain: Matrix
    _noise_filter: float
    _largest_error: Vector
    _settled_at: float  # s, from which the error is judged
    _error: Vector  # (3N,)
    _feedback: Vector
    _stuck: Vector
    _speed: float  # ṗ
    _worst_error: float  # as a share of the largest that is allowed

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        super().__init__(settings, parameters, gains)
        model = parameters.model
        rest = design_hold(model, np.array(settings["position"]))
        self._position = vector(rest.position)
        self._shape = vector(rest.shape)
        self._rest_force = vector(rest.force)
        self._inertia_force = vector(rest.inertia_force)
        self._gain = matrix(gains.tracker.feedback)
        self._noise_filter = gains.tracker.noise_filter
        self._largest_error = vector(gains.tracker.largest_error)
        self._settled_at = 2 * self._ramp + SETTLING["hold"] * 2 * pi / model.natural_omega
        self._error = zeros(3 * model.dof_count)
        self._feedback = zeros(model.pto_count)
        self._stuck = zeros(model.pto_count)
        self._speed = 0.0
        self._worst_error = 0.0

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """It has no force once the body is too far from its place."""
        before = self._progress(self.elapsed - self._tick)
        progress = self._progress(self.elapsed)
        after = self._progress(self.elapsed + self._tick)
        self._speed = (after - before) / (2 * self._tick)
        acceleration = (after - 2 * progress + before) / (self._tick * self._tick)
        self._find_error(estimate, progress)

        for pto in range(len(wanted)):
            self._open_loop[pto] = progress * self._rest_force[pto]
            self._open_loop[pto] += acceleration * self._inertia_force[pto]
            if self._stuck[pto] == 0:
                change = row_dot(self._gain, pto, self._error) - self._feedback[pto]
                self._feedback[pto] += self._noise_filter * change
            wanted[pto] = self._open_loop[pto] + self._feedback[pto]
        if self._settled_at < self.elapsed < self._ends_at and not self._worst_error <= 1:
            return CANNOT_HOLD
        return self._problem

    def missing_speed(self, speed: Vector) -> None:
        """Its reference's, so a reading that is held still is no fault, whatever the force."""
        for pto in range(len(speed)):
            speed[pto] = self._speed * self._position[pto]

    def hold(self, stuck: Vector) -> None:
        """The feedback keeps its value there."""
        copy(stuck, out=self._stuck)

    def soften(self, gains: SoftGains) -> None:
        """A soft hold would be none."""
        self.fail(TOO_FIRM)

    def holds_closely(self) -> bool:
        """By the last estimate."""
        return self._worst_error < CLOSE_HOLD

    def _progress(self, time: float) -> float:
        """It sets out once the blend has ramped in."""
        return rise(time / self._ramp - 1) * self._share_at(time)

    def _find_error(self, estimate: Estimate, progress: float) -> None:
        dofs = len(self._shape)
        copy(estimate.motion, out=self._error)
        for dof in range(dofs):
            self._error[dof] -= progress * self._shape[dof]
            self._error[dofs + dof] -= self._speed * self._shape[dof]
        self._worst_error = 0.0
        for pto in range(len(self._position)):
            error = abs(estimate.pto_position[pto] - progress * self._position[pto])
            self._worst_error = max(self._worst_error, error / self._largest_error[pto])


class Release(Hold):
    """A hold that lets go at the test's start, over an `edge`, so that a free decay follows."""

    _edge: float
    _last_held: Vector

    def __init__(self, settings: SignalSettings, parameters: Parameters, gains: Gains) -> None:
        super().__init__(settings, parameters, gains)
        self._edge = settings["edge"]
        self._last_held = zeros(parameters.model.pto_count)

    def step(self, estimate: Estimate, wanted: Vector) -> str:
        """The hold's force, and then none."""
        if self._is_holding():
            problem = Hold.step(self, estimate, wanted)
            copy(wanted, out=self._last_held)
            return problem
        left = 1 - rise((self.elapsed - self._lead) / self._edge)
        for pto in range(len(wanted)):
            self._open_loop[pto] = left * self._last_held[pto]
        copy(self._open_loop, out=wanted)
        return self._problem

    def holds_closely(self) -> bool:
        """Until it lets go."""
        return self._is_holding() and Hold.holds_closely(self)

    def _is_holding(self) -> bool:
        """One that was stopped in time never lets go, but returns as a hold does."""
        return self.elapsed < self._lead or self._ends_at < self._lead


def make_signal(settings: SignalSettings, parameters: Parameters, gains: Gains) -> Signal:
    """The law that plays it."""
    laws = {
        "multisine": Multisine,
        "chirp": Chirp,
        "step": Step,
        "hold": Hold,
        "release": Release,
        "float": Signal,
    }
    return laws[settings["kind"]](settings, parameters, gains)
