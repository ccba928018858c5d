"""Start the daemon's parts in order, and stop them whatever happens."""

import gc
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NotRequired, TypedDict

from rhpsc.analysis.waves import target_of, water_of
from rhpsc.core.events import Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.design.channels import design_channels
from rhpsc.errors import InputError
from rhpsc.process.fork import call_in_fork
from rhpsc.process.pipe import Child
from rhpsc.process.signals import on_stop_signals
from rhpsc.process.tuning import Tuning
from rhpsc.record.recorder import Recorder
from rhpsc.record.schema import DaemonFacts
from rhpsc.scenario.load import Scenario
from rhpsc.sea.elevation import ElevationFilter
from rhpsc.service.daemon import Daemon, Duty
from rhpsc.service.function_process import FunctionProcess
from rhpsc.service.functions import Source, read_source
from rhpsc.service.log import Log
from rhpsc.service.parts import Parts
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.router import Router
from rhpsc.service.udp_port import UdpPort
from rhpsc.wire.replies import UdpAddress
from rhpsc.wire.udp import SLOTS

NO_FORECAST_OVER_UDP = (
    "UDP packets carry no forecast, so a UDP rig will only be damped; add a [forecast] table, or "
    'set controller.excitation = "estimate"'
)


@dataclass(frozen=True)
class Options:
    """The options of `rhpsc serve`."""

    bind: str
    keys: Path | None
    insecure: bool
    udp: str | None
    reply_port: int | None
    measured: list[str] | None
    armed: bool
    watch_only: bool
    record: Path | None
    overwrite: bool
    quiet: bool
    poll: float
    tuning: Tuning


class Ready(TypedDict):
    """Where the daemon listens."""

    endpoint: str
    udp: NotRequired[UdpAddress]


def serve(
    scenario: Scenario, options: Options, worker: Child, announce: Callable[[Ready], None]
) -> None:
    """worker: the planner's process, already launched. announce: called once it is ready."""
    parameters, warnings = call_in_fork(partial(_build_parameters, scenario))
    with ExitStack() as stack:
        log = stack.enter_context(closing(Log(options.quiet)))
        udp = open_udp(
            options.udp, options.reply_port, options.measured, options.insecure, log, stack
        )
        router = stack.enter_context(closing(Router(options.bind, options.keys, options.insecure)))
        udp_measured = options.measured or list(parameters.model.ptos)
        if udp:
            warnings += _check_udp_rig(scenario, parameters, udp_measured)
        source = read_source(scenario) if scenario.function_file else None
        function = None
        if source:
            function = FunctionProcess(source, parameters, options.tuning, log)
            stack.callback(function.close)
        planner = _start_planner(scenario, parameters, options, worker, stack)
        armed = options.armed and not options.watch_only
        recorder = _start_recorder(scenario, parameters, options, armed, source)
        if recorder:
            stack.callback(_finish_recording, recorder, log)

        duty = Duty(
            scenario.path,
            scenario.text,
            armed,
            options.watch_only,
            scenario.replayed_waves,
            udp_measured,
            warnings,
            _elevation_filter(scenario),
        )
        daemon = Daemon(parameters, Parts(router, udp, recorder, log, planner, function), duty)
        on_stop_signals(daemon.request_stop)
        for warning in (*warnings, *options.tuning.apply()):
            log(f"warning: {warning}")
        gc.collect()
        gc.freeze()  # so that no later collection has to walk the imported libraries

        ready = Ready(endpoint=router.endpoint)
        places = router.endpoint
        if udp:
            ready["udp"] = udp.address
            places += f" and UDP {udp.address['host']}:{udp.address['port']}"
        log.note(f"serving on {places}, {'armed' if armed else 'not armed'}")
        announce(ready)
        daemon.serve(options.poll)


def _build_parameters(scenario: Scenario) -> tuple[Parameters, list[str]]:
    """The fit needs SciPy's optimisers, which would be a fifth of the daemon's memory."""
    from rhpsc.scenario.build import build_parameters

    return build_parameters(scenario)


def open_udp(
    address: str | None,
    reply_port: int | None,
    measured: list[str] | None,
    insecure: bool,
    log: Log,
    stack: ExitStack,
) -> UdpPort | None:
    """The port that --udp asks for, if any, which the stack then closes."""
    if address is None:
        for flag, value in (("--reply-port", reply_port), ("--measured", measured)):
            if value is not None:
                raise InputError(f"{flag}: is for a UDP rig; add --udp HOST:PORT, or remove it")
        return None
    udp = UdpPort("--udp", address, reply_port, insecure, log)
    stack.callback(udp.close)
    return udp


def check_udp_channels(parameters: Parameters, measured: list[str]) -> None:
    """A rig cannot be told why it is refused, so the operator is told now."""
    if max(parameters.model.pto_count, len(measured)) > SLOTS:
        raise InputError(f"--udp: a packet holds {SLOTS} PTOs and channels at most; use ZeroMQ")
    try:
        design_channels(parameters, measured)
    except Refusal as refusal:
        raise InputError(f"--measured {' '.join(measured)}: {refusal.reason}") from None


def _elevation_filter(scenario: Scenario) -> ElevationFilter | None:
    measurement = scenario.device.hydro.measurement
    if measurement is not None and measurement.wave_force != "complex":
        return None
    return ElevationFilter(scenario.device, scenario.settings.reduced)


def _check_udp_rig(scenario: Scenario, parameters: Parameters, measured: list[str]) -> list[str]:
    """Gives warnings."""
    check_udp_channels(parameters, measured)
    settings = parameters.settings
    if settings.plans and settings.excitation == "forecast" and scenario.replayed_waves is None:
        return [NO_FORECAST_OVER_UDP]
    return []


def _start_planner(
    scenario: Scenario, parameters: Parameters, options: Options, worker: Child, stack: ExitStack
) -> PlannerProcess:
    """Even a law that makes no plans has one, since an order may change the law."""
    planner = PlannerProcess(options.tuning, worker, charged=scenario.charges_plans)
    stack.callback(planner.close)
    planner.start(parameters)
    return planner


def _start_recorder(
    scenario: Scenario, parameters: Parameters, options: Options, armed: bool, source: Source | None
) -> Recorder | None:
    if options.record is None:
        return None
    facts = DaemonFacts(scenario=scenario.text, armed=armed, watch_only=options.watch_only)
    facts["water"] = water_of(scenario.device.hydro)
    if scenario.trial:
        facts["sea"] = target_of(scenario.trial.waves)
    if source:
        facts["function_source"] = source.text
    return Recorder(options.record, options.overwrite, parameters, facts, options.tuning)


def _finish_recording(recorder: Recorder, log: Log) -> None:
    if problem := recorder.close():
        log(f"warning: {problem}")
