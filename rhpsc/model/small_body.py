"""A body far smaller than the waves. It makes none, and feels only buoyancy and drag:

m ẍ = k (η − x) + b (η̇ − ẋ) + u
"""

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import Radiation

# In natural frequencies. The excitation is linear in ω, so a few samples give it exactly.
FREQUENCIES = np.linspace(1e-3, 20, 8)


def small_body(mass: float, stiffness: float, damping: float) -> tuple[Hydrodynamics, Radiation]:
    """Its coefficients in heave: an excitation of k + iω b per metre of wave, and no memory."""
    natural_omega = float(np.sqrt(stiffness / mass))
    omega = natural_omega * FREQUENCIES
    zeros = np.zeros((len(omega), 1, 1))
    hydro = Hydrodynamics(
        dofs=("Heave",),
        omega=omega,
        added_mass=zeros,
        damping=zeros,
        excitation=(stiffness + 1j * omega * damping)[:, None],
    )
    radiation = Radiation(
        omega=omega,
        response=zeros.astype(complex),
        times=np.linspace(0, 1 / natural_omega, len(omega)),
        kernel=zeros,
        added_mass_infinite=np.zeros((1, 1)),
        peak_omega=natural_omega,
        band_end=natural_omega,
        warnings=(),
    )
    return hydro, radiation
