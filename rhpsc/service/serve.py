"""Start the daemon's parts in order, and stop them whatever happens."""

import gc
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from rhpsc.process.children import stop
from rhpsc.process.pipe import Child
from rhpsc.process.tuning import Tuning
from rhpsc.record.recorder import Recorder
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import Scenario
from rhpsc.service.daemon import Daemon
from rhpsc.service.log import Log
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.router import Router


@dataclass(frozen=True)
class Options:
    bind: str
    keys: Path | None
    insecure: bool
    armed: bool
    watch_only: bool
    record: Path | None
    overwrite: bool
    quiet: bool
    poll: float
    tuning: Tuning


def serve(
    scenario: Scenario, options: Options, worker: Child, announce: Callable[[str], None]
) -> None:
    """announce: called with the bound endpoint once the daemon is ready."""
    with ExitStack() as parts:
        log = parts.enter_context(closing(Log(options.quiet)))
        router = parts.enter_context(closing(Router(options.bind, options.keys, options.insecure)))
        planner = recorder = None
        if scenario.settings.plans:
            planner = PlannerProcess(options.tuning, worker, charged=scenario.charges_plans)
            parts.callback(planner.close)
        else:
            stop(worker[1])
        parameters, warnings = build_parameters(scenario)
        if planner:
            planner.start(parameters)
        armed = options.armed and not options.watch_only
        if options.record:
            facts = {"scenario": scenario.text, "armed": armed, "watch_only": options.watch_only}
            recorder = Recorder(
                options.record, options.overwrite, parameters, facts, options.tuning
            )
            parts.callback(_finish_recording, recorder, log)
        daemon = Daemon(
            parameters,
            router,
            planner,
            recorder,
            log,
            scenario.replayed_waves,
            armed,
            options.watch_only,
        )

        def count_signal(*_: object) -> None:
            daemon.stop_signals += 1

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, count_signal)
        for warning in (*warnings, *options.tuning.apply()):
            log(f"warning: {warning}")
        gc.collect()
        gc.freeze()  # so that no later collection has to walk the imported libraries
        log.note(f"serving on {router.endpoint}, {'armed' if armed else 'not armed'}")
        announce(router.endpoint)
        daemon.serve(options.poll)


def _finish_recording(recorder: Recorder, log: Log) -> None:
    if problem := recorder.close():
        log(f"warning: {problem}")
