"""A passive model of a measured impedance, for M PTOs.

    Z(s) = s M + D + S / s + Σ Rₙ / (s − pₙ)

M, D and S are positive semidefinite, and so is the real part of the sum at every frequency. The
sum is the memory: the waves that the hull makes, and any mode that no PTO sits on. Each
frequency's error counts relative to |Z| there, so the fit is closest at resonance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from rhpsc.model.poles import partial_fractions, zeros_of_sigma
from rhpsc.model.residues import RIDGE, close_gap, nearest_passive
from rhpsc.numerics import Complex, Real, diagonals, raise_eigenvalues, real_rows, symmetric

ORDERS = (2, 4, 6, 8, 10, 12, 16)
PATIENCE = 3  # orders in a row that bring nothing, after which no higher one is tried
# Relative errors that more poles are not worth lowering. In a narrow band, chasing the last of
# the error would bend the model outside it.
GOOD_IF_WIDE = 1e-3
GOOD_IF_NARROW = 3e-3
WIDE = 30.0  # the last frequency over the first
MOST_INDEPENDENT = 400  # values. The errors of a denser table are alike from row to row
LEAST_INDEPENDENT = 12  # two more poles must then take a third off the error
MOST_ROWS = 1000  # a longer table is averaged in groups
RELOCATIONS = 10
OUTLIER = 5.0  # times the median error: a row that is further off counts for less
LEAST_OUTLIER = 0.01

# The data say nothing of a pole far outside their band, which could only stand in for M or S.
SLOWEST_POLE = 1.0  # times the first frequency
FASTEST_POLE = 3.0  # times the last
FASTEST_OVER_RESONANCE = 20.0  # a faster one would need a finer tick
LEAST_POLE_DAMPING = 0.003
SHARP = 0.05  # a damping ratio, under which a pole is a body's own mode and not the waves'
LEAST_INERTIA = 0.25  # of the inertia that fits with no memory
USUAL_MEMORY = 0.3  # of |Z| outside the band. Only noisy data are held to it
PROBE_COUNT = 2500  # frequencies at which passivity is imposed
# Vector fitting knows nothing of passivity, and noise misleads it. So its poles are then moved.
MOST_REFINED = 12  # the order times the number of PTOs
REFINING_STEPS = 12
REFINING_PROBES = 120
NO_POLES: Complex = np.zeros(0, complex)


@dataclass(frozen=True)
class ImpedanceFit:
    """The terms of the model, in SI units. Each matrix is (M, M)."""

    inertia: Real
    damping: Real
    stiffness: Real
    poles: Complex  # the real ones, and one of each pair, in rad/s
    residues: Real  # (order, M, M), for `partial_fractions`

    @property
    def resonance(self) -> float:
        """The root mean square of the undamped natural frequencies, in rad/s."""
        squares = np.linalg.solve(self.inertia, self.stiffness).diagonal()
        return float(np.sqrt(max(squares.mean(), 0.0)))

    @property
    def sharp_poles(self) -> Complex:
        """Those that are lightly damped."""
        return self.poles[-self.poles.real < SHARP * np.abs(self.poles)]

    def memory(self, omega: Real) -> Complex:
        """K̂(ω), shape (len(omega), M, M)."""
        return np.tensordot(_fractions(omega, self.poles), self.residues, 1)

    def kernel(self, times: Real) -> Real:
        """K(t), shape (len(times), M, M)."""
        columns = []
        for pole in self.poles:
            mode = np.exp(pole * times)
            columns += [2 * mode.real, -2 * mode.imag] if pole.imag else [mode.real]
        return np.tensordot(np.reshape(columns, (-1, len(times))).T, self.residues, 1)

    def at(self, omega: Real) -> Complex:
        """Z(ω), shape (len(omega), M, M)."""
        s = 1j * omega[:, None, None]
        return s * self.inertia + self.damping + self.stiffness / s + self.memory(omega)


def fit_impedance(
    omega: Real, impedance: Complex, mass: Real | None = None, stiffness: Real | None = None
) -> ImpedanceFit:
    """The model with as many poles as the data bear out. impedance: (F, M, M), in exp(+iωt).

    mass: (M,), the dry mass, under which the inertia may not fall.
    stiffness: (M,), each PTO's own, which is then not fitted.
    """
    omega, impedance = _averaged(omega, symmetric(impedance))
    plain = fit_without_memory(omega, impedance)
    least_inertia = LEAST_INERTIA * plain.inertia if mass is None else np.diag(mass)
    fixed = None
    if stiffness is not None:
        several = len(stiffness) > 1  # the coupling between them is still the data's
        fixed = fit_impedance(omega, impedance, mass).stiffness if several else np.zeros((1, 1))
        np.fill_diagonal(fixed, stiffness)

    unit = float(np.clip(plain.resonance, omega[0], omega[-1]))
    fit = _Problem(omega, impedance, unit, least_inertia, fixed).best_fit()
    errors = np.linalg.norm(relative_errors(fit.at(omega), impedance), axis=(1, 2))
    usual = max(OUTLIER * np.median(errors), LEAST_OUTLIER)
    if errors.max() <= usual:
        return fit
    trust = usual / np.maximum(errors, usual)
    return _Problem(omega, impedance, unit, least_inertia, fixed, trust**2).best_fit()


def fit_without_memory(omega: Real, impedance: Complex) -> ImpedanceFit:
    """A mass, a damper and a spring alone."""
    nothing = np.zeros(impedance.shape[1:])
    unit = float(np.sqrt(omega[0] * omega[-1]))
    return _Problem(omega, symmetric(impedance), unit, nothing, None).solve(NO_POLES)


def relative_errors(model: Complex, measured: Complex) -> Complex:
    """(F, M, M): model − measured, over the latter's norm. A force and a torque count alike."""
    scale = _pto_scale(measured)
    size = np.linalg.norm(measured / scale, axis=(1, 2), keepdims=True)
    return (model - measured) / scale / size


def error_and_noise(errors: Complex) -> tuple[float, float]:
    """The rows' root mean square, and the part of it that changes from row to row.

    The second difference of white noise has six times its variance.
    """
    error = np.linalg.norm(errors) / np.sqrt(len(errors))
    noise = np.linalg.norm(np.diff(errors, 2, axis=0)) / np.sqrt(6 * (len(errors) - 2))
    return float(error), float(min(noise, error))


def _pto_scale(impedance: Complex) -> Real:
    root = np.sqrt(np.median(np.abs(diagonals(impedance)), axis=0))
    return np.outer(root, root)


def _averaged(omega: Real, impedance: Complex) -> tuple[Real, Complex]:
    """At most MOST_ROWS rows, in groups of an even width in log ω. ω Z is the smoother."""
    if len(omega) <= MOST_ROWS:
        return omega, impedance
    edges = np.geomspace(omega[0], omega[-1], MOST_ROWS, endpoint=False)
    starts = np.unique(np.searchsorted(omega, edges))
    totals = np.add.reduceat(omega, starts)
    weighted = np.add.reduceat(omega[:, None, None] * impedance, starts)
    return totals / np.diff(starts, append=len(omega)), weighted / totals[:, None, None]


def _fractions(omega: Real, poles: Complex) -> Complex:
    return partial_fractions(omega, poles) if len(poles) else np.zeros((len(omega), 0), complex)


class _Problem:
    """The least-squares problem, with frequencies over `unit` and each PTO at its own scale."""

    def __init__(
        self,
        omega: Real,
        impedance: Complex,
        unit: float,
        least_inertia: Real,
        stiffness: Real | None,
        trust: Real | float = 1.0,
    ) -> None:
        self._unit = unit
        self._scale = _pto_scale(impedance)
        self._omega = omega / unit
        self._least_inertia = least_inertia
        self._stiffness = stiffness
        self._ptos = impedance.shape[1]
        self._entries = self._ptos * (self._ptos + 1) // 2
        self._is_wide = omega[-1] > WIDE * omega[0]
        self._good = GOOD_IF_WIDE if self._is_wide else GOOD_IF_NARROW

        # The softest direction decides how the device moves, so it counts as much as the stiffest.
        sizes = np.linalg.svd(impedance / self._scale, compute_uv=False)
        sizes = np.maximum(sizes, 1e-6 * np.median(sizes[:, 0]))
        self._weight = trust / np.exp(np.log(sizes).mean(axis=1))

        s = 1j * omega[:, None, None]
        known = s * least_inertia + (0.0 if stiffness is None else stiffness / s)
        self._data = (impedance - known) / self._scale
        self._measured = impedance

    def best_fit(self) -> ImpedanceFit:
        """The lowest order that no higher one improves on."""
        best = self.solve(NO_POLES)
        fruitless = 0
        for order in ORDERS:
            is_done = self._error(best) < self._good or fruitless == PATIENCE
            if is_done or self._unknowns(order) > len(self._omega) * self._entries:
                break
            fit = self._fit_of_order(order, best.poles / self._unit)
            fruitless += 1
            if self._improves_on(fit, best):
                best = fit
                fruitless = 0
        return best

    def _unknowns(self, order: int) -> int:
        return order + (order + 3) * self._entries

    def _improves_on(self, fit: ImpedanceFit, simpler: ImpedanceFit) -> bool:
        """By the Bayesian information criterion, n ln(error²) + unknowns · ln n.

        n counts the independent values. Errors that are alike from row to row, as a smoothed
        table's are, count as few. Chasing those would bend the model outside a narrow band.
        """
        independent: float = min(2 * len(self._omega), MOST_INDEPENDENT)
        if not self._is_wide:
            error, noise = error_and_noise(self._weighted_misfit(fit))
            independent = max(independent * (noise / error) ** 2, LEAST_INDEPENDENT)
        independent *= self._entries

        def criterion(model: ImpedanceFit) -> float:
            misfit = independent * np.log(self._error(model) ** 2 + self._good**2 / 4)
            # A sharp peak could have been put at any row, so it fits noise all the more easily.
            unknowns = self._unknowns(len(model.residues)) + 2 * len(model.sharp_poles)
            return misfit + unknowns * np.log(independent)

        return criterion(fit) < criterion(simpler)

    def _fit_of_order(self, order: int, earlier: Complex) -> ImpedanceFit:
        """From the best of several starts. earlier: the poles of the best fit of a lower order."""
        relocated = self._relocated(self._spread(order))
        fit = self.solve(relocated)
        if self._error(fit) < self._good:
            return fit
        missing = order - len(earlier) - int(np.count_nonzero(earlier.imag))
        starts = [relocated, self._spread(order), np.append(earlier, self._spread(missing))]
        poles = min(starts, key=lambda start: float(np.linalg.norm(self._misfit(start))))
        if order * self._ptos <= MOST_REFINED:
            poles = self._refined(poles)
        return fit if poles is relocated else min(fit, self.solve(poles), key=self._error)

    def _refined(self, poles: Complex) -> Complex:
        """By Gauss-Newton steps on the passive fit's own misfit, in the poles' logarithms."""
        from scipy.optimize import least_squares  # most daemons never need it

        is_pair = poles.imag > 0

        def poles_of(logarithms: Real) -> Complex:
            decays, frequencies = np.split(np.exp(logarithms.clip(-20, 20)), [len(poles)])
            moved = -decays.astype(complex)
            moved[is_pair] += 1j * frequencies
            return self._within_bounds(moved)

        start = np.log(np.concatenate([-poles.real, poles.imag[is_pair]]))
        found = least_squares(
            lambda step: self._misfit(poles_of(start + step)),
            np.zeros(len(start)),
            ftol=3e-3,
            max_nfev=REFINING_STEPS,
        )
        return poles_of(start + found.x)

    def _misfit(self, poles: Complex) -> Real:
        """The residuals of a fit that is passive at a few frequencies only, which is quicker."""
        _, residuals = self._terms(poles, np.geomspace(0.02, 50.0, REFINING_PROBES))
        return residuals.ravel()

    def _error(self, fit: ImpedanceFit) -> float:
        return self._size(self._weighted_misfit(fit))

    def _weighted_misfit(self, fit: ImpedanceFit) -> Complex:
        misfit = (fit.at(self._omega * self._unit) - self._measured) / self._scale
        return misfit * self._weight[:, None, None]

    def _size(self, weighted_misfit: Complex) -> float:
        return float(np.linalg.norm(weighted_misfit) / np.sqrt(len(self._omega) * self._ptos))

    def _plain_terms(self, omega: Real) -> Complex:
        """The columns for M, D and, unless it is stated, S."""
        s = 1j * omega
        terms = [s, np.ones_like(s), 1 / s]
        return np.column_stack(terms if self._stiffness is None else terms[:2])

    def _spread(self, order: int) -> Complex:
        """Damped pairs around resonance."""
        lowest = max(self._omega[0], 0.3)
        highest = min(self._omega[-1], 4.0)
        frequencies = np.geomspace(lowest, highest, order // 2 + 2)[1:-1]
        return self._within_bounds(frequencies * (-0.4 + 1j))

    def _relocated(self, poles: Complex) -> Complex:
        """By vector fitting."""
        omega = self._omega
        # No passive model has a negative resistance, so no pole is spent on one.
        data = raise_eigenvalues(self._data.real, 0.0) + 1j * self._data.imag
        rows, columns = np.triu_indices(self._ptos)
        entries = data[:, rows, columns].T * self._weight
        for _ in range(RELOCATIONS):
            zeros = zeros_of_sigma(omega, entries, self._weight, poles, self._plain_terms(omega))
            poles = self._within_bounds(zeros)
        return poles

    def _within_bounds(self, poles: Complex) -> Complex:
        """Stable, near the band, and never so sharp that a peak could hide between two rows."""
        omega = self._omega
        size = np.abs(poles) + 1e-12
        fastest = min(FASTEST_POLE * omega[-1], FASTEST_OVER_RESONANCE)
        slowest = max(SLOWEST_POLE * omega[0], 1 / FASTEST_OVER_RESONANCE)
        poles = poles * np.clip(size, slowest, fastest) / size
        frequency = np.abs(poles.imag)
        spacing = np.interp(frequency, omega, np.gradient(omega))
        outside = np.abs(frequency - np.clip(frequency, omega[0], omega[-1]))
        least_decay = np.maximum(spacing + 2 * outside, 2 * LEAST_POLE_DAMPING * frequency) / 2
        return -np.maximum(np.abs(poles.real), least_decay) + 1j * frequency

    def solve(self, poles: Complex) -> ImpedanceFit:
        """The passive model that fits best with these poles."""
        probes = np.concatenate([[0.0], np.geomspace(2e-3, 2e3, PROBE_COUNT)])
        terms, _ = self._terms(poles, probes)
        plain, residues = np.split(terms, [3 if self._stiffness is None else 2])
        if len(poles):
            residues = close_gap(residues, poles, probes)
        return self._in_si_units(raise_eigenvalues(plain, 1e-9), poles, residues)

    def _terms(self, poles: Complex, probes: Real) -> tuple[Real, Real]:
        """The plain terms and then the residues, (terms, M, M); and the weighted residuals."""
        omega = self._omega
        plain = self._plain_terms(omega)
        count = plain.shape[1]
        columns = np.hstack([plain, _fractions(omega, poles)])
        design = real_rows(columns * self._weight[:, None])
        target = real_rows(self._data.reshape(len(omega), -1) * self._weight[:, None])
        ridge = RIDGE * np.diag(np.linalg.norm(design, axis=0))
        noise = self._size(design @ np.linalg.lstsq(design, target, rcond=1e-10)[0] - target)
        prior = max(noise, self._good) / USUAL_MEMORY * self._memory_outside(poles, count)

        # As in `passive_residues`: whitened, the misfit is the distance from the free fit.
        basis, triangle = np.linalg.qr(np.vstack([design, ridge, prior]))
        unwhiten = solve_triangular(triangle, np.eye(len(triangle)))
        must_be_positive = np.eye(count, len(triangle))
        if len(poles):
            resistance = partial_fractions(probes, poles).real * (1 + probes[:, None] ** 2)
            must_be_positive = np.vstack(
                [must_be_positive, np.pad(resistance, [(0, 0), (count, 0)])]
            )
        start = basis[: len(design)].T @ target
        solution = unwhiten @ nearest_passive(start, must_be_positive @ unwhiten, self._ptos)

        residuals = np.vstack([design @ solution - target, prior @ solution])
        return symmetric(solution.reshape(-1, self._ptos, self._ptos)), residuals

    def _memory_outside(self, poles: Complex, plain_count: int) -> Real:
        """Rows that give the memory's share of |Z| at a few frequencies outside the band."""
        factors = np.array([1.5, 3.0, 6.0])
        below = self._omega[0] / factors
        above = self._omega[-1] * factors
        weight = np.concatenate([self._weight[0] / factors, self._weight[-1] / factors])
        rows = real_rows(_fractions(np.concatenate([below, above]), poles) * weight[:, None])
        return np.pad(rows, [(0, 0), (plain_count, 0)])

    def _in_si_units(self, plain: Real, poles: Complex, residues: Real) -> ImpedanceFit:
        unit = self._unit
        plain = plain * self._scale
        return ImpedanceFit(
            inertia=self._least_inertia + plain[0] / unit,
            damping=plain[1],
            stiffness=plain[2] * unit if self._stiffness is None else self._stiffness,
            poles=poles * unit,
            residues=residues * self._scale * unit,
        )
