"""Labelled time series, written as NetCDF or CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, write_csv, writing
from rhpsc.numerics import Real

VERSION = 1


class Labelled(NamedTuple):
    values: Real  # (times, labels)
    axis: str
    labels: Sequence[str]
    units: str


def check_series(path: Path | None, overwrite: bool) -> None:
    if path is not None:
        if path.suffix.lower() not in (".nc", ".csv"):
            raise InputError(f"{path}: unknown kind of file; end its name in .nc or .csv")
        check_free(path, overwrite)


def write_series(
    path: Path,
    overwrite: bool,
    times: Real,
    series: dict[str, Labelled],
    facts: Mapping[str, object],
) -> None:
    """facts: numbers and text, which only NetCDF has a place for."""
    if path.suffix.lower() == ".csv":
        columns = {
            f"{name}_{label}": column
            for name, item in series.items()
            for label, column in zip(item.labels, item.values.T, strict=True)
        }
        write_csv(path, overwrite, {"time": times} | columns)
        return
    import h5netcdf
    import h5py

    with writing(path, overwrite), h5netcdf.File(path, "w") as file:
        file.attrs.update({"format_version": VERSION, **facts})
        file.dimensions["time"] = len(times)
        file.create_variable("time", ("time",), data=times).attrs["units"] = "s"
        for name, (values, axis, labels, units) in series.items():
            if axis not in file.dimensions:
                file.dimensions[axis] = len(labels)
                file.create_variable(axis, (axis,), h5py.string_dtype())[:] = np.array(
                    labels, object
                )
            file.create_variable(name, ("time", axis), data=values).attrs["units"] = units
