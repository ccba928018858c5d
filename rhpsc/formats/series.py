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
    """One quantity against time, for each PTO, dof or joint load."""

    values: Real  # (times, labels)
    axis: str  # what the labels name, such as "pto"
    labels: Sequence[str]
    units: str


def check_series(path: Path | None, overwrite: bool) -> None:
    """Refuse a path that `write_series` cannot use. Call it before the work."""
    if path is None:
        return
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
    """As CSV or NetCDF, by the name's ending.

    facts: numbers and text, which only NetCDF has a place for.
    """
    if path.suffix.lower() == ".csv":
        write_csv(path, overwrite, _csv_columns(times, series))
    else:
        with writing(path, overwrite):
            _write_netcdf(path, times, series, facts)


def _csv_columns(times: Real, series: dict[str, Labelled]) -> dict[str, Real]:
    columns = {"time": times}
    for name, quantity in series.items():
        for label, column in zip(quantity.labels, quantity.values.T, strict=True):
            columns[f"{name}_{label}"] = column
    return columns


def _write_netcdf(
    path: Path, times: Real, series: dict[str, Labelled], facts: Mapping[str, object]
) -> None:
    import h5netcdf
    import h5py

    with h5netcdf.File(path, "w") as file:
        file.attrs.update({"format_version": VERSION, **facts})
        file.dimensions["time"] = len(times)
        clock = file.create_variable("time", ("time",), data=times)
        clock.attrs["units"] = "s"
        for name, quantity in series.items():
            axis = quantity.axis
            if axis not in file.dimensions:
                file.dimensions[axis] = len(quantity.labels)
                labels = file.create_variable(axis, (axis,), h5py.string_dtype())
                labels[:] = np.array(quantity.labels, object)
            variable = file.create_variable(name, ("time", axis), data=quantity.values)
            variable.attrs["units"] = quantity.units
