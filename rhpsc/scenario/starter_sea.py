"""A sea and limits for a first scenario, in proportion to the device and its water."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.formats.frequency_axis import to_omega
from rhpsc.model.device import Device
from rhpsc.model.long_waves import wavenumber
from rhpsc.numerics import Real
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.load import Scenario
from rhpsc.sea.waves import GRAVITY

# The sphere resonates at 4.5 s, so these give it about the demo's sea: Tp 8 s and Hs 2.5 m.
PERIOD_OVER_RESONANCE = 1.8
STEEPNESS = 0.025  # Hs over the wavelength at Tp
LONGEST_PERIOD = 12.0  # s, and
HIGHEST_SEA = 4.0  # m: few sites work in more
# Linear waves need both: together they keep the Ursell number, Hs λ² / h³, under 17.
LEAST_KH = 0.7
HEIGHT_OVER_DEPTH = 0.2
# The peak stays this far inside the file's frequencies, which then hold 98% of the energy.
PEAK_OVER_LOWEST = 1.5
HIGHEST_OVER_PEAK = 2.8

LIMITS_OVER_DAMPERS = 2.4  # times the best damper's peaks, which leaves a controller room
LARGEST_ANGLE = 0.5  # rad: its sine is 4% less
ANGLE_OVER_DAMPERS = 1.5  # the least room, for which the sea is lowered if need be
STILL = 1e-5  # a motion of this share of the waves' height or slope is only the solver's noise


@dataclass(frozen=True)
class Sea:
    """A JONSWAP sea's size."""

    hs: float
    tp: float


@dataclass(frozen=True)
class Sizing:
    """A sea, and the limits for each PTO in it."""

    sea: Sea
    position: Real
    force: Real
    is_still: bool  # whether the waves leave some PTO unmoved


def first_sea(device: Device) -> Sea:
    """Waves longer than the device's resonance, as far as its depth and its file allow."""
    hydro = device.hydro
    depth = hydro.depth or math.inf
    gravity = hydro.gravity or GRAVITY
    peak = max(device.natural_omega / PERIOD_OVER_RESONANCE, 2 * math.pi / LONGEST_PERIOD)
    if math.isfinite(depth):
        shallowest = to_omega(np.array([LEAST_KH / depth]), "wavenumber", gravity, depth)
        peak = max(peak, shallowest.item())
    peak = min(peak, hydro.omega[-1] / HIGHEST_OVER_PEAK)
    peak = max(peak, PEAK_OVER_LOWEST * hydro.omega[0])
    if hydro.measurement is not None:
        peak = max(peak, PEAK_OVER_LOWEST * hydro.measurement.band[0])

    wavelength = 2 * math.pi / wavenumber(np.array([peak]), gravity, depth).item()
    hs = min(STEEPNESS * wavelength, HEIGHT_OVER_DEPTH * depth, HIGHEST_SEA)
    return Sea(hs=_two_digits(hs), tp=_two_digits(2 * math.pi / peak))


def sizing(unlimited: Scenario, sea: Sea) -> Sizing:
    """From the best damper in that sea, whose motion is in proportion to the waves' height."""
    device = unlimited.device
    damper = best_damper(device, unlimited.require_trial(), unlimited.limits.force)
    position = np.array(damper.outcome.peak["position"])
    force = np.array(damper.outcome.peak["force"])
    turns = np.array([device.pto_turns(pto) for pto in range(len(device.ptos))])
    waves = np.where(turns, STEEPNESS, sea.hs)
    most = np.where(turns, LARGEST_ANGLE, np.inf)
    lowering = max(1.0, float((ANGLE_OVER_DAMPERS * position / most).max()))
    return Sizing(
        sea=replace(sea, hs=_two_digits(sea.hs / lowering)),
        position=np.minimum(LIMITS_OVER_DAMPERS * position / lowering, most),
        force=LIMITS_OVER_DAMPERS * force / lowering,
        is_still=bool((position <= STILL * waves).any()),
    )


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
