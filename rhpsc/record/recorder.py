"""The daemon's end of the recording. It never waits for the disk."""

import json
import subprocess
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from rhpsc import __version__
from rhpsc.compiled import is_compiled
from rhpsc.core.parameters import Parameters
from rhpsc.errors import InputError
from rhpsc.formats.output import hold, writing
from rhpsc.process.pipe import Pipe
from rhpsc.process.tuning import Tuning
from rhpsc.record.entries import Entry, Opening, Receipt
from rhpsc.record.parameters import parameters_to_json
from rhpsc.record.schema import DaemonFacts, Facts

BATCH = 32  # entries: few enough to be packed between two ticks
BATCH_SECONDS = 0.1  # after which a batch leaves anyway
MOST_UNSENT_BYTES = 32 * 2**20  # a few minutes' worth. Beyond it the disk is given up on
LOCKSTEP_UNSENT_BYTES = 2**18  # beyond it, a caller that can wait does
PATIENCE = 10.0  # s for the writer to start, and to finish


class Recorder:
    """It passes entries to a writer in a process of its own. `error` says why it has stopped."""

    def __init__(
        self,
        path: Path,
        overwrite: bool,
        parameters: Parameters,
        facts: DaemonFacts,
        tuning: Tuning,
    ) -> None:
        with writing(path, overwrite):
            self._held = hold(path)
        for suffix in ("-journal", "-wal", "-shm"):
            with suppress(OSError):  # an earlier file's would be rolled into this one
                Path(f"{path}{suffix}").unlink()
        self.name = str(path).encode(errors="replace").decode()
        self.error = ""
        self.saved_test = 0  # the last receipt's number
        self._batch: list[Entry | Receipt] = []
        self._due = 0.0
        self._pipe, self._child = Pipe.to_new_child("rhpsc.record.writer")
        tuning.release(self._child.pid)

        opening = Opening(
            path=str(path.absolute()),
            dofs=parameters.model.dof_count,
            ptos=parameters.model.pto_count,
            tick=parameters.settings.tick,
            meta=_meta(parameters, facts),
        )
        self._send(opening, wait=PATIENCE, expected="ready")
        if self.error:
            self.close()
            raise InputError(f"{path}: cannot record: {self.error}; choose another place")

    def add(self, entry: Entry | Receipt) -> None:
        """It leaves with the next batch."""
        if not self.error:
            self._batch.append(entry)

    def tend(self) -> str:
        """Between ticks: pass entries on. Gives the reason, once, if the recording stops."""
        now = time.monotonic()
        if self.error or (len(self._batch) < BATCH and now < self._due):
            return ""
        self._send(self._batch)
        self._batch = []
        self._due = now + BATCH_SECONDS
        if len(self._pipe.unsent) > MOST_UNSENT_BYTES:
            self.error = "the disk is not keeping up"
            self._pipe.unsent.clear()
        return self.error

    def keep_up(self) -> None:
        """Wait for a writer that has fallen behind. Only a run in lockstep can afford to."""
        if len(self._pipe.unsent) > LOCKSTEP_UNSENT_BYTES and not self.error:
            self._send([], wait=0.01)

    def close(self) -> str:
        """Gives a warning if the recording is not whole."""
        deadline = time.monotonic() + PATIENCE
        if not self.error:
            self._send(self._batch)
        while self._pipe.unsent and not self.error and time.monotonic() < deadline:
            self._send([], wait=0.01)
        self._pipe.close()
        try:
            self._child.wait(max(deadline - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            self._child.kill()
        self._held.close()
        if self._child.returncode != 0 and not self.error:
            self.error = "its end could not be written"
        return f"{self.name} is incomplete: {self.error}" if self.error else ""

    def _send(
        self, item: Opening | list[Entry | Receipt], wait: float = 0.0, expected: str | None = None
    ) -> None:
        """Anything unexpected that the writer says back is its reason for giving up."""
        with suppress(EOFError):  # its last words are read next
            self._pipe.send(item)
        try:
            answer = self._pipe.receive(wait)
        except EOFError:
            answer = "the writer died"
        if isinstance(answer, Receipt):
            self.saved_test = answer.number
        elif answer != expected:
            self.error = answer or "the writer did not start"


def _meta(parameters: Parameters, daemon: DaemonFacts) -> dict[str, str]:
    facts: Facts = {
        **daemon,
        "rhpsc": __version__,
        "compiled": is_compiled(),
        "created": datetime.now(UTC).isoformat(),
    }
    rows = {key: json.dumps(value) for key, value in facts.items()}
    return {"setup": parameters_to_json(parameters), **rows}
