"""The recorder's process: batches of entries in, SQLite transactions out."""

import json
import signal
import sqlite3
import time
from contextlib import closing, suppress

from rhpsc.core.plan import Failure
from rhpsc.process.pipe import Pipe
from rhpsc.record.entries import Entry, ForecastEntry, Opening, PlanEntry, Receipt, SampleEntry
from rhpsc.record.schema import creation_script, sample_columns

COMMIT_SECONDS = 0.25  # of the wall's clock or the plant's, whichever passes first
MOST_CHANNELS = 64  # further names are left out
LONGEST_CHANNEL_NAME = 100
CLOSING_PATIENCE = 200  # ms, for readers to leave
Cell = float | str | None


class Writer:
    """Each entry becomes a row. Its cells follow the order of the schema's columns."""

    def __init__(self, opening: Opening) -> None:
        self._database = sqlite3.connect(opening.path)
        self._database.execute("PRAGMA synchronous = NORMAL")
        self._database.executescript(f"BEGIN; {creation_script(opening.dofs, opening.ptos)}")
        self._database.executemany("INSERT INTO meta VALUES (?, ?)", opening.meta.items())
        self._database.commit()
        # With a write-ahead log, no reader can hold up the writer, however long it takes.
        self._database.execute("PRAGMA journal_mode = WAL")
        self._channels: list[str] = []
        self._vectors = sample_columns(opening.dofs, opening.ptos)
        self._event = 0
        self._run = 0

    def add(self, entry: Entry) -> None:
        """It is safe on the disk after the next `commit`."""
        if isinstance(entry, SampleEntry):
            self._insert("samples", entry.time, self._sample_cells(entry))
        elif isinstance(entry, ForecastEntry):
            forecast = entry.forecast
            rows = json.dumps(forecast.force.tolist())
            self._insert("forecasts", entry.time, [forecast.t0, forecast.dt, rows])
        elif isinstance(entry, PlanEntry):
            self._insert("plans", entry.time, _plan_cells(entry))
        else:
            if entry.kind == "hello":
                self._run += 1
            self._insert("events", entry.time, [entry.kind, json.dumps(entry.details)])

    def commit(self) -> None:
        """Write what was added."""
        self._database.commit()

    def close(self) -> None:
        """Whatever was not committed is lost. It leaves one plain file, unless that is in use."""
        with suppress(sqlite3.Error):
            self._database.rollback()
            self._database.execute(f"PRAGMA busy_timeout = {CLOSING_PATIENCE}")
            self._database.execute("PRAGMA wal_checkpoint(FULL)")
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    def _insert(self, table: str, time: float, cells: list[Cell]) -> None:
        self._event += 1
        row = [self._event, self._run, time, *cells]
        marks = ", ".join("?" * len(row))
        self._database.execute(f"INSERT INTO {table} VALUES ({marks})", row)

    def _sample_cells(self, entry: SampleEntry) -> list[Cell]:
        has_velocity = entry.velocity is not None
        elevation = None if entry.elevation is None else json.dumps(entry.elevation)
        cells: list[Cell] = [entry.seq, entry.state, has_velocity, entry.triggered, elevation]
        for name, columns in self._vectors.items():
            values = getattr(entry, name) or []
            cells += values
            cells += [None] * (len(columns) - len(values))
        function = None if entry.function is None else json.dumps(entry.function)
        return [
            *cells,
            _microseconds(entry.seconds),
            function,
            *self._channel_cells(entry.channels),
        ]

    def _channel_cells(self, channels: dict[str, float] | None) -> list[Cell]:
        """A name that is new gets a column."""
        values = {name[:LONGEST_CHANNEL_NAME]: value for name, value in (channels or {}).items()}
        for name in values:
            if name not in self._channels and len(self._channels) < MOST_CHANNELS:
                self._channels.append(name)
                row = ("channels", json.dumps(self._channels))
                self._database.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", row)
                column = f"channel_{len(self._channels)}"
                self._database.execute(f"ALTER TABLE samples ADD COLUMN {column} REAL")
        return [values.get(name) for name in self._channels]


def _plan_cells(entry: PlanEntry) -> list[Cell]:
    answer = entry.answer
    if isinstance(answer, Failure):
        return [None, None, None, None, None, answer.reason, None, None, None]
    return [
        answer.start,
        answer.step,
        answer.overrun,
        json.dumps(answer.table.tolist()),
        json.dumps(answer.quality),
        None,
        _microseconds(entry.seconds),
        json.dumps(answer.model_change),
        None if answer.law is None else json.dumps(answer.law.tolist()),
    ]


def _microseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * 1e6)


def write_until_closed(daemon: Pipe) -> None:
    """Write whatever the daemon sends until it has ended, perhaps by kill -9."""
    opening: Opening = daemon.receive()
    with closing(Writer(opening)) as writer:
        daemon.send("ready")
        commit_due = 0.0
        uncommitted = 0
        with suppress(EOFError):
            while True:
                for entry in daemon.receive(COMMIT_SECONDS) or []:
                    if isinstance(entry, Receipt):
                        writer.commit()
                        with suppress(EOFError):  # what the daemon sent before it died still counts
                            daemon.send(entry)
                        continue
                    writer.add(entry)
                    uncommitted += 1
                if time.monotonic() >= commit_due or uncommitted * opening.tick >= COMMIT_SECONDS:
                    writer.commit()
                    commit_due = time.monotonic() + COMMIT_SECONDS
                    uncommitted = 0
        writer.commit()


def main() -> None:
    """It ends only when the daemon's pipe closes, so that it always writes what it was given."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    daemon = Pipe.to_parent()
    with suppress(EOFError):
        try:
            write_until_closed(daemon)
        except (sqlite3.Error, OSError) as error:
            daemon.send(str(error))
            raise SystemExit(1) from None


if __name__ == "__main__":
    main()
