"""The daemon's end of the recording. It never waits for the disk."""

import json
import subprocess
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rhpsc import __version__
from rhpsc.core.parameters import Parameters
from rhpsc.errors import InputError
from rhpsc.formats.output import claim
from rhpsc.process.pipe import Pipe
from rhpsc.process.tuning import Tuning
from rhpsc.record.schema import setup_to_json

BATCH = 32  # small enough to be packed between two ticks
BATCH_SECONDS = 0.1
MOST_UNSENT_BYTES = 32 * 2**20
PATIENCE = 10.0


class Recorder:
    def __init__(
        self,
        path: Path,
        overwrite: bool,
        parameters: Parameters,
        facts: dict[str, Any],
        tuning: Tuning,
    ) -> None:
        claim(path, overwrite)
        with suppress(OSError):  # an earlier file's journal would be rolled into this one
            Path(f"{path}-journal").unlink()
        self.name, self.error = str(path).encode(errors="replace").decode(), ""
        self._batch: list[tuple[str, float, Any, float | None]] = []
        self._due = 0.0
        self._pipe, self._child = Pipe.to_new_child("rhpsc.record.writer")
        tuning.release(self._child.pid)
        facts = {**facts, "rhpsc": __version__, "created": datetime.now(UTC).isoformat()}
        meta = {"setup": setup_to_json(parameters)} | {k: json.dumps(v) for k, v in facts.items()}
        shape = len(parameters.model.dofs), len(parameters.model.ptos)
        self._send(
            (str(path.absolute()), *shape, parameters.settings.tick, meta), PATIENCE, "ready"
        )
        if self.error:
            self.close()
            raise InputError(f"{path}: cannot record: {self.error}; choose another place")

    def add(self, kind: str, when: float, details: Any, took: float | None) -> None:
        """took: the seconds to answer a sample, or to make a plan."""
        if not self.error:
            self._batch.append((kind, when, details, took))

    def tend(self) -> str:
        """Between ticks: pass entries on. Returns the reason, once, if the recording stops."""
        now = time.monotonic()
        if self.error or (len(self._batch) < BATCH and now < self._due):
            return ""
        batch, self._batch, self._due = self._batch, [], now + BATCH_SECONDS
        self._send(batch)
        if len(self._pipe.unsent) > MOST_UNSENT_BYTES:
            self.error = "the disk is not keeping up"
            self._pipe.unsent.clear()
        return self.error

    def close(self) -> str:
        """Returns a warning if the recording is not whole."""
        deadline = time.monotonic() + PATIENCE
        if not self.error:
            self._send(self._batch)
        while self._pipe.unsent and not self.error and time.monotonic() < deadline:
            self._send((), 0.01)
        self._pipe.close()
        try:
            self._child.wait(max(deadline - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            self._child.kill()
        if self._child.returncode != 0 and not self.error:
            self.error = "its end could not be written"
        return self.error and f"{self.name} is incomplete: {self.error}"

    def _send(self, item: Any, wait: float = 0.0, expected: str | None = None) -> None:
        """Anything unexpected that the writer says back is its reason for giving up."""
        with suppress(EOFError):  # its last words are read next
            self._pipe.send(item)
        try:
            answer = self._pipe.receive(wait)
        except EOFError:
            answer = "the writer died"
        if answer != expected:
            self.error = answer or "the writer did not start"
