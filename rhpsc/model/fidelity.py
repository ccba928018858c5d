"""How far a model's whole impedance is from the file's own, near resonance.

    Z(ω) = B(ω) + D + i (ω (m + A(ω)) − S / ω)

At resonance the reactance cancels, so a small error in the added mass is a large one in Z. The
model's added mass is not the file's: it follows from the damping and A∞. So a fit can match its
memory closely, and still be far from the file.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Complex, Real, diagonals, interpolate, symmetric

Response = Callable[[Real], Complex]  # a matrix for each of F frequencies

NEAR = 1.5  # the factor in frequency, each way from a resonance
POINTS = 300  # for each factor of e in frequency
ZOOM_POINTS = 11
# Shares of critical damping. Viscosity and a PTO give any real device the first.
REAL_DAMPING_RATIO = 0.02
BARE_DAMPING_RATIO = 0.002
POOR_MATCH = 0.1  # the error, with a real device's damping, above which the user is warned
WORTHWHILE = 0.5  # a change of A∞ must leave no more than this share of the error


class Mismatch(NamedTuple):
    """The largest |Z_model − Z_file| / |Z_file|, and where it is."""

    error: float
    omega: float  # rad/s


def mismatch(
    device: Device,
    memory: Response | None = None,
    misfit_at_ptos: Response | None = None,
    least_ratio: float = REAL_DAMPING_RATIO,
) -> Mismatch:
    """Of the impedance that the PTOs feel: by default in Cummins' equation, as the plant has it.

    memory: a fitted K̂(ω), (F, N, N), in place of the device's own.
    misfit_at_ptos: what a reduced model's impedance differs from that equation's by, (F, M, M).
    least_ratio: the share of critical damping up to which both model and file are brought.
    """
    omega = _near_resonance(device)
    if not len(omega) or not device.radiation.kernel.any():
        return Mismatch(0.0, device.natural_omega)
    unexplained = _unexplained(device)
    # Dividing by this lets a force and a torque count alike.
    root = np.sqrt(np.abs(device.pto_inertia.diagonal()))
    scale = np.outer(root, root)

    def errors(omega: Real) -> Real:
        own = _damped_impedance(device, omega, least_ratio)
        listed = _at_ptos(device, own + interpolate(device.hydro.omega, unexplained, omega))
        if memory:
            own = own + memory(omega) - device.radiation.at(omega)
        modelled = _at_ptos(device, own)
        if misfit_at_ptos:
            modelled = modelled + misfit_at_ptos(omega)
        size = np.linalg.norm(listed / scale, axis=(1, 2))
        return np.linalg.norm((modelled - listed) / scale, axis=(1, 2)) / size

    # A resonance can be narrower than the grid, so look closer around the worst point.
    worst = int(errors(omega).argmax())
    closer = np.linspace(omega[max(worst - 1, 0)], omega[worst], ZOOM_POINTS)
    beyond = np.linspace(omega[worst], omega[min(worst + 1, len(omega) - 1)], ZOOM_POINTS)
    omega = np.union1d(closer, beyond)
    found = errors(omega)
    return Mismatch(float(found.max()), float(omega[found.argmax()]))


def _at_ptos(device: Device, impedance: Complex) -> Complex:
    """(P Z⁻¹ Pᵀ)⁻¹, shape (F, M, M), from the dofs' impedance (F, N, N)."""
    return np.linalg.inv(device.coupling @ device.inverse(impedance) @ device.coupling.T)


def _damped_impedance(device: Device, omega: Real, least_ratio: float) -> Complex:
    """With no damping at all, the least shift of a resonance would be an endless error."""
    impedance = device.impedance(omega)
    inertia = device.inertia.diagonal()
    least = 2 * least_ratio * omega[:, None] * inertia
    missing = np.maximum(least - diagonals(impedance.real), 0.0)
    return impedance + missing[:, :, None] * np.eye(len(inertia))


def matched_added_mass(device: Device) -> Real | None:
    """An A∞ that gives the file's own reactance where the mismatch is worst, if that cures it.

    The usual A∞ suits all frequencies on average. None if that is good enough, or as good.
    """
    before = mismatch(device)
    if before.error <= POOR_MATCH:
        return None
    worst = np.array([before.omega])
    reactance = interpolate(device.hydro.omega, _unexplained(device).imag, worst)[0]
    added_mass = device.radiation.added_mass_infinite + symmetric(reactance) / before.omega
    changed = with_added_mass(device, added_mass)
    if np.linalg.eigvalsh(changed.inertia).min() <= 0:
        return None
    return added_mass if mismatch(changed).error < WORTHWHILE * before.error else None


def with_added_mass(device: Device, infinite: Real) -> Device:
    """The same device with this A∞."""
    return replace(device, radiation=replace(device.radiation, added_mass_infinite=infinite))


def _unexplained(device: Device) -> Complex:
    """(F, N, N): the file's B + iωA less the model's, at the file's frequencies.

    It is small and smooth, so it can be interpolated even where the file's steps are coarse.
    """
    hydro = device.hydro
    memory_mass = hydro.added_mass - device.radiation.added_mass_infinite
    listed = hydro.damping + 1j * hydro.omega[:, None, None] * memory_mass
    return listed - device.radiation.at(hydro.omega)


def _near_resonance(device: Device) -> Real:
    """The frequencies in the file's range that are near any mode's, or the natural one."""
    hydro = device.hydro
    squares = np.linalg.eigvals(device.inverse(device.inertia) @ device.stiffness).real
    resonances = [device.natural_omega]
    for square in squares[squares > hydro.omega[0] ** 2]:
        resonances.append(np.sqrt(square))
    lowest = max(min(resonances) / NEAR, hydro.omega[0])
    highest = min(max(resonances) * NEAR, hydro.omega[-1])
    if lowest >= highest:
        return np.zeros(0)
    count = int(POINTS * max(1.0, np.log(highest / lowest)))
    omega = np.geomspace(lowest, highest, count)
    distance = np.abs(np.log(omega[:, None] / np.array(resonances))).min(axis=1)
    return omega[distance <= np.log(NEAR)]
