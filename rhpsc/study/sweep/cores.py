"""Cells on this machine's cores, each in a child process, whose death loses only that cell."""

import os
import select
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from typing import Any

from rhpsc.errors import RunError
from rhpsc.process.children import die_with_parent
from rhpsc.process.pipe import Child, Pipe
from rhpsc.process.system import usable_cpus
from rhpsc.study.sweep.cell import run_cell

WORKER_MODULE = "rhpsc.study.sweep.cores"


def on_cores(
    jobs: Mapping[str, object], workers: int | None, module: str = WORKER_MODULE
) -> Generator[tuple[str, Any], None, None]:
    """Each job's key and outcome, as they finish. By default there is a worker for each core.

    module: the workers' program, which calls `answer_jobs`. A worker's death gives an `error`.
    """
    most_busy = workers or len(usable_cpus()) or os.cpu_count() or 1
    waiting = deque(jobs)
    children: list[Child] = []
    idle: list[Pipe] = []
    busy: dict[Pipe, str] = {}  # the key of each one's job
    try:
        while waiting or busy:
            while waiting and len(busy) < most_busy:
                pipe = idle.pop() if idle else _start_worker(module, children)
                key = waiting.popleft()
                busy[pipe] = key
                with suppress(EOFError):  # a dead worker is found on reading
                    pipe.send(jobs[key])
            answered, _, _ = select.select(list(busy), [], [])
            for pipe in answered:
                yield busy.pop(pipe), _receive(pipe, idle)
    finally:
        for pipe, process in children:
            process.kill()
            process.wait()
            pipe.close()


def _start_worker(module: str, children: list[Child]) -> Pipe:
    child = Pipe.to_new_child(module)
    children.append(child)
    return child.pipe


def _receive(pipe: Pipe, idle: list[Pipe]) -> Any:
    """The worker's outcome. If it is still alive, it joins the idle ones."""
    try:
        answer = pipe.receive()
    except EOFError:
        return {"error": "its process died, perhaps for lack of memory"}
    if isinstance(answer, str):  # it shares our disk, so only an edit can have made it unfit
        raise RunError(
            "the code, the scenario or a file that it names changed during the sweep; "
            "finished cells are kept, so run it again"
        )
    idle.append(pipe)
    return answer


def answer_jobs(run: Callable[[Any], object]) -> None:
    """A worker's whole life."""
    die_with_parent()
    parent = Pipe.to_parent()
    with suppress(EOFError):
        while True:
            parent.send(run(parent.receive()))


if __name__ == "__main__":
    answer_jobs(run_cell)
