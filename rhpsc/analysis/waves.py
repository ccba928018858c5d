"""A sea's spectrum and the power that it carries, and a device's response to it."""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from rhpsc.core.events import TargetSea
from rhpsc.model.haskind import USUAL_DENSITY
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.long_waves import USUAL_GRAVITY, group_velocity, wavenumber
from rhpsc.numerics import Complex, Real
from rhpsc.sea.waves import Waves

BANDS_TO_THE_PEAK = 20  # of a target. Each is at least as wide as its components are apart
SEGMENTS = 4  # in a record's length. They overlap by half, so seven are averaged
FEWEST_PERIODS = 10  # of the waves in a segment, or the window would smear their energy period
FEWEST_ROWS = 64
LOWEST_BIN = 2  # the window smears the mean and any drift into those below
LEAST_SHOWN = 1e-4  # of the peak density: a spectrum is given up to where it last reaches this
LEAST_EXCITED = 0.05  # of the peak density: the response is given only where the waves have this


class Water(TypedDict):
    """In SI units."""

    density: float
    gravity: float
    depth: float | None  # None in deep water


class SeaState(TypedDict):
    """A spectrum and its figures."""

    hs: float  # 4 √m₀
    tp: float
    te: float  # m₋₁ / m₀
    wave_power: float  # W for each metre of crest
    hertz: list[float]
    density: list[float]  # m²/Hz


class Response(TypedDict):
    """Each PTO's position over the wave's elevation at the probe, by PTO and then by frequency."""

    hertz: list[float]
    amplitude: list[list[float]]
    phase: list[list[float]]  # rad by which the motion leads
    coherence: list[list[float]]


class Spectra(NamedTuple):
    """One-sided densities, for a record whose first column is the wave."""

    hertz: Real
    own: Real  # (frequencies, columns)
    cross: Complex  # of the wave with each column


def water_of(hydro: Hydrodynamics) -> Water:
    """What the file leaves unsaid is deep sea water's."""
    is_shallow = hydro.depth is not None and math.isfinite(hydro.depth)
    return {
        "density": float(hydro.density or USUAL_DENSITY),
        "gravity": float(hydro.gravity or USUAL_GRAVITY),
        "depth": float(hydro.depth) if is_shallow and hydro.depth else None,
    }


def target_of(waves: Waves) -> TargetSea:
    """The variance a²/2 of its components, summed in bands."""
    order = np.argsort(waves.omega)
    hertz = waves.omega[order] / math.tau
    variance = np.abs(waves.amplitude[order]) ** 2 / 2
    wanted = waves.peak_omega / math.tau / BANDS_TO_THE_PEAK
    spacing = float(np.ptp(hertz)) / max(len(hertz) - 1, 1) or wanted
    # Bands of a whole number of components, so that evenly spaced ones give a smooth density
    together = max(round(wanted / spacing), 1)
    starts = np.arange(0, len(hertz), together)
    sums = np.add.reduceat(variance, starts)
    kept = sums > 0
    means = np.add.reduceat(variance * hertz, starts)[kept] / sums[kept]
    return {"hertz": means.tolist(), "variance": sums[kept].tolist(), "width": together * spacing}


def target_state(target: TargetSea, water: Water) -> SeaState | None:
    """None for a calm."""
    return sea_state(
        np.array(target["hertz"]), np.array(target["variance"]), target["width"], water
    )


def sea_state(hertz: Real, variance: Real, width: float, water: Water) -> SeaState | None:
    """From the variance in each band of this width. The power is J = ρ g Σ c_g · variance."""
    total = float(variance.sum())
    if not total > 0:
        return None
    speed = group_speed(math.tau * hertz, water)
    shown = slice(np.flatnonzero(variance >= LEAST_SHOWN * variance.max())[-1] + 1)
    return {
        "hs": 4 * math.sqrt(total),
        "tp": float(1 / hertz[variance.argmax()]),
        "te": float(variance @ (1 / hertz)) / total,
        "wave_power": water["density"] * water["gravity"] * float(speed @ variance),
        "hertz": hertz[shown].tolist(),
        "density": (variance[shown] / width).tolist(),
    }


def group_speed(omega: Real, water: Water) -> Real:
    """c_g in this water, in m/s."""
    depth = water["depth"] or np.inf
    k = wavenumber(omega, water["gravity"], depth)
    return group_velocity(omega, k, depth)


def welch(record: Real, step: float, longest_segment: int) -> Spectra | None:
    """record: (rows, columns), `step` seconds apart. None if it is too short."""
    if len(record) < FEWEST_ROWS:
        return None
    wanted = max(
        len(record) // SEGMENTS, FEWEST_PERIODS * _peak_period(record[:longest_segment, 0])
    )
    length = min(wanted, len(record), longest_segment)
    window = np.sin(np.pi * np.arange(length) / length)[:, None] ** 2
    own = np.zeros((length // 2 + 1, record.shape[1]))
    cross = np.zeros(own.shape, complex)
    starts = range(0, len(record) - length + 1, length // 2)
    for start in starts:
        segment = record[start : start + length]
        spectrum = np.fft.rfft(window * (segment - segment.mean(axis=0)), axis=0)
        own += np.abs(spectrum) ** 2
        cross += spectrum[:, :1].conj() * spectrum
    scale = 2 * step / (len(starts) * (window**2).sum())
    kept = slice(LOWEST_BIN, None)
    return Spectra(np.fft.rfftfreq(length, step)[kept], scale * own[kept], scale * cross[kept])


def _peak_period(elevation: Real) -> int:
    """In rows."""
    sizes = np.abs(np.fft.rfft(elevation))[LOWEST_BIN:]
    return len(elevation) // (LOWEST_BIN + int(sizes.argmax()))


def measured_state(spectra: Spectra, variance: float, water: Water) -> SeaState | None:
    """Welch's segments weigh a record unevenly, so the spectrum is scaled to its variance."""
    shape = spectra.own[:, 0]
    if not shape.sum() > 0:
        return None
    width = float(spectra.hertz[1] - spectra.hertz[0])
    return sea_state(spectra.hertz, variance * shape / shape.sum(), width, water)


def response_of(spectra: Spectra) -> Response:
    """The H₁ estimate, S_ηx / S_ηη, which noise in the motion does not bias."""
    waves = spectra.own[:, :1]
    excited = waves[:, 0] >= LEAST_EXCITED * waves.max()
    cross = spectra.cross[excited, 1:]
    response = cross / waves[excited]
    both = np.maximum(waves[excited] * spectra.own[excited, 1:], np.finfo(float).tiny)
    return {
        "hertz": spectra.hertz[excited].tolist(),
        "amplitude": np.abs(response).T.tolist(),
        "phase": np.angle(response).T.tolist(),
        "coherence": (np.abs(cross) ** 2 / both).T.tolist(),
    }
