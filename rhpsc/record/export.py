"""A recording as a CSV table of its samples, or as a MATLAB file of everything."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import writing
from rhpsc.record.reader import Recording
from rhpsc.record.schema import numbered

STATE_CODES = {"damping": 1, "tracking": 2, "fault": 3}  # 0: no command


def export(recording: Recording, target: Path, overwrite: bool) -> None:
    writers = {".csv": _write_csv, ".mat": _write_matlab}
    if target.suffix.lower() not in writers:
        raise InputError(f"{target}: unknown kind of file; end its name in .csv or .mat")
    if target.exists() and target.samefile(recording.path):
        raise InputError(f"{target}: that is the recording itself; choose another name")
    with writing(target, overwrite):
        writers[target.suffix.lower()](recording, target)


def _vectors(recording: Recording) -> dict[str, list[str]]:
    """The sample columns, without the channels that no run measured."""
    used = max(map(len, recording.measured.values()), default=1)
    return {
        name: columns[:used] if name in ("position", "velocity") else columns
        for name, columns in recording.columns.items()
    }


def _probes(recording: Recording) -> int:
    query = "SELECT max(length(elevation) - length(replace(elevation, ',', '')) + 1) FROM samples"
    return int(recording.database.execute(query).fetchone()[0] or 0)


def _rows(recording: Recording, probes: int) -> Any:
    columns = ", ".join(column for group in _vectors(recording).values() for column in group)
    query = (
        f"SELECT run, seq, t, state, triggered, {columns}, elevation FROM samples ORDER BY event"
    )
    for *row, elevation in recording.database.execute(query):
        heights = json.loads(elevation) if elevation else []
        yield row + heights + [None] * (probes - len(heights))


def _write_csv(recording: Recording, target: Path) -> None:
    """Every heading and cell is ours or a number, so a spreadsheet finds no formula in it."""
    probes = _probes(recording)
    vectors = [column for group in _vectors(recording).values() for column in group]
    with target.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(
            ["run", "seq", "t", "state", "trigger", *vectors, *numbered("elevation", probes)]
        )
        table.writerows(_rows(recording, probes))


def _write_matlab(recording: Recording, target: Path) -> None:
    from scipy.io import savemat

    probes, database, model = _probes(recording), recording.database, recording.parameters.model
    widths = dict.fromkeys(("run", "seq", "t", "state", "trigger"), 1)
    widths |= {name: len(group) for name, group in _vectors(recording).items()}
    widths["elevation"] = probes
    cells = (
        np.nan if cell is None else cell
        for row in _rows(recording, probes)
        for cell in (*row[:3], STATE_CODES.get(row[3], 0), *row[4:])
    )
    table = np.fromiter(cells, float).reshape(-1, sum(widths.values()))
    parts = np.hsplit(table, np.cumsum(list(widths.values()))[:-1])

    def structs(name: str, *matrices: str) -> np.ndarray:
        rows = database.execute(f"SELECT * FROM {name} ORDER BY event")
        fields = [column[0] for column in rows.description]
        records: list[tuple[Any, ...]] = [
            tuple(
                [] if cell is None else np.array(json.loads(cell)) if field in matrices else cell
                for field, cell in zip(fields, row, strict=True)
            )
            for row in rows
        ]
        return np.array(records, dtype=[(field, object) for field in fields])

    content = dict(zip(widths, parts, strict=True)) | {
        "state_names": np.array(list(STATE_CODES), dtype=object),
        "dofs": np.array(model.dofs, dtype=object),
        "ptos": np.array(model.ptos, dtype=object),
        "scenario": recording.facts["scenario"],
        "rhpsc_version": recording.facts["rhpsc"],
        "events": structs("events"),
        "forecasts": structs("forecasts", "force"),
        "plans": structs("plans", "trajectory"),
    }
    with target.open("wb") as file:
        savemat(file, content, do_compression=True, oned_as="column")
