"""A MATLAB file's vectors as a table: version 5 or 7.3, loose or in structs, or an iddata."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.table import Table

DEEPEST = 5
Named = Iterator[tuple[str, np.ndarray]]


def read_matlab(path: Path) -> Table:
    """The columns of the commonest length. A scalar `Ts` or `dt` stands in for a time column."""
    try:
        with path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        arrays = list(_version_7(path) if is_hdf5 else _version_5(path))
    except FileNotFoundError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    except Exception:  # each parser fails in many ways of its own on a damaged file
        raise InputError(f"{path}: not a whole MATLAB file; save it again, or as CSV") from None
    columns: dict[str, np.ndarray] = {}
    step = None
    for name, array in arrays:
        if array.size == 1 and name.lower() in ("ts", "dt"):
            step = float(array.item())
        elif array.size > 8 and array.squeeze().ndim <= 2:
            rows = np.atleast_2d(array.squeeze())
            rows = rows if len(rows) < rows.shape[1] else rows.T
            columns |= {name + f"_{i + 1}" * (len(rows) > 1): x for i, x in enumerate(rows)}
    if not columns:
        raise InputError(f"{path}: holds no time series; save the test's vectors in it")
    length = Counter(map(len, columns.values())).most_common(1)[0][0]
    columns = {name: x for name, x in columns.items() if len(x) == length}
    if step:
        columns = {"time": step * np.arange(length)} | columns
    values = np.column_stack(list(columns.values())).astype(float)
    return Table(list(columns), values, np.arange(1, length + 1))


def _version_5(path: Path) -> Named:
    from scipy.io import loadmat

    def walk(name: str, item: Any) -> Named:
        if isinstance(item, dict):
            for key, value in item.items():
                yield from walk(key, value)
        elif not isinstance(item, list) and np.asarray(item).dtype.kind in "fiu":
            yield name, np.asarray(item)

    return walk("", loadmat(path, simplify_cells=True))


def _version_7(path: Path) -> Named:
    import h5py

    def walk(name: str, item: Any, depth: int) -> Named:
        if depth > DEEPEST or name.startswith("#"):
            return
        if isinstance(item, h5py.Group):
            for key, value in item.items():
                yield from walk(key, value, depth + 1)
        elif item.dtype == object and item.size == 1:  # a cell that refers to its content
            yield from walk(name, item.file[item[()].item()], depth + 1)
        elif item.dtype.kind == "f":
            yield name, item[()]

    with h5py.File(path, "r") as file:
        yield from walk("", file, 0)
