"""A forced test in still water: the impedance Z = F / V of one motion.

One frequency gives Z there, and cannot tell mass from stiffness. A band of them gives the
mass, damping and stiffness of Z = iω m + b + k / iω, or corrections to a known impedance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from rhpsc.errors import InputError
from rhpsc.identify.series import Series, misfit, standard_errors
from rhpsc.numerics import Complex, Real

PURE_TONE = 0.2  # the most of the force that one sinusoid may leave over, in root-mean-square
EXCITED = 0.1  # of the force spectrum's peak
DISTORTED = 0.05
Impedance = Callable[[Real], Complex]


@dataclass(frozen=True)
class ForcedFit:
    omega: float  # the leading frequency
    impedance: complex  # there
    values: dict[str, float]
    errors: dict[str, float]
    error: float  # of the motion, predicted from the force, on the part that was left out
    warnings: list[str]


def fit_forced(
    test: Series, check: Series, is_velocity: bool, known: Impedance | None
) -> ForcedFit:
    """A series holds force, then velocity or position. known: the scenario's own impedance."""
    spacing, guess = 2 * np.pi / (test.step * len(test.values)), test.leading_omega()
    if guess < 2.5 * spacing:
        raise InputError("it holds under four cycles; record for longer")
    omega = minimize_scalar(
        lambda trial: _tone(test, trial)[2][0],
        bounds=(guess - spacing, guess + spacing),
        options={"xatol": 1e-6 * spacing},
    ).x
    if _tone(test, omega)[2][0] < PURE_TONE:
        return _fit_tone(test, check, float(omega), is_velocity)
    return _fit_band(test, check, is_velocity, known)


def _tone(series: Series, omega: float) -> tuple[Complex, Real, Real]:
    """Each channel's amplitude, its values less their offset, and the share left over."""
    phasor = np.exp(1j * omega * series.times)
    design = np.column_stack([phasor.real, -phasor.imag, np.ones(len(phasor))])
    real, imaginary, offset = solution = np.linalg.lstsq(design, series.values, rcond=None)[0]
    centred = series.values - offset
    return real + 1j * imaginary, centred, misfit(centred, design @ solution - offset)


def _fit_tone(test: Series, check: Series, omega: float, is_velocity: bool) -> ForcedFit:
    to_velocity = 1.0 if is_velocity else 1j * omega
    (force, motion), _, (_, distortion) = _tone(test, omega)
    cycle = round(2 * np.pi / (omega * test.step))
    by_cycle = [
        np.divide(*_tone(test.part(first, first + cycle), omega)[0]) / to_velocity
        for first in range(0, len(test.values) - cycle + 1, cycle)
    ]
    (later_force, _), centred, (impurity, _) = _tone(check, omega)
    if impurity > 2 * PURE_TONE:
        raise InputError(f"the data left out is not forced at {omega:.4g} rad/s, as the rest is")
    predicted = (later_force * motion / force * np.exp(1j * omega * check.times)).real
    impedance, warnings = complex(force / (motion * to_velocity)), []
    if impedance.real < 0:
        impedance, warnings = -impedance, [REVERSED]
    warnings.append("one frequency cannot tell mass from stiffness; force the model over a band")
    if distortion > DISTORTED:
        warnings.append(
            f"{distortion:.0%} of the motion is not at the forcing frequency: the model is "
            "not linear at this amplitude, or the sensor is noisy, and no linear fit can do better"
        )
    scatter = np.std([np.real(by_cycle), np.imag(by_cycle)], axis=1) / np.sqrt(len(by_cycle) - 1)
    values = {"resistance": impedance.real, "reactance": impedance.imag}
    errors = dict(zip(values, scatter.tolist(), strict=True))
    return ForcedFit(
        omega, impedance, values, errors, float(misfit(centred[:, 1], predicted)), warnings
    )


REVERSED = "the force feeds on the motion, so it is taken to be the reaction: its sign is reversed"


def _fit_band(test: Series, check: Series, is_velocity: bool, known: Impedance | None) -> ForcedFit:
    def lines(series: Series) -> tuple[Real, Complex, Complex]:
        omega, transform = series.spectrum(taper=0.5)
        excited = np.abs(transform[:, 0]) > EXCITED * np.abs(transform[:, 0]).max()
        omega, (force, motion) = omega[excited], transform[excited].T
        return omega, force, motion * (1 if is_velocity else 1j * omega)

    def terms(omega: Real) -> Complex:
        return np.column_stack([1j * omega, omega**0, 1 / (1j * omega)])[:, : 2 if known else 3]

    def impedance(p: Real, omega: Real) -> Complex:
        return terms(omega) @ p + (known(omega) if known else 0.0)

    def stack(values: Complex) -> Real:
        return np.concatenate([values.real, values.imag])

    omega, force, velocity = lines(test)
    sign = 1.0 if np.vdot(velocity, force).real > 0 else -1.0
    rest = sign * force - impedance(0 * terms(omega)[0].real, omega) * velocity
    first = np.linalg.lstsq(stack(terms(omega) * velocity[:, None]), stack(rest), rcond=None)[0]
    unit = np.abs(force / velocity).mean() / np.abs(terms(omega)).mean(axis=0)
    fit = least_squares(
        lambda p: stack(
            sign * force / impedance(p * unit, omega) / velocity.std() - velocity / velocity.std()
        ),
        first / unit,
    )
    found, leading = fit.x * unit, np.array([test.leading_omega()])
    errors = unit * standard_errors(fit.jac, fit.fun, np.tile(np.arange(len(omega)) // 3, 2))
    names = ("extra_mass", "extra_damping") if known else ("inertia", "damping", "stiffness")
    omega, force, velocity = lines(check)
    return ForcedFit(
        omega=leading.item(),
        impedance=complex(impedance(found, leading).item()),
        values=dict(zip(names, found.tolist(), strict=True)),
        errors=dict(zip(names, errors.tolist(), strict=True)),
        error=float(misfit(velocity, sign * force / impedance(found, omega))),
        warnings=[] if sign > 0 else [REVERSED],
    )
