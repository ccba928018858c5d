"""What any hull must do in waves far longer than itself, whichever solver described it.

There a floating body feels the buoyancy of the risen water, and a body's horizontal force follows
the water's acceleration. With the wave at the body delayed by k x, in exp(+iωt):

    heave   X ≈ (S − ω² (ρV + A) + iωB) exp(−ikx)
    surge   X ≈ i g k (ρV + A) cos β exp(−ikx)

Every function here takes coefficients that are finite at four frequencies or more.
"""

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import TINY, Mask, Real

USUAL_GRAVITY = 9.81  # m/s², for a file that gives none
NEWTON_STEPS = 4  # from a start within 5%

# A wave is long while these are small shares of the heave force.
MOST_INERTIA_SHARE = 0.15  # ω² A and ω B
MOST_EXTRAPOLATION = 0.25  # from the lowest frequency to zero
SLOPE_SPAN = 1.3  # the ratio of two frequencies that give a slope clear of rounding
# A force that follows the water's acceleration grows as ω^p: 1 in shallow water and 2 in deep.
GROWTH_EXPONENTS = (0.7, 2.6)

# The direction, in degrees, of the waves that drive a motion hardest.
FACING = {"surge": 0.0, "pitch": 0.0, "sway": 90.0, "roll": 90.0}


def motion(dof: str) -> str:
    """The motion in lower case: "heave" for "float__Heave"."""
    return dof.rpartition("__")[2].lower()


def is_one_body(hydro: Hydrodynamics) -> bool:
    """Whether all the dofs are named for the same body."""
    return len({dof.rpartition("__")[0] for dof in hydro.dofs}) == 1


def alignment(hydro: Hydrodynamics, dof: int) -> float:
    """cos β, for the angle β from the way that a dof faces to the waves. 0 if it faces no way."""
    facing = FACING.get(motion(hydro.dofs[dof]))
    if facing is None:
        return 0.0
    return float(np.cos(np.radians((hydro.heading or 0.0) - facing)))


def wavenumber(omega: Real, gravity: float, depth: float) -> Real:
    """k in ω² = g k tanh(k h), in rad/m."""
    deep = omega**2 / gravity
    if np.isinf(depth):
        return deep
    target = deep * depth
    kh = target / np.sqrt(np.tanh(target))
    for _ in range(NEWTON_STEPS):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return kh / depth


def group_velocity(omega: Real, k: Real, depth: float) -> Real:
    """c_g = ½ (ω/k) (1 + 2kh / sinh 2kh), in m/s, for these wavenumbers."""
    twice_kh = np.minimum(2 * k * depth, 50.0)
    return omega / (2 * k) * (1 + twice_kh / np.sinh(twice_kh))


def wavenumbers_of(hydro: Hydrodynamics) -> Real:
    """(F,). Water of unknown depth counts as deep."""
    return wavenumber(hydro.omega, hydro.gravity or USUAL_GRAVITY, hydro.depth or np.inf)


def leading(rows: Mask) -> Mask:
    """The rows before the first that is false."""
    return np.logical_and.accumulate(rows)


def buoyant_force(hydro: Hydrodynamics, dof: int) -> float | None:
    """A heave force's limit as ω → 0, in N/m, which is ρ g times the waterplane's area.

    None for any other motion, for a submerged body, and if the file has no wave long enough.
    """
    if motion(hydro.dofs[dof]) != "heave":
        return None
    omega = hydro.omega
    force = np.abs(hydro.excitation[:, dof])
    inertia = omega[0] ** 2 * abs(hydro.added_mass[0, dof, dof])
    resistance = omega[0] * abs(hydro.damping[0, dof, dof])
    if max(inertia, resistance) >= MOST_INERTIA_SHARE * force[0]:
        return None

    second = min(np.searchsorted(omega, SLOPE_SPAN * omega[0]), len(omega) - 1)
    slope = (force[second] - force[0]) / (omega[second] ** 2 - omega[0] ** 2)
    limit = force[0] - slope * omega[0] ** 2
    if abs(limit - force[0]) > MOST_EXTRAPOLATION * limit:
        return None
    return float(limit)


def buoyant_rows(hydro: Hydrodynamics, dof: int, least_share: float) -> Mask:
    """(F,): the long waves, in which a heave force keeps this share of its limit."""
    limit = buoyant_force(hydro, dof)
    if limit is None:
        return np.zeros(len(hydro.omega), dtype=bool)
    share = np.abs(hydro.excitation[:, dof]) / limit
    return leading((share > least_share) & (share < 1 / least_share))


def inertial_rows(hydro: Hydrodynamics, dof: int) -> Mask:
    """(F,): the long waves, in which a force grows with the water's acceleration."""
    force = np.abs(hydro.excitation[:, dof]) + TINY
    exponent = np.gradient(np.log(force), np.log(hydro.omega))
    least, most = GROWTH_EXPONENTS
    return leading((exponent > least) & (exponent < most))
