"""A forced test in still water: the impedance Z = F / V of one motion.

One frequency gives Z there, and cannot tell mass from stiffness. A band of them gives the
mass, damping and stiffness of Z = iω m + b + k / iω, or corrections to a known impedance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from rhpsc.errors import InputError
from rhpsc.identify.series import Series
from rhpsc.identify.uncertainty import misfit, standard_errors
from rhpsc.numerics import Complex, Real, real_rows

FORCE = 0  # a series' channels
MOTION = 1
FEWEST_CYCLES = 2.5  # in the two thirds that are fitted, and so about four in the record
PURE_TONE = 0.2  # the most of the force that one sinusoid may leave over, in root-mean-square
DISTORTED = 0.05  # a motion that leaves more over gets a warning
EXCITED = 0.1  # of the force spectrum's peak; weaker lines are not fitted
LINES_PER_GROUP = 3  # the taper makes neighbouring lines share their noise
REVERSED = "the force feeds on the motion, so it is taken to be the reaction: its sign is reversed"

Impedance = Callable[[Real], Complex]


@dataclass(frozen=True)
class ForcedFit:
    """What a forced test shows, in SI units."""

    omega: float  # the leading frequency
    impedance: complex  # there
    values: dict[str, float]
    errors: dict[str, float]  # their standard errors
    error: float  # of the motion, predicted from the force, on the part that was left out
    warnings: list[str]


def fit_forced(
    test: Series, check: Series, is_velocity: bool, known: Impedance | None
) -> ForcedFit:
    """Fit `test` as one tone if it is one, or else as a band, and predict `check`.

    A series holds force, then velocity or position. known: the scenario's own impedance.
    """
    if test.leading_omega() < FEWEST_CYCLES * _line_spacing(test):
        raise InputError("it holds under four cycles; record for longer")
    if omega := tone_omega(test):
        return _fit_tone(test, check, omega, is_velocity)
    return _fit_band(test, check, is_velocity, known)


def _line_spacing(series: Series) -> float:
    return 2 * np.pi / (series.step * len(series.values))


def tone_omega(test: Series) -> float | None:
    """The force's frequency in rad/s, if it is a few cycles or more of one sinusoid."""
    line_spacing = _line_spacing(test)
    guess = test.leading_omega()
    if guess < FEWEST_CYCLES * line_spacing:
        return None
    search = minimize_scalar(
        lambda omega: _tone(test, omega).left_over[FORCE],
        bounds=(guess - line_spacing, guess + line_spacing),
        options={"xatol": 1e-6 * line_spacing},
    )
    return float(search.x) if search.fun < PURE_TONE else None


@dataclass(frozen=True)
class _Tone:
    """One sinusoid and an offset, fitted to each channel."""

    amplitude: Complex  # (channels,)
    centred: Real  # (rows, channels): the values less their offset
    left_over: Real  # (channels,): the share of those that the sinusoid does not explain

    @property
    def force_per_motion(self) -> complex:
        return complex(self.amplitude[FORCE] / self.amplitude[MOTION])


def _tone(series: Series, omega: float) -> _Tone:
    phasor = np.exp(1j * omega * series.times)
    design = np.column_stack([phasor.real, -phasor.imag, np.ones(len(phasor))])
    solution = np.linalg.lstsq(design, series.values, rcond=None)[0]
    real, imaginary, offset = solution
    centred = series.values - offset
    return _Tone(real + 1j * imaginary, centred, misfit(centred, design @ solution - offset))


def _fit_tone(test: Series, check: Series, omega: float, is_velocity: bool) -> ForcedFit:
    fitted = _tone(test, omega)
    later = _tone(check, omega)
    if later.left_over[FORCE] > 2 * PURE_TONE:
        raise InputError(f"the data left out is not forced at {omega:.4g} rad/s, as the rest is")
    later_motion = later.amplitude[FORCE] / fitted.force_per_motion
    predicted = (later_motion * np.exp(1j * omega * check.times)).real

    to_velocity = 1.0 if is_velocity else 1j * omega
    impedance = fitted.force_per_motion / to_velocity
    warnings = []
    if impedance.real < 0:
        impedance = -impedance
        warnings.append(REVERSED)
    warnings.append("one frequency cannot tell mass from stiffness; force the model over a band")
    distortion = fitted.left_over[MOTION]
    if distortion > DISTORTED:
        warnings.append(
            f"{distortion:.0%} of the motion is not at the forcing frequency: the model is "
            "not linear at this amplitude, or the sensor is noisy, and no linear fit can do better"
        )

    by_cycle = _ratio_in_each_cycle(test, omega) / to_velocity
    return ForcedFit(
        omega=omega,
        impedance=impedance,
        values={"resistance": impedance.real, "reactance": impedance.imag},
        errors={
            "resistance": _error_of_mean(by_cycle.real),
            "reactance": _error_of_mean(by_cycle.imag),
        },
        error=float(misfit(later.centred[:, MOTION], predicted)),
        warnings=warnings,
    )


def _ratio_in_each_cycle(series: Series, omega: float) -> Complex:
    rows = round(2 * np.pi / (omega * series.step))
    ratios = []
    for first in range(0, len(series.values) - rows + 1, rows):
        ratios.append(_tone(series.part(first, first + rows), omega).force_per_motion)
    return np.array(ratios)


def _error_of_mean(samples: Real) -> float:
    return float(samples.std() / np.sqrt(len(samples) - 1))


@dataclass(frozen=True)
class _Lines:
    """A test's spectrum, at the frequencies at which it is forced."""

    omega: Real
    force: Complex
    velocity: Complex


def _excited_lines(series: Series, is_velocity: bool) -> _Lines:
    omega, transform = series.spectrum(taper=0.5)
    strength = np.abs(transform[:, FORCE])
    excited = strength > EXCITED * strength.max()
    omega = omega[excited]
    motion = transform[excited, MOTION]
    velocity = motion if is_velocity else motion * (1j * omega)
    return _Lines(omega, transform[excited, FORCE], velocity)


@dataclass(frozen=True)
class _ImpedanceModel:
    """Z = iω m + b + k / iω; or Z = known + iω m + b, whose stiffness is taken to be right."""

    known: Impedance | None

    @property
    def names(self) -> tuple[str, ...]:
        if self.known:
            return ("extra_mass", "extra_damping")
        return ("inertia", "damping", "stiffness")

    def terms(self, omega: Real) -> Complex:
        """What each parameter multiplies, shape (len(omega), parameters)."""
        s = 1j * omega
        return np.column_stack([s, np.ones_like(s), 1 / s])[:, : len(self.names)]

    def fixed_part(self, omega: Real) -> Complex:
        return self.known(omega) if self.known else np.zeros(len(omega))

    def at(self, omega: Real, parameters: Real) -> Complex:
        return self.terms(omega) @ parameters + self.fixed_part(omega)

    def by_name(self, parameters: Real) -> dict[str, float]:
        return dict(zip(self.names, parameters.tolist(), strict=True))


def _fit_band(test: Series, check: Series, is_velocity: bool, known: Impedance | None) -> ForcedFit:
    model = _ImpedanceModel(known)
    lines = _excited_lines(test, is_velocity)
    sign = 1.0 if np.vdot(lines.velocity, lines.force).real > 0 else -1.0
    force = sign * lines.force

    # F = Z V is linear in the parameters, which gives a start. The fit itself is of V = F / Z.
    terms = model.terms(lines.omega)
    design = real_rows(terms * lines.velocity[:, None])
    unexplained = force - model.fixed_part(lines.omega) * lines.velocity
    start = np.linalg.lstsq(design, real_rows(unexplained), rcond=None)[0]
    unit = np.abs(force / lines.velocity).mean() / np.abs(terms).mean(axis=0)

    def residuals(scaled: Real) -> Real:
        modelled = force / model.at(lines.omega, scaled * unit)
        return real_rows(modelled - lines.velocity) / lines.velocity.std()

    fit = least_squares(residuals, start / unit)
    parameters = fit.x * unit
    groups = np.tile(np.arange(len(lines.omega)) // LINES_PER_GROUP, 2)  # real, then imaginary
    later = _excited_lines(check, is_velocity)
    predicted = sign * later.force / model.at(later.omega, parameters)
    leading = test.leading_omega()
    return ForcedFit(
        omega=leading,
        impedance=complex(model.at(np.array([leading]), parameters).item()),
        values=model.by_name(parameters),
        errors=model.by_name(unit * standard_errors(fit.jac, fit.fun, groups)),
        error=float(misfit(later.velocity, predicted)),
        warnings=[] if sign > 0 else [REVERSED],
    )
