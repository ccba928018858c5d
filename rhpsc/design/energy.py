"""What the energy monitor computes with. There are N dofs, M PTOs and S states."""

from dataclasses import dataclass

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.model.statespace import discretise
from rhpsc.numerics import Real, symmetric

STEP_RADIANS = 0.2  # of the device's own oscillation. A shorter step is closer, and costs more
LONGEST_LEAD = 2.0  # radians beyond the stated delay: no loop works with more
# A motion under this share of the stroke is none. A larger one would ignore small real waves.
LEAST_MOTION = 1e-3


@dataclass(frozen=True)
class EnergyGains:
    """The model over one step of the monitor's: s⁺ = transition s + load u."""

    step: float  # s
    longest_lead: int  # ticks, by which an estimate may come to be ahead of its sample
    transition: Real  # (S, S)
    load: Real  # (S, M)
    to_position: Real  # (M, S): the PTOs'
    compliance: Real  # (M, M): the PTOs' mean velocity over the step, per unit of u
    stored: Real  # (2N, 2N): the body holds the energy zᵀ stored z, for z = [position, velocity]
    least_motion: Real  # (M,)


def design_energy_monitor(parameters: Parameters) -> EnergyGains:
    """For a step of whole ticks."""
    model = parameters.model
    tick = parameters.settings.tick
    ticks = max(1, int(STEP_RADIANS / (model.natural_omega * tick)))
    step = ticks * tick
    transition, load = discretise(model.a, model.b @ model.coupling.T, step)
    to_position = model.coupling @ np.eye(model.dof_count, len(model.a))

    inertia = np.linalg.inv(model.mobility)
    stiffness = -inertia @ model.restoring[:, model.positions]
    none = np.zeros_like(inertia)
    large_motion = np.abs(model.coupling) @ parameters.safety.dof_scale
    stroke = np.minimum(parameters.limits.position.size, large_motion)
    return EnergyGains(
        step=step,
        longest_lead=round((parameters.rig.delay + LONGEST_LEAD / model.natural_omega) / tick),
        transition=transition,
        load=load,
        to_position=to_position,
        compliance=to_position @ load / step,
        stored=symmetric(np.block([[stiffness, none], [none, inertia]])) / 2,
        least_motion=np.maximum(LEAST_MOTION * stroke, parameters.rig.noise),
    )
