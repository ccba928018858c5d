"""Labelled arrays from a NetCDF 3 or NetCDF 4 file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    values: np.ndarray


def read_variables(path: Path) -> dict[str, Variable]:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if not magic.startswith((b"CDF", b"\x89HDF")):
        raise InputError(f"{path}: not a NetCDF file; save it with Capytaine's export_dataset")
    try:
        return _read_version_3(path) if magic.startswith(b"CDF") else _read_version_4(path)
    except ImportError:
        raise
    except Exception:  # each parser fails in many ways of its own on a damaged file
        raise InputError(f"{path}: cut off or damaged; copy or export the file again") from None


def _read_version_3(path: Path) -> dict[str, Variable]:
    from scipy.io import netcdf_file

    with path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        return {
            name: _variable(stored.dimensions, stored.data)
            for name, stored in file.variables.items()
        }


def _read_version_4(path: Path) -> dict[str, Variable]:
    import h5netcdf

    with h5netcdf.File(path, "r") as file:
        return {
            name: _variable(stored.dimensions, np.asarray(stored[...]))
            for name, stored in file.variables.items()
        }


def _variable(dimensions: tuple[str, ...], values: np.ndarray) -> Variable:
    if values.dtype.names == ("r", "i"):
        return Variable(dimensions, values["r"] + 1j * values["i"])
    if values.dtype.kind in "fiu":
        return Variable(dimensions, values.astype(float))
    if values.dtype == "S1" and dimensions:  # text stored with one character to a cell
        values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
        dimensions = dimensions[:-1]
    if values.dtype.kind in "SO":
        text = [item.decode() if isinstance(item, bytes) else str(item) for item in values.flat]
        values = np.array(text).reshape(values.shape)
    return Variable(dimensions, values)
