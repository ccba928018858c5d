"""A hull whose coefficients are known in closed form."""

import numpy as np

from rhpsc.model.hydro import Hydrodynamics


def analytic(natural=1.3, ratio=0.5):
    """A second-order K̂, whose damping, added mass and kernel are known."""
    omega = np.linspace(0.02, 12, 600)
    s = 1j * omega
    response = 1e5 * s / (s**2 + 2 * ratio * natural * s + natural**2)
    column = (slice(None), None, None)
    added_mass = (5e4 + response.imag / omega)[column]
    return Hydrodynamics(("Heave",), omega, added_mass, response.real[column], s[:, None] * 0 + 1)
