"""Cells on a Dask cluster, whose workers may come, go, or be unfit to run them.

Dask would give a task to any worker, and wait for ever if there were none. So cells are handed
out from here, each to one named worker that has a thread free.
"""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rhpsc.errors import InputError, RunError
from rhpsc.study.sweep.cell import Job
from rhpsc.study.sweep.result import CellOutcome

if TYPE_CHECKING:
    from distributed import Client, Future

# These are in seconds, and trade promptness against calls on the scheduler.
CONNECT_TIMEOUT = 10.0
FETCH_TIMEOUT = 20.0
ROLL_CALL_PERIOD = 0.5
RECHECK_PERIOD = 2.0  # an unfit worker may be given its files, or be replaced at its address

MOST_LOSSES = 3  # a cell that is lost with this many workers is probably what kills them


def on_cluster(
    jobs: Mapping[str, Job], scheduler: str, wait: float, warn: Callable[[str], None]
) -> Generator[tuple[str, CellOutcome], None, None]:
    """Each job's key and outcome, as they finish.

    Raises RunError once the cluster has had no usable worker for `wait` seconds on end.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask; install rhpsc[cluster]") from None
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError):
        raise RunError(f"no Dask scheduler at {scheduler}; check its address") from None
    with client:
        yield from _Dispatcher(client, scheduler, jobs, wait, warn).run()


def _portable_task() -> Callable[[Job, bool], CellOutcome | str | None]:
    """What a worker runs. It answers with an outcome, or with why it is unfit.

    A nested function is pickled whole, where any other is pickled by its name. So this one gets
    through a scheduler, and runs on a worker, that has no rhpsc or another one. It must use
    nothing from this module.
    """

    def sweep_cell(job: "Job", check_only: bool) -> "CellOutcome | str | None":
        import sys
        from importlib.util import find_spec
        from pathlib import Path

        import psutil  # which Dask needs

        package = find_spec("rhpsc")
        if package is None or package.origin is None:
            return "it lacks rhpsc; install it there"

        # The cell's module notes which code it is loaded with. It cannot vouch for what some other
        # task imported earlier, unless the sources are older than the process.
        if "rhpsc" in sys.modules and "rhpsc.study.sweep.cell" not in sys.modules:
            root = Path(package.origin).parent.parent
            sources = [*root.glob("rhpsc/**/*.py"), *root.glob("plant_sim/**/*.py")]
            last_change = max(source.stat().st_ctime for source in sources)
            if last_change > psutil.Process().create_time():
                return "its code has changed since it started; restart it"

        try:
            from rhpsc.study.sweep.cell import run_cell, why_unfit
        except Exception as error:
            return f"its rhpsc differs or is broken ({error!r}); install the same one there"
        return why_unfit(job) if check_only else run_cell(job)

    return sweep_cell


@dataclass(frozen=True)
class _Task:
    """A job that is with a worker."""

    key: str
    worker: str  # its address
    check_only: bool  # whether it only asks if an unfit worker has become fit
    future: "Future"


@dataclass(frozen=True)
class _Refusal:
    """Why a worker is unfit, for which job, and when it last said so."""

    reason: str
    key: str
    time: float


class _Dispatcher:
    """Keeps every usable worker busy. A worker is taken as usable until it refuses a job."""

    def __init__(
        self,
        client: "Client",
        scheduler: str,
        jobs: Mapping[str, Job],
        wait: float,
        warn: Callable[[str], None],
    ) -> None:
        self._client = client
        self._scheduler = scheduler
        self._jobs = jobs
        self._wait = wait
        self._warn = warn
        self._function = _portable_task()
        self._waiting = deque(jobs)
        self._tasks: list[_Task] = []
        self._unfit: dict[str, _Refusal] = {}  # by address
        self._losses: Counter[str] = Counter()  # by key
        self._stalled_since: float | None = None
        self._task_ended = threading.Event()

    def run(self) -> Iterator[tuple[str, CellOutcome]]:
        while True:
            self._task_ended.clear()
            threads = self._roll_call()
            yield from self._collect(threads)
            if not self._waiting and all(task.check_only for task in self._tasks):
                return
            self._require_a_worker(threads)
            self._hand_out(threads)
            self._task_ended.wait(ROLL_CALL_PERIOD)

    def _roll_call(self) -> dict[str, int]:
        """The threads of each worker that is there, by its address."""
        threads = None
        if self._client.status == "running":
            threads = self._within(CONNECT_TIMEOUT, self._client.nthreads)
        if not isinstance(threads, dict):
            raise RunError(
                f"lost the Dask scheduler at {self._scheduler}; "
                "finished cells are kept, so run it again"
            )
        for worker in self._unfit.keys() - threads.keys():
            del self._unfit[worker]
        return threads

    def _collect(self, present: Mapping[str, int]) -> Iterator[tuple[str, CellOutcome]]:
        """Settle each task that has ended, or whose worker has gone."""
        for task in list(self._tasks):
            if task.worker in present and not task.future.done():
                continue
            self._tasks.remove(task)
            answer = self._answer(task) if task.worker in present else None
            task.future.release()
            if isinstance(answer, str):
                self._note_refusal(task, answer)
            elif task.check_only:
                self._unfit.pop(task.worker, None)
            elif isinstance(answer, dict):
                yield task.key, answer
            else:
                self._losses[task.key] += 1
                if self._losses[task.key] < MOST_LOSSES:
                    self._waiting.append(task.key)
                else:
                    yield task.key, {"error": "the cluster lost it"}

    def _answer(self, task: _Task) -> CellOutcome | str | None:
        """None if the task was lost, or if a check found nothing wrong."""
        from distributed import KilledWorker

        if task.future.status == "finished":
            # If its worker has just died, Dask waits for it to come back.
            answer: CellOutcome | str | None = self._within(FETCH_TIMEOUT, task.future.result)
            return answer
        if task.future.status == "error":
            error = task.future.exception()
            if not isinstance(error, KilledWorker):  # a cell's own errors are in its outcome
                return f"it cannot run the task ({error!r}); give it the same Python and Dask"
        return None

    def _within(self, seconds: float, call: Callable[[], Any]) -> Any:
        """What a call on the cluster gives, or None if it fails or is not answered in time."""

        async def in_event_loop() -> Any:
            return await call()  # there, Dask's methods return awaitables

        try:
            return self._client.sync(in_event_loop, callback_timeout=seconds)
        except (OSError, CancelledError):
            return None

    def _note_refusal(self, task: _Task, reason: str) -> None:
        earlier = self._unfit.get(task.worker)
        if earlier is None or earlier.reason != reason:
            self._warn(f"worker {task.worker} is left out: {reason}")
        self._unfit[task.worker] = _Refusal(reason, task.key, time.monotonic())
        if not task.check_only:
            self._waiting.appendleft(task.key)

    def _require_a_worker(self, present: Mapping[str, int]) -> None:
        """Warn as soon as none is usable, and give up if that lasts."""
        if any(worker not in self._unfit for worker in present):
            self._stalled_since = None
            return
        now = time.monotonic()
        if self._stalled_since is None:
            self._stalled_since = now
            self._warn(
                f"the cluster at {self._scheduler} has no usable worker; "
                f"waiting up to {self._wait:g} s for one"
            )
        if now - self._stalled_since >= self._wait:
            raise RunError(
                f"the cluster at {self._scheduler} had no usable worker for {self._wait:g} s; "
                "finished cells are kept, so start one and run it again, or raise --wait"
            )

    def _hand_out(self, threads: Mapping[str, int]) -> None:
        busy = Counter(task.worker for task in self._tasks)
        for worker, capacity in threads.items():
            refusal = self._unfit.get(worker)
            if refusal is None:
                free = min(capacity - busy[worker], len(self._waiting))
                for _ in range(free):
                    self._submit(self._waiting.popleft(), worker, check_only=False)
            elif not busy[worker] and time.monotonic() >= refusal.time + RECHECK_PERIOD:
                self._submit(refusal.key, worker, check_only=True)

    def _submit(self, key: str, worker: str, check_only: bool) -> None:
        future = self._client.submit(
            self._function, self._jobs[key], check_only, workers=[worker], pure=False
        )
        future.add_done_callback(lambda _: self._task_ended.set())
        self._tasks.append(_Task(key, worker, check_only, future))
