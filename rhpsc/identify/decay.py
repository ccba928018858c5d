"""A free-decay test, fitted by simulation:  ẍ + b₁ ẋ + b₂ |ẋ| ẋ + ω² x + k₃ x³ = 0.

x is measured from the rest position, which is fitted too, as is the state at the start.
The fit works in radians of the leading frequency, and in units of the largest swing.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

from rhpsc.core.vectors import clamp
from rhpsc.errors import InputError
from rhpsc.identify.series import Series
from rhpsc.identify.uncertainty import misfit, standard_errors
from rhpsc.numerics import TINY, Real

TERMS = ("natural_omega", "linear_damping", "quadratic_damping", "cubic_stiffness")
DIED_AWAY = 0.02  # of the first swing
NOISE_SWING = 8  # standard deviations: a swing that sensor noise alone would hardly reach
FEWEST_FREE_ROWS = 21
POINTS_PER_CYCLE = 40  # a faster record is averaged down to about this
FIRST_DAMPING = 0.05  # the search's start
WILDEST = 10.0  # a trial's state is cut off here, so that an unstable one cannot overflow
# Residuals are correlated, so they are grouped by half cycles if the fit spans this many radians.
FEWEST_RADIANS_TO_GROUP = 30


@dataclass(frozen=True)
class DecayFit:
    """The fitted terms in SI units, and errors as shares of the motion."""

    values: dict[str, float]  # TERMS, per unit of inertia
    errors: dict[str, float]  # their standard errors
    equivalent_damping: float  # the linear one that fits best alone, per unit of inertia
    span: tuple[float, float]  # the time that was fitted
    fit_error: float
    error: float  # on the part that was left out, predicted from the start of the decay
    linear_error: float  # the same without b₂ and k₃


def free_part(series: Series) -> Series:
    """From the release until the motion has died away. Before it, the model is being pushed."""
    x = _from_rest(series.values[:, 0])
    release = _release(x)
    rows_per_cycle = len(x)
    if len(x) - release >= FEWEST_FREE_ROWS:
        rows_per_cycle = int(2 * np.pi / (series.part(release).leading_omega() * series.step))
    cycles = _clear_cycles(x, release, rows_per_cycle)
    if cycles < 2:
        raise InputError("under two swings follow the release; use a forced test for this model")
    free = series.part(release, release + cycles * rows_per_cycle)
    return _averaged(free, max(rows_per_cycle // POINTS_PER_CYCLE, 1))


def release_row(series: Series) -> int:
    """For several motions: the release of the one that stands out most from its noise."""
    motions = _from_rest(series.values)
    clarity = np.abs(motions).max(axis=0) / (np.diff(motions, 2, axis=0).std(axis=0) + TINY)
    return _release(motions[:, clarity.argmax()])


def _from_rest(values: Real) -> Real:
    return values - np.median(values[len(values) // 2 :], axis=0)


def _release(x: Real) -> int:
    """A hand may still be on the model at the peak, but not when it next passes through rest."""
    peak = int(np.abs(x).argmax())
    crossings = peak + np.flatnonzero(np.diff(np.signbit(x[peak:])))
    if not len(crossings):
        raise InputError("it does not swing after its largest value; is this a decay test?")
    return int(crossings[0])


def _clear_cycles(x: Real, release: int, rows_per_cycle: int) -> int:
    """How many whole cycles follow the release before the swing dies away or sinks into noise."""
    starts = range(release, len(x) - rows_per_cycle + 1, rows_per_cycle)
    swings = [np.ptp(x[start : start + rows_per_cycle]) for start in starts]
    if not swings:
        return 0
    noise = np.diff(x, 2).std() / np.sqrt(6)  # white noise's second difference has 6 σ² of variance
    floor = max(DIED_AWAY * swings[0], NOISE_SWING * noise)
    for cycle, swing in enumerate(swings):
        if swing < floor:
            return cycle
    return len(swings)


def _averaged(series: Series, stride: int) -> Series:
    """The first channel's mean over each run of `stride` rows."""
    whole = len(series.values) // stride * stride
    means = series.values[:whole, 0].reshape(-1, stride).mean(axis=1, keepdims=True)
    first_middle = series.start + (stride - 1) / 2 * series.step
    return Series(first_middle, stride * series.step, means)


class _Oscillator(NamedTuple):
    """The unknowns, scaled. A linear fit leaves the last two out."""

    rest: float
    first_position: float
    first_velocity: float
    omega: float = 1.0
    linear_damping: float = FIRST_DAMPING
    quadratic_damping: float = 0.0
    cubic_stiffness: float = 0.0

    def swing(self, times: Real) -> Real:
        """Its position at these times, from the first."""
        _, position, velocity, omega, linear, quadratic, cubic = map(float, self)

        def slope(state: Real, _: float) -> tuple[float, float]:
            x = clamp(state.item(0), -WILDEST, WILDEST)
            v = clamp(state.item(1), -WILDEST, WILDEST)
            damping = linear + quadratic * abs(v)
            stiffness = omega**2 + cubic * x * x
            return v, -damping * v - stiffness * x

        with warnings.catch_warnings(action="ignore"):  # a wild trial step only fits badly
            states = odeint(slope, [position, velocity], times, rtol=1e-9, atol=1e-10)
        return self.rest + states[:, 0]

    def starting_from(self, state: Real) -> "_Oscillator":
        """The same oscillator, with another first position and velocity."""
        return self._replace(first_position=state[0], first_velocity=state[1])


LINEAR_UNKNOWNS = _Oscillator._fields.index("quadratic_damping")
TERM_UNKNOWNS = slice(_Oscillator._fields.index("omega"), None)


@dataclass(frozen=True)
class _Record:
    """A decay, scaled."""

    times: Real
    x: Real

    @classmethod
    def of(cls, series: Series, omega: float, size: float) -> "_Record":
        return cls((series.times - series.start) * omega, series.values[:, 0] / size)

    def guess(self) -> _Oscillator:
        rest = float(self.x.mean())
        velocity = (self.x[2] - self.x[0]) / self.times[2]
        return _Oscillator(rest, self.x[0] - rest, velocity)

    def residuals(self, unknowns: Real | _Oscillator, rows: int) -> Real:
        return _Oscillator(*unknowns).swing(self.times[:rows]) - self.x[:rows]

    def error(self, oscillator: _Oscillator, first_row: int) -> float:
        measured = self.x - oscillator.rest
        modelled = oscillator.swing(self.times) - oscillator.rest
        return float(misfit(measured[first_row:], modelled[first_row:]))

    def error_from_own_start(self, oscillator: _Oscillator) -> float:
        """For a second test, whose start is fitted to its first cycle."""
        rows = int(np.count_nonzero(self.times <= 2 * np.pi))
        guess = self.guess()
        start = least_squares(
            lambda state: self.residuals(oscillator.starting_from(state), rows),
            [guess.first_position, guess.first_velocity],
        )
        return self.error(oscillator.starting_from(start.x), 0)


def fit_decay(free: Series, second: Series | None) -> DecayFit:
    """Fit one `free_part`, and check on a second. With none, the last third is left out."""
    omega = free.leading_omega()
    size = float(np.abs(free.values - free.values.mean()).max())
    record = _Record.of(free, omega, size)
    rows = len(record.x) if second else 2 * len(record.x) // 3

    linear = _fit_linear(record, rows)
    fit = least_squares(record.residuals, np.array(linear), "3-point", args=(rows,))
    nonlinear = _Oscillator(*fit.x)

    def left_out_error(oscillator: _Oscillator) -> float:
        if second is None:
            return record.error(oscillator, rows)
        return _Record.of(second, omega, size).error_from_own_start(oscillator)

    def in_si_units(unknowns: Real) -> dict[str, float]:
        units = np.array([omega, omega, 1 / size, (omega / size) ** 2])
        return dict(zip(TERMS, (unknowns[TERM_UNKNOWNS] * units).tolist(), strict=True))

    groups = np.arange(rows)
    if record.times[rows - 1] > FEWEST_RADIANS_TO_GROUP:
        groups = (record.times[:rows] / np.pi).astype(int)
    motion = record.x[:rows] - nonlinear.rest
    return DecayFit(
        values=in_si_units(fit.x),
        errors=in_si_units(standard_errors(fit.jac, fit.fun, groups)),
        equivalent_damping=float(linear.linear_damping * omega),
        span=(free.start, float(free.times[rows - 1])),
        fit_error=float(np.linalg.norm(fit.fun) / np.linalg.norm(motion)),
        error=left_out_error(nonlinear),
        linear_error=left_out_error(linear),
    )


def _fit_linear(record: _Record, rows: int) -> _Oscillator:
    """Two cycles first, which finds the phase; then all the rows."""
    unknowns = np.array(record.guess()[:LINEAR_UNKNOWNS])
    for span in (min(2 * POINTS_PER_CYCLE, rows), rows):
        unknowns = least_squares(record.residuals, unknowns, args=(span,), x_scale=0.1).x
    return _Oscillator(*unknowns)
