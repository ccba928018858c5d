"""A forced test or a decay of any number of dofs: their coupled mass, damping and stiffness.

    Y = C (D₀(s) + s² ΔM + s ΔB + ΔK)⁻¹ (Pᵀ U + T(s))

D₀ is the scenario's dynamic stiffness, radiation included, or zero if there is no scenario. T is
the load that stands for the record's ends. The fit is of the motion Y, so that the sensors' noise
does not bias it. T enters linearly, and is solved for at each step (variable projection).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import orth
from scipy.optimize import least_squares

from rhpsc.errors import InputError
from rhpsc.identify.lines import Lines
from rhpsc.identify.structure import POWERS, Structure
from rhpsc.identify.uncertainty import cautious_covariance, misfit
from rhpsc.model.device import Device
from rhpsc.numerics import TINY, Complex, Real, apply, real_rows

MEMORY_TERMS = 3  # in T, for the waves that were radiated before the record starts or ends
DEPENDENT = 1e-9  # a singular value, as a share of the largest, that counts as none
LEAST_MISFIT = 0.01  # of a motion: no model is better, so no motion is weighted as if it were
MOST_EVALUATIONS = 40
CLEARLY_BETTER = 0.5  # the share of the misfit that must be left, for a force to be reversed
MOST_SIGNS_TRIED = 4  # PTOs. With more, the forces are reversed only all together
# An unknown's unit takes as much force as the inertia. A test determines the unknowns if a unit of
# any mix of them changes the motion by this share. It determines them well within the next two.
LEAST_SENSITIVITY = 0.02
SMALL_ERROR = 0.03
SMALL_BIAS = 0.1
LOOSE = 2.0  # times either of those, beyond which a fit is flagged
MOST_DOUBT = 6.0  # and beyond which it is refused
POOR_FIT = 0.15  # of a motion: a refusal then blames the misfit, and not the test's design
LOOSE_DAMPING = 0.15  # a standard error, over the whole resistance
NOISE_MARGIN = 1.5  # on the noise's power, which a few dozen lines show only roughly
LEAST_LAG = 0.01  # rad, at the test's leading frequency
LEFT_BY_DELAY = 0.85  # the most of the misfit that a delay may leave, if it is to be believed


@dataclass(frozen=True)
class Setup:
    """What is known of a test before the fit."""

    device: Device | None
    reads: Real  # C, (motions, N)
    coupling: Real  # P, (PTOs, N)

    @property
    def sees_every_dof(self) -> bool:
        """Whether the motions determine every coordinate."""
        return bool(np.linalg.matrix_rank(self.reads) == self.reads.shape[1])

    def dynamic_stiffness(self, lines: Lines) -> Complex:
        """D₀, shape (lines, N, N)."""
        if self.device is None:
            return np.zeros((len(lines.omega), *2 * [self.reads.shape[1]]), complex)
        return lines.s[:, :, None] * self.device.impedance(lines.omega)


@dataclass(frozen=True)
class CoupledFit:
    """Matrices are (N, N), by "mass", "damping" and "stiffness"."""

    structure: str  # its name
    added: dict[str, Real]  # to the device's, if there is one
    errors: dict[str, Real]  # their standard errors
    force_sign: Real  # (PTOs,): -1 where the force had to be reversed
    error: Real  # of each motion, at the lines that were left out
    error_before: Real | None  # the same, of the device as it stood
    unexplained: float  # the share of the worst motion that is neither the model's nor noise
    is_loose: bool  # whether the test only just determines it
    delay: float  # s by which the force seems to act later than stated; 0 if none shows


class _Problem:
    """The least-squares problem on some lines. Residuals are real rows, by line and motion."""

    def __init__(self, setup: Setup, structure: Structure, lines: Lines, omega: float) -> None:
        """omega: the test's leading frequency."""
        self.setup = setup
        self.structure = structure
        self.lines = lines
        self.weights = 1 / (np.linalg.norm(lines.motion, axis=0) + TINY)
        self._known = setup.dynamic_stiffness(lines)
        self._pto_load = lines.force @ setup.coupling
        self._load = self._pto_load if lines.memory is None else self._pto_load + lines.memory
        self._reads = setup.reads * (lines.s if lines.is_velocity else np.ones((1, 1)))[:, :, None]

        # The ends' position and velocity, a sensor's drift, and then the radiation's memory.
        z = lines.s / omega
        # A decay's record holds the motion before its start, and a forced test's does not.
        is_memory_known = lines.memory is not None and not lines.force.any()
        memory_terms = MEMORY_TERMS if setup.device and not is_memory_known else 0
        memory = [(z + 1) ** -(order + 1) for order in range(memory_terms)]
        shapes = np.hstack([z, np.ones_like(z), 1 / z, *memory])
        each_dof = np.eye(setup.reads.shape[1])
        self._end_loads = np.kron(each_dof[None], shapes[:, None, :])  # (lines, N, terms of T)

    def predict(self, unknowns: Real, ends: Real) -> Complex:
        """The motions, (lines, motions). ends: the coefficients of T."""
        load = self._load + self._end_loads @ ends
        return apply(self._reads @ self._compliance(unknowns), load)

    def ends(self, unknowns: Real) -> Real:
        """The coefficients of T that fit best."""
        response = self._reads @ self._compliance(unknowns)
        unexplained = self._rows(self.lines.motion - apply(response, self._load))
        return _solve(self._rows(response @ self._end_loads), unexplained)

    def residuals(self, unknowns: Real) -> Real:
        return self._rows(self.predict(unknowns, self.ends(unknowns)) - self.lines.motion)

    def jacobian(self, unknowns: Real) -> Real:
        """−C D⁻¹ (∂D/∂θ) X, less what T can take up."""
        compliance = self._compliance(unknowns)
        response = self._reads @ compliance
        position = apply(compliance, self._load + self._end_loads @ self.ends(unknowns))
        return self._beyond_ends(response, -self.structure.loads(self.lines.s, position))

    def by_delay(self, unknowns: Real) -> Real:
        """The Jacobian's column for a delay of the forces: −C D⁻¹ s Pᵀ U, likewise."""
        response = self._reads @ self._compliance(unknowns)
        return self._beyond_ends(response, -(self.lines.s * self._pto_load)[:, :, None])

    def linear_guess(self) -> Real:
        """The unknowns that best balance the forces on the measured motion, which is linear.

        It needs every coordinate, and a force. Weak lines count little, since they are noisy.
        """
        position = self.lines.position @ np.linalg.pinv(self.setup.reads).T
        unbalanced = self._pto_load - apply(self._known, position)
        design = np.dstack([self.structure.loads(self.lines.s, position), -self._end_loads])
        strength = np.linalg.norm(self.lines.motion * self.weights, axis=1)
        if self.setup.device:
            force_size = np.sqrt(np.diag(self.setup.device.inertia))
        else:
            force_size = np.linalg.norm(self._pto_load, axis=0)
        weights = strength[:, None] / force_size
        rows = real_rows((design * weights[:, :, None]).reshape(-1, design.shape[2]))
        solution = _solve(rows, real_rows((unbalanced * weights).ravel()))
        return solution[: len(self.structure.powers)]

    def inertia(self, unknowns: Real) -> Real:
        """(N, N), in all."""
        added = self.structure.matrices(unknowns)["mass"]
        return added + self.setup.device.inertia if self.setup.device else added

    def _beyond_ends(self, response: Complex, loads: Complex) -> Real:
        """The rows of the motion that each load (lines, N, loads) gives, less T's share."""
        direct = self._rows(response @ loads)
        by_ends = orth(_unit_columns(self._rows(response @ self._end_loads))[0], DEPENDENT)
        return direct - by_ends @ (by_ends.T @ direct)

    def _compliance(self, unknowns: Real) -> Complex:
        return np.linalg.inv(self._known + self.structure.dynamic_stiffness(self.lines.s, unknowns))

    def _rows(self, values: Complex) -> Real:
        """From (lines, motions, ...) to weighted real rows."""
        weighted = values * self.weights.reshape(-1, *[1] * (values.ndim - 2))
        return real_rows(weighted.reshape(-1, *values.shape[2:]))


def _unit_columns(design: Real) -> tuple[Real, Real]:
    sizes = np.linalg.norm(design, axis=0) + TINY
    return design / sizes, sizes


def _solve(design: Real, target: Real) -> Real:
    """Least squares whose cut-off does not depend on the columns' units."""
    scaled, sizes = _unit_columns(design)
    return np.linalg.lstsq(scaled, target, rcond=DEPENDENT)[0] / sizes


@dataclass(frozen=True)
class _Solution:
    """One structure's best fit."""

    problem: _Problem
    unknowns: Real
    force_sign: Real
    unexplained: float  # the worst motion's misfit, less its noise
    covariance: Real
    doubt: float  # the larger of its standard error and its possible bias, each over its bound


def fit_coupled(
    setup: Setup, structures: Sequence[Structure], test: Lines, second: Lines | None = None
) -> CoupledFit:
    """Fit the first of `structures` that the test determines well, or else the best determined.

    The fit is checked on a third of the lines: of the `second` test, or else left out of this one.
    Raises InputError if the test determines none.
    """
    omega = test.leading_omega
    fitted = test if second else test.split()[0]
    solutions = []
    for structure in structures:
        solutions.append(_solved(*_start(setup, structure, fitted, omega)))
        if solutions[-1].doubt <= 1:
            break
    best = min(solutions, key=lambda solution: solution.doubt)
    if best.doubt > MOST_DOUBT:
        raise InputError(_undetermined(setup, test, solutions[-1].unexplained))

    problem = best.problem
    check = second or test
    check = replace(check, force=check.force * best.force_sign)
    errors = {
        term: _entry_errors(problem.structure.shares(term), best.covariance) for term in POWERS
    }
    added = problem.structure.matrices(best.unknowns)
    resistance = added["damping"]
    before = None
    if setup.device:
        resistance = resistance + setup.device.impedance(np.array([omega]))[0].real
        before = _left_out_error(problem, check, 0 * best.unknowns, omega)
    is_damping_loose = (np.diag(errors["damping"]) > LOOSE_DAMPING * np.diag(resistance)).any()
    return CoupledFit(
        structure=problem.structure.name,
        added=added,
        errors=errors,
        force_sign=best.force_sign,
        error=_left_out_error(problem, check, best.unknowns, omega),
        error_before=before,
        unexplained=best.unexplained,
        is_loose=bool(best.doubt > LOOSE or is_damping_loose),
        delay=_untold_delay(problem, best.unknowns, omega),
    )


def _start(
    setup: Setup, structure: Structure, lines: Lines, omega: float
) -> tuple[_Problem, Real, Real]:
    """The problem with its unknowns scaled, a first guess of them, and each force's sign."""
    best = None
    best_cost = np.inf
    for signs in _signs_to_try(lines):
        signed = replace(lines, force=lines.force * signs)
        problem = _Problem(setup, structure, signed, omega)
        guesses: list[Real] = [np.zeros(len(structure.powers))] if setup.device else []
        if setup.sees_every_dof and lines.force.any():
            guesses.append(problem.linear_guess())
        for guess in guesses:
            if np.linalg.eigvalsh(problem.inertia(guess)).min() <= 0:
                continue
            cost = float(np.linalg.norm(problem.residuals(guess)))
            if (signs < 0).any():
                cost /= CLEARLY_BETTER
            if cost < best_cost:
                best, best_cost = (problem, guess, signs), cost
    if best is None:
        raise InputError(
            "no positive mass fits it; force it over a band of frequencies, check which column is "
            "which, or add --scenario"
        )

    problem, guess, signs = best
    scaled = structure.scaled(
        setup.device.inertia if setup.device else problem.inertia(guess), omega
    )
    units = np.abs(scaled.patterns).max(axis=(1, 2)) / np.abs(structure.patterns).max(axis=(1, 2))
    return _Problem(setup, scaled, problem.lines, omega), guess / units, signs


def _signs_to_try(lines: Lines) -> list[Real]:
    """A load cell may be wired either way, or show the reaction."""
    ptos = lines.force.shape[1]
    if not lines.force.any():
        return [np.ones(ptos)]
    if ptos > MOST_SIGNS_TRIED:
        return [np.ones(ptos), -np.ones(ptos)]
    return [np.array(signs) for signs in product((1.0, -1.0), repeat=ptos)]


def _solved(problem: _Problem, guess: Real, force_sign: Real) -> _Solution:
    """A second pass weights each motion by its own misfit, so that a noisy one counts less."""

    def improved(unknowns: Real) -> Real:
        return least_squares(
            problem.residuals, unknowns, problem.jacobian, ftol=1e-6, max_nfev=MOST_EVALUATIONS
        ).x

    unknowns = improved(guess)
    ends = problem.ends(unknowns)
    lines = problem.lines
    misfits = misfit(lines.motion, problem.predict(unknowns, ends))
    noise_power = len(lines.omega) * (lines.noise * problem.weights) ** 2
    unexplained = float(np.sqrt(max((misfits**2 - NOISE_MARGIN * noise_power).max(), 0.0)))
    undetermined = _Solution(problem, unknowns, force_sign, unexplained, np.zeros(0), np.inf)

    jacobian = problem.jacobian(unknowns)
    sensitivity = np.linalg.svd(jacobian, compute_uv=False)[-1]
    if len(jacobian) < 2 * (len(unknowns) + len(ends)) or sensitivity < LEAST_SENSITIVITY:
        return undetermined
    problem.weights = problem.weights / np.maximum(misfits, LEAST_MISFIT)
    unknowns = improved(unknowns)
    if np.linalg.eigvalsh(problem.inertia(unknowns)).min() <= 0:
        return undetermined

    line_of_row = np.tile(np.repeat(np.arange(len(lines.omega)), lines.motion.shape[1]), 2)
    covariance = cautious_covariance(
        problem.jacobian(unknowns), problem.residuals(unknowns), line_of_row, len(ends)
    )
    standard_error = np.sqrt(covariance.diagonal().max())
    bias = unexplained / sensitivity  # if as much again had passed for a change in the unknowns
    doubt = float(max(standard_error / SMALL_ERROR, bias / SMALL_BIAS))
    return _Solution(problem, unknowns, force_sign, unexplained, covariance, doubt)


def _untold_delay(problem: _Problem, unknowns: Real, omega: float) -> float:
    """By one Gauss-Newton step with the delay as a further unknown. 0 unless it is clear.

    Without a device, the radiation's memory would pass for one.
    """
    if problem.setup.device is None or not problem.lines.force.any():
        return 0.0
    residuals = problem.residuals(unknowns)
    design = np.column_stack([problem.jacobian(unknowns), problem.by_delay(unknowns)])
    step = _solve(design, -residuals)
    left = np.linalg.norm(residuals + design @ step) / np.linalg.norm(residuals)
    delay = float(step[-1])
    return delay if left < LEFT_BY_DELAY and abs(delay) * omega > LEAST_LAG else 0.0


def _entry_errors(shares: Real, covariance: Real) -> Real:
    variance = np.einsum("kij,kl,lij->ij", shares, covariance, shares)
    return np.sqrt(np.maximum(variance, 0.0))


def _left_out_error(fitted: _Problem, lines: Lines, unknowns: Real, omega: float) -> Real:
    """On one third of these lines, with the record's ends taken from the other two."""
    kept, left_out = (
        _Problem(fitted.setup, fitted.structure, part, omega) for part in lines.split()
    )
    return misfit(left_out.lines.motion, left_out.predict(unknowns, kept.ends(unknowns)))


def _undetermined(setup: Setup, test: Lines, unexplained: float) -> str:
    if unexplained > POOR_FIT:
        return (
            f"the best fit misses a motion by {unexplained:.0%}; check that the water was still, "
            "and check for friction, an end stop, and the record's units and signs"
        )
    is_single = setup.reads.shape[1] == 1
    problem = "does not determine the model" if is_single else "cannot separate the dofs"
    if not test.force.any():
        remedy = "release it so that every motion swings, and record them all, or force it"
    elif is_single:
        remedy = "force it in still water, over a band that spans its resonance"
    else:
        remedy = (
            "force every PTO in still water, over a band that spans the resonances, and record "
            "more of the motions"
        )
    return f"the test {problem}; {remedy}"
