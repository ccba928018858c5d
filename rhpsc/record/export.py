"""A recording as a CSV table of its samples, or as a MATLAB file of everything."""

import csv
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import check_not_input, writing
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered
from rhpsc.wire.udp import NO_COMMAND, STATES

SCALARS = ("run", "seq", "t", "state", "trigger")  # the leading columns
ALL = range(2**62)
IN_RANGE = "WHERE event >= ? AND event < ?"


def export(recording: Recording, target: Path, overwrite: bool, events: range = ALL) -> None:
    """The target's suffix says which kind of file. events: those of one test, say."""
    writers = {".csv": _write_csv, ".mat": _write_matlab, ".sqlite": _write_copy}
    write = writers.get(target.suffix.lower())
    if write is None:
        raise InputError(
            f"{target}: unknown kind of file; end its name in .csv or .mat, or .sqlite for a copy"
        )
    if write is _write_copy and events != ALL:
        raise InputError(f"{target}: a copy holds every test; leave out --test, or write a table")
    check_not_input(target, [recording.path], "recording")
    with writing(target, overwrite):
        write(recording, target, events)


class _SampleTable:
    """The samples, with a column for each wave probe, and none for channels that no run used."""

    def __init__(self, recording: Recording, events: range) -> None:
        self._span = (events.start, events.stop)
        self._channel_names = recording.facts.get("channels", [])
        self._database = recording.database
        channels = max(map(len, recording.measured.values()), default=1)
        self._vectors = dict(recording.columns)
        for name in ("position", "velocity"):
            self._vectors[name] = self._vectors[name][:channels]
        self._probes = self._most_probes()

    def groups(self) -> dict[str, list[str]]:
        """Each quantity's headings, in the order of the rows' cells."""
        scalars = {name: [name] for name in SCALARS}
        groups = scalars | self._vectors | {"elevation": numbered("elevation", self._probes)}
        if self._channel_names:
            groups["channels"] = [f"channel {name}" for name in self._channel_names]
        return groups

    def rows(self) -> Iterator[list[Any]]:
        """An empty cell is None."""
        columns = ", ".join(column for vector in self._vectors.values() for column in vector)
        channels = numbered("channel", len(self._channel_names))
        last = ", ".join(["elevation", *channels])
        query = f"SELECT run, seq, t, state, triggered, {columns}, {last} FROM samples {IN_RANGE}"
        for row in self._database.execute(f"{query} ORDER BY event", self._span):
            place = len(row) - len(channels) - 1
            heights = json.loads(row[place]) if row[place] else []
            heights += [None] * (self._probes - len(heights))
            yield [*row[:place], *heights, *row[place + 1 :]]

    def _most_probes(self) -> int:
        commas = "length(elevation) - length(replace(elevation, ',', ''))"
        (most,) = self._database.execute(
            f"SELECT max({commas} + 1) FROM samples {IN_RANGE}", self._span
        ).fetchone()
        return int(most or 0)


def _write_copy(recording: Recording, target: Path, events: range) -> None:
    """Of one instant, even while a daemon writes. A copy of the file itself could be torn."""
    try:
        with closing(sqlite3.connect(target)) as copy:
            recording.database.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        raise InputError(f"{target}: {error}; choose another place") from None


def _write_csv(recording: Recording, target: Path, events: range) -> None:
    """Each heading starts with a word of ours, and each cell is ours or a number."""
    samples = _SampleTable(recording, events)
    with target.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(heading for group in samples.groups().values() for heading in group)
        table.writerows(samples.rows())


def _write_matlab(recording: Recording, target: Path, events: range) -> None:
    from scipy.io import savemat

    model = recording.parameters.model
    content = {
        **_sample_matrices(_SampleTable(recording, events)),
        "state_names": np.array(list(STATES), dtype=object),
        "dofs": np.array(model.dofs, dtype=object),
        "ptos": np.array(model.ptos, dtype=object),
        "channel_names": np.array(recording.facts.get("channels", []), dtype=object),
        "scenario": recording.facts["scenario"],
        "rhpsc_version": recording.facts["rhpsc"],
        "events": _struct_array(recording, events, "events", matrix_column=None),
        "forecasts": _struct_array(recording, events, "forecasts", matrix_column="force"),
        "plans": _struct_array(recording, events, "plans", matrix_column="trajectory"),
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


def _struct_array(
    recording: Recording, events: range, table: str, matrix_column: str | None
) -> np.ndarray:
    """matrix_column: the one whose JSON becomes a matrix."""
    rows = recording.database.execute(
        f"SELECT * FROM {table} {IN_RANGE} ORDER BY event", (events.start, events.stop)
    )
    fields = [column[0] for column in rows.description]

    def converted(field: str, cell: Any) -> Any:
        if cell is None:
            return []
        return np.array(json.loads(cell)) if field == matrix_column else cell

    records = [tuple(map(converted, fields, row)) for row in rows]
    return np.array(records, dtype=[(field, object) for field in fields])
