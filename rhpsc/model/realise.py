"""From a device to the controller's state-space model, through the radiation fit."""

from functools import partial

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.fit import RadiationFit, fit_radiation
from rhpsc.model.reduced import equivalent_memory, equivalent_stiffness
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real


def full_model(device: Device, method: str = "frequency") -> StateSpace:
    fit = fit_radiation(device.radiation, prony=method == "prony")
    a, b = assemble(device.inertia, device.damping, device.stiffness, fit)
    pace = device.pto_inertia, device.natural_omega
    return StateSpace(
        a, b, device.coupling, *pace, device.dofs, device.ptos, fit.error, device.drive
    )


def reduced_model(device: Device) -> StateSpace:
    """Its dofs are the PTOs' own positions."""
    fit = fit_radiation(device.radiation, partial(equivalent_memory, device))
    stiffness = equivalent_stiffness(device)
    a, b = assemble(device.pto_inertia, 0 * stiffness, stiffness, fit)
    pace = device.pto_inertia, device.natural_omega
    return StateSpace(
        a, b, np.eye(len(stiffness)), *pace, device.ptos, device.ptos, fit.error, device.drive
    )


def assemble(inertia: Real, damping: Real, stiffness: Real, fit: RadiationFit) -> tuple[Real, Real]:
    n = len(inertia)
    b = np.vstack([np.zeros((n, n)), np.linalg.inv(inertia), np.zeros((len(fit.a), n))])
    a = -b @ np.hstack([stiffness, damping, fit.c])
    a[:n, n : 2 * n] = np.eye(n)
    a[2 * n :, n:] = np.hstack([fit.b, fit.a])
    return a, b
