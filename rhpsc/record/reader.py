"""Read a recording back, in the order in which things happened."""

import heapq
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.core.plan import Failure, Forecast, Plan
from rhpsc.errors import InputError
from rhpsc.record.schema import APPLICATION_ID, VERSION, sample_columns, setup_from_json
from rhpsc.wire.messages import Command, Sample


@contextmanager
def open_recording(path: Path) -> Iterator["Recording"]:
    if not path.is_file():
        raise InputError(f"{path}: no such file; give a file written with --record")
    try:
        # Read-write where allowed, so that SQLite can undo a write that was cut short.
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)) as database:
            yield Recording(path, database)
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}); give a whole recording") from None


def _number(cell: float | None) -> float:
    return math.nan if cell is None else cell  # SQLite stores NaN as NULL


class Recording:
    def __init__(self, path: Path, database: sqlite3.Connection) -> None:
        self.path, self.database = path, database
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise InputError(f"{path}: not a recording; give a file written with --record")
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version != VERSION:
            raise InputError(
                f"{path}: format {version} is newer than this release's; upgrade rhpsc"
            )
        meta = dict(database.execute("SELECT key, value FROM meta"))
        try:
            self.parameters = setup_from_json(meta.pop("setup"))
        except (KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: its set-up is damaged; give a whole recording") from None
        self.facts: dict[str, Any] = {key: json.loads(value) for key, value in meta.items()}
        self.columns = sample_columns(
            len(self.parameters.model.dofs), len(self.parameters.model.ptos)
        )
        self.measured: dict[int, list[str]] = {
            run: json.loads(details)["measured"]
            for run, details in database.execute(
                "SELECT run, details FROM events WHERE kind='hello'"
            )
        }

    def entries(self) -> Iterator[tuple[str, Any]]:
        """(kind, details), as the session's journal was told them."""
        tables = (self._events(), self._forecasts(), self._plans(), self._samples())
        for _, kind, details in heapq.merge(*tables, key=lambda entry: entry[0]):
            yield kind, details

    def _rows(self, table: str, *columns: str) -> sqlite3.Cursor:
        return self.database.execute(f"SELECT event, {', '.join(columns)} FROM {table} ORDER BY 1")

    def _events(self) -> Iterator[tuple[int, str, Any]]:
        for event, kind, details in self._rows("events", "kind", "details"):
            yield event, kind, json.loads(details)

    def _forecasts(self) -> Iterator[tuple[int, str, Any]]:
        for event, t0, dt, force in self._rows("forecasts", "t0", "dt", "force"):
            yield event, "forecast", Forecast(t0, dt, np.array(json.loads(force)))

    def _plans(self) -> Iterator[tuple[int, str, Any]]:
        dofs = len(self.parameters.model.dofs)
        rows = self._rows("plans", "start", "step", "overrun", "trajectory", "quality", "failure")
        for event, start, step, overrun, table, quality, failure in rows:
            if failure is None:
                yield (
                    event,
                    "plan",
                    Plan(
                        start, step, np.array(json.loads(table)), overrun, dofs, json.loads(quality)
                    ),
                )
            else:
                yield event, "plan", Failure(failure)

    def _samples(self) -> Iterator[tuple[int, str, Any]]:
        position, velocity, force = (self.columns[key] for key in ("position", "velocity", "force"))
        width = len(position)
        rows = self._rows(
            "samples", "run, seq, t, state, has_velocity, elevation", *position, *velocity, *force
        )
        for event, run, seq, t, state, has_velocity, elevation, *cells in rows:
            count, numbers = len(self.measured[run]), [_number(cell) for cell in cells]
            speeds = numbers[width : width + count] if has_velocity else None
            command = None if state is None else Command(numbers[2 * width :], state)
            yield (
                event,
                "sample",
                (
                    Sample(
                        seq,
                        _number(t),
                        numbers[:count],
                        speeds,
                        None,
                        elevation and json.loads(elevation),
                    ),
                    command,
                ),
            )
