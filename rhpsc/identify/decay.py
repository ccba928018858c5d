"""A free-decay test, fitted by simulation:  ẍ + b₁ ẋ + b₂ |ẋ| ẋ + ω² x + k₃ x³ = 0.

x is measured from the rest position, which is fitted too, as is the state at the start.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

from rhpsc.errors import InputError
from rhpsc.identify.series import Series, misfit, standard_errors
from rhpsc.numerics import Real, clamp

DIED_AWAY = 0.02  # of the first swing
POINTS_PER_CYCLE = 40
TERMS = ("natural_omega", "linear_damping", "quadratic_damping", "cubic_stiffness")


@dataclass(frozen=True)
class DecayFit:
    values: dict[str, float]  # TERMS, per unit of inertia
    errors: dict[str, float]
    equivalent_damping: float  # the linear one that fits best alone, per unit of inertia
    span: tuple[float, float]
    fit_error: float
    error: float  # on the part that was left out, predicted from the start of the decay
    linear_error: float  # the same without b₂ and k₃


def free_part(series: Series) -> Series:
    """From the release until the motion has died away. Before it, the model is being pushed."""
    x = series.values[:, 0] - np.median(series.values[len(series.values) // 2 :, 0])
    peak = int(np.abs(x).argmax())
    crossings = peak + np.flatnonzero(np.diff(np.signbit(x[peak:])))
    if not len(crossings):
        raise InputError("it does not swing after its largest value; is this a decay test?")
    # A hand may still be on the model at the peak, but not when it passes through rest.
    first = int(crossings[0])
    pace = series.part(first).leading_omega() if len(x) - first > 20 else 0.0
    cycle = int(2 * np.pi / (pace * series.step)) if pace else len(x)
    swings = [np.ptp(x[i : i + cycle]) for i in range(first, len(x) - cycle + 1, cycle)]
    floor = max(DIED_AWAY * swings[0], 8 * np.diff(x, 2).std() / 6**0.5) if swings else 0.0
    cycles = next((i for i, swing in enumerate(swings) if swing < floor), len(swings))
    if cycles < 2:
        raise InputError("under two swings follow the release; use a forced test for this model")
    free = series.part(first, first + cycles * cycle)
    stride = max(cycle // POINTS_PER_CYCLE, 1)
    thinned = free.values[: len(free.values) // stride * stride, :1].reshape(-1, stride)
    middle = free.start + (stride - 1) / 2 * free.step
    return Series(middle, stride * free.step, thinned.mean(axis=1, keepdims=True))


def _swing(terms: Real, start: Real, times: Real) -> Real:
    """start: rest position, position, velocity."""
    omega, linear, quadratic, cubic = terms.tolist()

    def slope(state: Real, _: float) -> tuple[float, float]:
        x, v = (clamp(value, -10.0, 10.0) for value in state.tolist())
        return v, -(linear + quadratic * abs(v)) * v - (omega**2 + cubic * x * x) * x

    with warnings.catch_warnings(action="ignore"):  # a wild trial step only fits badly
        return start[0] + odeint(slope, start[1:], times, rtol=1e-9, atol=1e-10)[:, 0]


def fit_decay(free: Series, second: Series | None) -> DecayFit:
    """With no second test, the last third of this one is left out."""
    pace, size = free.leading_omega(), float(np.abs(free.values - free.values.mean()).max())

    def scaled(series: Series) -> tuple[Real, Real, Real]:
        """Times and positions near unit size, and a guess of the start."""
        x, times = series.values[:, 0] / size, (series.times - series.start) * pace
        return times, x, np.array([x.mean(), x[0] - x.mean(), (x[2] - x[0]) / times[2]])

    times, x, start = scaled(free)
    used = len(x) if second else 2 * len(x) // 3

    def residuals(p: Real, rows: int) -> Real:
        return _swing(np.pad(p[3:], (0, 7 - len(p))), p[:3], times[:rows]) - x[:rows]

    def left_out(p: Real) -> float:
        terms = np.pad(p[3:], (0, 7 - len(p)))
        if second is None:
            return float(misfit(x[used:] - p[0], _swing(terms, p[:3], times)[used:] - p[0]))
        later, y, guess = scaled(second)
        early = later <= 2 * np.pi  # one cycle gives the second test's own start
        own = least_squares(
            lambda s: _swing(terms, np.r_[p[0], s], later[early]) - y[early], guess[1:]
        )
        return float(misfit(y - p[0], _swing(terms, np.r_[p[0], own.x], later) - p[0]))

    p = np.array([*start, 1.0, 0.05])
    for rows in (min(2 * POINTS_PER_CYCLE, used), used):  # a short span first finds the phase
        p = least_squares(residuals, p, args=(rows,), x_scale=0.1).x
    fit = least_squares(residuals, np.pad(p, (0, 2)), "3-point", args=(used,))
    units = np.array([pace, pace, 1 / size, (pace / size) ** 2])
    half_cycles = (times[:used] / np.pi).astype(int) if times[used - 1] > 30 else np.arange(used)
    errors = standard_errors(fit.jac, fit.fun, half_cycles)[3:]
    return DecayFit(
        values=dict(zip(TERMS, (fit.x[3:] * units).tolist(), strict=True)),
        errors=dict(zip(TERMS, (errors * units).tolist(), strict=True)),
        equivalent_damping=float(p[4] * pace),
        span=(free.start, float(free.times[used - 1])),
        fit_error=float(np.linalg.norm(fit.fun) / np.linalg.norm(x[:used] - fit.x[0])),
        error=left_out(fit.x),
        linear_error=left_out(p),
    )
