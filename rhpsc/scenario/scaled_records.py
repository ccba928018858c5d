"""The records that a scenario is read into, at another size.

They are scaled once they are complete, so every default, preset, repair and static load is scaled
with them, and every message about a key speaks of the numbers that the user wrote.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from rhpsc.core.plan import Forecast
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.model.limits import Bounds, Limits, NamedMotions
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.nonlinear import Nonlinearity
from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Real
from rhpsc.scenario.drivetrain import Mechanics
from rhpsc.scenario.froude import (
    COMPLIANCE,
    DAMPING,
    DRAG,
    ENERGY,
    FORCE,
    FORCE_PER_METRE,
    FREQUENCY,
    INERTIA,
    LENGTH,
    NUMBER,
    POSITION,
    POWER,
    SIGNALS,
    STIFFNESS,
    TIME,
    VELOCITY,
    VOLUME,
    WINDING,
    Froude,
)
from rhpsc.scenario.plant import Fault, Hardware, ModelMismatch
from rhpsc.scenario.timing import whole_ticks
from rhpsc.sea.trial import Trial

Record = TypeVar("Record")

SAME = 1.0  # the factor on a number that has no dimension
SIZELESS_TYPES = (str, bool, int, tuple[str, ...], frozenset[str])
DIGITS = 14  # so that a time which was divided by √λ comes back as it was typed
FAULT_DIMENSIONS = {
    "offset": POSITION,
    "noise": POSITION,
    "velocity-offset": VELOCITY,
    "clock-jump": TIME,
    "wrong-forecast": NUMBER,
    "actuator-gain": NUMBER,
}


def _scaled(
    record: Record, parts: Mapping[str, object] | None = None, /, **factors: Real | float
) -> Record:
    """The record with each named field multiplied by its factor, and `parts` put in as they are.

    Every field that could have a size must be among them, so that a new one cannot be forgotten.
    """
    values = dict(parts or {})
    for name, factor in factors.items():
        values[name] = _multiplied(getattr(record, name), factor)
    of_any_type: Any = record
    for field in fields(of_any_type):
        if field.name not in values and field.type not in SIZELESS_TYPES:
            raise TypeError(f"{type(record).__name__}.{field.name} has no Froude factor")
    return replace(of_any_type, **values)


def _multiplied(value: Real | float | None, factor: Real | float) -> Real | float | None:
    if value is None:
        return None
    product = value * factor
    return float(f"{product:.{DIGITS}g}") if isinstance(product, float) else product


def scaled_mechanism(mechanism: Mechanism, froude: Froude) -> Mechanism:
    """With q' = s q for each dof, C' = C / s keeps C q = 0, and its multipliers go as energies."""
    dofs = mechanism.bodies.dofs
    of_dofs = froude.at_dofs(POSITION, dofs)
    of_coordinates = froude.at_dofs(POSITION, mechanism.coordinates)
    of_loads = froude.at_joint_loads(mechanism.load_names)
    scaled = _scaled(
        mechanism,
        {"bodies": _scaled_device(mechanism.bodies, froude)},
        viscous=froude.at_dofs(DAMPING, dofs),
        transform=np.divide.outer(of_dofs, of_coordinates),
        loads_of_multipliers=of_loads[:, None] / froude.factor(ENERGY),
    )
    return _with_lengths_kept(scaled, froude)


def _with_lengths_kept(mechanism: Mechanism, froude: Froude) -> Mechanism:
    """A lever arm of exactly 1 marks an angle. One that was only scaled to 1 m is moved off it."""
    now_turns = Froude.of(mechanism.device, froude.ratio).pto_turns
    if now_turns == froude.pto_turns:
        return mechanism
    nudge = np.where(np.equal(now_turns, froude.pto_turns), 1.0, 1 + 10.0**-DIGITS)
    bodies = replace(mechanism.bodies, coupling=nudge[:, None] * mechanism.bodies.coupling)
    return replace(mechanism, bodies=bodies)


def _scaled_device(device: Device, froude: Froude) -> Device:
    dofs = device.dofs
    of_dofs = froude.at_dofs(POSITION, dofs)
    parts = {
        "hydro": _scaled_hydro(device.hydro, froude),
        "radiation": _scaled_radiation(device.radiation, dofs, froude),
        "drive": _scaled_drive(device.drive, froude),
        "nonlinear": device.nonlinear and _scaled_nonlinearity(device.nonlinear, dofs, froude),
    }
    return _scaled(
        device,
        parts,
        mass=froude.between_dofs(INERTIA, dofs),
        damping=froude.between_dofs(DAMPING, dofs),
        stiffness=froude.between_dofs(STIFFNESS, dofs),
        coupling=np.divide.outer(froude.at_ptos(POSITION), of_dofs),
        constraints=1 / of_dofs,
    )


def _scaled_nonlinearity(
    nonlinear: Nonlinearity, dofs: tuple[str, ...], froude: Froude
) -> Nonlinearity:
    position = froude.at_dofs(POSITION, dofs).item()
    force = froude.at_dofs(FORCE, dofs).item()
    draft = nonlinear.draft
    if draft is not None:
        draft = _scaled(
            draft,
            {"buoyancy": _scaled(draft.buoyancy, position=position, force=force)},
            waterline_stiffness=force / position,
            waterline_radius=position,
            gravity=SAME,
            to_elevation=position / force * froude.factor(TIME) ** np.arange(3),
        )
    return Nonlinearity(_scaled(nonlinear.static, position=position, force=force), draft)


def _scaled_hydro(hydro: Hydrodynamics, froude: Froude) -> Hydrodynamics:
    inertia = froude.between_dofs(INERTIA, hydro.dofs)
    measured = hydro.measurement
    parts = {
        "bodies": tuple(_scaled_hull_body(body, froude) for body in hydro.bodies),
        "measurement": measured and _scaled(measured, band=froude.factor(FREQUENCY), error=SAME),
    }
    return _scaled(
        hydro,
        parts,
        omega=froude.factor(FREQUENCY),
        added_mass=inertia,
        damping=froude.between_dofs(DAMPING, hydro.dofs),
        excitation=froude.at_dofs(FORCE_PER_METRE, hydro.dofs),
        added_mass_infinite=inertia,
        mass=inertia,
        stiffness=froude.between_dofs(STIFFNESS, hydro.dofs),
        displaced_mass=froude.factor(VOLUME),
        density=SAME,
        gravity=SAME,
        depth=froude.factor(LENGTH),
        heading=SAME,
    )


def _scaled_hull_body(body: HullBody, froude: Froude) -> HullBody:
    length = froude.factor(LENGTH)
    volume = froude.factor(VOLUME)
    return _scaled(
        body,
        origin=length,
        volume=volume,
        centre_of_buoyancy=length,
        centre_of_gravity=length,
        weighed_mass=volume,
    )


def _scaled_radiation(radiation: Radiation, dofs: tuple[str, ...], froude: Froude) -> Radiation:
    frequency = froude.factor(FREQUENCY)
    return _scaled(
        radiation,
        omega=frequency,
        response=froude.between_dofs(DAMPING, dofs),
        times=froude.factor(TIME),
        kernel=froude.between_dofs(STIFFNESS, dofs),
        added_mass_infinite=froude.between_dofs(INERTIA, dofs),
        peak_omega=frequency,
        band_end=frequency,
    )


def _scaled_drive(drive: Drive, froude: Froude) -> Drive:
    return _scaled(
        drive,
        efficiency=SAME,
        winding=froude.at_ptos(WINDING),
        friction=froude.at_ptos(DAMPING),
        peak_power=froude.factor(POWER),
        dry_friction=froude.at_ptos(FORCE),
    )


def scaled_limits(limits: Limits, dofs: tuple[str, ...], froude: Froude) -> Limits:
    """dofs: the device's."""
    parts: dict[str, object] = {
        name: _scaled_bounds(getattr(limits, name), froude.at_ptos(dimension))
        for name, dimension in SIGNALS.items()
    }
    parts["motions"] = limits.motions and _scaled_motions(limits.motions, dofs, froude)
    parts["rating"] = limits.rating and _scaled(
        limits.rating, force=froude.at_ptos(FORCE), window=froude.factor(TIME)
    )
    return _scaled(limits, parts)


def _scaled_bounds(bounds: Bounds, factor: Real) -> Bounds:
    return _scaled(bounds, lower=factor, upper=factor, least_unit=factor)


def _scaled_motions(motions: NamedMotions, dofs: tuple[str, ...], froude: Froude) -> NamedMotions:
    position = froude.at_dofs(POSITION, motions.names)
    parts = {
        "position": _scaled_bounds(motions.position, position),
        "velocity": _scaled_bounds(motions.velocity, froude.at_dofs(VELOCITY, motions.names)),
    }
    return _scaled(
        motions,
        parts,
        rows=np.divide.outer(position, froude.at_dofs(POSITION, dofs)),
        inertia=froude.at_dofs(INERTIA, motions.names),
    )


def scaled_settings(settings: Settings, dofs: tuple[str, ...], froude: Froude) -> Settings:
    """dofs: the device's."""
    time = froude.factor(TIME)
    scaled = _scaled(
        settings,
        drag=froude.at_ptos(DRAG) if settings.reduced else froude.at_dofs(DRAG, dofs),
        tick=time,
        replan=time,
        plan_delay=time,
        horizon=time,
        smoothing=SAME,
        bandwidth=froude.factor(FREQUENCY),
        damper_gain=froude.at_ptos(DAMPING),
        gain=froude.at_ptos(DAMPING),
        spring=froude.at_ptos(STIFFNESS),
        delay_margin=time,
        gain_margin=SAME,
    )
    return replace(
        scaled,
        replan=whole_ticks(scaled.replan, scaled.tick),
        plan_delay=whole_ticks(scaled.plan_delay, scaled.tick),
    )


def scaled_safety(safety: Safety, dofs: tuple[str, ...], froude: Froude) -> Safety:
    """dofs: the device's."""
    time = froude.factor(TIME)
    position = froude.at_ptos(POSITION)
    return _scaled(
        safety,
        ramp=time,
        fade=time,
        bridge=time,
        hold_off=time,
        latch_window=time,
        tracking_error=position,
        max_position=position,
        max_jump=position,
        dof_scale=froude.at_dofs(POSITION, dofs),
    )


def scaled_rig(rig: Rig, froude: Froude, is_real: bool) -> Rig:
    """The wiring and the drive. is_real: its electronics keep their own times, as its tick does."""
    return _scaled(
        rig,
        sign=SAME,
        zero=froude.at_ptos(POSITION),
        force_sign=SAME,
        delay=froude.factor(TIME),
        untold_delay=SAME if is_real else froude.factor(TIME),
        drive_inertia=froude.at_ptos(INERTIA),
        drive_resonance=froude.factor(FREQUENCY),
        drive_damping_ratio=SAME,
        noise=froude.at_ptos(POSITION),
    )


def scaled_hardware(hardware: Hardware, froude: Froude) -> Hardware:
    """The simulator's actuator, sensors, watchdog and faults."""
    time = froude.factor(TIME)
    return _scaled(
        hardware,
        {"faults": tuple(_scaled_fault(fault, froude) for fault in hardware.faults)},
        lag=time,
        delay=time,
        delay_jitter=time,
        force_sign=SAME,
        saturation=froude.at_ptos(FORCE),
        gain_error=SAME,
        noise=froude.at_ptos(POSITION),
        step=froude.at_ptos(POSITION),
        velocity_noise=froude.at_ptos(VELOCITY),
        sensor_sign=SAME,
        force_noise=froude.at_ptos(FORCE),
        time_jitter=time,
        probes=froude.factor(LENGTH),
        probe_noise=froude.factor(LENGTH),
        watchdog_timeout=time,
        watchdog_gain=froude.at_ptos(DAMPING),
    )


def _scaled_fault(fault: Fault, froude: Froude) -> Fault:
    """One size acts on every reading, which `check_scalable` has found to be all of one kind."""
    time = froude.factor(TIME)
    size = froude.at_ptos(FAULT_DIMENSIONS[fault.kind])[0] if fault.size else SAME
    return _scaled(fault, start=time, end=time, size=size)


def scaled_mismatch(
    mismatch: ModelMismatch, dofs: tuple[str, ...], froude: Froude
) -> ModelMismatch:
    """dofs: the device's."""
    parts = {
        "factors": mismatch.factors,
        "nonlinear": mismatch.nonlinear and _scaled_nonlinearity(mismatch.nonlinear, dofs, froude),
        "mechanics": mismatch.mechanics and _scaled_mechanics(mismatch.mechanics, froude),
        "mechanism": mismatch.mechanism and scaled_mechanism(mismatch.mechanism, froude),
        "wall": mismatch.wall
        and _scaled(mismatch.wall, reflection=SAME, delay=froude.factor(TIME)),
    }
    return _scaled(
        mismatch,
        parts,
        drag=froude.at_dofs(DRAG, dofs),
        friction=froude.at_ptos(FORCE),
        end_stop=froude.at_ptos(POSITION),
        forecast_noise=SAME,
        forecast_delay=froude.factor(TIME),
        waves_stop=froude.factor(TIME),
    )


def _scaled_mechanics(mechanics: Mechanics, froude: Froude) -> Mechanics:
    return _scaled(
        mechanics,
        inertia=froude.at_ptos(INERTIA),
        compliance=froude.at_ptos(COMPLIANCE),
        damping=froude.at_ptos(DAMPING),
        friction=froude.at_ptos(FORCE),
        static_friction=froude.at_ptos(FORCE),
    )


def scaled_trial(trial: Trial, dofs: tuple[str, ...], froude: Froude) -> Trial:
    """The very same waves, with their phases, and the run's times. dofs: the device's."""
    time = froude.factor(TIME)
    waves = _scaled(
        trial.waves,
        omega=froude.factor(FREQUENCY),
        amplitude=froude.factor(LENGTH),
        peak_omega=froude.factor(FREQUENCY),
        period=time,
        drift=SAME,
    )
    return _scaled(
        trial,
        {"waves": waves},
        force=froude.at_dofs(FORCE, dofs),
        ramp=time,
        settle=time,
        duration=time,
        stop=time,
    )


def scaled_forecast(
    forecast: Forecast, dofs: tuple[str, ...], reduced: bool, froude: Froude
) -> Forecast:
    """dofs: the device's. The reduced model's forecast is of the force at the PTOs."""
    time = froude.factor(TIME)
    force = froude.at_ptos(FORCE) if reduced else froude.at_dofs(FORCE, dofs)
    return _scaled(forecast, t0=time, dt=time, force=force)
