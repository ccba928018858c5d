"""Wave data: a record of elevation, or spectra. The kind of file is told from its content."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.ndbc import is_ndbc, read_ndbc
from rhpsc.formats.table import Table, parse_table
from rhpsc.formats.tank import TankRecord
from rhpsc.formats.text import read_text
from rhpsc.identify.series import Series
from rhpsc.sea.spectra import Spectra

LONGEST_BRIDGE = 2.0  # peak periods
WILDEST = 12.0  # times the median size: 8 standard deviations of a real sea
INCH = 0.0254
FREQUENCY = re.compile(r"freq|omega", re.I)


@dataclass(frozen=True)
class Elevation:
    series: Series  # one channel, in metres
    notes: list[str]

    def spectra(self) -> Spectra:
        """Welch's estimate, in segments of about 30 waves."""
        from scipy.signal import welch

        values, step = self.series.values[:, 0], self.series.step
        length = min(len(values), round(30 * 2 * np.pi / self.series.leading_omega() / step))
        hertz, density = welch(values, 1 / step, nperseg=length)
        density *= values.var() / np.trapezoid(density[1:], hertz[1:])
        return Spectra(hertz[1:], density[None, 1:], ("",), self.notes)


def read_waves(
    path: Path, kind: str | None = None, column: str | None = None, scale: float | None = None
) -> Elevation | Spectra:
    """kind: "record" or "spectrum", where the caller knows. scale: the column's factor to SI."""
    text = read_text(path)
    if is_ndbc(text):
        return read_ndbc(path, text)
    if re.search(r"^CHANNEL NAME:", text, re.M | re.I):
        table, usual, unit = _basin(path, text), "2", INCH
    elif "gps_epoch_time" in text[:200].lower():
        table, usual, unit = _spotter(path, text), "outz", None
    else:
        table, usual, unit = parse_table(path, text), None, None
    if kind == "spectrum" or (kind is None and _looks_like_spectrum(table)):
        return _spectrum(path, table, scale or 1.0)
    chosen, factor = column or usual, scale or unit
    record = TankRecord(
        path,
        {"elevation": chosen} if chosen else {},
        {"elevation": factor} if factor else {},
        table,
    )
    index = record.find("elevation", "z", "heave", "surface_elevation", "water_level")
    if index is None:
        others = [
            i for i in np.flatnonzero(np.isfinite(table.values).any(axis=0)) if i != record.time
        ]
        if len(others) != 1:
            raise InputError(f"{path}: which column is the wave? Name one of: {record.listing()}")
        index = int(others[0])
    series = record.series({"elevation": index}, LONGEST_BRIDGE)
    size = np.abs(series.values[:, 0] - np.median(series.values))
    if (wild := size > WILDEST * np.median(size)).any():
        record.notes.append(
            f"{path}: reaches {size.max():.3g} m, {size.argmax() * series.step:.0f} s in, and is "
            f"far beyond its usual size for {wild.sum() * series.step:.3g} s; are these glitches?"
        )
    return Elevation(series, record.notes)


def _basin(path: Path, text: str) -> Table:
    """The MASK basin's .twe: UTC, seconds, then probes in inches, whatever its header says."""
    parts = re.split(r"^DATA:", text, maxsplit=1, flags=re.M | re.I)
    names = re.findall(r"^CHANNEL NAME:\t(.*)", text, re.M | re.I)
    if len(parts) < 2 or not names:
        raise InputError(f"{path}: no 'DATA:' line or no channel names; export the record again")
    table = parse_table(path, "\n" * parts[0].count("\n") + parts[1])
    headings = names[0].strip().split("\t")[1:]
    return Table(["time", *headings[1:]], table.values[:, 2 : 2 + len(headings)], table.lines)


def _spotter(path: Path, text: str) -> Table:
    """Rows flagged I are the buoy's filter starting up. A row that was cut short is left out."""
    heading, *rows = text.strip().split("\n")
    whole = [
        row
        for row in rows
        if len(re.findall("[,;\t]", row)) >= 4 and not row.rstrip().endswith("I")
    ]
    table = parse_table(path, "\n".join([heading, *whole]))
    return Table(["time", *table.names[2:5]], table.values[:, 1:5], table.lines)


def _looks_like_spectrum(table: Table) -> bool:
    if any(re.match(r"f\b|w\b", name, re.I) for name in table.names[:1]) or any(
        FREQUENCY.match(name) for name in table.names[: 1 + (table.values.shape[1] == 2)]
    ):
        return True
    return (
        not table.names
        and table.values.shape[1] == 2
        and not (table.values < 0).any()
        and len(table.values) < 2000
    )


def _spectrum(path: Path, table: Table, scale: float) -> Spectra:
    order = [1, 0] if len(table.names) > 1 and FREQUENCY.match(table.names[1]) else [0, 1]
    rows = table.values[np.isfinite(table.values[:, :2]).all(axis=1)][:, order]
    frequency, density = rows[np.argsort(rows[:, 0])].T
    if len(rows) < 3 or (rows < 0).any() or (np.diff(frequency) == 0).any():
        raise InputError(f"{path}: not a spectrum; give distinct frequencies, then densities ≥ 0")
    heading = table.names[order[0]].lower() if table.names else ""
    per_hertz = 2 * np.pi if re.search(r"rad|omega", heading) else 1.0
    notes = [] if re.search(r"rad|omega|hz", heading) else [f"{path}: took its frequencies as Hz"]
    return Spectra(frequency / per_hertz, scale * per_hertz * density[None], ("",), notes)


def describe_waves(
    path: Path, column: str | None = None, scale: float | None = None
) -> dict[str, Any]:
    data = read_waves(path, None, column, scale)
    facts: dict[str, Any]
    if isinstance(data, Elevation):
        spectra, step = data.spectra(), data.series.step
        facts = {"kind": "record", "duration": step * len(data.series.values), "step": step}
    else:
        each = {key: values.tolist() for key, values in data.statistics().items()}
        spectra, facts = (
            replace(data, density=data.density.mean(axis=0)[None]),
            {"kind": "spectrum", "times": list(data.times), "each": each},
        )
    return (
        facts
        | {key: value.item() for key, value in spectra.statistics().items()}
        | {"warnings": data.notes}
    )
