"""Any hydrodynamics file. A new format is one reader and one row of `FORMATS`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from rhpsc.formats.reading import Reading
from rhpsc.formats.text import MOST_BYTES
from rhpsc.model.hydro import Hydrodynamics

# name: (endings, module, reader). A folder counts as ".cal".
FORMATS = {
    "Capytaine": ((".nc", ".nc4", ".cdf"), "capytaine", "read_capytaine"),
    "WAMIT": ((".out",), "wamit", "read_wamit_out"),
    "WAMIT numeric": ((".1", ".2", ".3", ".hst"), "wamit", "read_wamit_numeric"),
    "Nemoh": ((".cal",), "nemoh", "read_nemoh"),
    "BEMIO": ((".h5", ".hdf5"), "bemio", "read_bemio"),
    "AQWA": ((".ah1",), "aqwa", "read_aqwa"),
}


def format_of(path: Path) -> str | None:
    ending = ".cal" if path.is_dir() else path.suffix.lower()
    return next((name for name, (endings, _, _) in FORMATS.items() if ending in endings), None)


def read_hydrodynamics(
    path: Path, density: float | None = None, heading: float | None = None
) -> Hydrodynamics:
    """The file's own values in SI units and exp(+iωt), with what was assumed as warnings."""
    reading, name = Reading(path, density, heading), format_of(path)
    if not path.exists():
        raise reading.error("No such file or directory; check the path")
    if name is None:
        endings = ", ".join(endings[0] for endings, _, _ in FORMATS.values())
        raise reading.error(f"unknown kind of hydrodynamics file; give one ending in {endings}")
    if path.stat().st_size > 4 * MOST_BYTES:
        raise reading.error(f"over {MOST_BYTES >> 18} MB; keep fewer frequencies or headings")
    _, module, function = FORMATS[name]
    try:
        hydro: Hydrodynamics = getattr(import_module(f"rhpsc.formats.{module}"), function)(reading)
        whole = (
            hydro.added_mass.shape
            == hydro.damping.shape
            == (*hydro.excitation.shape, len(hydro.dofs))
        )
    except (ValueError, LookupError, TypeError, OSError, StopIteration, RuntimeError):
        whole = False  # a damaged file trips a parser anywhere
    if not whole:
        raise reading.error(f"cut off, damaged, or not laid out as {name}'s; export it again")
    _, rising = np.unique(hydro.omega, return_index=True)
    rising = rising[np.isfinite(hydro.omega[rising]) & (hydro.omega[rising] > 0)]
    return replace(hydro.at_rows(rising), warnings=tuple(reading.notes))
