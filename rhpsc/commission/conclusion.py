"""The last job: from the log of all the tests to the findings."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import sqrtm

from rhpsc.commission import causes
from rhpsc.commission.drive_search import search_drive
from rhpsc.commission.estimator import Fit, fit_rig
from rhpsc.commission.impedance import measured_impedance, model_impedance
from rhpsc.commission.parameters import USUAL_MOTOR
from rhpsc.commission.readings import Log, noise_of
from rhpsc.commission.records import Brief, Findings, StandardErrors
from rhpsc.commission.rig_model import (
    BROAD_ROWS,
    DAMPING_ROW,
    STIFFNESS_ROW,
    RigModel,
    symmetric_basis,
)
from rhpsc.commission.signals import TESTED_BAND, WAVE_BAND
from rhpsc.commission.sketch import STOP_FORCE, Sketch
from rhpsc.commission.sketch_fit import fit_sketch
from rhpsc.commission.spectra import Scales, Spectra, coefficients_of, spectra_of
from rhpsc.commission.validation import validate
from rhpsc.commission.warnings import doubts
from rhpsc.numerics import Real, real_rows

MOST_ERROR = 0.15  # on the fresh signal
LEAST_NOISE = 1e-6  # of the motion
START_DAMPING_RATIO = 0.04
LEAST_FRICTION = 0.002  # of the force's root mean square: less is reported as none
LEAST_ECHO = 0.02  # of the resistance, in this band of natural frequencies
ECHO_BAND = (0.7, 1.4)
ECHO_POINTS = 50
SIGNIFICANT = 3.0  # standard errors


@dataclass(frozen=True)
class Evidence:
    """All that the tests have gathered. Rows are those of the log."""

    log: Log  # whose forces count as the readings do
    first_row: int  # of the main tests
    drive_rows: slice
    validation_rows: slice
    sketch: Sketch
    force_sign: Real
    noise_at_rest: Real
    encoder_step: Real


def conclude(brief: Brief, evidence: Evidence) -> Findings:
    """Raises `Stopped` if the model does not predict the test that was left out of its fit."""
    sketch = evidence.sketch
    log = evidence.log.part(evidence.first_row, evidence.validation_rows.start)
    # An encoder at rest between two steps shows none of its rounding.
    noise = np.maximum(evidence.noise_at_rest, evidence.encoder_step / np.sqrt(12))
    scales = Scales.of(sketch, log)
    first_test = log.part(0, evidence.drive_rows.start - evidence.first_row)
    scaled_noise = np.maximum(noise_of(first_test.position) / scales.position, LEAST_NOISE)

    drive_log = evidence.log.part(evidence.drive_rows.start, evidence.drive_rows.stop)
    start = _first_model(sketch, scales, spectra_of(drive_log, scales, sketch.centre), scaled_noise)
    spectra = spectra_of(log, scales, sketch.centre)
    fit = fit_rig(start, spectra, scaled_noise / np.sqrt(spectra.ticks))
    model = fit.model

    zero, zero_error = _zero(fit, spectra, log, scales)
    validation, error = validate(model, scales, evidence.log, evidence.validation_rows, zero)
    if not error < MOST_ERROR:
        stop_force = fit_sketch(first_test, 2 * np.pi / sketch.omega).stop_force
        if stop_force.max() > STOP_FORCE / 2:
            raise causes.end_stop(brief.ptos[int(np.argmax(stop_force))])
        raise causes.poor_fit(error)

    gain, gain_error = _force_gain(fit, spectra)
    errors = _standard_errors(fit, scales, zero_error, gain_error)
    friction = model.friction * scales.force / np.exp(model.log_gain)
    least_friction = np.maximum(SIGNIFICANT * errors.friction, LEAST_FRICTION * log.force.std(0))
    stiffness = model.matrix(model.body[STIFFNESS_ROW]) * scales.stiffness
    omega, impedance, impedance_error = model_impedance(fit, scales)
    measured = measured_impedance(fit, scales)
    turned = np.outer(brief.sign, brief.sign)
    natural_omega = scales.omega * _natural_frequency(model)
    findings = Findings(
        ptos=brief.ptos,
        zero=zero,
        noise=noise,
        encoder_step=evidence.encoder_step,
        force_sign=evidence.force_sign,
        delay=np.maximum(model.delay, 0.0) / scales.omega,
        force_gain=gain,
        friction=np.where(friction > least_friction, friction, 0.0),
        stiffness=stiffness.diagonal().copy(),
        drive_inertia=model.motor_inertia * scales.stiffness.diagonal() / scales.omega**2,
        drive_resonance=model.springy * np.exp(model.log_resonance) * scales.omega,
        drive_damping_ratio=model.springy * model.damping_ratio,
        encoder="body" if model.encoder_on_body else "motor",
        natural_omega=natural_omega,
        band=(WAVE_BAND[0] * scales.omega, WAVE_BAND[1] * scales.omega),
        measured=replace(measured, impedance=measured.impedance * turned),
        omega=omega,
        impedance=impedance * turned,
        impedance_error=impedance_error,
        standard_errors=errors,
        validation=replace(
            validation,
            force=validation.force * brief.sign,
            measured=validation.measured * brief.sign,
            predicted=validation.predicted * brief.sign,
        ),
        error=error,
        seconds=len(evidence.log.position) * log.tick,
        warnings=(),
    )
    echo = _clear_echo(model, scales)
    return replace(findings, warnings=doubts(brief, findings, echo))


def _first_model(sketch: Sketch, scales: Scales, drive_test: Spectra, noise: Real) -> RigModel:
    """The sketch, with each drive as its own search finds it."""
    ptos = len(noise)
    line_noise = noise / np.sqrt(drive_test.ticks)
    guesses = [search_drive(drive_test, pto, line_noise[pto]) for pto in range(ptos)]
    delay, lag, resonance, _, residue = np.array(guesses).T
    springy = resonance > 0
    encoder_on_body = bool(np.sign(residue).sum() < 0)

    inertia = sketch.inertia * scales.omega**2 / scales.stiffness
    root = sqrtm(inertia).real
    unroot = np.linalg.inv(root)

    def coefficients(matrix: Real) -> Real:
        return np.einsum("pij,ij->p", symmetric_basis(ptos), unroot @ matrix @ unroot)

    body = np.zeros((BROAD_ROWS.stop, len(symmetric_basis(ptos))))
    body[STIFFNESS_ROW] = coefficients(sketch.stiffness / scales.stiffness)
    body[DAMPING_ROW] = coefficients(sketch.safe_damping * scales.omega / scales.stiffness)
    motor_share = np.where(residue > 0, 1 / (1 + np.abs(residue)), USUAL_MOTOR)
    return RigModel(
        root=root,
        springy=springy,
        encoder_on_body=encoder_on_body,
        inertia=coefficients(inertia),
        body=body,
        friction=sketch.friction / scales.force,
        delay=delay,
        lag_squared=lag**2,
        log_gain=np.zeros(ptos),
        log_motor_inertia=np.log(motor_share / np.linalg.inv(inertia).diagonal()),
        log_resonance=np.log(np.where(springy, resonance, 1.0)),
        damping_ratio=np.full(ptos, START_DAMPING_RATIO),
    )


def _clear_echo(model: RigModel, scales: Scales) -> float | None:
    """Its delay in s. A very quiet rig can show a significant echo that is too faint to be one."""
    if model.echo_delay is None:
        return None
    omega = np.linspace(*ECHO_BAND, ECHO_POINTS)
    open_water = model.without_echo()
    alone = open_water.body_stiffness(omega, open_water.shapes(omega))
    echo = model.body_stiffness(omega, model.shapes(omega)) - alone
    is_clear = np.linalg.norm(echo) > LEAST_ECHO * np.linalg.norm(alone.imag)
    return model.echo_delay / scales.omega if is_clear else None


def _natural_frequency(model: RigModel) -> float:
    """By Rayleigh's quotient, as for a `Device`."""
    stiffness = model.matrix(model.body[STIFFNESS_ROW])
    squared = np.linalg.solve(model.matrix(model.inertia), stiffness).diagonal().mean()
    return float(np.sqrt(squared))


def _zero(fit: Fit, spectra: Spectra, log: Log, scales: Scales) -> tuple[Real, Real]:
    """The reading at which the mean forces balance, and its standard error.

    Friction can hold the body off its rest, so the reading before the tests would not do.
    """
    model = fit.model
    window = np.hanning(len(log.position))
    fine_window = np.sin(np.pi * np.minimum(spectra.time / spectra.duration, 1.0)) ** 2
    force = np.average(log.force, 0, window) / scales.force * np.exp(model.log_gain)
    force += np.average(fit.friction, 0, fine_window)
    compliance = np.linalg.inv(model.matrix(model.body[STIFFNESS_ROW]))
    zero = np.average(log.position, 0, window) - compliance @ force * scales.position
    slowest = fit.unexplained_force[fit.omega < WAVE_BAND[0]] @ compliance
    return zero, np.sqrt(np.mean(np.abs(slowest) ** 2, axis=0)) * scales.position


def _force_gain(fit: Fit, spectra: Spectra) -> tuple[Real | None, Real]:
    """The load cell's force over the command, and its standard error.

    Friction and a motor's inertia may lie on either side of the cell, so each has a factor too.
    """
    ptos = len(fit.model.root)
    if spectra.measured_force is None:
        return None, np.zeros(ptos)
    lines = np.flatnonzero(fit.omega < TESTED_BAND[1])
    omega = fit.omega[lines]
    command = spectra.force[lines] * fit.model.actuator(omega) / np.exp(fit.model.log_gain)
    friction = coefficients_of(fit.friction * spectra.inside(0.0, 4 * np.pi))[lines]
    acceleration = -(omega[:, None] ** 2) * spectra.position[lines]
    gains = np.zeros(ptos)
    errors = np.zeros(ptos)
    for pto in range(ptos):
        rows = real_rows(np.column_stack([x[:, pto] for x in (command, friction, acceleration)]))
        measured = real_rows(spectra.measured_force[lines, pto])
        solver = np.linalg.pinv(rows)
        factors = solver @ measured
        gains[pto] = abs(factors[0])
        errors[pto] = np.std(measured - rows @ factors) * np.linalg.norm(solver[0])
    return gains, errors


def _standard_errors(fit: Fit, scales: Scales, zero: Real, force_gain: Real) -> StandardErrors:
    model = fit.model
    deviations = np.sqrt(fit.covariance.diagonal())

    def of(name: str) -> Real:
        places = fit.unknowns.places.get(name)
        return np.zeros(len(zero)) if places is None else deviations[places]

    places = fit.unknowns.body_places[STIFFNESS_ROW]
    diagonals = np.einsum("pii->ip", model.basis)
    variance = np.einsum(
        "ip,pq,iq->i", diagonals, fit.covariance[np.ix_(places, places)], diagonals
    )
    unit_stiffness = scales.stiffness.diagonal()
    motor_inertia = model.motor_inertia * unit_stiffness / scales.omega**2
    resonance = model.springy * np.exp(model.log_resonance) * scales.omega
    return StandardErrors(
        zero=zero,
        delay=of("delay") / scales.omega,
        friction=of("friction") * scales.force,
        stiffness=np.sqrt(variance) * unit_stiffness,
        drive_inertia=of("log_motor_inertia") * motor_inertia,
        drive_resonance=of("log_resonance") * resonance,
        force_gain=force_gain,
    )
