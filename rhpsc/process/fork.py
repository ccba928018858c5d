"""Work in a fork of this process, so that what it imports and allocates does not stay here."""

import os
import pickle
import signal
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, NoReturn, TypeVar, cast

from rhpsc.errors import RunError
from rhpsc.process.children import PARENT_VARIABLE, die_with_parent

Result = TypeVar("Result")


class Fork:
    """One call, under way. Its result must be picklable.

    It leaves the result in a file that has no name, so the parent reads it when that suits it.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        parent = os.getpid()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it outlasts this call)
        self._status: int | None = None
        self._pid = os.fork()
        if self._pid == 0:
            _work_and_exit(work, parent, self._file)

    def has_ended(self) -> bool:
        """Without waiting."""
        if self._status is None:
            ended, status = os.waitpid(self._pid, os.WNOHANG)
            self._status = status if ended else None
        return self._status is not None

    def result(self) -> object:
        """Wait for it. Raises what the work raised, or RunError if its process failed."""
        with self._file:
            self._wait()
            if self._status != 0:
                raise RunError("a child process died, perhaps for lack of memory or disk space")
            self._file.seek(0)
            value, error = pickle.load(self._file)
        if error is not None:
            raise error
        return value

    def cancel(self) -> None:
        """End it, if it has not ended, and drop its result."""
        if not self.has_ended():
            os.kill(self._pid, signal.SIGKILL)
            _, self._status = os.waitpid(self._pid, 0)
        self._file.close()

    def _wait(self) -> None:
        if self._status is not None:
            return
        try:
            _, self._status = os.waitpid(self._pid, 0)
        except KeyboardInterrupt:
            with suppress(ChildProcessError):  # the wait may have ended just before the signal
                if not self.has_ended():
                    os.kill(self._pid, signal.SIGKILL)
                    os.waitpid(self._pid, 0)
            raise


def call_in_fork(work: Callable[[], Result]) -> Result:
    """As `work()`. Call it before this process starts any thread."""
    try:
        fork = Fork(work)
    except OSError:  # with no temporary folder, say. Here it only takes more memory
        return work()
    return cast(Result, fork.result())


def _work_and_exit(work: Callable[[], object], parent: int, file: IO[bytes]) -> NoReturn:
    status = 1
    try:
        os.environ[PARENT_VARIABLE] = str(parent)
        die_with_parent()
        outcome: tuple[object, Exception | None]
        try:
            outcome = (work(), None)
        except Exception as error:
            error.add_note(traceback.format_exc())  # a traceback itself cannot be pickled
            outcome = (None, error)
        pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)
        file.flush()
        status = 0
    finally:
        os._exit(status)  # whatever happens, it must not return into the parent's code
