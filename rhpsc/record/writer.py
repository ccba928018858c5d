"""The recorder's process: batches of journal entries in, SQLite transactions out."""

import json
import signal
import sqlite3
import time
from contextlib import closing, suppress
from typing import Any

from rhpsc.core.plan import Failure
from rhpsc.process.pipe import Pipe
from rhpsc.record.schema import creation_script, sample_columns

COMMIT_SECONDS = 0.25  # of the wall's clock or the plant's, whichever passes first


class Writer:
    def __init__(self, path: str, dofs: int, ptos: int, meta: dict[str, str]) -> None:
        self._database = sqlite3.connect(path)
        self._database.execute("PRAGMA synchronous = NORMAL")
        self._database.executescript(f"BEGIN; {creation_script(dofs, ptos)}")
        self._database.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
        self._database.commit()
        self._widths = [len(group) for group in sample_columns(dofs, ptos).values()]
        self._event = self._run = 0

    def add(self, kind: str, when: float, details: Any, took: float | None) -> None:
        self._event += 1
        self._run += kind == "hello"
        values: tuple[Any, ...]
        if kind == "sample":
            table, values = "samples", self._sample(*details)
        elif kind == "forecast":
            table, values = (
                "forecasts",
                (details.t0, details.dt, json.dumps(details.force.tolist())),
            )
        elif isinstance(details, Failure):
            table, values = "plans", (*[None] * 5, details.reason)
        elif kind == "plan":
            trajectory = json.dumps(details.table.tolist())
            table, values = (
                "plans",
                (
                    details.start,
                    details.step,
                    details.overrun,
                    trajectory,
                    json.dumps(details.quality),
                    None,
                ),
            )
        else:
            table, values = "events", (kind, json.dumps(details))
        if table in ("samples", "plans"):
            values = (*values, took and round(took * 1e6))
        marks = ", ?" * len(values)
        self._database.execute(
            f"INSERT INTO {table} VALUES (?, ?, ?{marks})", (self._event, self._run, when, *values)
        )

    def _sample(self, sample: Any, command: Any, state: Any) -> tuple[Any, ...]:
        force, mode = command or (None, None)
        motion = (
            (state.position, state.velocity, state.motion[-self._widths[-1] :])
            if state
            else [None] * 3
        )
        cells: list[float | None] = []
        vectors = (sample.position, sample.velocity, sample.force, force, *motion)
        for vector, width in zip(vectors, self._widths, strict=True):
            cells += [*map(float, vector or ()), *[None] * (width - len(vector or ()))]
        elevation = None if sample.elevation is None else json.dumps(sample.elevation)
        return sample.seq, mode, sample.velocity is not None, sample.trigger, elevation, *cells

    def commit(self) -> None:
        self._database.commit()

    def close(self) -> None:
        self._database.close()


def write_until_closed(daemon: Pipe) -> None:
    path, dofs, ptos, tick, meta = daemon.receive()
    with closing(Writer(path, dofs, ptos, meta)) as writer:
        daemon.send("ready")
        due, entries = 0.0, 0
        with suppress(EOFError):  # the daemon has ended, perhaps by kill -9
            while True:
                for entry in daemon.receive(COMMIT_SECONDS) or ():
                    writer.add(*entry)
                    entries += 1
                if time.monotonic() >= due or entries * tick >= COMMIT_SECONDS:
                    writer.commit()
                    due, entries = time.monotonic() + COMMIT_SECONDS, 0
        writer.commit()


if __name__ == "__main__":
    # It ends when the daemon's pipe closes, so that it always writes what it was given.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    pipe = Pipe.to_parent()
    with suppress(EOFError):
        try:
            write_until_closed(pipe)
        except (sqlite3.Error, OSError) as error:
            pipe.send(str(error))
            raise SystemExit(1) from None
