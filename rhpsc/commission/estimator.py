"""The full fit: maximum likelihood on the Fourier series of all the main tests at once.

    X = G(θ) (U + F Φ + force error) + reading noise

Φ is the friction's direction, which `friction.py` finds for the model so far. With it fixed, a
Gauss-Newton step improves θ, and the two alternate. The force error's size is estimated in each
band, so the weights and the standard errors follow the rig. Units are those of `spectra.py`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rhpsc.commission.friction import tied_friction
from rhpsc.commission.parameters import Unknowns, covariance_of
from rhpsc.commission.rig_model import (
    Response,
    RigModel,
    echo_shapes,
    inverse,
    product,
    resonant_shapes,
)
from rhpsc.commission.spectra import TAPER, Spectra, coefficients_of, series
from rhpsc.numerics import Complex, Real, adjoint, apply, real_rows

EVERY_LINE_UP_TO = 4.0
FAST_LINES = 700  # for each PTO: the strongest above that
NOISE_BANDS = np.geomspace(0.3, 100.0, 15)
LEAST_FORCE_ERROR = 0.002  # of the force in a band: no model is better than this
ROUNDS = 9
FIRST_SEARCH = 3  # the round from which an echo and narrow peaks are looked for
FRICTION_ROUNDS = 20
HALVINGS = 5
DIFFERENCE = 1e-6
MOTOR_DIFFERENCE = 0.15  # in the logarithm of its inertia, as friction feels it
ROUGHNESSES = (0.001, 0.003, 0.01, 0.03)
ECHO_DELAYS = 2 * np.pi * np.arange(2.0, 60.0, 0.2)
NARROW_CENTRES = np.geomspace(0.4, 2.8, 200)
NARROW_RATIOS = (0.012, 0.035)
# A peak's place is only roughly found, and it may lean. So it gets terms so many widths off.
NARROW_CLUSTER = np.array([-4.0, -2.0, 0.0, 2.0, 4.0])
MOST_NARROW_TERMS = 15
# A narrow peak rings on, which an echo can mimic. One peak explains little of a true echo.
ECHO_DISCOUNT = 0.3
SIGNIFICANT = 45.0  # in χ², beyond what so many more unknowns gain by chance


@dataclass(frozen=True)
class Fit:
    """A fitted model, and what it was fitted to."""

    model: RigModel
    unknowns: Unknowns
    covariance: Real
    friction: Real  # (2F, M): its force, at the instants of the spectra's series
    omega: Real  # (L,): every line of the series up to a few natural frequencies
    body_position: Complex  # (L, M)
    unexplained_force: Complex  # (L, M)


class _Errors(NamedTuple):
    """At each line that is fitted."""

    residual: Complex  # (L, M), in the reading
    precision: Complex  # (L, M, M): the inverse of its covariance
    force: Complex  # (L, M): the force error that best accounts for it
    response: Response

    @property
    def chi_squared(self) -> Real:
        """(L,), over the real and the imaginary parts."""
        return 2 * np.sum(self.residual.conj() * apply(self.precision, self.residual), axis=1).real


def fit_rig(start: RigModel, spectra: Spectra, noise: Real) -> Fit:
    """noise: the deviation of one Fourier coefficient of each reading, (M,)."""
    return _Estimator(start, spectra, noise).run()


class _Estimator:
    def __init__(self, model: RigModel, spectra: Spectra, noise: Real) -> None:
        self._spectra = spectra
        self._noise = np.diag(noise**2)
        self._slow_count = int(np.searchsorted(spectra.omega, EVERY_LINE_UP_TO))
        strength = np.linalg.norm(spectra.force[self._slow_count :], axis=1)
        fast = np.sort(np.argsort(strength)[-FAST_LINES * len(noise) :]) + self._slow_count
        self._lines = np.concatenate(
            [np.arange(self._slow_count), fast[strength[fast - self._slow_count] > 0]]
        )
        self._omega = spectra.omega[self._lines]
        self._position = spectra.position[self._lines]
        self._command = spectra.force[self._lines]
        self._band = np.searchsorted(NOISE_BANDS, self._omega)

        power = np.abs(self._command) ** 2
        self._pto_share = power.mean(axis=0) / power.mean()
        self._least_variance = LEAST_FORCE_ERROR**2 * self._band_mean(power.mean(axis=1))
        self._variance = 1e3 * self._least_variance  # of the force error, at each line
        self._taper = spectra.inside(0.0, TAPER)
        self._ends = 1 - spectra.inside(TAPER + np.pi, 2 * np.pi)
        self._end_force = np.zeros_like(self._command)
        self._friction_state: Real | None = None
        self._direction = np.zeros_like(self._command)
        self._direction_per_motor = np.zeros_like(self._command)
        self._adopt(model)

    def run(self) -> Fit:
        for number in range(ROUNDS):
            direction = self._update_friction()
            for _ in range(2 if number < FIRST_SEARCH else 1):
                self._prepare()
                self._improve()
            if FIRST_SEARCH <= number < ROUNDS - 1 and self._add_term():
                self._prepare()
                self._improve()
        self._prepare()
        errors = self._errors(self._model)
        slow = slice(self._slow_count)
        body_position = apply(errors.response.body, self._force(self._model) + errors.force)
        return Fit(
            model=self._model,
            unknowns=self._unknowns,
            covariance=covariance_of(self._hessian),
            friction=direction * self._model.friction,
            omega=self._omega[slow],
            body_position=body_position[slow],
            unexplained_force=errors.force[slow],
        )

    def _adopt(self, model: RigModel) -> None:
        """Take a model with a new set of terms."""
        self._model = model
        self._unknowns = Unknowns(model)
        self._all_shapes = model.shapes(self._spectra.omega)
        self._shapes = self._all_shapes[self._lines]

    def _update_friction(self) -> Real:
        model = self._model
        start = self._friction_state
        rounds = FRICTION_ROUNDS * (2 if start is None else 1)
        friction = tied_friction(model, self._spectra, self._all_shapes, start, rounds)
        self._friction_state = friction.state
        self._direction = coefficients_of(friction.direction * self._taper)[self._lines]
        if model.encoder_on_body:
            # From the body's end, the motor's inertia shows only in when its friction turns.
            heavier = replace(model, log_motor_inertia=model.log_motor_inertia + MOTOR_DIFFERENCE)
            other = tied_friction(heavier, self._spectra, self._all_shapes, start, rounds)
            change = (other.direction - friction.direction) * (1 - self._ends) / MOTOR_DIFFERENCE
            self._direction_per_motor = coefficients_of(change)[self._lines]
        return friction.direction

    def _force(self, model: RigModel) -> Complex:
        """(L, M): all that is known to act on the motors."""
        heavier = model.log_motor_inertia - self._model.log_motor_inertia
        friction = model.friction * (self._direction + heavier * self._direction_per_motor)
        return model.actuator(self._omega) * self._command + friction + self._end_force

    def _errors(self, model: RigModel, widening: float = 1.0) -> _Errors:
        response = model.response(self._omega, self._shapes)
        residual = self._position - apply(response.encoder, self._force(model))
        variance = widening * self._variance[:, None] * self._pto_share
        spread = variance[:, :, None] * adjoint(response.encoder)
        precision = inverse(self._noise + product(response.encoder, spread))
        return _Errors(residual, precision, apply(spread, apply(precision, residual)), response)

    def _prepare(self) -> None:
        """Account for the tapered ends, and then for the size of what is left."""
        # The taper breaks the equation of motion at the ends, so the force there is left free.
        slow = slice(self._slow_count)
        self._end_force[:] = 0.0
        missing = np.zeros_like(self._spectra.force)
        missing[slow] = self._errors(self._model, widening=100.0).force[slow]
        self._end_force[slow] = coefficients_of(series(missing) * self._ends)[slow]
        for _ in range(3):
            per_part = self._errors(self._model).chi_squared / (2 * len(self._noise))
            scaled = self._variance * self._band_mean(per_part)
            self._variance = np.maximum(scaled, self._least_variance)

    def _band_mean(self, values: Real) -> Real:
        counts = np.maximum(np.bincount(self._band), 1)
        return (np.bincount(self._band, values) / counts)[self._band]

    def _sensitivities(self, errors: _Errors) -> tuple[Complex, Complex]:
        """The whitening (L, M, M), and the whitened reading (L, M, P) per unit of a body's term."""
        model = self._model
        whitening = np.sqrt(2) * adjoint(np.linalg.cholesky(errors.precision))
        body_position = apply(errors.response.body, self._force(model) + errors.force)
        pushes = np.einsum("pij,lj->lip", model.basis, body_position)
        to_reading = model.reading_per_body_force(self._omega, errors.response)
        return whitening, -product(product(whitening, to_reading), pushes)

    def _jacobian(self, errors: _Errors) -> tuple[Real, Real]:
        """Of the whitened reading, (2 L M, unknowns), and the whitened residual."""
        whitening, per_term = self._sensitivities(errors)
        lines, ptos, _ = per_term.shape
        columns = [(self._shapes[:, None, :, None] * per_term[:, :, None]).reshape(lines, ptos, -1)]

        def reading(model: RigModel) -> Complex:
            encoder = model.response(self._omega, self._shapes).encoder
            return apply(whitening, apply(encoder, self._force(model) + errors.force))

        vector = self._unknowns.vector(self._model)
        base = reading(self._model)
        for step in DIFFERENCE * np.eye(len(vector))[self._model.body.size :]:
            moved = reading(self._unknowns.model(vector + step))
            columns.append((moved - base)[:, :, None] / DIFFERENCE)
        jacobian = np.concatenate(columns, axis=-1).reshape(lines * ptos, -1)
        return real_rows(jacobian), real_rows(apply(whitening, errors.residual).ravel())

    def _improve(self) -> None:
        """One Gauss-Newton step, shortened until it lowers the cost."""
        unknowns = self._unknowns = Unknowns(self._model)
        errors = self._errors(self._model)
        jacobian, residual = self._jacobian(errors)
        vector = unknowns.vector(self._model)
        information = jacobian.T @ jacobian
        slope = jacobian.T @ residual
        priors = [unknowns.prior(roughness) for roughness in ROUGHNESSES]
        precision, mean = max(priors, key=lambda p: _evidence(information, slope, vector, *p))
        self._hessian = information + precision
        goal = unknowns.solve(self._hessian, slope + information @ vector + precision @ mean)

        def cost(model: RigModel) -> float:
            offset = unknowns.vector(model) - mean
            return float(self._errors(model).chi_squared.sum() + offset @ precision @ offset)

        before = cost(self._model)
        for halvings in range(HALVINGS):
            trial = unknowns.physical(vector + (goal - vector) / 2**halvings)
            if cost(trial) < before:
                heavier = trial.log_motor_inertia - self._model.log_motor_inertia
                self._direction = self._direction + heavier * self._direction_per_motor
                self._model = trial
                return

    def _add_term(self) -> bool:
        """Add a wall's echo or a narrow peak, whichever explains more, if that is significant."""
        model = self._model
        slow = slice(self._slow_count)
        omega = self._omega[slow]
        errors = self._errors(model)
        whitening, per_term = self._sensitivities(errors)
        per_term = per_term[slow]
        residual = apply(whitening, errors.residual)[slow]
        overlap = np.einsum("lip,li->lp", per_term.conj(), residual)
        weight = np.sum(np.abs(per_term) ** 2, axis=1)
        entries = per_term.shape[-1]

        echoes = []
        if model.echo_delay is None:
            bands = echo_shapes(omega)
            by_band = (bands.conj()[:, :, None] * overlap[:, None]).reshape(len(omega), -1)
            sizes = (np.abs(bands.T) ** 2 @ weight).ravel()
            gains = np.abs(np.exp(1j * np.outer(ECHO_DELAYS, omega)) @ by_band) ** 2 / sizes
            # Neighbouring bands overlap, so their sum counts each gain about twice.
            gain = gains.sum(axis=1) / 2
            body = np.vstack([model.body, np.zeros((2 * bands.shape[1], entries))])
            echoing = replace(model, body=body, echo_delay=ECHO_DELAYS[np.argmax(gain)])
            echoes.append((gain.max() - len(sizes), echoing))
        peaks_found = []
        for ratio in NARROW_RATIOS if len(model.narrow_terms) < MOST_NARROW_TERMS else ():
            peaks = resonant_shapes(omega, NARROW_CENTRES, np.array(ratio))
            matched = (peaks.conj().T @ overlap).real
            gain = np.sum(matched**2 / (np.abs(peaks.T) ** 2 @ weight), axis=1)
            centres = NARROW_CENTRES[np.argmax(gain)] * (1 + ratio * NARROW_CLUSTER)
            terms = (*model.narrow_terms, *((centre, ratio) for centre in centres.tolist()))
            body = np.insert(model.body, [model.passive_rows.stop] * len(centres), 0.0, axis=0)
            peaked = replace(model, body=body, narrow_terms=terms)
            peaks_found.append((gain.max() - entries, peaked))

        candidates = [(gain, each) for gain, each in peaks_found if gain > SIGNIFICANT]
        candidates += [(ECHO_DISCOUNT * gain, each) for gain, each in echoes if gain > SIGNIFICANT]
        if candidates:
            self._adopt(max(candidates, key=lambda candidate: candidate[0])[1])
        return bool(candidates)


def _evidence(information: Real, slope: Real, vector: Real, precision: Real, mean: Real) -> float:
    """Twice the log likelihood of a prior, for the linearised fit, but for a constant."""
    hessian = information + precision
    offset = vector - mean
    pull = slope - precision @ offset
    cost = offset @ precision @ offset - pull @ covariance_of(hessian) @ pull
    return float(np.linalg.slogdet(precision)[1] - np.linalg.slogdet(hessian)[1] - cost)
