"""A MATLAB file's vectors as a table: version 5 or 7.3, loose or in structs, or an iddata."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.table import Table

HDF5_HEADER = b"MATLAB 7.3"
DEEPEST = 5  # levels of structs and cells, which also ends a circle of references
SHORTEST_SERIES = 9  # a smaller array is taken for a setting
STEP_NAMES = ("ts", "dt")


class _Array(NamedTuple):
    name: str  # its own, without those of the structs around it
    values: np.ndarray


def read_matlab(path: Path) -> Table:
    """The columns of the commonest length. A scalar `Ts` or `dt` stands in for a time column."""
    columns: dict[str, np.ndarray] = {}
    step = None
    for name, values in read_arrays(path):
        if np.iscomplexobj(values):
            continue
        if values.size == 1 and name.lower() in STEP_NAMES:
            step = float(values.item())
        elif values.size >= SHORTEST_SERIES:
            columns |= _columns(name, values.squeeze())
    if not columns:
        raise InputError(f"{path}: holds no time series; save the test's vectors in it")
    lengths = Counter(map(len, columns.values()))
    length = max(lengths, key=lambda found: lengths[found])
    columns = {name: column for name, column in columns.items() if len(column) == length}
    if step:
        columns = {"time": step * np.arange(length)} | columns
    table = np.column_stack(list(columns.values())).astype(float)
    return Table(list(columns), table, np.arange(1, length + 1))


def _columns(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """A matrix's channels are NAME_1, NAME_2 and so on. Time runs along its longer side."""
    if values.ndim == 1:
        return {name: values}
    if values.ndim > 2:
        return {}
    rows, columns = values.shape
    channels = values if rows < columns else values.T
    return {f"{name}_{number}": channel for number, channel in enumerate(channels, start=1)}


def read_arrays(path: Path) -> list[_Array]:
    """Every array of numbers, real or complex, with its own name."""
    try:
        with path.open("rb") as file:
            is_hdf5 = file.read(len(HDF5_HEADER)) == HDF5_HEADER
        return _read_version_7(path) if is_hdf5 else _read_version_5(path)
    except FileNotFoundError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    except Exception:  # each parser fails in many ways of its own on a damaged file
        raise InputError(f"{path}: not a whole MATLAB file; save it again, or as CSV") from None


def _read_version_5(path: Path) -> list[_Array]:
    from scipy.io import loadmat

    def walk(name: str, item: Any) -> Iterator[_Array]:
        if isinstance(item, dict):
            for key, value in item.items():
                yield from walk(key, value)
        elif not isinstance(item, list):
            values = np.asarray(item)
            if values.dtype.kind in "fiuc":
                yield _Array(name, values)

    return list(walk("", loadmat(path, simplify_cells=True)))


def _read_version_7(path: Path) -> list[_Array]:
    import h5py

    def walk(name: str, item: Any, depth: int) -> Iterator[_Array]:
        is_internal = name.startswith("#")  # such as #refs#, which holds the cells' contents
        if depth > DEEPEST or is_internal:
            return
        if isinstance(item, h5py.Group):
            for key, value in item.items():
                yield from walk(key, value, depth + 1)
        elif item.dtype == object and item.size == 1:  # a cell that refers to its content
            reference = item[()].item()
            yield from walk(name, item.file[reference], depth + 1)
        elif item.dtype.kind == "f":
            yield _Array(name, item[()])
        elif item.dtype.names == ("real", "imag"):
            yield _Array(name, item["real"] + 1j * item["imag"])

    with h5py.File(path, "r") as file:
        return list(walk("", file, 0))
