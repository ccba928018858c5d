"""What commissioning is told, and what it finds. M counts the PTOs.

`procedure.Procedure(brief)` runs the tests. It raises `InputError` for a rig that it cannot test.

    step(seq, time, position, measured_force) -> force
        One sample: lists of M floats in the rig's own direction and units. The measured force is
        None without a load cell. It keeps the limits itself, and copes with skipped samples.
    stage, progress
        What it is doing, in words for people; and how far it has got, from 0 to 1.
    job, resume(result)
        `job` is None, or a picklable function of no arguments that takes seconds. The caller runs
        it once and hands what it returns to `resume`, which clears `job`. `step` answers safely
        meanwhile. `resume` may set another job, or finish.
    stop(reason)
        Fade to zero force, and then finish with this as the failure.
    finished, findings, failure
        Once it has finished the force is zero, and exactly one of the other two is not None.
        A failure is one line that names the cause and the remedy.
    stretches
        A list of `Stretch`, for the recording. The last one's end moves on with each sample.
"""

from dataclasses import dataclass
from typing import NamedTuple

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.numerics import Complex, Real


@dataclass(frozen=True)
class Brief:
    """All that is known of the rig beforehand."""

    ptos: tuple[str, ...]
    tick: float  # s
    limits: Limits  # in the model's direction. Position and force must be finite
    period: float  # s: the natural period, to within a factor of two
    sign: Real  # (M,): `pto.sign`, which is -1 where the readings count against the model
    sign_stated: bool = False
    zero: Real | None = None  # (M,): `pto.zero`, if it is stated
    passive: bool = False
    tether: bool = False
    device: Device | None = None  # a first guess, which the findings are compared with


class Stretch(NamedTuple):
    """One part of the tests, in the plant's time."""

    name: str
    start: float  # s
    end: float  # s


@dataclass(frozen=True)
class StandardErrors:
    """Those of the findings of the same names. Each has shape (M,), and is 0 for no finding."""

    zero: Real
    delay: Real
    friction: Real
    stiffness: Real
    drive_inertia: Real
    drive_resonance: Real
    force_gain: Real


@dataclass(frozen=True)
class MeasuredImpedance:
    """The body's impedance at the test signal's lines, with friction, delay and drive taken out."""

    omega: Real  # (F,), rad/s
    impedance: Complex  # (F, M, M)
    standard_error: Real  # (F, M, M): of the real part, and of the imaginary part


@dataclass(frozen=True)
class Validation:
    """A test that was left out of the fit, in the model's direction and measured from zero."""

    time: Real  # (n,), s of plant time, thinned to a few thousand points
    force: Real  # (n, M), commanded
    measured: Real  # (n, M), positions
    predicted: Real  # (n, M)


@dataclass(frozen=True)
class Findings:
    """The rig, as measured. An array has shape (M,) unless its comment differs.

    Forces are in the units of the commands, since those are what a controller must use. Multiply
    by `force_gain` for the load cell's units.
    """

    ptos: tuple[str, ...]
    zero: Real  # the reading at rest: `pto.zero`
    noise: Real  # the standard deviation of a reading, its rounding included: `pto.noise`
    encoder_step: Real  # 0 where none shows
    force_sign: Real  # 1 if a positive command raises the reading
    delay: Real  # s, in the sense of `pto.delay`
    force_gain: Real | None  # the load cell's force over the command; None without one
    friction: Real  # dry: `pto.friction`
    stiffness: Real  # at each PTO, with the others held: the diagonal of the stiffness matrix
    drive_inertia: Real  # `pto.drive_inertia`. 0 on a stiff drive, whose motor is in `impedance`
    drive_resonance: Real  # rad/s: `pto.drive_resonance`. 0 for a stiff drive
    drive_damping_ratio: Real  # `pto.drive_damping_ratio`. 0 for a stiff drive
    encoder: str  # "motor" or "body": `pto.encoder`
    natural_omega: float  # rad/s
    band: tuple[float, float]  # rad/s: the waves' band, in which the body was measured closely
    measured: MeasuredImpedance
    omega: Real  # (W,), rad/s: a wide, fine grid
    impedance: Complex  # (W, M, M): the passive model of the body, in the model's direction
    impedance_error: Real  # (W, M, M): its standard error
    standard_errors: StandardErrors
    validation: Validation
    error: float  # on that test: the misfit's root mean square over the motion's, at the worst PTO
    seconds: float  # of plant time
    warnings: tuple[str, ...]
