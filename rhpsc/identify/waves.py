"""Identification in irregular waves: equations 68 to 70 of Paparella and others' modelling.

    iω X = (Z + Σ (sᵦ − 1) Dᵦ)⁻¹ (H exp(iφ) η + Pᵀ U)

The unknowns are one scale s on each body's viscous damping D, and a shift φ of each
coordinate's excitation phase. The paper frees every damping entry and the phase at every
frequency. Here φ is linear between knots, so that noise averages out of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from rhpsc.errors import InputError
from rhpsc.identify.uncertainty import misfit, standard_errors
from rhpsc.identify.wave_spectra import WaveTest
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Complex, Indices, Mask, Real, apply, real_rows

# More knots follow the phase more closely, but average less noise out of it.
MOST_KNOTS = 32
FEWEST_KNOTS = 3
BINS_PER_KNOT = 10
STRAIGHTNESS = 20.0  # the cost of a bend; it holds the phase where a coordinate feels no force

TYPICAL_DAMPING_RATIO = 0.05  # the base, for a body that states no damping
LEAST_STIFFNESS = 0.1  # in that ratio, times the stiffness that resonates at the radiation's peak

PASSES = 2  # the weights depend on the fit, so it is repeated with its own
MOST_EVALUATIONS = 60
BINS_PER_GROUP = 2  # neighbouring frequencies share what the taper leaks


@dataclass(frozen=True)
class WaveFit:
    """The fitted damping and phases, with their standard errors."""

    bodies: list[str]
    scale: Real  # (bodies,)
    scale_error: Real
    damping: Real  # of each of the bodies' dofs
    omega: Real  # the knots
    shift: Real  # (coordinates, knots), in radians
    shift_error: Real
    error: Real  # of each motion, on the record that was left out
    error_before: Real  # the same for the scenario as it stood
    warnings: list[str]


class _Problem:
    """The least-squares problem. Its unknowns are the scales, then the shifts at the knots."""

    def __init__(self, mechanism: Mechanism, test: WaveTest) -> None:
        self._mechanism = mechanism
        self._test = test
        self.bodies = list(dict.fromkeys(mechanism.owners))
        self._owns = np.array(self.bodies)[:, None] == np.array(mechanism.owners)
        self._base_damping = base_damping(mechanism, self._owns)

        knot_count = min(MOST_KNOTS, len(test.omega) // BINS_PER_KNOT)
        if knot_count < FEWEST_KNOTS:
            raise InputError(
                "too short, or its waves are regular; record 50 or more irregular waves"
            )
        self.knots = np.linspace(test.omega[0], test.omega[-1], knot_count)
        self._hats = _hats(test.omega, self.knots)
        self._first_shift = test.first_shift(self._hats)

    def scales(self, unknowns: Real) -> Real:
        """(bodies,)."""
        return unknowns[: len(self.bodies)]

    def shifts(self, unknowns: Real) -> Real:
        """(knots, shifts)."""
        return unknowns[len(self.bodies) :].reshape(self._first_shift.shape)

    def damping(self, unknowns: Real) -> Real:
        """The viscous damping of each of the bodies' dofs."""
        return self.scales(unknowns) @ self._owns * self._base_damping

    def extra_damping(self, unknowns: Real) -> Real:
        """(N, N): what that adds to the scenario's own, in the independent coordinates."""
        extra = self.damping(unknowns) - self._mechanism.viscous
        return self._mechanism.transform.T * extra @ self._mechanism.transform

    def solve(self) -> OptimizeResult:
        """No damping may be negative."""
        unknowns = np.concatenate([np.ones(len(self.bodies)), self._first_shift.ravel()])
        lowest = np.full(len(unknowns), -np.inf)
        self.scales(lowest)[:] = 0.0
        for _ in range(PASSES):
            shift = self._hats @ self.shifts(unknowns)
            whitener = self._test.whitener(self.extra_damping(unknowns), shift)
            fit = least_squares(
                self._residuals,
                unknowns,
                bounds=(lowest, np.inf),
                args=(whitener,),
                max_nfev=MOST_EVALUATIONS,
            )
            unknowns = fit.x
        return fit

    def _residuals(self, unknowns: Real, whitener: Complex) -> Real:
        shifts = self.shifts(unknowns)
        predicted = self._test.predict(self.extra_damping(unknowns), self._hats @ shifts)
        error = apply(whitener, predicted - self._test.motion)
        bends = STRAIGHTNESS * np.diff(shifts, 2, axis=0)
        return np.concatenate([real_rows(error).ravel(), bends.ravel()])

    def groups(self, residual_count: int) -> Indices:
        """Each residual's group, by its frequency. The bends join the first."""
        by_frequency = np.arange(len(self._test.omega)) // BINS_PER_GROUP
        by_motion = np.repeat(by_frequency, len(self._test.reads))
        both_parts = np.tile(by_motion, 2)
        return np.pad(both_parts, (0, residual_count - len(both_parts)))


def fit_waves(mechanism: Mechanism, test: WaveTest, check: WaveTest) -> WaveFit:
    """Fit `test`, and predict `check`. Raises InputError if the band has too few frequencies."""
    problem = _Problem(mechanism, test)
    fit = problem.solve()
    errors = standard_errors(fit.jac, fit.fun, problem.groups(len(fit.fun)))

    shifts = problem.shifts(fit.x)
    check_shift = _hats(check.omega, problem.knots) @ shifts
    predicted = check.predict(problem.extra_damping(fit.x), check_shift)
    whole_turns = np.round(np.median(shifts, axis=0) / (2 * np.pi))
    each_coordinate = np.ones((len(mechanism.coordinates), 1))  # a shared shift is repeated
    return WaveFit(
        bodies=problem.bodies,
        scale=problem.scales(fit.x),
        scale_error=problem.scales(errors),
        damping=problem.damping(fit.x),
        omega=problem.knots,
        shift=each_coordinate * (shifts - 2 * np.pi * whole_turns).T,
        shift_error=each_coordinate * problem.shifts(errors).T,
        error=misfit(check.motion, predicted),
        error_before=misfit(check.motion, check.predict(0.0, 0.0)),
        warnings=_warnings(mechanism, problem, fit),
    )


def _warnings(mechanism: Mechanism, problem: _Problem, fit: OptimizeResult) -> list[str]:
    warnings = []
    if fit.status <= 0:
        warnings.append("the fit did not settle; check the columns' units")
    if problem.shifts(fit.x).shape[1] < len(mechanism.coordinates):
        warnings.append("the motions do not determine every coordinate: fitted one phase for all")
    for body, at_zero in zip(problem.bodies, problem.scales(fit.active_mask), strict=True):
        if at_zero:
            warnings.append(
                f"{body} needs no damping, or less than none; check its mass and the record's units"
            )
    return warnings


def _hats(omega: Real, knots: Real) -> Real:
    """(len(omega), knots): the matrix that interpolates linearly between the knots."""
    return np.column_stack([np.interp(omega, knots, row) for row in np.eye(len(knots))])


def base_damping(mechanism: Mechanism, owns: Mask) -> Real:
    """What the scales multiply, for each dof. owns: (bodies, dofs)."""
    bodies = mechanism.bodies
    inertia = np.diag(bodies.inertia)
    least_stiffness = LEAST_STIFFNESS * bodies.radiation.peak_omega**2 * inertia
    stiffness = np.maximum(np.diag(bodies.stiffness), least_stiffness)
    typical = 2 * TYPICAL_DAMPING_RATIO * np.sqrt(stiffness * inertia)
    stated_by_its_body = (owns @ mechanism.viscous) @ owns > 0
    return np.where(stated_by_its_body, mechanism.viscous, typical)
