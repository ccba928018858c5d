"""A stable, passive state-space model of the radiation memory.

Vector fitting (Gustavsen and Semlyen) places poles common to every entry of K̂. The
residues then come from least squares under the constraint Re K̂(ω) ⪰ 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import nnls

from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Complex, Real, diagonals, interpolate

ORDERS = (4, 6, 8, 10, 12, 16, 20)
GOOD_ENOUGH = 0.002
LEAST_POLE_DAMPING = 0.02
PASSIVITY_MARGIN = 1e-5


@dataclass(frozen=True)
class RadiationFit:
    """ż = A z + B v, and the memory force is C z. There is no feed-through."""

    a: Real
    b: Real
    c: Real
    error: float  # root-mean-square misfit of K̂ over the band, relative to K̂'s own

    def at(self, omega: Real) -> Complex:
        shifted = 1j * omega[:, None, None] * np.eye(len(self.a)) - self.a
        return self.c @ np.linalg.solve(shifted, self.b[None].astype(complex))


def fit_radiation(
    radiation: Radiation, memory: Callable[[Real], Complex] | None = None, prony: bool = False
) -> RadiationFit:
    """The lowest order that fits well, or that more poles would hardly improve on.

    memory: another response to fit over the same band, in place of the radiation's. It may hold
    a body's own resonance, which is far sharper than any that waves make.
    prony: take the poles from the kernel in time, as paper 1's MPC can, not by vector fitting.
    """
    unit, dofs = radiation.peak_omega, radiation.kernel.shape[1]
    if not (memory or radiation.kernel.any()):
        return RadiationFit(np.zeros((0, 0)), np.zeros((0, dofs)), np.zeros((dofs, 0)), 0.0)
    omega = np.geomspace(0.05, max(radiation.band_end / unit, 2.0), 1500 if memory else 200)
    data = (memory or radiation.at)(omega * unit)
    root = np.sqrt(diagonals(data.real).max(axis=0))
    data = data / np.outer(root, root)
    # Power goes as 1/B, so the fit must be closest where the damping is small: in long waves.
    weight = 1 / np.sqrt(diagonals(data.real).mean(axis=1) + 0.02) / np.maximum(omega / 2, 1.0)

    fits = []
    for order in ORDERS:
        if prony:
            poles = _prony_poles(radiation, root, order)
        else:
            least_damping = LEAST_POLE_DAMPING / (20 if memory else 1)
            poles = _place_poles(omega, data, weight, order, least_damping)
        residues = _passive_residues(omega, data, weight, poles)
        misfit = np.tensordot(_fractions(omega, poles), residues, 1) - data
        fits.append((float(np.linalg.norm(misfit) / np.linalg.norm(data)), poles, residues))
        if fits[-1][0] < GOOD_ENOUGH:
            break
    acceptable = max(GOOD_ENOUGH, 1.3 * min(error for error, _, _ in fits))
    error, poles, residues = next(fit for fit in fits if fit[0] <= acceptable)
    a, b = _realise(poles)
    identity = np.eye(len(root))
    return RadiationFit(
        a=unit * np.kron(a, identity),
        b=unit * np.kron(b[:, None], identity),
        c=np.hstack(list(residues * np.outer(root, root))),
        error=error,
    )


def _realise(poles: Complex) -> tuple[Real, Real]:
    """Real (a, b) with these poles, given as the real ones and one of each complex pair."""
    blocks = [[[p.real, p.imag], [-p.imag, p.real]] if p.imag else [[p.real]] for p in poles]
    inputs = [[2.0, 0.0] if p.imag else [1.0] for p in poles]
    return block_diag(*blocks), np.concatenate(inputs)


def _fractions(omega: Real, poles: Complex) -> Complex:
    """(iω − a)⁻¹ b for `_realise`, shape (len(omega), order)."""
    columns = []
    for pole in poles:
        upper, lower = 1 / (1j * omega - pole), 1 / (1j * omega - pole.conjugate())
        columns += [upper + lower, 1j * (upper - lower)] if pole.imag else [upper]
    return np.column_stack(columns)


def _stack(values: Complex) -> Real:
    return np.concatenate([values.real, values.imag])


def _place_poles(
    omega: Real, data: Complex, weight: Real, order: int, least_damping: float
) -> Complex:
    poles: Complex = np.geomspace(0.5, min(omega[-1], 3.0), order // 2) * (-0.3 + 1j)
    entries = data[:, *np.triu_indices(data.shape[1])].T * weight
    for _ in range(12):
        fractions = _fractions(omega, poles)
        span, _ = np.linalg.qr(_stack(fractions * weight[:, None]))
        systems = [_stack(np.column_stack([-e[:, None] * fractions, e])) for e in entries]
        reduced = np.vstack([system - span @ (span.T @ system) for system in systems])
        shift = np.linalg.lstsq(reduced[:, :-1], reduced[:, -1], rcond=1e-10)[0]
        a, b = _realise(poles)
        zeros = np.linalg.eigvals(a - np.outer(b, shift)).astype(complex)
        zeros = zeros[zeros.imag >= 0]
        zeros *= np.minimum(1.0, 5 * omega[-1] / (np.abs(zeros) + 1e-12))
        decay = np.maximum(np.abs(zeros.real), least_damping * np.maximum(zeros.imag, 1.0))
        poles = -decay + 1j * zeros.imag
    return poles


def _prony_poles(radiation: Radiation, root: Real, order: int) -> Complex:
    """The roots of the recurrence that best predicts each sample of K from `order` earlier ones."""
    unit = radiation.peak_omega
    step = min(0.4 / unit, 1.5 / radiation.band_end)
    times = np.arange(0, min(50 / unit, radiation.times[-1]), step)
    kernel = interpolate(radiation.times, radiation.kernel, times) / np.outer(root, root)
    runs = np.lib.stride_tricks.sliding_window_view(kernel, order + 1, axis=0)
    runs = runs.reshape(-1, order + 1)
    recurrence = np.linalg.lstsq(runs[:, :-1], runs[:, -1], rcond=None)[0]
    roots = np.roots(np.append(1, -recurrence[::-1])).astype(complex)
    poles = np.log(roots[roots.imag >= 0] + 0j) / (step * unit)
    decay = np.maximum(np.abs(poles.real), LEAST_POLE_DAMPING * np.maximum(np.abs(poles.imag), 1))
    return -decay + 1j * np.abs(poles.imag)


def _passive_residues(omega: Real, data: Complex, weight: Real, poles: Complex) -> Real:
    """Symmetric residues, shape (order, N, N), by cutting planes on Re K̂'s eigenvalues."""
    size = data.shape[1]
    design = _stack(_fractions(omega, poles) * weight[:, None])
    ridge = 1e-6 * np.diag(np.linalg.norm(design, axis=0))
    span, triangle = np.linalg.qr(np.vstack([design, ridge]))
    # In these coordinates the misfit is the plain distance from `best`.
    best = span[: len(design)].T @ _stack(data.reshape(len(omega), -1) * weight[:, None])
    unwhiten = solve_triangular(triangle, np.eye(len(triangle)))

    # Several probes fall within the sharpest pole's width; the last stands for ω → ∞.
    probes = np.concatenate([[0.0], np.geomspace(2e-3, 500 * omega[-1], 5000)])
    resistance = (_fractions(probes, poles).real * (1 + probes[:, None] ** 2)) @ unwhiten
    cuts = np.empty((0, best.size))
    solution = best
    for _ in range(60):
        values, vectors = np.linalg.eigh((resistance @ solution).reshape(-1, size, size))
        if values.min() >= PASSIVITY_MARGIN / 2:
            break
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=np.inf)
        dips = (values < PASSIVITY_MARGIN / 2) & (values <= padded[:-2]) & (values < padded[2:])
        new = [
            np.outer(resistance[i], np.outer(vectors[i, :, j], vectors[i, :, j])).ravel()
            for i, j in np.argwhere(dips)
        ]
        cuts = np.vstack([cuts, new])
        step, active = _shortest_step(cuts, PASSIVITY_MARGIN - cuts @ best.ravel())
        solution = best + step.reshape(best.shape)
        cuts = cuts[active | (np.arange(len(cuts)) >= len(cuts) - 3 * best.size)]
    residues = (unwhiten @ solution).reshape(-1, size, size)
    return _close_gap(residues, poles, probes)


def _shortest_step(rows: Real, least: Real) -> tuple[Real, np.ndarray]:
    """The shortest x with rows x ≥ least, and which rows bind (Lawson and Hanson's LDP)."""
    system = np.vstack([rows.T, least]) / np.linalg.norm(rows, axis=1)
    target = np.zeros(len(system))
    target[-1] = 1.0
    multipliers, _ = nnls(system, target, maxiter=50 * system.shape[1])
    residual = system @ multipliers - target
    return -residual[:-1] / residual[-1], multipliers > 0


def _close_gap(residues: Real, poles: Complex, probes: Real) -> Real:
    """Add just enough of one strictly passive term to cover what the cutting planes left."""
    # Each pole's first fraction has a positive real part at every frequency.
    firsts = _realise(poles)[1] > 0

    def shortfall(omega: Real) -> Real:
        fractions = _fractions(omega, poles).real
        lowest = np.linalg.eigvalsh(np.tensordot(fractions, residues, 1))[:, 0]
        return -lowest / fractions[:, firsts].sum(axis=1)

    coarse = shortfall(probes)
    dips = np.flatnonzero((coarse[1:-1] >= coarse[:-2]) & (coarse[1:-1] > coarse[2:]))[:200]
    between = np.linspace(probes[dips], probes[dips + 2], 65).ravel()
    needed = max(0.0, coarse.max(), shortfall(np.append(between, 0.0)).max())
    return residues + 1.1 * needed * firsts[:, None, None] * np.eye(residues.shape[1])
