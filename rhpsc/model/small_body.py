"""A body far smaller than the waves. It makes none, and feels only buoyancy and drag:

m ẍ = k (η − x) + b (η̇ − ẋ) + u
"""

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.radiation import Radiation


def small_body(mass: float, stiffness: float, damping: float) -> tuple[Hydrodynamics, Radiation]:
    pace = float(np.sqrt(stiffness / mass))
    omega = pace * np.linspace(1e-3, 20, 8)
    nothing = np.zeros((len(omega), 1, 1))
    excitation = (stiffness + 1j * omega * damping)[:, None]
    hydro = Hydrodynamics(("Heave",), omega, nothing, nothing, excitation)
    times = np.linspace(0, 1 / pace, len(omega))
    return hydro, Radiation(omega, nothing + 0j, times, nothing, nothing[0], pace, pace, ())
