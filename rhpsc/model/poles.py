"""Stable poles for a rational fit of the radiation memory.

A set of poles lists the real ones, and one of each complex pair. Frequencies and poles are in
units of the radiation's peak frequency.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Complex, Real, interpolate, real_rows

LEAST_POLE_DAMPING = 0.02  # a sharper pole could hide a peak between the fitted frequencies
RELOCATIONS = 12  # of the poles, by vector fitting
FASTEST_POLE = 5.0  # times the last fitted frequency; the data says nothing of a faster one

# Prony's method samples the kernel, in radians of the peak frequency and of the band's end.
PRONY_SPAN = 50.0
PRONY_STEP_AT_PEAK = 0.4
PRONY_STEP_AT_BAND_END = 1.5  # well under π, so that nothing is aliased


def modal_form(poles: Complex) -> tuple[Real, Real]:
    """Real, block-diagonal a (order, order) with these poles, and its input b (order,)."""
    order = len(poles) + int(np.count_nonzero(poles.imag))
    a = np.zeros((order, order))
    b = np.zeros(order)
    first = 0
    for pole in poles:
        if pole.imag:
            pair = slice(first, first + 2)
            a[pair, pair] = [[pole.real, pole.imag], [-pole.imag, pole.real]]
            b[first] = 2.0
            first += 2
        else:
            a[first, first] = pole.real
            b[first] = 1.0
            first += 1
    return a, b


def partial_fractions(omega: Real, poles: Complex) -> Complex:
    """(iω − a)⁻¹ b for the `modal_form`, shape (len(omega), order)."""
    s = 1j * omega
    columns = []
    for pole in poles:
        fraction = 1 / (s - pole)
        if pole.imag:
            partner = 1 / (s - pole.conjugate())
            columns.append(fraction + partner)
            columns.append(1j * (fraction - partner))
        else:
            columns.append(fraction)
    return np.column_stack(columns)


def vector_fitting_poles(
    omega: Real, data: Complex, weight: Real, order: int, least_damping: float
) -> Complex:
    """Poles common to every entry of `data`, (F, N, N), by Gustavsen and Semlyen's method.

    Each round fits σ · data and σ = 1 + Σ cₙ / (s − pₙ) with the same poles. The zeros of σ are
    the next poles.
    """
    rows, columns = np.triu_indices(data.shape[1])
    entries = data[:, rows, columns].T * weight
    # The start: damped pairs, spread over the frequencies around the peak.
    poles: Complex = np.geomspace(0.5, min(omega[-1], 3.0), order // 2) * (-0.3 + 1j)
    for _ in range(RELOCATIONS):
        zeros = zeros_of_sigma(omega, entries, weight, poles)
        zeros *= np.minimum(1.0, FASTEST_POLE * omega[-1] / (np.abs(zeros) + 1e-12))
        poles = _stabilised(zeros, least_damping)
    return poles


def zeros_of_sigma(
    omega: Real, entries: Complex, weight: Real, poles: Complex, terms: Complex | None = None
) -> Complex:
    """One round of vector fitting. entries: (entries, F), already weighted.

    terms: (F, count), any further functions of frequency that the data hold, such as iω.
    """
    fractions = partial_fractions(omega, poles)
    columns = fractions if terms is None else np.hstack([fractions, terms])
    basis, _ = np.linalg.qr(real_rows(columns * weight[:, None]))
    # Projecting out each entry's own residues leaves equations in σ's residues alone.
    projected = []
    for entry in entries:
        equations = real_rows(np.column_stack([-entry[:, None] * fractions, entry]))
        projected.append(equations - basis @ (basis.T @ equations))
    system = np.vstack(projected)
    residues = np.linalg.lstsq(system[:, :-1], system[:, -1], rcond=1e-10)[0]

    a, b = modal_form(poles)
    zeros = np.linalg.eigvals(a - np.outer(b, residues)).astype(complex)
    return zeros[zeros.imag >= 0]


def prony_poles(radiation: Radiation, scale: Real, order: int) -> Complex:
    """The roots of the recurrence that best predicts each sample of K from `order` earlier ones.

    scale: (N, N), the size of each entry of K, so that all count alike.
    """
    unit = radiation.peak_omega
    step = min(PRONY_STEP_AT_PEAK / unit, PRONY_STEP_AT_BAND_END / radiation.band_end)
    times = np.arange(0, min(PRONY_SPAN / unit, radiation.times[-1]), step)
    kernel = interpolate(radiation.times, radiation.kernel, times) / scale

    runs = sliding_window_view(kernel, order + 1, axis=0).reshape(-1, order + 1)
    recurrence = np.linalg.lstsq(runs[:, :-1], runs[:, -1], rcond=None)[0]
    roots = np.roots(np.append(1, -recurrence[::-1])).astype(complex)
    poles = np.log(roots[roots.imag >= 0] + 0j) / (step * unit)
    return _stabilised(poles, LEAST_POLE_DAMPING)


def _stabilised(poles: Complex, least_damping: float) -> Complex:
    """Mirrored into the left half-plane, and kept clear of the imaginary axis."""
    frequency = np.abs(poles.imag)
    least_decay = least_damping * np.maximum(frequency, 1.0)
    decay = np.maximum(np.abs(poles.real), least_decay)
    return -decay + 1j * frequency
