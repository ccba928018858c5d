"""Cells on this machine's cores, or on a Dask cluster. A cell that fails is a value."""

import os
import select
import signal
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from rhpsc.errors import InputError, RunError
from rhpsc.process.children import die_with_parent
from rhpsc.process.pipe import Pipe
from rhpsc.process.system import usable_cpus

Outcome = dict[str, Any]
Job = tuple[Path, list[str]]


def run_cell(job: Job) -> Outcome:
    from plant_sim.breaches import limit_usage
    from rhpsc.scenario.load import load_scenario
    from rhpsc.study.closed_loop import run_whole

    try:
        scenario = load_scenario(*job)
        result = run_whole(scenario)
        usage = limit_usage(scenario.limits, result).values()  # type: ignore[arg-type]
    except Exception as error:  # whatever went wrong, the other cells go on
        return {"error": str(error) if isinstance(error, InputError) else repr(error)}
    return {"result": result | {"limit_usage": float(max(usage, default=0.0))}}


def on_cores(jobs: dict[str, Job], workers: int | None) -> Iterator[tuple[str, Outcome]]:
    waiting, most = list(jobs)[::-1], workers or len(usable_cpus()) or os.cpu_count() or 1
    busy: dict[Pipe, str] = {}
    idle, children = list[Pipe](), []
    try:
        while waiting or busy:
            while waiting and len(busy) < most:
                if not idle:
                    pipe, child = Pipe.to_new_child("rhpsc.study.sweep.workers")
                    idle.append(pipe)
                    children.append((pipe, child))
                busy[pipe := idle.pop()] = waiting.pop()
                with suppress(EOFError):  # a dead worker is found on reading
                    pipe.send(jobs[busy[pipe]])
            for pipe in select.select(list(busy), [], [])[0]:
                try:
                    outcome = pipe.receive()
                    idle.append(pipe)
                except EOFError:
                    outcome = {"error": "its process died, perhaps for lack of memory"}
                yield busy.pop(pipe), outcome
    finally:
        for pipe, child in children:
            child.send_signal(signal.SIGKILL)
            child.wait()
            pipe.close()


def on_cluster(jobs: dict[str, Job], scheduler: str) -> Iterator[tuple[str, Outcome]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler: needs Dask; install rhpsc[cluster]") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise RunError(f"no Dask scheduler at {scheduler}; check its address") from None
    with client:
        futures = {client.submit(run_cell, job, pure=False): key for key, job in jobs.items()}
        for future in as_completed(futures, loop=client.loop):
            lost = future.status != "finished"
            yield futures.pop(future), {"error": "the cluster lost it"} if lost else future.result()


if __name__ == "__main__":
    die_with_parent()
    parent = Pipe.to_parent()
    with suppress(EOFError):
        while True:
            parent.send(run_cell(parent.receive()))
