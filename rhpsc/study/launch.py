"""Start the real commands as child processes."""

import json
import select
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from rhpsc.errors import InputError, RunError
from rhpsc.process.children import spawn, stop

Child = subprocess.Popen[bytes]
Log = IO[str] | int | None  # where a child's standard error goes; by default, to ours

STOP_PATIENCE = 15.0  # s: a daemon may have a recording to finish
WATCH_PERIOD = 0.1  # s: how soon a daemon's death is noticed
BAD_INPUT_STATUS = 2


@contextmanager
def running(module: str, *arguments: str, stderr: Log = None) -> Iterator[Child]:
    """`python -m module`, with its standard output piped here. It is ended on leaving."""
    child = spawn(module, *arguments, stdout=subprocess.PIPE, stderr=stderr)
    try:
        yield child
    finally:
        stop(child, patience=STOP_PATIENCE)


def read_report(child: Child, name: str, watched: Child | None = None) -> Any:
    """The child's one line of JSON. Raises if it, or the daemon in `watched`, ends first."""
    assert child.stdout
    while not _has_output(child):
        if watched and watched.poll() is not None:
            raise RunError(f"the daemon {_fate(watched)}, so the run was stopped")
    if line := child.stdout.readline():
        return json.loads(line)
    child.wait()
    message = f"the {name} {_fate(child)}"
    if child.returncode == BAD_INPUT_STATUS:
        raise InputError(message)
    raise RunError(message)


def _has_output(child: Child) -> bool:
    assert child.stdout
    readable, _, _ = select.select([child.stdout], [], [], WATCH_PERIOD)
    return bool(readable)


def _fate(child: Child) -> str:
    status = child.returncode
    if status < 0:
        return f"was killed by signal {-status}"
    return f"ended with status {status}"


@contextmanager
def armed_daemon(
    scenario: Path, bind: str, *options: str, stderr: Log = None
) -> Iterator[tuple[Child, str]]:
    """The daemon, and the endpoint that it bound."""
    fixed = ("--bind", bind, "--arm", "--quiet", "--json")
    with running("rhpsc", "serve", *fixed, *options, "--", str(scenario), stderr=stderr) as daemon:
        yield daemon, read_report(daemon, "daemon")["endpoint"]
