"""The body's impedance from a fit, in SI units: the model's, and the measured one beside it."""

import numpy as np

from rhpsc.commission.estimator import Fit
from rhpsc.commission.records import MeasuredImpedance
from rhpsc.commission.signals import TESTED_BAND
from rhpsc.commission.spectra import Scales
from rhpsc.numerics import Complex, Real, adjoint

# In natural frequencies. It is finest where a narrow peak can be.
MODEL_GRID = np.concatenate(
    [np.arange(0.02, 0.4, 0.02), np.arange(0.4, 3.0, 0.01), np.geomspace(3.0, 12.0, 50)]
)
LINES_IN_POINT = 6  # for each PTO


def model_impedance(fit: Fit, scales: Scales) -> tuple[Real, Complex, Real]:
    """ω (W,), and the impedance in open water (W, M, M) with its standard error."""
    model = fit.model.without_echo()
    omega = MODEL_GRID
    shapes = model.shapes(omega)
    unit = scales.stiffness / scales.omega / omega[:, None, None]
    impedance = model.body_stiffness(omega, shapes) * unit / 1j

    places = np.vstack(
        [fit.unknowns.body_places[model.passive_rows], fit.unknowns.places["inertia"]]
    )
    with_inertia = np.column_stack([shapes, -(omega**2)])
    slopes = np.einsum("wk,pij->wijkp", with_inertia, model.basis).reshape(*impedance.shape, -1)
    covariance = fit.covariance[np.ix_(places.ravel(), places.ravel())]
    variance = np.sum((slopes @ covariance) * slopes.conj(), axis=-1).real
    return omega * scales.omega, impedance, np.sqrt(variance / 2) * unit


def measured_impedance(fit: Fit, scales: Scales) -> MeasuredImpedance:
    """Each point is the force over the velocity across a few lines, by least squares.

    It is found as a correction to the model, so that the slope across those lines does not blur it.
    A wall's echo is in it.
    """
    model = fit.model
    ptos = len(model.root)
    size = LINES_IN_POINT * ptos
    tested = np.flatnonzero((fit.omega > TESTED_BAND[0]) & (fit.omega < TESTED_BAND[1]))
    groups = tested[: len(tested) // size * size].reshape(-1, size)
    omega = fit.omega[groups].mean(axis=1)
    velocity = (1j * fit.omega[:, None] * fit.body_position)[groups]
    extra_force = -fit.unexplained_force[groups]

    spread = np.linalg.inv(adjoint(velocity) @ velocity)
    correction = spread @ adjoint(velocity) @ extra_force
    left = extra_force - velocity @ correction
    variance = np.sum(np.abs(left) ** 2, axis=1) / (size - ptos) / 2
    error = np.sqrt(variance[:, :, None] * np.einsum("gjj->gj", spread).real[:, None, :])
    fitted = model.body_stiffness(omega, model.shapes(omega)) / (1j * omega[:, None, None])
    unit = scales.stiffness / scales.omega
    return MeasuredImpedance(omega * scales.omega, (fitted + correction.mT) * unit, error * unit)
