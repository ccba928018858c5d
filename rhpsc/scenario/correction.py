"""[device.correction]: matrices that are added to a device's mass, damping and stiffness.

They are in the independent coordinates, and are added after the static loads. So they can couple
any two motions, and change nothing else, such as a body's weight.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Real, symmetric
from rhpsc.scenario.section import Section

CORRECTION_KEYS = ("mass", "damping", "stiffness")
ROUNDING = 1e-4  # of an entry, or of a mode's critical damping: what a file's few digits may cost


def with_correction(mechanism: Mechanism, device: Section) -> Mechanism:
    """The mechanism with the correction that its [device] holds, if any."""
    if "correction" not in device:
        return mechanism
    section = Section(device.path, "device.correction", device.value("correction"), CORRECTION_KEYS)

    # Since T⁺ T = I, the bodies' matrix T⁺ᵀ X T⁺ is X in the coordinates.
    to_coordinates = np.linalg.pinv(mechanism.transform)
    matrices = {}
    for key in section.table:
        added = _read_matrix(section, key, mechanism.coordinates)
        matrices[key] = getattr(mechanism.bodies, key) + to_coordinates.T @ added @ to_coordinates
    corrected = replace(mechanism, bodies=replace(mechanism.bodies, **matrices))
    _check_passive(section, corrected)
    return corrected


def _read_matrix(section: Section, key: str, coordinates: tuple[str, ...]) -> Real:
    size = len(coordinates)
    rows = section.value(key)
    has_every_row = isinstance(rows, list) and len(rows) == size
    if not has_every_row or not all(isinstance(row, list) and len(row) == size for row in rows):
        names = ", ".join(coordinates)
        raise section.error(key, f"must hold a list of {size} numbers for each of: {names}")
    matrix = np.array([[section.checked(key, cell, "of any sign") for cell in row] for row in rows])
    if not np.allclose(matrix, matrix.T, rtol=ROUNDING, atol=0):
        raise section.error(key, "is not symmetric; give each pair of dofs one value")
    return symmetric(matrix)


def _check_passive(section: Section, mechanism: Mechanism) -> None:
    device = mechanism.device
    if np.linalg.eigvalsh(device.inertia).min() <= 0:
        raise section.error("mass", "leaves a motion with no inertia; take away less")
    least_damping = eigh(device.damping, device.inertia, eigvals_only=True)[0]  # 1/s
    if least_damping < -ROUNDING * device.radiation.peak_omega:
        raise section.error("damping", "leaves a motion with negative damping; take away less")
