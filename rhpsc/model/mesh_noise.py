"""A stiffness that should be zero, such as a submerged body's in heave, comes out of a mesh
as a small number of either sign. A negative one is not instability.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Real


def without_mesh_noise(mechanism: Mechanism, noise: Real) -> Mechanism:
    """If noise alone makes it unstable, the same with no stiffness in those modes, and a warning.

    noise: (the bodies' dofs,), how far the mesh may have put each one's stiffness out.
    """
    device = mechanism.device
    if not device.instability() or np.linalg.eigvalsh(device.inertia).min() <= 0:
        return mechanism
    # Each mode has unit inertia, so that its eigenvalue is its stiffness.
    stiffnesses, modes = eigh(device.stiffness, device.inertia)
    shapes = mechanism.transform @ modes
    if (stiffnesses < -(noise @ shapes**2) - device.negligible_stiffness).any():
        return mechanism

    bodies = mechanism.bodies
    momenta = bodies.inertia @ shapes
    missing = momenta * np.maximum(-stiffnesses, 0.0) @ momenta.T
    worst = device.dofs[int(np.argmax(modes[:, 0] ** 2 * np.diag(device.inertia)))]
    hydro = bodies.hydro.warned(
        f"the stiffness in {worst} is negative by no more than a mesh's error: taken as zero; "
        "give 'stiffness' if it is not"
    )
    repaired = replace(bodies, hydro=hydro, stiffness=bodies.stiffness + missing)
    return replace(mechanism, bodies=repaired)
