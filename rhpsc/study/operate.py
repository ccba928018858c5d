"""A running daemon, as an operator or a notebook sees it."""

import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from rhpsc.errors import InputError, RunError
from rhpsc.scenario.changes import as_changes
from rhpsc.study.launch import read_report, running
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon, exchange, order_change, refusal_of
from rhpsc.wire.replies import Changed, Status, TestStatus

if TYPE_CHECKING:
    from rhpsc.control.user_law import UserFunction

PATIENCE = 10.0  # s. A daemon in lockstep may be waiting for a plan
LOOK_EVERY = 0.1  # s, at a test that is being waited for
PICKLED_FUNCTION = """\
# A function that was passed to rhpsc.api.serve.
import sys

import cloudpickle

sys.path += {paths!r}
control = cloudpickle.loads({pickled!r})
"""


class Daemon:
    """Each method is one order. One that is refused raises InputError or RunError.

    Leaving a `with` block stops the daemon only if `serve` started it.
    """

    def __init__(self, endpoint: str, keys: Path | None = None, owned: ExitStack | None = None):
        self.endpoint = endpoint
        self._keys = keys
        self._owned = owned

    def status(self) -> Status:
        """Its state, trips and counts."""
        return self._ask("status")

    def arm(self) -> Status:
        """Let the controller take charge."""
        return self._ask("arm")

    def disarm(self) -> Status:
        """Return to the damper."""
        return self._ask("disarm")

    def reset(self) -> Status:
        """Clear latched trips, or a latched fault."""
        return self._ask("reset")

    def trigger(self) -> Status:
        """Stand in for the wavemaker's trigger."""
        return self._ask("trigger")

    def set(
        self,
        changes: Mapping[str, Any] | Sequence[str],
        *,
        temporary: bool = False,
        check: bool = False,
    ) -> Changed:
        """Change scenario keys, as in {"limits.force": 50}. It returns once that is done.

        temporary: they replace the last temporary ones. check: only find out whether it could be.
        """
        if isinstance(changes, str):
            changes = [changes]
        texts = as_changes(changes) if isinstance(changes, Mapping) else list(changes)
        with closing(Link(self.endpoint, self._keys)) as link:
            return order_change(link, list(map(_sendable, texts)), temporary, check)

    def mark(
        self,
        name: str | None = None,
        *,
        note: str = "",
        settle: float = 0.0,
        duration: float | None = None,
        on_trigger: bool = False,
        rest: bool = False,
        end: bool = False,
    ) -> Status:
        """Begin a test of this name. With none, add a note to the last test, or end it.

        rest: only damp before it begins and after it ends, until the next such test or `arm`.
        """
        message = {
            "type": "mark",
            "name": name if name is None else _sendable(name),
            "note": _sendable(note),
            "settle": float(settle),
            "duration": duration if duration is None else float(duration),
            **{"on_trigger": on_trigger, "rest": rest, "end": end},
        }
        with closing(Link(self.endpoint, self._keys)) as link:
            reply = exchange(link, message, PATIENCE)
        if reply.get("type") != "status":
            raise refusal_of("mark", reply)
        return cast(Status, reply)

    def wait(self) -> TestStatus:
        """Until the last test that was marked has ended, and is safe in any recording."""
        first = self.status()["test"]
        if first is None:
            raise RunError("no test has been marked; mark one with a duration")
        with closing(Link(self.endpoint, self._keys)) as link:
            while True:
                status = ask_daemon(link, "status", PATIENCE)
                test = status["test"]
                if test is None or test["number"] != first["number"]:
                    raise RunError(f"{first['name']!r} was cut short by another test or a restart")
                if _has_ended(test, status):
                    return test
                time.sleep(LOOK_EVERY)

    def stop(self) -> None:
        """End a daemon that `serve` started. Its force ramps to zero, and its recording closes."""
        if self._owned is not None:
            self._owned.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _ask(self, order: str) -> Status:
        with closing(Link(self.endpoint, self._keys)) as link:
            return ask_daemon(link, order, PATIENCE)


def _has_ended(test: TestStatus, status: Status) -> bool:
    if test["state"] in ("waiting", "running"):
        return False
    recording = status["recording"]
    if recording is None or test["start"] is None:
        return True
    if recording["saved_test"] < test["number"] and recording["error"]:
        raise RunError(f"{recording['file']} has stopped, without this test: {recording['error']}")
    return recording["saved_test"] >= test["number"]


def _sendable(text: str) -> str:
    """A command line may hold bytes that are no text."""
    return str(text).encode(errors="replace").decode()


def start_daemon(
    scenario: Path,
    changes: Sequence[str],
    options: Sequence[str],
    keys: Path | None = None,
    controller: "UserFunction | None" = None,
) -> Daemon:
    """`rhpsc serve` with these options, as a child that ends with this process."""
    with ExitStack() as stack:
        if controller is not None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            changes = [*_changes_for(controller, folder), *changes]
        line = [*options, *(f"--set={change}" for change in changes), "--", str(scenario)]
        child = stack.enter_context(running("rhpsc", "serve", "--json", *line))
        endpoint = read_report(child, "daemon")["endpoint"]
        return Daemon(endpoint.replace("//0.0.0.0:", "//127.0.0.1:"), keys, stack.pop_all())


def _changes_for(controller: "UserFunction", folder: Path) -> list[str]:
    """The daemon takes a function only from a file that its scenario names, so it gets one."""
    import cloudpickle

    if not callable(controller):
        raise InputError(f"controller: {controller!r:.60}; give a function")
    try:
        pickled = cloudpickle.dumps(controller)
    except Exception as error:
        raise InputError(
            f"controller: cannot be sent to the daemon ({error}); put it in a file, and name that "
            "as controller.function_file"
        ) from None
    file = folder / "function.py"
    paths = [str(Path(entry).absolute()) for entry in sys.path]
    file.write_text(PICKLED_FUNCTION.format(paths=paths, pickled=pickled), encoding="utf-8")
    keys = {"kind": "function", "function_file": file, "function": "control"}
    return as_changes({f"controller.{key}": value for key, value in keys.items()})
