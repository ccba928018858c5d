"""From a device to the controller's state-space model, through the radiation fit."""

from functools import partial

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.fidelity import mismatch
from rhpsc.model.fit import RadiationFit, fit_radiation
from rhpsc.model.reduced import equivalent_memory, equivalent_stiffness
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Complex, Real


def full_model(device: Device, method: str = "frequency") -> StateSpace:
    """A model of every dof. method: "frequency" for vector fitting, or "prony"."""
    fit = fit_radiation(device.radiation, prony=method == "prony")
    a, b = assemble(device.inertia, device.damping, device.stiffness, fit)
    near_resonance = mismatch(device, fit.at)
    return StateSpace(
        a=a,
        b=b,
        coupling=device.coupling,
        pto_inertia=device.pto_inertia,
        natural_omega=device.natural_omega,
        dofs=device.dofs,
        ptos=device.ptos,
        fit_error=max(fit.error, near_resonance.error),
        drive=device.drive,
    )


def reduced_model(device: Device) -> StateSpace:
    """A model whose dofs are the PTOs' own positions. Its memory holds the rest of the device."""
    fit = fit_radiation(device.radiation, partial(equivalent_memory, device))
    stiffness = equivalent_stiffness(device)
    a, b = assemble(device.pto_inertia, np.zeros_like(stiffness), stiffness, fit)

    def misfit(omega: Real) -> Complex:
        return fit.at(omega) - equivalent_memory(device, omega)

    near_resonance = mismatch(device, misfit_at_ptos=misfit)
    return StateSpace(
        a=a,
        b=b,
        coupling=np.eye(len(device.ptos)),
        pto_inertia=device.pto_inertia,
        natural_omega=device.natural_omega,
        dofs=device.ptos,
        ptos=device.ptos,
        fit_error=max(fit.error, near_resonance.error),
        drive=device.drive,
    )


def assemble(inertia: Real, damping: Real, stiffness: Real, fit: RadiationFit) -> tuple[Real, Real]:
    """A and B in ṡ = A s + B f, for s = [x, v, z].

    ẋ = v,     inertia · v̇ = f − stiffness · x − damping · v − C z,     ż = A z + B v
    """
    dofs = len(inertia)
    position = slice(0, dofs)
    velocity = slice(dofs, 2 * dofs)
    memory = slice(2 * dofs, None)

    b = np.zeros((2 * dofs + len(fit.a), dofs))
    b[velocity] = np.linalg.inv(inertia)
    a = -b @ np.hstack([stiffness, damping, fit.c])
    a[position, velocity] = np.eye(dofs)
    a[memory, velocity] = fit.b
    a[memory, memory] = fit.a
    return a, b
