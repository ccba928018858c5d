"""Damping against excitation: a hull that takes a force from waves makes waves when it moves.

Haskind's relation gives the damping from the force's mean square over all headings,

    B = k ⟨|X|²⟩ / (4 ρ g c_g)

A file is read at one heading, so what can be worked out is the directivity, |X|² / ⟨|X|²⟩. It is 1
for an axisymmetric body in heave, and for any floating body in heave in long waves. In long waves
it is 2 cos² β for surge and pitch. Otherwise it has only loose bounds. A wrong length scale,
density, gravity or frequency axis multiplies it.
"""

import math
from typing import NamedTuple

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.long_waves import (
    USUAL_GRAVITY,
    alignment,
    buoyant_rows,
    group_velocity,
    inertial_rows,
    is_one_body,
    motion,
    wavenumber,
)
from rhpsc.numerics import TINY, Mask, Real

USUAL_DENSITY = 1025.0  # kg/m³, for a file that gives none
LONG_WAVE_FORCE = 0.75  # of its limit, down to which a heave force is the same from all headings
SHARP_TOLERANCE = 1.25  # a factor; a coarse mesh is 10% off
LOOSE_BOUNDS = (0.5, 4.0)  # for a force that follows the water's acceleration
LEAST_ALIGNMENT = 0.7  # cos β, under which the waves may pass a dof by
MOST_DIRECTIVITY = 12.0  # only a hull several wavelengths wide focuses more

# Smaller dampings may be the solver's noise. Shares of the dof's peak, and of the rows in use.
NOISE_OF_PEAK = 2e-3
NOISE_OF_ROWS = 0.05
TRIED_DEPTHS = np.geomspace(0.02, 5.0, 60)  # ω² h / g at the last row, if the depth is unknown


class Balance(NamedTuple):
    """One dof's directivity in long waves."""

    dof: str
    directivity: float  # its median
    is_sharp: bool  # whether theory gives it as 1, and not just bounds
    misfit: float  # the logarithm of the factor by which it typically misses 1, or the bounds

    @property
    def holds(self) -> bool:
        """Whether it is as a sound file's."""
        return self.misfit <= (math.log(SHARP_TOLERANCE) if self.is_sharp else 0.0)


def directivity(hydro: Hydrodynamics, dof: int, depth: float) -> Real:
    """(F,): k |X|² / (4 ρ g c_g B), in water of this depth. Huge where B is not positive."""
    gravity = hydro.gravity or USUAL_GRAVITY
    density = hydro.density or USUAL_DENSITY
    k = wavenumber(hydro.omega, gravity, depth)
    speed = group_velocity(hydro.omega, k, depth)
    implied = k * np.abs(hydro.excitation[:, dof]) ** 2 / (4 * density * gravity * speed)
    return implied / np.maximum(hydro.damping[:, dof, dof], 1e-12 * implied + TINY)


def long_wave_balances(hydro: Hydrodynamics) -> list[Balance]:
    """The best evidence in a file: its floating bodies' heave, or failing that its other dofs."""
    sharp = []
    loose = []
    for dof in np.flatnonzero(hydro.radiating).tolist():
        rows = _clear_of_noise(hydro, dof, buoyant_rows(hydro, dof, LONG_WAVE_FORCE))
        # The heave of a part under water, such as a base on the sea bed, is often ill resolved.
        is_lone_heave = motion(hydro.dofs[dof]) == "heave" and is_one_body(hydro)
        if rows.any():
            sharp.append(_balance(hydro.at_rows(rows), dof, is_sharp=True))
        elif is_lone_heave or abs(alignment(hydro, dof)) > LEAST_ALIGNMENT:
            rows = _clear_of_noise(hydro, dof, inertial_rows(hydro, dof))
            if rows.sum() > 1:
                loose.append(_balance(hydro.at_rows(rows), dof, is_sharp=False))
    return sharp or loose


def excess_directivity(hydro: Hydrodynamics, dof: int) -> float | None:
    """A dof's directivity, if it is beyond any hull's at most frequencies where its force is large.

    The damping is then too small for the force, and the power that it promises is not there.
    """
    damping = hydro.damping[:, dof, dof]
    if damping[0] > 0.5 * np.quantile(damping, 0.9):
        return None  # the file has only short waves, which a wide hull does focus
    force = np.abs(hydro.excitation[:, dof])
    is_strong = force >= 0.5 * np.quantile(force, 0.9)
    strong = hydro.at_rows(is_strong & (damping > 0))
    if not len(strong.omega):
        return None
    # Deep water gives a directivity that is at most 20% above that of any other depth.
    values = directivity(strong, dof, hydro.depth or np.inf)
    if np.quantile(values, 0.25) < MOST_DIRECTIVITY:
        return None
    return float(np.median(values))


def _clear_of_noise(hydro: Hydrodynamics, dof: int, rows: Mask) -> Mask:
    damping = hydro.damping[:, dof, dof]
    noise = max(NOISE_OF_PEAK * damping.max(), NOISE_OF_ROWS * damping[rows].max(initial=0.0))
    return rows & (damping > noise)


def _balance(long_waves: Hydrodynamics, dof: int, is_sharp: bool) -> Balance:
    """An unknown depth is given the benefit of the doubt: deep, or else whichever suits best."""
    least, most = (1.0, 1.0) if is_sharp else LOOSE_BOUNDS

    def at_depth(depth: float) -> Balance:
        values = directivity(long_waves, dof, depth) + TINY
        misses = np.abs(np.log(values / np.clip(values, least, most)))
        misfit = float(np.quantile(misses, 0.75))
        return Balance(long_waves.dofs[dof], float(np.median(values)), is_sharp, misfit)

    balance = at_depth(long_waves.depth or np.inf)
    if long_waves.depth or balance.holds:
        return balance
    depths = TRIED_DEPTHS * USUAL_GRAVITY / long_waves.omega[-1] ** 2
    best = min(map(at_depth, depths), key=lambda tried: tried.misfit)
    return best if best.holds else balance
