"""A stable, passive state-space model of the radiation memory.

    K̂(s) ≈ Σ Rₙ / (s − pₙ)

The poles pₙ are common to every entry of K̂, and come from `poles`. The residues Rₙ then come
from least squares under the constraint Re K̂(ω) ⪰ 0, in `residues`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import schur

from rhpsc.model.poles import (
    LEAST_POLE_DAMPING,
    modal_form,
    partial_fractions,
    prony_poles,
    vector_fitting_poles,
)
from rhpsc.model.radiation import Radiation
from rhpsc.model.residues import passive_residues
from rhpsc.numerics import Complex, Real, diagonals

# Each pole adds N states to the filter and the planner, so the order is kept low.
ORDERS = (4, 6, 8, 10, 12, 16, 20)
GOOD_ENOUGH = 0.002  # a relative misfit at which no higher order is tried
NEARLY_BEST = 1.3  # failing that, the lowest order within this factor of the least misfit is taken

LOWEST_OMEGA = 0.05  # of the fitted band, in units of the peak frequency
FREQUENCY_COUNT = 200
# A body's own resonance is far sharper than any that waves make.
RESONANT_FREQUENCY_COUNT = 1500
RESONANT_POLE_DAMPING = LEAST_POLE_DAMPING / 20
WEIGHT_FLOOR = 0.02  # of the peak damping; it bounds the weight where the damping vanishes


@dataclass(frozen=True)
class RadiationFit:
    """ż = A z + B v, and the memory force is C z. There is no feed-through."""

    a: Real  # (states, states)
    b: Real  # (states, N)
    c: Real  # (N, states)
    error: float  # root-mean-square misfit of K̂ over the band, relative to K̂'s own

    @classmethod
    def of_poles(cls, poles: Complex, residues: Real, error: float) -> "RadiationFit":
        """Each dof's velocity drives its own copy of the poles. residues: (order, N, N)."""
        a, b = modal_form(poles)
        identity = np.eye(residues.shape[1])
        c = np.hstack([identity[:, :0], *residues])
        return cls(np.kron(a, identity), np.kron(b[:, None], identity), c, error)

    def at(self, omega: Real) -> Complex:
        """The fitted K̂ = C (iω − A)⁻¹ B, shape (len(omega), N, N)."""
        if not len(self.a):
            return np.zeros((len(omega), len(self.c), len(self.c)), dtype=complex)
        # A modal form is a normal matrix, so its Schur form is diagonal.
        diagonal, modes = schur(self.a, output="complex")
        fractions = 1 / (1j * omega[:, None] - diagonal.diagonal())
        return (self.c @ modes * fractions[:, None, :]) @ (modes.conj().T @ self.b)


@dataclass(frozen=True)
class _Candidate:
    """A fit of one order, in scaled units."""

    poles: Complex
    residues: Real
    error: float


def fit_radiation(
    radiation: Radiation, memory: Callable[[Real], Complex] | None = None, prony: bool = False
) -> RadiationFit:
    """The lowest order that fits well, or that more poles would hardly improve on.

    memory: another response to fit over the same band, in place of the radiation's. It may hold
    a body's own resonance.
    prony: take the poles from the kernel in time, as Genest and Ringwood's MPC can.
    """
    if memory is None and not radiation.kernel.any():
        dofs = radiation.kernel.shape[1]
        return RadiationFit(np.zeros((0, 0)), np.zeros((0, dofs)), np.zeros((dofs, 0)), 0.0)
    is_resonant = memory is not None or radiation.is_resonant
    count = RESONANT_FREQUENCY_COUNT if is_resonant else FREQUENCY_COUNT
    least_damping = RESONANT_POLE_DAMPING if is_resonant else LEAST_POLE_DAMPING

    # Frequencies are scaled by the peak's, and each dof by its peak damping.
    unit = radiation.peak_omega
    omega = np.geomspace(LOWEST_OMEGA, max(radiation.band_end / unit, 2.0), count)
    response = (memory or radiation.at)(omega * unit)
    root_of_peak = np.sqrt(diagonals(response.real).max(axis=0))
    scale = np.outer(root_of_peak, root_of_peak)
    data = response / scale
    weight = _weights(omega, data)

    candidates = []
    for order in ORDERS:
        if prony:
            poles = prony_poles(radiation, scale, order)
        else:
            poles = vector_fitting_poles(omega, data, weight, order, least_damping)
        residues = passive_residues(omega, data, weight, poles)
        fitted = np.tensordot(partial_fractions(omega, poles), residues, 1)
        error = float(np.linalg.norm(fitted - data) / np.linalg.norm(data))
        candidates.append(_Candidate(poles, residues, error))
        if error < GOOD_ENOUGH:
            break
    return _in_si_units(_lowest_acceptable(candidates), unit, scale)


def _weights(omega: Real, data: Complex) -> Real:
    """Power goes as 1/B, so the fit must be closest where the damping is small: in long waves.

    It is small in short waves too, but those carry little power, so the weight falls off there.
    """
    damping = diagonals(data.real).mean(axis=1)
    return 1 / np.sqrt(damping + WEIGHT_FLOOR) / np.maximum(omega / 2, 1.0)


def _lowest_acceptable(candidates: list[_Candidate]) -> _Candidate:
    least_error = min(candidate.error for candidate in candidates)
    acceptable = max(GOOD_ENOUGH, NEARLY_BEST * least_error)
    return next(candidate for candidate in candidates if candidate.error <= acceptable)


def _in_si_units(fit: _Candidate, unit: float, scale: Real) -> RadiationFit:
    scaled = RadiationFit.of_poles(fit.poles, fit.residues * scale, fit.error)
    return replace(scaled, a=unit * scaled.a, b=unit * scaled.b)
