"""Wave data: a record of elevation, or spectra. The kind of file is told from its content."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.instruments import parse_wave_table
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.spectrum import looks_like_spectrum, table_spectrum
from rhpsc.formats.table import Table
from rhpsc.formats.tank import TankRecord
from rhpsc.formats.text import read_text
from rhpsc.identify.series import Series
from rhpsc.numerics import Real
from rhpsc.sea.spectra import Spectra

LONGEST_BRIDGE = 2.0  # peak periods of missing data that are interpolated over
GLITCH_SIZE = 12.0  # times the median size, which is 8 standard deviations of a Gaussian sea
WAVES_PER_SEGMENT = 30  # longer segments place the peak more finely, but average out less noise
ELEVATION_HEADINGS = ("z", "heave", "surface_elevation", "water_level")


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
    """A wave record on an even clock, and what was assumed or repaired in reading it."""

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
        """Welch's estimate without its zero frequency, scaled to the record's own variance."""
        from scipy.signal import welch

        step = self.series.step
        segment_time = WAVES_PER_SEGMENT * 2 * np.pi / self.series.leading_omega()
        segment_length = min(len(self.values), round(segment_time / step))
        hertz, density = welch(self.values, 1 / step, nperseg=segment_length)
        hertz = hertz[1:]
        density = density[1:]
        density *= self.values.var() / np.trapezoid(density, hertz)
        return Spectra(hertz, density[None], ("",), self.notes)


def read_waves(
    path: Path, kind: str | None = None, column: str | None = None, scale: float | None = None
) -> Elevation | Spectra:
    """Read any wave file.

    kind: "record" or "spectrum", where the caller knows.
    column: a record's heading or number. scale: that column's factor to SI.
    """
    text = read_text(path)
    if is_ndbc(text):
        return read_ndbc(path, text)
    found = parse_wave_table(path, text)
    if kind == "spectrum" or (kind is None and looks_like_spectrum(found.table)):
        return table_spectrum(path, found.table, scale or 1.0)
    return _elevation(path, found.table, column or found.column, scale or found.scale)


def _elevation(path: Path, table: Table, column: str | None, scale: float | None) -> Elevation:
    columns = {"elevation": column} if column else {}
    scales = {"elevation": scale} if scale else {}
    record = TankRecord(path, columns, scales, table)
    wave_column = _wave_column(record, table)
    series = record.series({"elevation": wave_column}, LONGEST_BRIDGE)
    return Elevation(series, record.notes + _glitch_warnings(path, series))


def _wave_column(record: TankRecord, table: Table) -> int:
    """The one that is named as the wave, or else the only one besides time."""
    named = record.find("elevation", *ELEVATION_HEADINGS)
    if named is not None:
        return named
    has_numbers = np.isfinite(table.values).any(axis=0)
    others = [column for column in np.flatnonzero(has_numbers) if column != record.time]
    if len(others) != 1:
        raise InputError(
            f"{record.path}: which column is the wave? Name one of: {record.listing()}"
        )
    return int(others[0])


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
