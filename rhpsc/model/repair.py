"""Remove what a boundary-element solver gets wrong, and say what was removed."""

from dataclasses import replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.spikes import find_spikes
from rhpsc.numerics import TINY, Mask, Real, diagonals, symmetric

FEWEST_FREQUENCIES = 6
SPIKE_PASSES = 3  # a tall spike can hide a lower one beside it
NOTABLE_ASYMMETRY = 0.05  # of the peak; less is repaired without a warning
NEGATIVE_DAMPING = 1e-4  # of the peak; less is noise, which the radiation's floor covers
WRONG_SIGN = 0.9  # with this share of the damping negative, the file's convention is at fault
MOST_SPANS_NAMED = 6


def repair(hydro: Hydrodynamics, remove_spikes: bool = True) -> Hydrodynamics:
    """Symmetric coefficients at the frequencies that can be trusted; interpolation bridges gaps.

    Each repair adds a warning. Raises InputError if too little is left.
    """
    hydro = _drop(hydro, ~finite_rows(hydro), "NaN or infinite values")
    hydro = _symmetrise(hydro)
    if remove_spikes:
        hydro = _drop_spikes(hydro)
    negative = _negative_damping(hydro)
    if negative.mean() > WRONG_SIGN:
        raise InputError("the damping is negative at nearly every frequency; check its sign")
    return _drop(hydro, negative, "negative damping")


def finite_rows(hydro: Hydrodynamics) -> Mask:
    """(F,): the frequencies at which every coefficient is a finite number."""
    matrices = np.isfinite(hydro.added_mass) & np.isfinite(hydro.damping)
    forces = np.isfinite(hydro.excitation)
    return np.asarray(matrices.all(axis=(1, 2)) & forces.all(axis=1))


def _drop_spikes(hydro: Hydrodynamics) -> Hydrodynamics:
    for _ in range(SPIKE_PASSES):
        spikes = find_spikes(hydro)
        if not spikes.any():
            break
        hydro = _drop(hydro, spikes, "a spike (an irregular frequency?)")
    return hydro


def _drop(hydro: Hydrodynamics, bad: Mask, cause: str) -> Hydrodynamics:
    usable = np.count_nonzero(~bad)
    if usable < FEWEST_FREQUENCIES:
        because = f" are left without {cause}" if bad.any() else ""
        raise InputError(
            f"only {usable} usable frequencies{because}; "
            f"compute at least {FEWEST_FREQUENCIES}, and preferably 50"
        )
    if not bad.any():
        return hydro
    return hydro.at_rows(~bad).warned(
        f"{cause} at {_name_spans(hydro.omega, bad)} rad/s: dropped {bad.sum()} of {len(bad)} "
        "frequencies, and repaired the gap from its neighbours"
    )


def _name_spans(omega: Real, chosen: Mask) -> str:
    """Such as "1.2, 3.4-3.6"."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    spans = []
    for first, end in edges.reshape(-1, 2):
        if end == first + 1:
            spans.append(f"{omega[first]:.3g}")
        else:
            spans.append(f"{omega[first]:.3g}-{omega[end - 1]:.3g}")
    if len(spans) > MOST_SPANS_NAMED:
        spans[MOST_SPANS_NAMED:] = ["..."]
    return ", ".join(spans)


def _symmetrise(hydro: Hydrodynamics) -> Hydrodynamics:
    """Reciprocity makes both matrices symmetric, but a mesh of panels only approaches that."""
    for name, matrices in (("added mass", hydro.added_mass), ("damping", hydro.damping)):
        peak = np.abs(diagonals(matrices)).max(axis=0)
        scale = np.sqrt(np.outer(peak, peak)) + 1e-6 * peak.max() + TINY
        asymmetry = (np.abs(matrices - matrices.mT) / scale).max()
        if asymmetry > NOTABLE_ASYMMETRY:
            hydro = hydro.warned(
                f"the {name} matrix is {asymmetry:.0%} off symmetric: made symmetric; "
                "a finer mesh would reduce this"
            )
    return replace(hydro, added_mass=symmetric(hydro.added_mass), damping=symmetric(hydro.damping))


def _negative_damping(hydro: Hydrodynamics) -> Mask:
    own_damping = diagonals(hydro.damping)[:, hydro.radiating]
    negative = own_damping < -NEGATIVE_DAMPING * own_damping.max(axis=0)
    return np.asarray(negative.any(axis=1))
