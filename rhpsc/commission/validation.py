"""The model's prediction of a test that it was not fitted to, from the commands alone."""

import numpy as np

from rhpsc.commission.friction import free_friction
from rhpsc.commission.readings import Log
from rhpsc.commission.records import Validation
from rhpsc.commission.rig_model import STIFFNESS_ROW, RigModel
from rhpsc.commission.spectra import Scales, coefficients_of, series, spectra_of
from rhpsc.numerics import Real, apply

LEAD_IN = 25 * 2 * np.pi  # of earlier commands, which set the motion at the test's start
RING_DOWN = 15 * 2 * np.pi
FRICTION_ROUNDS = 250
HIGHEST_COMPARED = 10.0  # natural frequencies. Above it the readings are mostly noise
POINTS = 2000


def validate(
    model: RigModel, scales: Scales, log: Log, rows: slice, zero: Real
) -> tuple[Validation, float]:
    """The series in the direction of the readings, and the worst PTO's relative error."""
    lead_in = LEAD_IN + (model.echo_delay or 0.0)
    first = max(rows.start - round(lead_in / scales.omega / log.tick), 0)
    part = log.part(first)
    spectra = spectra_of(part, scales, zero, RING_DOWN + (model.echo_delay or 0.0))
    omega = spectra.omega
    shapes = model.shapes(omega)
    friction = model.friction * free_friction(model, spectra, shapes, FRICTION_ROUNDS).direction
    force = model.actuator(omega) * spectra.force + coefficients_of(friction)
    motion = apply(model.response(omega, shapes).encoder, force)

    # The series leave out the means.
    mean_force = part.force.sum(axis=0) / spectra.ticks / scales.force + friction.mean(axis=0)
    mean_predicted = np.linalg.solve(model.matrix(model.body[STIFFNESS_ROW]), mean_force)
    compared = (omega < HIGHEST_COMPARED)[:, None]
    time = part.start + spectra.time / scales.omega
    start, end = (log.start + row * log.tick for row in (rows.start, rows.stop))
    within = np.flatnonzero((time >= start) & (time < end))
    predicted = (series(motion * compared)[within] + mean_predicted) * scales.position
    measured = series(spectra.position * compared)[within] * scales.position
    measured += log.position[rows].mean(axis=0) - zero - measured.mean(axis=0)

    misfit = np.sqrt(np.mean((predicted - measured) ** 2, axis=0))
    error = float(np.max(misfit / measured.std(axis=0)))
    shown = slice(None, None, max(len(within) // POINTS, 1))
    shown_time = time[within][shown]
    commands = log.force[((shown_time - log.start) / log.tick).astype(int)]
    return Validation(shown_time, commands, measured[shown], predicted[shown]), error
