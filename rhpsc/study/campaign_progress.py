"""Which of a campaign's tests are done. The file is replaced whole, so a crash cannot tear it."""

import fcntl
import json
import os
from pathlib import Path
from typing import NotRequired, TypedDict

from rhpsc.errors import InputError
from rhpsc.scenario.campaign import PlannedTest

VERSION = 1


class FinishedTest(TypedDict):
    """One that is whole in its recording."""

    name: str
    repeat: int
    changes: list[str]
    duration: float
    settle: float
    recording: str | None  # as the daemon names it
    wall_time: str | None  # of its start
    trips: int
    plant_power: NotRequired[list[float]]  # in a rehearsal: the simulator's own, at each PTO


class Progress:
    """It holds the campaign, so that no second command can step through it at the same time."""

    def __init__(self, campaign: Path, path: Path | None, restart: bool) -> None:
        """path: None to keep nothing."""
        self.path = path
        self.finished: list[FinishedTest] = []
        self._held = campaign.open("rb")
        try:
            if path is not None:
                self._lock(campaign)
                self.finished = [] if restart else _read(path)
                self._write()  # so that a folder which cannot be written to is found now
        except InputError:
            self.close()
            raise

    def done(self, test: PlannedTest) -> FinishedTest | None:
        """A test whose settings have been edited since is not done."""
        wanted = (test.name, test.repeat, test.changes, test.duration, test.settle)
        for each in self.finished:
            if wanted == tuple(each.get(key) for key in _IDENTITY):
                return each
        return None

    def add(self, test: FinishedTest) -> None:
        """It is on the disk on return."""
        self.finished.append(test)
        self._write()

    def close(self) -> None:
        """Let go of the campaign."""
        self._held.close()

    def _lock(self, campaign: Path) -> None:
        try:
            fcntl.flock(self._held, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{campaign}: another command is running it; stop that") from None
        except OSError:  # a file system with no locks gives no such protection
            return

    def _write(self) -> None:
        if self.path is None:
            return
        partial = self.path.with_name(f"{self.path.name}.part")
        try:
            with partial.open("w", encoding="utf-8") as file:
                json.dump({"version": VERSION, "finished": self.finished}, file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.path)
        except OSError as error:
            raise InputError(
                f"{self.path}: {error.strerror}; move the campaign elsewhere"
            ) from None


_IDENTITY = ("name", "repeat", "changes", "duration", "settle")


def _read(path: Path) -> list[FinishedTest]:
    if not path.exists():
        return []
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["version"] != VERSION:
            raise InputError(f"{path}: version {stored['version']} is newer; upgrade rhpsc")
        finished: list[FinishedTest] = stored["finished"]
        if not all(test.keys() >= FinishedTest.__required_keys__ for test in finished):
            raise KeyError
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: is damaged; add --restart to begin again") from None
    return finished
