"""Remove what a boundary-element solver gets wrong, and say what was removed."""

from dataclasses import replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Mask, Real, diagonals, symmetric

FEWEST_FREQUENCIES = 6
FLANK = 4  # samples on each side of a suspected spike that show what the curve should do
WIDEST_SPIKE = 0.12  # as a share of its frequency; anything wider is taken to be physical
MOST_SPIKE_SAMPLES = 12
SPIKE_OVER_ROUGHNESS = 25.0


def repair(hydro: Hydrodynamics, remove_spikes: bool = True) -> Hydrodynamics:
    """Symmetric coefficients at the frequencies that can be trusted; interpolation bridges gaps."""
    hydro = _drop(hydro, ~finite_rows(hydro), "NaN or infinite values")
    hydro = _symmetrise(hydro)
    if remove_spikes:
        for _ in range(3):  # a tall spike can hide a lower one beside it
            hydro = _drop(hydro, _spikes(hydro), "a spike (an irregular frequency?)")
    if (negative := _negative_damping(hydro)).mean() > 0.9:
        raise InputError("the damping is negative at nearly every frequency; check its sign")
    return _drop(hydro, negative, "negative damping")


def finite_rows(hydro: Hydrodynamics) -> Mask:
    matrices = np.isfinite(hydro.added_mass) & np.isfinite(hydro.damping)
    return np.asarray(matrices.all(axis=(1, 2)) & np.isfinite(hydro.excitation).all(axis=1))


def _drop(hydro: Hydrodynamics, bad: Mask, cause: str) -> Hydrodynamics:
    if np.count_nonzero(~bad) < FEWEST_FREQUENCIES:
        raise InputError(
            f"only {np.count_nonzero(~bad)} usable frequencies"
            + (f" are left without {cause}" if bad.any() else "")
            + f"; compute at least {FEWEST_FREQUENCIES}, and preferably 50"
        )
    if not bad.any():
        return hydro
    edges = np.flatnonzero(np.diff(np.concatenate([[0], bad, [0]]))).reshape(-1, 2)
    spans = [
        f"{hydro.omega[first]:.3g}" + (f"-{hydro.omega[end - 1]:.3g}" if end > first + 1 else "")
        for first, end in edges
    ]
    where = ", ".join(spans[:6]) + (", ..." if len(spans) > 6 else "")
    return hydro.at_rows(~bad).warned(
        f"{cause} at {where} rad/s: dropped {bad.sum()} of {len(bad)} frequencies, "
        "and repaired the gap from its neighbours"
    )


def _symmetrise(hydro: Hydrodynamics) -> Hydrodynamics:
    for name, matrices in (("added mass", hydro.added_mass), ("damping", hydro.damping)):
        peak = np.abs(diagonals(matrices)).max(axis=0)
        size = np.sqrt(np.outer(peak, peak)) + 1e-6 * peak.max() + np.finfo(float).tiny
        skew = (np.abs(matrices - matrices.swapaxes(1, 2)) / size).max()
        if skew > 0.05:
            hydro = hydro.warned(
                f"the {name} matrix is {skew:.0%} off symmetric: made symmetric; "
                "a finer mesh would reduce this"
            )
    return replace(hydro, added_mass=symmetric(hydro.added_mass), damping=symmetric(hydro.damping))


def radiating(hydro: Hydrodynamics) -> Mask:
    """Which dofs make waves. The others, such as a sphere's yaw, hold only rounding noise."""
    peak = diagonals(hydro.damping).max(axis=0)
    return peak > 1e-10 * max(peak.max(), 0.0)


def _negative_damping(hydro: Hydrodynamics) -> Mask:
    own = diagonals(hydro.damping)[:, radiating(hydro)]
    return np.asarray((own < -1e-4 * own.max(axis=0)).any(axis=1))


def _spikes(hydro: Hydrodynamics) -> Mask:
    """Narrow runs of samples that lie far off the smooth curve through their neighbours."""
    moving = radiating(hydro)
    damping, force = diagonals(hydro.damping)[:, moving], np.abs(hydro.excitation[:, moving])
    added_mass = diagonals(hydro.added_mass)[:, moving]
    curves = np.hstack([damping, added_mass, hydro.excitation[:, moving]])
    harmless = np.hstack(
        [
            0.03 * np.abs(damping) + 0.002 * np.median(np.sort(damping, axis=0)[-5:], axis=0),
            0.01 * np.abs(added_mass) + 0.003 * np.abs(added_mass).max(axis=0),
            0.03 * force + 0.01 * force.max(axis=0),
        ]
    )
    candidates = [
        candidate
        for width in range(1, min(MOST_SPIKE_SAMPLES, len(curves) - 2 * FLANK) + 1)
        for candidate in _spikes_of_width(hydro.omega, curves, harmless, width)
    ]
    bad = np.zeros(len(curves), dtype=bool)
    for _, first, width in sorted(candidates, reverse=True):
        if not bad[first - FLANK : first + width + FLANK].any():
            bad[first : first + width] = True
    return bad


def _spikes_of_width(
    omega: Real, curves: np.ndarray, harmless: Real, width: int
) -> list[tuple[float, int, int]]:
    """(prominence, first sample, width) of each spike, the clearest being the most prominent."""
    window = np.arange(len(omega) - width - 2 * FLANK + 1)[:, None] + np.arange(width + 2 * FLANK)
    inside = slice(FLANK, FLANK + width)
    flanks = np.r_[:FLANK, FLANK + width : width + 2 * FLANK]
    nodes = omega[window]
    powers = np.polynomial.chebyshev.chebvander(
        2 * (nodes - nodes[:, :1]) / (nodes[:, -1:] - nodes[:, :1]) - 1, 3
    )
    design, values = powers[:, flanks], curves[window]
    transposed = design.swapaxes(1, 2)
    smooth = powers @ np.linalg.solve(transposed @ design, transposed @ values[:, flanks])
    error = np.abs(values - smooth)
    tolerance = harmless[window][:, flanks].mean(axis=1) + np.finfo(float).tiny
    height = error[:, inside].max(axis=1)
    roughness = error[:, flanks].max(axis=1) + tolerance / SPIKE_OVER_ROUGHNESS
    prominence = (height / roughness).max(axis=1, initial=0.0) * 0.97**width
    narrow = np.ptp(nodes[:, inside], axis=1) <= WIDEST_SPIKE * nodes[:, FLANK]
    found = np.flatnonzero(narrow & (prominence > SPIKE_OVER_ROUGHNESS))
    return [(float(prominence[i]), int(i) + FLANK, width) for i in found]
