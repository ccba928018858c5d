"""Any hydrodynamics file. A new format is one reader and one row of `FORMATS`."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np

from rhpsc.formats import openfast
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.reading import Reading, find_file
from rhpsc.formats.text import MEGABYTE, MOST_BYTES
from rhpsc.model.hydro import Hydrodynamics

MOST_FILE_BYTES = 4 * MOST_BYTES  # a binary file may be larger than a text file
FOLDER_ENDING = ".cal"  # a folder is taken for Nemoh's, unless it holds HAMS's sign
HAMS_SIGN = "Input/ControlFile.in"
# A damaged file trips a parser anywhere, with any of these.
PARSER_ERRORS = (ValueError, LookupError, TypeError, OSError, StopIteration, RuntimeError)


@dataclass(frozen=True)
class Format:
    """A reader is given by name, so that its libraries are loaded only for its own files."""

    endings: tuple[str, ...]
    module: str  # in this package
    reader: str

    def read(self, reading: Reading) -> Hydrodynamics:
        """Import the reader, and call it."""
        module = import_module(f"rhpsc.formats.{self.module}")
        return getattr(module, self.reader)(reading)


FORMATS = {
    "Capytaine": Format((".nc", ".nc4", ".cdf"), "capytaine", "read_capytaine"),
    "WAMIT": Format((".out",), "wamit_out", "read_wamit_out"),
    "WAMIT numeric": Format((".1", ".2", ".3", ".hst"), "wamit_numeric", "read_wamit_numeric"),
    "Nemoh": Format((FOLDER_ENDING,), "nemoh", "read_nemoh"),
    "BEMIO": Format((".h5", ".hdf5"), "bemio", "read_bemio"),
    "AQWA": Format((".ah1",), "aqwa", "read_aqwa"),
    "table": Format((".csv", ".tsv", ".txt", ".dat"), "hull_table", "read_coefficient_table"),
    "OpenFAST": Format((), "wamit_numeric", "read_openfast"),  # a .dat, told by what it holds
}


def format_of(path: Path) -> str | None:
    """The key in `FORMATS` for this file or folder, if there is one."""
    if path.is_dir() and not find_file(path, "Nemoh.cal") and find_file(path, HAMS_SIGN):
        return "WAMIT numeric"
    if openfast.root_names(path):
        return "OpenFAST"
    ending = FOLDER_ENDING if path.is_dir() else path.suffix.lower()
    for name, known in FORMATS.items():
        if ending in known.endings:
            return name
    return None


def read_hull(path: Path, options: HullOptions) -> Hydrodynamics:
    """The file's own values in SI units and exp(+iωt), with what was assumed as warnings."""
    options.check()
    reading = Reading(path, options)
    if not path.exists():
        raise reading.error("No such file or directory; check the path")
    name = format_of(path)
    if name is None:
        endings = ", ".join(known.endings[0] for known in FORMATS.values() if known.endings)
        raise reading.error(f"unknown kind of hydrodynamics file; give one ending in {endings}")
    if path.stat().st_size > MOST_FILE_BYTES:
        megabytes = MOST_FILE_BYTES // MEGABYTE
        raise reading.error(f"over {megabytes} MB; keep fewer frequencies or headings")
    damaged = reading.error(f"cut off, damaged, or not laid out as {name}'s; export it again")
    try:
        hydro = FORMATS[name].read(reading)
    except PARSER_ERRORS:
        raise damaged from None
    if not _shapes_agree(hydro):
        raise damaged
    reading.note_unused_options()
    return replace(
        _at_rising_frequencies(hydro),
        warnings=tuple(reading.notes),
        assumed=frozenset(reading.assumed),
    )


def read_hydrodynamics(
    path: Path, density: float | None = None, heading: float | None = None
) -> Hydrodynamics:
    """`read_hull`, with the two commonest options."""
    return read_hull(path, HullOptions(density=density, heading=heading))


def _shapes_agree(hydro: Hydrodynamics) -> bool:
    expected = (*hydro.excitation.shape, len(hydro.dofs))
    return hydro.added_mass.shape == hydro.damping.shape == expected


def _at_rising_frequencies(hydro: Hydrodynamics) -> Hydrodynamics:
    """Sorted, each frequency once, and without the limits at zero and infinity."""
    omega, rows = np.unique(hydro.omega, return_index=True)
    usable = np.isfinite(omega) & (omega > 0)
    return hydro.at_rows(rows[usable])
