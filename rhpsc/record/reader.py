"""Read a recording back, in the order in which things happened."""

import heapq
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from operator import itemgetter
from pathlib import Path
from typing import cast

import numpy as np

from rhpsc.core.events import Event
from rhpsc.core.plan import Failure, Forecast, Plan
from rhpsc.errors import InputError
from rhpsc.record.entries import Entry, ForecastEntry, PlanEntry, SampleEntry
from rhpsc.record.parameters import parameters_from_json
from rhpsc.record.schema import APPLICATION_ID, VERSION, Facts, sample_columns

Numbered = Iterator[tuple[int, Entry]]  # each with its place among all the tables' rows


def connect_existing(path: Path) -> sqlite3.Connection:
    """Never a new file. It is opened for writing where allowed, so a torn write can be undone."""
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)


@contextmanager
def open_recording(path: Path) -> Iterator["Recording"]:
    """Damage that is found at any time while it is open raises InputError."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; give a file written with --record")
    try:
        with closing(connect_existing(path)) as database:
            # All queries then see one instant of a live recording. Only with a write-ahead log
            # does that leave the writer free.
            if database.execute("PRAGMA journal_mode").fetchone() == ("wal",):
                database.execute("BEGIN")
            yield Recording(path, database)
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}); give a whole recording") from None


class Recording:
    """columns: the samples table's vectors. measured: each run's channels, by its number."""

    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path = path
        self.database = database
        self._check_format()
        meta = dict(database.execute("SELECT key, value FROM meta"))
        try:
            self.parameters = parameters_from_json(meta.pop("setup"))
        except (KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: its set-up is damaged; give a whole recording") from None
        self.facts = cast(Facts, {key: json.loads(value) for key, value in meta.items()})
        model = self.parameters.model
        self.columns = sample_columns(model.dof_count, model.pto_count)
        hellos = database.execute("SELECT run, details FROM events WHERE kind = 'hello'")
        self.measured: dict[int, list[str]] = {
            run: json.loads(details)["measured"] for run, details in hellos
        }

    def entries(self) -> Iterator[Entry]:
        """All that the session was told, and its commands. Estimates and timings are left out."""
        tables = (self._events(), self._forecasts(), self._plans(), self._samples())
        for _, entry in heapq.merge(*tables, key=itemgetter(0)):
            yield entry

    def _check_format(self) -> None:
        (application,) = self.database.execute("PRAGMA application_id").fetchone()
        if application != APPLICATION_ID:
            raise InputError(f"{self.path}: not a recording; give a file written with --record")
        (version,) = self.database.execute("PRAGMA user_version").fetchone()
        if version != VERSION:
            raise InputError(
                f"{self.path}: format {version} is newer than this release's; upgrade rhpsc"
            )

    def _rows(self, table: str) -> Iterator[sqlite3.Row]:
        cursor = self.database.cursor()
        cursor.row_factory = sqlite3.Row
        return cursor.execute(f"SELECT * FROM {table} ORDER BY event")

    def _events(self) -> Numbered:
        for row in self._rows("events"):
            yield row["event"], Event(row["kind"], row["t"], json.loads(row["details"]))

    def _forecasts(self) -> Numbered:
        for row in self._rows("forecasts"):
            forecast = Forecast(row["t0"], row["dt"], np.array(json.loads(row["force"])))
            yield row["event"], ForecastEntry(row["t"], forecast)

    def _plans(self) -> Numbered:
        for row in self._rows("plans"):
            answer = self._plan(row) if row["failure"] is None else Failure(row["failure"])
            yield row["event"], PlanEntry(row["t"], answer)

    def _plan(self, row: sqlite3.Row) -> Plan:
        model_change = dict(row).get("model_change", "[]")  # release 0.1.0 has no such column
        law = dict(row).get("law")  # nor have those before 0.4.0 this one
        return Plan(
            start=row["start"],
            step=row["step"],
            table=np.array(json.loads(row["trajectory"])),
            overrun=row["overrun"],
            dofs=self.parameters.model.dof_count,
            quality=json.loads(row["quality"]),
            model_change=tuple(json.loads(model_change)),
            law=None if law is None else np.array(json.loads(law)),
        )

    def _samples(self) -> Numbered:
        has_function = bool(self.parameters.settings.function)
        for row in self._rows("samples"):
            given = row["function"] if has_function else None
            channels = len(self.measured[row["run"]])
            velocity = self._vector(row, "velocity")[:channels]
            measured_force = self._vector(row, "measured_force")
            entry = SampleEntry(
                time=_number(row["t"]),
                seq=row["seq"],
                position=self._vector(row, "position")[:channels],
                velocity=velocity if row["has_velocity"] else None,
                measured_force=None if all(map(math.isnan, measured_force)) else measured_force,
                elevation=None if row["elevation"] is None else json.loads(row["elevation"]),
                triggered=bool(row["triggered"]),
                state=row["state"],
                force=None if row["state"] is None else self._vector(row, "force"),
                function=None if given is None else json.loads(given),
            )
            yield row["event"], entry

    def _vector(self, row: sqlite3.Row, name: str) -> list[float]:
        return [_number(row[column]) for column in self.columns[name]]


def _number(cell: float | None) -> float:
    return math.nan if cell is None else cell  # SQLite stores NaN as NULL
