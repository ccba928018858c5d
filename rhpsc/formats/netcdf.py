"""Labelled arrays from a NetCDF 3 or NetCDF 4 file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError

VERSION_3_MAGIC = b"CDF"
VERSION_4_MAGIC = b"\x89HDF"


@dataclass(frozen=True)
class Variable:
    """An array of floats, complex numbers or text, with a name for each axis."""

    dimensions: tuple[str, ...]
    values: np.ndarray

    def length(self, axis: str) -> int:
        """The number of values along a named axis."""
        return self.values.shape[self.dimensions.index(axis)]

    def take(self, axis: str, index: int) -> "Variable":
        """The slice at one index, which no longer has that axis."""
        place = self.dimensions.index(axis)
        others = self.dimensions[:place] + self.dimensions[place + 1 :]
        return Variable(others, self.values.take(index, axis=place))

    def on_axes(self, axes: Sequence[str]) -> np.ndarray:
        """The values with their axes in this order. One that was selected away has length 1."""
        dimensions = list(self.dimensions)
        values = self.values
        for axis in axes:
            if axis not in dimensions:
                dimensions.append(axis)
                values = np.expand_dims(values, -1)
        return values.transpose([dimensions.index(axis) for axis in axes])


def read_variables(path: Path) -> dict[str, Variable]:
    """Every variable, by name. The version is told from the file's first bytes."""
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if not magic.startswith((VERSION_3_MAGIC, VERSION_4_MAGIC)):
        raise InputError(f"{path}: not a NetCDF file; save it with Capytaine's export_dataset")
    read = _read_version_3 if magic.startswith(VERSION_3_MAGIC) else _read_version_4
    try:
        return read(path)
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
    """Convert from the ways in which NetCDF stores complex numbers, numbers and text."""
    if values.dtype.names == ("r", "i"):
        return Variable(dimensions, values["r"] + 1j * values["i"])
    if values.dtype.kind in "fiu":
        return Variable(dimensions, values.astype(float))
    if values.dtype == "S1" and dimensions:  # the last axis runs along each word
        word = f"S{values.shape[-1]}"
        values = np.ascontiguousarray(values).view(word)[..., 0]
        dimensions = dimensions[:-1]
    if values.dtype.kind in "SO":
        words = [_decoded(item) for item in values.flat]
        values = np.array(words).reshape(values.shape)
    return Variable(dimensions, values)


def _decoded(item: object) -> str:
    return item.decode() if isinstance(item, bytes) else str(item)
