"""From a fitted impedance to a device, whose dofs are its PTOs' own positions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.drive import Drive
from rhpsc.model.haskind import USUAL_DENSITY
from rhpsc.model.hydro import Hydrodynamics, Measurement, pto_dof
from rhpsc.model.impedance_fit import ImpedanceFit
from rhpsc.model.long_waves import USUAL_GRAVITY
from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Complex, Real, diagonals, smoothstep

DECAYS = 10.0  # time constants of the slowest pole, for which the kernel lasts
KERNEL_STEP = 0.2  # radians of the fastest pole
BAND_OVER_FASTEST = 1.5
GRID_RANGE = (0.01, 100.0)  # in peak frequencies
GRID_POINTS = 1200
POINTS_AT_POLE = 161  # over POLE_REACH decay rates on each side of it
POLE_REACH = 20.0
WAVE_RANGE = (0.1, 5.0)  # in peak frequencies: where an unknown wave force is tabulated
WAVE_POINTS = 300
LEAST_RADIATED = 0.1  # of the resistance at the peak frequency


class WaveForce(NamedTuple):
    """The force on the locked PTOs, per metre of wave amplitude."""

    omega: Real  # (F,), rising
    force: Complex  # (F, M); real where only its magnitude is known


def measured_device(
    fit: ImpedanceFit,
    measurement: Measurement,
    wave_force: WaveForce,
    ptos: tuple[str, ...],
    turns: Sequence[bool],
    drive: Drive,
    mass: Real | None = None,
    warnings: tuple[str, ...] = (),
) -> Device:
    """turns: whether each PTO's position is an angle. mass: (M,), the dry mass, if it is known.

    A measurement cannot tell mass from added mass, so with no `mass` all the inertia is the body's.
    """
    dry_mass = fit.inertia if mass is None else np.diag(mass)
    radiation = _radiation(fit, peak_omega(fit, measurement.band), fit.inertia - dry_mass)
    hydro = _coefficients(tuple(map(pto_dof, ptos, turns)), radiation, wave_force)
    return Device(
        hydro=replace(hydro, warnings=warnings, measurement=measurement),
        radiation=radiation,
        mass=dry_mass,
        damping=fit.damping,
        stiffness=fit.stiffness,
        ptos=ptos,
        coupling=np.eye(len(ptos)),
        drive=drive,
    )


def with_wave_force_of(model: Device, measured: Device) -> Device:
    """A measured device that has no wave force gets that of a model with a dof for each PTO."""
    measurement = measured.hydro.measurement
    if measurement is None or measurement.wave_force not in ("assumed", "none"):
        return measured
    at_ptos = WaveForce(model.hydro.omega, model.hydro.excitation @ np.linalg.inv(model.coupling))
    hydro = replace(
        _coefficients(measured.dofs, measured.radiation, at_ptos),
        warnings=measured.hydro.warnings,
        measurement=replace(measurement, wave_force="complex"),
    )
    return replace(measured, hydro=hydro)


def _coefficients(dofs: tuple[str, ...], radiation: Radiation, waves: WaveForce) -> Hydrodynamics:
    """The model's own added mass and damping, at the wave force's frequencies."""
    memory = radiation.at(waves.omega)
    return Hydrodynamics(
        dofs=dofs,
        omega=waves.omega,
        added_mass=radiation.added_mass_infinite + memory.imag / waves.omega[:, None, None],
        damping=memory.real,
        excitation=waves.force.astype(complex),
    )


def peak_omega(fit: ImpedanceFit, band: Real) -> float:
    """The resonance or, if that is under the measured band, where the resistance is largest."""
    if fit.resonance >= band[0]:
        return fit.resonance
    if not len(fit.poles):
        return float(np.sqrt(band[0] * band[1]))
    omega = np.geomspace(band[0], band[1], WAVE_POINTS)
    return float(omega[diagonals(fit.memory(omega).real).argmax(axis=0).min()])


def _radiation(fit: ImpedanceFit, peak: float, added_mass: Real) -> Radiation:
    poles = fit.poles
    fastest = np.abs(poles).max(initial=peak)
    span = DECAYS / (-poles.real).min(initial=peak)
    times = np.arange(0.0, span, KERNEL_STEP / fastest)
    fade = smoothstep(4 * (1 - times / times[-1]))

    grids = [np.zeros(1), peak * np.geomspace(*GRID_RANGE, GRID_POINTS)]
    sharp = fit.sharp_poles
    for pole in sharp:
        grids.append(pole.imag + pole.real * POLE_REACH * np.linspace(-1, 1, POINTS_AT_POLE))
    omega = np.unique(np.abs(np.concatenate(grids)))
    return Radiation(
        omega=omega,
        response=fit.memory(omega),
        times=times,
        kernel=fit.kernel(times) * fade[:, None, None],
        added_mass_infinite=added_mass,
        peak_omega=peak,
        band_end=float(BAND_OVER_FASTEST * fastest),
        warnings=(),
        is_resonant=len(sharp) > 0,
    )


def assumed_wave_force(fit: ImpedanceFit, band: Real) -> WaveForce:
    """For one PTO, Haskind's relation for a round hull in heave, in deep water. For several, none.

        |X|² = 2 ρ g³ B / ω³

    B is the resistance less that at rest, which makes no waves. If that leaves next to nothing,
    the measurement has not told the two apart, and all of it is taken.
    """
    peak = peak_omega(fit, band)
    omega = peak * np.geomspace(*WAVE_RANGE, WAVE_POINTS)
    ptos = len(fit.inertia)
    if ptos > 1:
        return WaveForce(omega, np.zeros((len(omega), ptos)))
    resistance = fit.at(omega).real.ravel()
    radiated = resistance - resistance[omega <= peak].min()
    radiated[omega < omega[resistance[omega <= peak].argmin()]] = 0.0
    if np.interp(peak, omega, radiated / resistance) < LEAST_RADIATED:
        radiated = resistance * np.minimum(omega / peak, 1.0) ** 3
    squared = 2 * USUAL_DENSITY * USUAL_GRAVITY**3 * np.maximum(radiated, 0.0) / omega**3
    return WaveForce(omega, np.sqrt(squared)[:, None])
