"""Wave instruments whose files are more than a plain table."""

import re
from dataclasses import dataclass
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.table import Table, parse_table

INCH = 0.0254
SPOTTER_COLUMNS = 5  # the buoy's own clock, GPS time, and the motion in x, y and z
TRIAXYS_DIRECTIONAL = re.compile(r"\W*TRIAXYS.{0,500}?[^-]DIRECTIONAL SPECTRUM", re.I | re.S)


@dataclass(frozen=True)
class WaveTable:
    """A table, with what its instrument's layout says about the wave in it."""

    table: Table
    column: str | None = None  # the wave's heading or number
    scale: float | None = None  # its factor to metres


def parse_wave_table(path: Path, text: str) -> WaveTable:
    """Recognise the instrument by the file's header. Anything else is a plain table."""
    if re.search(r"^CHANNEL NAME:", text, re.M | re.I):
        return WaveTable(_parse_mask_basin(path, text), column="2", scale=INCH)
    if "gps_epoch_time" in text[:200].lower():
        return WaveTable(_parse_spotter(path, text), column="outz")
    if TRIAXYS_DIRECTIONAL.match(text):
        raise InputError(f"{path}: a directional spectrum; give the buoy's NONDIRSPEC file")
    return WaveTable(parse_table(path, text))


def _parse_mask_basin(path: Path, text: str) -> Table:
    """The MASK basin's .twe: UTC, seconds, then probes in inches, whatever its header says."""
    parts = re.split(r"^DATA:", text, maxsplit=1, flags=re.M | re.I)
    name_lines = re.findall(r"^CHANNEL NAME:\t(.*)", text, re.M | re.I)
    if len(parts) < 2 or not name_lines:
        raise InputError(f"{path}: no 'DATA:' line or no channel names; export the record again")
    header, data = parts
    blank_header = "\n" * header.count("\n")  # so that each row keeps its line number
    table = parse_table(path, blank_header + data)
    channels = name_lines[0].strip().split("\t")[1:]
    after_utc = table.values[:, 2:]
    probes = channels[1:]
    return Table(["time", *probes], after_utc[:, : len(channels)], table.lines)


def _parse_spotter(path: Path, text: str) -> Table:
    """A Sofar Spotter's displacements, against its GPS time."""
    heading, *rows = text.strip().split("\n")
    usable = filter(_is_usable_spotter_row, rows)
    table = parse_table(path, "\n".join([heading, *usable]))
    motions = table.names[2:SPOTTER_COLUMNS]
    return Table(["time", *motions], table.values[:, 1:SPOTTER_COLUMNS], table.lines)


def _is_usable_spotter_row(row: str) -> bool:
    """Rows flagged I are the buoy's filter starting up. Others may have been cut short."""
    cells = 1 + len(re.findall("[,;\t]", row))
    return cells >= SPOTTER_COLUMNS and not row.rstrip().endswith("I")
