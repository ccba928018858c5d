"""Start the real commands as child processes."""

import json
import select
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rhpsc.errors import InputError, RunError
from rhpsc.process.children import spawn, stop

Child = subprocess.Popen[bytes]


@contextmanager
def running(module: str, *arguments: str) -> Iterator[Child]:
    child = spawn(module, *arguments, stdout=subprocess.PIPE)
    try:
        yield child
    finally:
        stop(child, patience=15.0)


def read_report(child: Child, name: str, watched: Child | None = None) -> dict[str, Any]:
    """The child's one line of JSON. Raises if it, or the daemon in `watched`, ends first."""
    assert child.stdout
    while not select.select([child.stdout], [], [], 0.1)[0]:
        if watched and watched.poll() is not None:
            raise RunError(f"the daemon {_fate(watched)}, so the run was stopped")
    if line := child.stdout.readline():
        return dict(json.loads(line))
    child.wait()
    raise (InputError if child.returncode == 2 else RunError)(f"the {name} {_fate(child)}")


def _fate(child: Child) -> str:
    code = child.returncode
    return f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"


@contextmanager
def armed_daemon(scenario: Path, bind: str, *options: str) -> Iterator[tuple[Child, str]]:
    """The daemon, and the endpoint that it bound."""
    fixed = ("--bind", bind, "--arm", "--quiet", "--json")
    with running("rhpsc", "serve", *fixed, *options, "--", str(scenario)) as daemon:
        yield daemon, read_report(daemon, "daemon")["endpoint"]
