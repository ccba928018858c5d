"""[sea] of kind "record" or "spectrum".

Froude scaling by λ makes lengths λ times as large, and times √λ times as long.
"""

import numpy as np

from rhpsc.core.bounds import at_least, at_most
from rhpsc.formats.waves import Elevation, read_waves, sea_state
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section
from rhpsc.sea.spectra import Spectra
from rhpsc.sea.waves import Waves, random_waves, recorded_waves

RUN_ON = 10  # peak periods of a record beyond the run's end, for the forecast
FEWEST_STEPS = 3  # of a record. Fewer hold no wave under the Nyquist frequency.
WIDEST_BAND = 30.0  # peak frequencies, which bounds the number of components


def measured_waves(
    sea: Section, kind: str, span: float, repeat: bool, highest: float
) -> tuple[Waves, list[str]]:
    """The waves in `sea.file`, and warnings.

    span: the period of a sea that repeats, else the run, in s.
    highest: the last useful frequency, in rad/s.
    """
    column = str(sea.value("column")) if "column" in sea else None
    scale = sea.optional_number("scale", "of any sign")
    data = read_waves(sea.file("file"), kind, column, scale)
    froude_scale = sea.number("froude_scale", 1.0)
    if isinstance(data, Elevation):
        if kind == "spectrum":
            raise sea.error("kind", 'this file holds a record; write kind = "record"')
        return _from_record(sea, data, froude_scale, span, repeat, highest), data.notes
    if kind == "record":
        raise sea.error("kind", 'this file holds spectra; write kind = "spectrum"')
    notes = list(data.notes)
    if "at" not in sea and len(data.times) > 1:
        notes.append(f"using the mean of {len(data.times)} spectra; sea.at picks one by its time")
    return _from_spectra(sea, data, froude_scale, span, repeat), notes


def _from_record(
    sea: Section, record: Elevation, froude_scale: float, span: float, repeat: bool, highest: float
) -> Waves:
    time_scale = froude_scale**0.5
    step = time_scale * record.series.step
    elevation = froude_scale * record.values
    start = time_scale * sea.number("start", 0.0, "zero or more")
    held = step * len(elevation)
    needed = start + span
    if needed > held:
        problem = f"holds {at_most(held)} s, but the run needs {at_least(needed)} s"
        raise sea.error("file", f"{problem}; shorten run.duration")
    peak_period = time_scale * sea_state(record.spectra())["tp"]
    length = span if repeat else span + RUN_ON * peak_period
    first = round(start / step)
    count = round(length / step)
    kept = elevation[first : first + count]
    if repeat and len(kept) < FEWEST_STEPS:
        raise sea.error(
            "repeat",
            f"the scored {span:.3g} s span under {FEWEST_STEPS} of the record's "
            f"{step:.3g} s steps; lengthen run.duration",
        )
    if repeat:
        step = span / len(kept)  # stretched a little, so that it repeats in exactly `span`
    waves = recorded_waves(kept - kept.mean(), step, 2 * np.pi / peak_period, highest, repeat)
    if len(waves.omega) == 0:
        raise sea.error(
            "repeat", f"the scored {span:.3g} s are shorter than any wave; lengthen run.duration"
        )
    return waves


def _from_spectra(
    sea: Section, spectra: Spectra, froude_scale: float, span: float, repeat: bool
) -> Waves:
    """Random phases under S(ω) = S(f) / 2π. A density, in m² s, scales by λ^2.5."""
    omega = 2 * np.pi * spectra.hertz / froude_scale**0.5
    density = _chosen_density(sea, spectra) * froude_scale**2.5 / (2 * np.pi)
    positive = omega > 0
    peak = float(omega[positive][density[positive].argmax()])

    def shape(omega_over_peak: Real) -> Real:
        return np.interp(omega_over_peak * peak, omega, density, left=0.0, right=0.0)

    hs = 4 * np.sqrt(np.trapezoid(density, omega))
    tp = 2 * np.pi / peak
    band = (omega[0] / peak, min(omega[-1] / peak, WIDEST_BAND))
    seed = sea.integer("seed", default=1, least=0)
    return random_waves(shape, hs, tp, band, seed, span, repeat)


def _chosen_density(sea: Section, spectra: Spectra) -> Real:
    """The first spectrum whose time starts with `sea.at`, or else the mean of all."""
    if "at" not in sea:
        return spectra.density.mean(axis=0)
    written = str(sea.value("at")).replace("T", " ")
    wanted = written[: len("YYYY-MM-DD hh:mm")]
    times = spectra.times
    for time, density in zip(times, spectra.density, strict=True):
        if time.startswith(wanted):
            return density
    raise sea.error("at", f"no record then; they run from '{times[0]}' to '{times[-1]}'")
