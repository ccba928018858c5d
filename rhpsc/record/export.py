"""A recording as a CSV table of its samples, or as a MATLAB file of everything."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import writing
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered
from rhpsc.wire.udp import NO_COMMAND, STATES

SCALARS = ("run", "seq", "t", "state", "trigger")  # the leading columns


def export(recording: Recording, target: Path, overwrite: bool) -> None:
    """The target's suffix says which kind of file."""
    writers = {".csv": _write_csv, ".mat": _write_matlab}
    write = writers.get(target.suffix.lower())
    if write is None:
        raise InputError(f"{target}: unknown kind of file; end its name in .csv or .mat")
    if target.exists() and target.samefile(recording.path):
        raise InputError(f"{target}: that is the recording itself; choose another name")
    with writing(target, overwrite):
        write(recording, target)


class _SampleTable:
    """The samples, with a column for each wave probe, and none for channels that no run used."""

    def __init__(self, recording: Recording) -> None:
        self._database = recording.database
        channels = max(map(len, recording.measured.values()), default=1)
        self._vectors = dict(recording.columns)
        for name in ("position", "velocity"):
            self._vectors[name] = self._vectors[name][:channels]
        self._probes = self._most_probes()

    def groups(self) -> dict[str, list[str]]:
        """Each quantity's headings, in the order of the rows' cells."""
        scalars = {name: [name] for name in SCALARS}
        return scalars | self._vectors | {"elevation": numbered("elevation", self._probes)}

    def rows(self) -> Iterator[list[Any]]:
        """An empty cell is None."""
        columns = ", ".join(column for vector in self._vectors.values() for column in vector)
        query = f"SELECT run, seq, t, state, triggered, {columns}, elevation FROM samples"
        for *cells, elevation in self._database.execute(f"{query} ORDER BY event"):
            heights = json.loads(elevation) if elevation else []
            yield cells + heights + [None] * (self._probes - len(heights))

    def _most_probes(self) -> int:
        commas = "length(elevation) - length(replace(elevation, ',', ''))"
        (most,) = self._database.execute(f"SELECT max({commas} + 1) FROM samples").fetchone()
        return int(most or 0)


def _write_csv(recording: Recording, target: Path) -> None:
    """Every heading and cell is ours or a number, so a spreadsheet finds no formula in it."""
    samples = _SampleTable(recording)
    with target.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(heading for group in samples.groups().values() for heading in group)
        table.writerows(samples.rows())


def _write_matlab(recording: Recording, target: Path) -> None:
    from scipy.io import savemat

    model = recording.parameters.model
    content = {
        **_sample_matrices(_SampleTable(recording)),
        "state_names": np.array(list(STATES), dtype=object),
        "dofs": np.array(model.dofs, dtype=object),
        "ptos": np.array(model.ptos, dtype=object),
        "scenario": recording.facts["scenario"],
        "rhpsc_version": recording.facts["rhpsc"],
        "events": _struct_array(recording, "events", matrix_column=None),
        "forecasts": _struct_array(recording, "forecasts", matrix_column="force"),
        "plans": _struct_array(recording, "plans", matrix_column="trajectory"),
    }
    with target.open("wb") as file:
        savemat(file, content, do_compression=True, oned_as="column")


def _sample_matrices(samples: _SampleTable) -> dict[str, Real]:
    """A matrix for each quantity. The state has the code that it has in a UDP packet."""
    state_column = SCALARS.index("state")

    def numbers() -> Iterator[float]:
        for row in samples.rows():
            row[state_column] = STATES.get(row[state_column], NO_COMMAND)
            yield from (np.nan if cell is None else cell for cell in row)

    groups = samples.groups()
    ends = np.cumsum([len(headings) for headings in groups.values()])
    table = np.fromiter(numbers(), float).reshape(-1, ends[-1])
    return dict(zip(groups, np.hsplit(table, ends[:-1]), strict=True))


def _struct_array(recording: Recording, table: str, matrix_column: str | None) -> np.ndarray:
    """matrix_column: the one whose JSON becomes a matrix."""
    rows = recording.database.execute(f"SELECT * FROM {table} ORDER BY event")
    fields = [column[0] for column in rows.description]

    def converted(field: str, cell: Any) -> Any:
        if cell is None:
            return []
        return np.array(json.loads(cell)) if field == matrix_column else cell

    records = [tuple(map(converted, fields, row)) for row in rows]
    return np.array(records, dtype=[(field, object) for field in fields])
