"""Wave data: a record of elevation, or spectra. The kind of file is told from its content."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.instruments import parse_wave_table
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.spectrum import kind_by_heading, kind_by_shape, table_spectrum
from rhpsc.formats.table import Table
from rhpsc.formats.tank import TankRecord
from rhpsc.formats.text import read_text
from rhpsc.identify.series import Series
from rhpsc.numerics import Real
from rhpsc.sea.spectra import Spectra
from rhpsc.sea.tide import SLOW, band_end, peak_period

LONGEST_BRIDGE = 2.0  # peak periods of missing data that are interpolated over
GLITCH_SIZE = 12.0  # times the median size, which is 8 standard deviations of a Gaussian sea
WAVES_PER_SEGMENT = 30  # longer segments place the peak more finely, but average out less noise
ELEVATION_HEADINGS = ("z", "outz", "heave", "surface_elevation", "water_level")
LONGEST_STEP = 5.0  # s. A slower record cannot show even a long swell.
SHORTEST_PEAK = 0.25  # s. Shorter waves are ripples, which no tank makes.
SCALE_REMEDY = "give its factor to SI units by --scale or sea.scale"
TIME_REMEDY = "write the unit in the time's heading, as in 'time (s)' or 'time (ms)'"


class SeaState(TypedDict):
    """Significant height (m), peak period (s) and energy period (s)."""

    hs: float
    tp: float
    te: float


class SeaStates(TypedDict):
    """The same, for each of a file's spectra."""

    hs: list[float]
    tp: list[float]
    te: list[float]


class RecordFacts(SeaState):
    """What `rhpsc waves` gives for a record of elevation."""

    kind: Literal["record"]
    duration: float  # s
    step: float  # s
    warnings: list[str]


class SpectrumFacts(SeaState):
    """What `rhpsc waves` gives for spectra. The sea state is that of their mean."""

    kind: Literal["spectrum"]
    times: list[str]
    each: SeaStates
    warnings: list[str]


WaveFacts = RecordFacts | SpectrumFacts


@dataclass(frozen=True)
class Elevation:
    """A wave record on an even clock, without its tide, and what was assumed or repaired."""

    series: Series  # one channel
    notes: list[str]

    @property
    def values(self) -> Real:
        """The elevation at each step, in metres."""
        return self.series.values[:, 0]

    @property
    def duration(self) -> float:
        """In seconds, counting a whole step for the last sample."""
        return self.series.step * len(self.values)

    def spectra(self) -> Spectra:
        """Welch's estimate in the wave band, scaled to the record's own variance."""
        from scipy.signal import welch

        step = self.series.step
        slow_period = SLOW * band_end(peak_period(self.values, step), self.duration)
        omega, transform = self.series.spectrum()
        strength = np.abs(transform[:, 0]) * (omega > 2 * np.pi / slow_period)
        segment_time = WAVES_PER_SEGMENT * 2 * np.pi / omega[strength.argmax()]
        segment_length = min(len(self.values), round(segment_time / step))
        hertz, density = welch(self.values, 1 / step, nperseg=segment_length)
        in_band = hertz > 1 / slow_period
        hertz = hertz[in_band]
        density = density[in_band]
        density *= self.values.var() / np.trapezoid(density, hertz)
        return Spectra(hertz, density[None], ("",), self.notes)


def read_waves(
    path: Path, kind: str | None = None, column: str | None = None, scale: float | None = None
) -> Elevation | Spectra:
    """Read any wave file.

    kind: "record" or "spectrum", for a table whose heading does not say.
    column: the wave's or the density's heading or number. scale: its factor to SI.
    """
    text = read_text(path)
    if is_ndbc(text):
        return read_ndbc(path, text)
    found = parse_wave_table(path, text)
    headed = kind_by_heading(found.table)
    if (headed or kind or kind_by_shape(found.table)) == "spectrum":
        return table_spectrum(path, found.table, column, scale)
    return _elevation(path, found.table, column or found.column, scale or found.scale)


def _elevation(path: Path, table: Table, column: str | None, scale: float | None) -> Elevation:
    columns = {"elevation": column} if column else {}
    scales = {"elevation": scale} if scale else {}
    remedies = {"elevation": SCALE_REMEDY, "time": TIME_REMEDY}
    record = TankRecord(path, columns, scales, table, remedies)
    series = record.series({"elevation": _wave_column(record)}, LONGEST_BRIDGE, drift="curve")
    if series.step > LONGEST_STEP:
        raise InputError(
            f"{path}: its rows are {series.step:.3g} s apart, too far for waves; {TIME_REMEDY}"
        )
    warnings = record.notes + _glitch_warnings(path, series)
    period = peak_period(series.values[:, 0], series.step)
    if period < SHORTEST_PEAK:
        warnings.append(f"{path}: its waves last only {period:.2g} s; if not, {TIME_REMEDY}")
    return Elevation(series, warnings)


def _wave_column(record: TankRecord) -> int:
    """The one that is named as the wave, or else the only one besides time."""
    named = record.find("elevation", *ELEVATION_HEADINGS)
    if named is not None:
        return named
    others = [column for column in record.with_numbers() if column != record.time]
    if len(others) != 1:
        raise InputError(
            f"{record.path}: which column is the wave? Name one of: {record.listing()}"
        )
    return others[0]


def _glitch_warnings(path: Path, series: Series) -> list[str]:
    elevation = series.values[:, 0]
    size = np.abs(elevation - np.median(elevation))
    outliers = size > GLITCH_SIZE * np.median(size)
    if not outliers.any():
        return []
    worst_time = size.argmax() * series.step
    total_time = outliers.sum() * series.step
    return [
        f"{path}: reaches {size.max():.3g} m, {worst_time:.0f} s in, and is "
        f"far beyond its usual size for {total_time:.3g} s; are these glitches?"
    ]


def describe_waves(path: Path, column: str | None = None, scale: float | None = None) -> WaveFacts:
    """The sea state in a wave file. `column` and `scale` are as for `read_waves`."""
    data = read_waves(path, None, column, scale)
    if isinstance(data, Elevation):
        return {
            "kind": "record",
            "duration": data.duration,
            "step": data.series.step,
            **sea_state(data.spectra()),
            "warnings": data.notes,
        }
    each = data.statistics()
    return {
        "kind": "spectrum",
        "times": list(data.times),
        "each": SeaStates(hs=each["hs"].tolist(), tp=each["tp"].tolist(), te=each["te"].tolist()),
        **sea_state(data),
        "warnings": data.notes,
    }


def sea_state(spectra: Spectra) -> SeaState:
    """The statistics of the mean spectrum."""
    mean_density = spectra.density.mean(axis=0, keepdims=True)
    mean = replace(spectra, density=mean_density).statistics()
    return SeaState(hs=mean["hs"].item(), tp=mean["tp"].item(), te=mean["te"].item())
