"""Whether a table is an impedance at all, and how well its fit follows it."""

from typing import NamedTuple

import numpy as np

from rhpsc.model.impedance_fit import (
    OUTLIER,
    ImpedanceFit,
    error_and_noise,
    fit_without_memory,
    relative_errors,
)
from rhpsc.numerics import Complex, Mask, Real, diagonals

# Another reading of a table is taken for the true one if a mass, a damper and a spring fit the
# table as it stands worse than the first, and that reading better by the second factor.
SUSPECT = 0.1
FAR_BETTER = 2.5
MOSTLY = 0.75  # of the rows. Noise about a resistance of zero makes only half of them negative
POOR_FIT = 0.05
NO_FIT = 0.5  # a model that is further off could do harm on a rig
NEAR = 1.5  # the factor in frequency, each way from resonance
LEAST_ROWS_NEAR = 5
# A wild row is this far from the mean of its neighbours: as a share of |Z|, and times their gap.
WILD_SHARE = 0.25
WILD_OVER_GAP = 3.0
LEAST_INERTIAL_SHARE = 0.02  # of |Z|, somewhere in the band


class Quality(NamedTuple):
    """Root mean squares of |Z_fit − Z| / |Z|."""

    error: float
    noise: float  # the part that changes from row to row, which no model could follow
    misfit: float  # the rest: over the whole band or, if that is larger, near resonance


def misreading(omega: Real, impedance: Complex, phase_is_stated: bool) -> str:
    """What the table is instead of an impedance in exp(+iωt), with the remedy; empty if it is one.

    A body's reactance rises with frequency, from a spring's to a mass's, and its resistance is
    mostly positive. Each usual mistake breaks one of the two.
    """
    s = 1j * omega[:, None, None]
    admittance = np.linalg.pinv(impedance)
    inverted = "it is velocity over force, an admittance; name it Y, or invert it"
    readings = {
        inverted: admittance,
        f"{inverted}, and check its phase_convention": admittance.conj(),
        "its sign is reversed; the force must be the one on the body, and count in the "
        "direction of the velocity": -impedance,
        "it is force over position; divide it by iω": impedance / s,
        "it is force over acceleration; multiply it by iω": impedance * s,
        "it is position over force; invert it, and divide it by iω": admittance / s,
    }
    if phase_is_stated:
        readings["its phase is reversed; change phase_convention"] = impedance.conj()
    else:
        readings['its phase is reversed, as in exp(−iωt); set phase_convention = "minus"'] = (
            impedance.conj()
        )
    own = _plain_misfit(omega, impedance)
    if own > SUSPECT:
        misfits = {problem: _plain_misfit(omega, values) for problem, values in readings.items()}
        likeliest = min(misfits, key=lambda problem: misfits[problem])
        if FAR_BETTER * misfits[likeliest] < own:
            return likeliest
    if np.mean(diagonals(impedance).real < 0, axis=0).max() > MOSTLY:
        return "its resistance is mostly negative; check the real part's sign, and any delay"
    return ""


def _plain_misfit(omega: Real, impedance: Complex) -> float:
    """The median, which a few wild rows or a hidden mode do not move."""
    errors = relative_errors(fit_without_memory(omega, impedance).at(omega), impedance)
    return float(np.median(np.linalg.norm(errors, axis=(1, 2))))


def wild_rows(omega: Real, impedance: Complex) -> Mask:
    """(F,): those that stand alone, far from two neighbours that agree. A fit would take such a
    row for a sharp mode, but a true mode pulls its neighbours apart.
    """
    trend = fit_without_memory(omega, impedance).at(omega)
    rest = diagonals(impedance - trend)
    distance = np.abs(rest[1:-1] - (rest[:-2] + rest[2:]) / 2)
    share = distance / np.abs(diagonals(trend))[1:-1]
    is_far = share > np.maximum(WILD_SHARE, OUTLIER * np.median(share, axis=0))
    is_alone = distance > WILD_OVER_GAP * np.abs(rest[2:] - rest[:-2])
    return np.pad((is_far & is_alone).any(axis=1), 1)


def shows_inertia(fit: ImpedanceFit, omega: Real, impedance: Complex) -> bool:
    """Whether the band reaches high enough for every PTO's inertia to be seen."""
    share = omega[:, None] * fit.inertia.diagonal() / np.abs(diagonals(impedance))
    return bool((share.max(axis=0) > LEAST_INERTIAL_SHARE).all())


def quality(fit: ImpedanceFit, omega: Real, impedance: Complex) -> Quality:
    """The fit against the table."""
    errors = relative_errors(fit.at(omega), impedance)
    error, noise = error_and_noise(errors)
    parts = [(error, noise)]
    is_near = (omega > fit.resonance / NEAR) & (omega < fit.resonance * NEAR)
    if is_near.sum() >= LEAST_ROWS_NEAR:
        parts.append(error_and_noise(errors[is_near]))
    misfit = max(np.sqrt(whole**2 - rough**2) for whole, rough in parts)
    return Quality(error, noise, float(misfit))


def doubts(fit: ImpedanceFit, omega: Real, found: Quality) -> list[str]:
    """Warnings about a fit that should not be trusted."""
    warnings = []
    # Noise leaves this much in a least-squares fit: √(unknowns / values) of itself.
    left_in_fit = found.noise * np.sqrt((3 + 2 * len(fit.residues)) / (2 * len(omega)))
    if found.misfit > max(POOR_FIT, found.noise):
        warnings.append(
            f"no passive model fits it well: the best is {max(found.misfit, found.error):.0%} off; "
            "take any delay or filter out of the measurement, and check a stated mass or stiffness"
        )
    elif max(left_in_fit, found.misfit) > POOR_FIT:
        warnings.append(
            f"its noise is {found.noise:.0%}, so the fit may be "
            f"{max(left_in_fit, found.misfit):.0%} off; measure for longer, or with more force"
        )
    if fit.resonance > omega[-1]:
        warnings.append(
            f"it stops at {omega[-1]:.3g} rad/s, under the resonance, so the inertia is uncertain; "
            "measure higher frequencies"
        )
    return warnings
