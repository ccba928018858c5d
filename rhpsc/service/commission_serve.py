"""Start commissioning's parts in order, serve one plant, and stop them whatever happens."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rhpsc.commission.records import Findings
from rhpsc.process.signals import on_stop_signals
from rhpsc.process.system import private_endpoint
from rhpsc.process.tuning import Tuning
from rhpsc.record.recorder import Recorder
from rhpsc.record.schema import DaemonFacts
from rhpsc.scenario.commission import Setup
from rhpsc.service.commission_daemon import CommissionDaemon
from rhpsc.service.commission_jobs import Jobs
from rhpsc.service.commission_journal import CommissionJournal, placeholder_parameters
from rhpsc.service.commission_tests import RigTests, Sequel, Steps
from rhpsc.service.log import Log
from rhpsc.service.parts import Outlets
from rhpsc.service.router import Router
from rhpsc.service.serve import check_udp_channels, open_udp
from rhpsc.wire import DEFAULT_ENDPOINT

WILL_MOVE = (
    "warning: THE MODEL WILL MOVE as soon as a plant connects. Stand clear, and keep the water "
    "still. Ctrl-C or rhpsc disarm stops it"
)

# From the endpoint to a running plant, and a function that says why it has ended, once it has
PlantStarter = Callable[[str], AbstractContextManager[Callable[[], str | None]]]


@dataclass(frozen=True)
class Wiring:
    """The options that `rhpsc commission` shares with `rhpsc serve`."""

    bind: str | None = None  # by default the usual endpoint, or a private one in a rehearsal
    keys: Path | None = None
    insecure: bool = False
    udp: str | None = None
    reply_port: int | None = None
    measured: list[str] | None = None
    quiet: bool = False
    tuning: Tuning = field(default_factory=Tuning)


class Outcome(NamedTuple):
    """How the tests ended. It has either findings or a failure."""

    findings: Findings | None
    sequel_result: Any
    failure: str | None
    channels: list[str]  # that the plant measured. Empty if it sent no sample
    measured: list[str] | None  # as its hello named them
    warnings: list[str]  # about the link and the recording


def serve_tests(
    setup: Setup,
    procedure: Steps,
    sequel: Sequel,
    wiring: Wiring,
    record: Path,
    overwrite: bool,
    start_plant: PlantStarter | None = None,
) -> Outcome:
    """Run the procedure on the first plant that connects. start_plant: for a rehearsal."""
    parameters = placeholder_parameters(setup)
    # A real rig that is waiting at the usual endpoint must not join a rehearsal.
    bind = wiring.bind or (private_endpoint() if start_plant else DEFAULT_ENDPOINT)
    warnings: list[str] = []
    with ExitStack() as stack:
        log = stack.enter_context(closing(Log(wiring.quiet)))
        udp = open_udp(wiring.udp, wiring.reply_port, wiring.measured, wiring.insecure, log, stack)
        router = stack.enter_context(closing(Router(bind, wiring.keys, wiring.insecure)))
        udp_measured = wiring.measured or list(parameters.model.ptos)
        places = router.endpoint
        if udp:
            check_udp_channels(parameters, udp_measured)
            places += f" and UDP {udp.address['host']}:{udp.address['port']}"

        jobs = stack.enter_context(closing(Jobs(wiring.tuning)))
        facts = DaemonFacts(
            scenario=setup.text,
            armed=True,
            watch_only=False,
            commissioning={"outcome": "unfinished"},
        )
        recorder = Recorder(record, overwrite, parameters, facts, wiring.tuning)
        stack.callback(_finish_recording, recorder, warnings)
        tests = RigTests(procedure, sequel, parameters.limits.force, jobs)
        journal = CommissionJournal(setup.brief.sign.tolist(), tests, recorder, log)
        parts = Outlets(router, udp, recorder, log)
        daemon = CommissionDaemon(parameters, parts, tests, journal, udp_measured)
        stack.enter_context(_stopped_by_signals(daemon.request_stop))

        trouble = stack.enter_context(start_plant(router.endpoint)) if start_plant else _no_trouble
        for warning in wiring.tuning.apply():
            log(f"warning: {warning}")
        gc.freeze()  # so that no collection walks the imported libraries, in the middle of a tick
        stack.callback(gc.unfreeze)
        log("rehearsing against the simulator" if start_plant else WILL_MOVE)
        log(f"commissioning on {places}, and recording to {recorder.name}")
        daemon.serve(trouble)

    findings = procedure.findings if tests.failure is None else None
    channels = daemon.plant.channels if tests.has_begun else []
    measured = daemon.plant.measured
    return Outcome(findings, tests.sequel_result, tests.failure, channels, measured, warnings)


def _no_trouble() -> None:
    """A real plant's only sign of trouble is its silence."""


def _finish_recording(recorder: Recorder, warnings: list[str]) -> None:
    if problem := recorder.close():
        warnings.append(problem)


@contextmanager
def _stopped_by_signals(request_stop: Callable[[], None]) -> Iterator[None]:
    """The earlier handlers come back afterwards. Only the main thread can have any."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    earlier = {number: signal.getsignal(number) for number in numbers}
    on_stop_signals(request_stop)
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
