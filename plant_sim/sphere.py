"""The undisturbed wave's pressure on the preset sphere, tabulated by how much of it is wet.

The pressure is ρg (Σ ηₖ J₀(kr) exp(k (z − η)) − z), up to the surface z = η at the axis, where r
is the distance from the axis. The sea is sorted into a few bands of wavenumber k.
"""

from functools import cache

import numpy as np

from rhpsc.numerics import Real, interpolate
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import GRAVITY

RADIUS = 5.0  # m, the preset's
DENSITY = 1025.0  # kg/m³, likewise
# rad/m. The pressure is interpolated between these, which are closest where the waves are long.
WAVENUMBERS = 2.5 * np.linspace(0, 1, 12) ** 2
RINGS = 24  # Gauss-Legendre points over the wet height
# The table is a polynomial on each piece of the diameter. These match the rings' sum to rounding.
PIECES = 128
TERMS = 8


def elevation_by_band(trial: Trial) -> Trial:
    """The same sea, whose "forces" are each band's share of the elevation."""
    wavenumber = trial.waves.omega**2 / GRAVITY
    shares = [np.interp(wavenumber, WAVENUMBERS, band) for band in np.eye(len(WAVENUMBERS))]
    return trial.with_gains(np.column_stack(shares))


def effective_areas(draught: Real) -> Real:
    """The dynamic force over ρg for each metre of a band's elevation, in m².

    draught: the wet height, from 0 to the diameter. The result is (len(draught), bands).
    """
    from scipy.special import j0  # only this plant pays for the import

    nodes, weights = np.polynomial.legendre.leggauss(RINGS)
    above_bottom = np.outer(draught, (nodes + 1) / 2)
    above_centre = above_bottom - RADIUS
    depth = draught[:, None] - above_bottom
    ring_radius = np.sqrt(RADIUS**2 - above_centre**2)
    ring_height = np.outer(draught, weights / 2)
    area_facing_down = -2 * np.pi * above_centre * ring_height

    mean_round_ring = j0(ring_radius[:, :, None] * WAVENUMBERS)
    decay = np.exp(-depth[:, :, None] * WAVENUMBERS)
    return np.einsum("dr,drb->db", area_facing_down, mean_round_ring * decay)


@cache
def area_polynomials() -> Real:
    """`effective_areas` in rising powers of s, which goes from −1 to 1 over a piece.

    The shape is (PIECES · bands, TERMS), with each piece's bands together.
    """
    places = np.polynomial.chebyshev.chebpts1(TERMS)
    in_pieces = np.add.outer(np.arange(PIECES), (places + 1) / 2)
    areas = effective_areas(in_pieces.ravel() * 2 * RADIUS / PIECES)
    powers = np.vander(places, TERMS, increasing=True)
    coefficients = np.linalg.solve(powers, areas.reshape(PIECES, TERMS, -1))
    return coefficients.swapaxes(1, 2).reshape(-1, TERMS)


def sphere_force(heave: Real, bands: Real) -> Real:
    """What `forces.TrueSphere` gives, for many instants at once. bands: (instants, bands)."""
    immersion = bands.sum(axis=1) - heave + RADIUS
    draught = immersion.clip(0.0, 2 * RADIUS)
    waterline = draught - RADIUS
    wet_volume = np.pi * draught**2 * (RADIUS - draught / 3)
    buoyancy = wet_volume - np.pi * (RADIUS**2 - waterline**2) * (heave + waterline)
    static = buoyancy - 2 / 3 * np.pi * RADIUS**3 + np.pi * RADIUS**2 * heave

    draughts, table = _area_table()
    areas = interpolate(draughts, table, draught)
    if (immersion > draught).any():
        areas *= np.exp(-np.outer((immersion - draught).clip(min=0.0), WAVENUMBERS))
    dynamic = np.einsum("ib,ib->i", areas - table[len(table) // 2], bands)
    return DENSITY * GRAVITY * (static + dynamic)


@cache
def _area_table() -> tuple[Real, Real]:
    """Its middle row is that of the sphere at rest."""
    draughts = np.linspace(0, 2 * RADIUS, TERMS * PIECES + 1)
    return draughts, effective_areas(draughts)
