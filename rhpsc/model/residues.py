"""The residues that fit a response best with given poles, and keep it passive: Re K̂(ω) ⪰ 0.

That is a least-squares problem with a matrix inequality at every frequency. It is solved by
cutting planes: wherever an eigenvalue dips too low, its eigenvector gives one linear constraint.
"""

import numpy as np
from scipy.linalg import solve_triangular

from rhpsc.model.poles import modal_form, partial_fractions
from rhpsc.numerics import Complex, Mask, Real, real_rows

PASSIVITY_MARGIN = 1e-5  # of the peak damping. Cuts ask for it, and half of it is accepted
RIDGE = 1e-6  # keeps the problem well posed when two poles nearly coincide
PROBE_COUNT = 5000  # so that several fall within the sharpest pole's width
MOST_ROUNDS = 60
SPARE_CUTS = 3  # for each unknown: the newest cuts are kept even if they do not bind

# The last check looks between the probes, around the dips that they show.
MOST_DIPS = 200
POINTS_PER_DIP = 65
SAFETY_FACTOR = 1.1


def passive_residues(omega: Real, data: Complex, weight: Real, poles: Complex) -> Real:
    """Symmetric residues, shape (order, N, N), for `data` of shape (len(omega), N, N)."""
    dofs = data.shape[1]
    design = real_rows(partial_fractions(omega, poles) * weight[:, None])
    target = real_rows(data.reshape(len(omega), -1) * weight[:, None])
    ridge = RIDGE * np.diag(np.linalg.norm(design, axis=0))

    # In whitened coordinates the misfit is the plain distance from the unconstrained fit.
    basis, triangle = np.linalg.qr(np.vstack([design, ridge]))
    unconstrained = basis[: len(design)].T @ target
    unwhiten = solve_triangular(triangle, np.eye(len(triangle)))

    # The last probe stands for ω → ∞. Re K̂ falls as 1/ω² there, which the factor undoes.
    probes = np.concatenate([[0.0], np.geomspace(2e-3, 500 * omega[-1], PROBE_COUNT)])
    resistance = partial_fractions(probes, poles).real * (1 + probes[:, None] ** 2)
    solution = nearest_passive(unconstrained, resistance @ unwhiten, dofs)
    residues = (unwhiten @ solution).reshape(-1, dofs, dofs)
    return close_gap(residues, poles, probes)


def nearest_passive(start: Real, resistance: Real, dofs: int) -> Real:
    """The x nearest to `start`, (order, N²), that is positive at every probe.

    resistance: (probes, order). Each row times x is Re K̂ at one probe.
    """
    cuts = np.empty((0, start.size))
    solution = start
    for _ in range(MOST_ROUNDS):
        values, vectors = np.linalg.eigh((resistance @ solution).reshape(-1, dofs, dofs))
        if values.min() >= PASSIVITY_MARGIN / 2:
            break
        new_cuts = []
        for probe, mode in np.argwhere(_dips(values)):
            direction = vectors[probe, :, mode]
            new_cuts.append(np.outer(resistance[probe], np.outer(direction, direction)).ravel())
        cuts = np.vstack([cuts, new_cuts])

        step, binding = _shortest_step(cuts, PASSIVITY_MARGIN - cuts @ start.ravel())
        solution = start + step.reshape(start.shape)
        recent = np.arange(len(cuts)) >= len(cuts) - SPARE_CUTS * start.size
        cuts = cuts[binding | recent]
    return solution


def _dips(eigenvalues: Real) -> Mask:
    """The local minima over the probes (the first axis) that are too low."""
    padded = np.pad(eigenvalues, ((1, 1), (0, 0)), constant_values=np.inf)
    is_minimum = (eigenvalues <= padded[:-2]) & (eigenvalues < padded[2:])
    return is_minimum & (eigenvalues < PASSIVITY_MARGIN / 2)


def _shortest_step(rows: Real, least: Real) -> tuple[Real, Mask]:
    """The shortest x with rows x ≥ least, and which rows bind (Lawson and Hanson's LDP)."""
    from scipy.optimize import nnls  # the daemon needs it only for a measured impedance

    system = np.vstack([rows.T, least]) / np.linalg.norm(rows, axis=1)
    target = np.zeros(len(system))
    target[-1] = 1.0
    multipliers, _ = nnls(system, target, maxiter=50 * system.shape[1])
    residual = system @ multipliers - target
    return -residual[:-1] / residual[-1], multipliers > 0


def close_gap(residues: Real, poles: Complex, probes: Real) -> Real:
    """Add just enough of one strictly passive term to cover what the cutting planes left."""
    # Each pole's first fraction has a positive real part at every frequency.
    _, inputs = modal_form(poles)
    is_passive_term = inputs > 0

    def shortfall(omega: Real) -> Real:
        fractions = partial_fractions(omega, poles).real
        lowest = np.linalg.eigvalsh(np.tensordot(fractions, residues, 1))[:, 0]
        return -lowest / fractions[:, is_passive_term].sum(axis=1)

    at_probes = shortfall(probes)
    inner = at_probes[1:-1]
    is_dip = (inner >= at_probes[:-2]) & (inner > at_probes[2:])
    before_dips = np.flatnonzero(is_dip)[:MOST_DIPS]
    between = np.linspace(probes[before_dips], probes[before_dips + 2], POINTS_PER_DIP)
    at_dips = shortfall(np.append(between, 0.0))  # the zero keeps it from being empty
    needed = max(0.0, at_probes.max(), at_dips.max())

    closed = residues.copy()
    closed[is_passive_term] += SAFETY_FACTOR * needed * np.eye(residues.shape[1])
    return closed
