"""How this machine keeps the tick: the daemon's round trips beside a bare echo's."""

import json
import os
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np

from plant_sim.plant import Plant
from rhpsc.core.bounds import at_most
from rhpsc.core.progress import Progress
from rhpsc.core.timing import Percentiles, percentiles
from rhpsc.errors import InputError, RunError
from rhpsc.numerics import Real
from rhpsc.process import system
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.latency_probe import Probe, Timings
from rhpsc.study.latency_targets import Target, UdpTarget, ZeroMqTarget
from rhpsc.study.launch import armed_daemon, read_report, running
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon
from rhpsc.wire.replies import Status, TripStatus

Transport = Literal["zeromq", "udp"]

MOST_TICKS = 20_000_000  # every one is kept: about a gigabyte in all
WARM_UP = 0.5  # s that are left out
BIN_EDGES_US = (0, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000, 20_000)
SLOW_WAKING_US = 100  # an echo's median, above which most of it is spent waking a CPU
OWN_FORECAST = "UDP packets carry no forecast, so the daemon made its own for this measurement."


@dataclass(frozen=True)
class LatencyOptions:
    """The last three are the daemon's own options."""

    seconds: float
    transport: Transport
    priority: int | None
    cpu: int | None
    poll: float


class Histogram(TypedDict):
    """Counts of ticks in bins, the last of which has no end."""

    from_us: list[int]
    round_trip: list[int]
    echo: list[int]
    jitter: list[int]


class LatencyResult(TypedDict):
    """docs/commands.md describes each key."""

    transport: Transport
    ticks: int
    late: int
    echo_late: int
    round_trip_us: Percentiles
    echo_us: Percentiles
    jitter_us: Percentiles
    plan_us: Percentiles | None
    late_plans: int
    trips: list[TripStatus]
    histogram: Histogram
    advice: list[str]


def check_length(scenario: Scenario, seconds: float) -> None:
    """Raises InputError if the timings would not fit in memory."""
    longest = MOST_TICKS * scenario.settings.tick
    if seconds > longest:
        raise InputError(f"--seconds: {seconds:g} is too long; {at_most(longest)} is the most")


def measure_latency(
    scenario: Scenario, options: LatencyOptions, progress: Progress
) -> LatencyResult:
    """Start a daemon and an echo on loopback, and time both under the scenario's plant."""
    notes = []
    if options.transport == "udp" and _sends_forecasts(scenario):
        changes = [*scenario.changes, "controller.excitation=estimate"]
        scenario = load_scenario(scenario.path, changes)
        notes += [OWN_FORECAST] if scenario.settings.plans else []

    plant = Plant(scenario)
    warm_up = round(WARM_UP / plant.tick)
    ticks = warm_up + max(round(options.seconds / plant.tick), 1)
    with ExitStack() as stack:
        flags = _daemon_flags(scenario, plant, options)
        daemon, endpoint = stack.enter_context(
            armed_daemon(scenario.path, "tcp://127.0.0.1:*", *flags)
        )
        tuning = json.dumps([options.priority, options.cpu])
        echo = stack.enter_context(running("rhpsc.service.echo", options.transport, tuning))
        floor = read_report(echo, "echo")
        operator = stack.enter_context(closing(Link(endpoint)))
        targets = _targets(ask_daemon(operator, "status"), endpoint, floor["endpoint"], ticks)
        for target in targets:
            stack.callback(target.close)

        def report(done: int) -> None:
            if daemon.poll() is not None:
                raise RunError("the daemon ended, so the measurement was stopped")
            progress.show(done * plant.tick, ticks * plant.tick)

        timings = Probe(plant, scenario.settings, *targets).measure(ticks, report)
        progress.finish()
        status = ask_daemon(operator, "status")

    kept = Timings(*(series[warm_up:] for series in timings))
    result = _summarise(kept, plant.tick, status, options.transport)
    result["advice"] = [*floor["refused"], *notes, *_advice(result, scenario, options)]
    return result


def _sends_forecasts(scenario: Scenario) -> bool:
    return scenario.settings.excitation != "estimate" and scenario.replayed_waves is None


def _daemon_flags(scenario: Scenario, plant: Plant, options: LatencyOptions) -> list[str]:
    flags = []
    if options.transport == "udp":
        flags += ["--measured", *(plant.measured or scenario.device.dofs), "--udp=127.0.0.1:0"]
    if options.priority is not None:
        flags.append(f"--priority={options.priority}")
    if options.cpu is not None:
        flags.append(f"--cpu={options.cpu}")
    if options.poll:
        flags.append(f"--poll={options.poll}")
    return flags + [f"--set={change}" for change in scenario.changes]


def _targets(status: Status, daemon: str, echo: str, ticks: int) -> tuple[Target, Target]:
    if udp := status["udp"]:
        return UdpTarget(f"{udp['host']}:{udp['port']}", ticks), UdpTarget(echo, ticks)
    return ZeroMqTarget(daemon, ticks), ZeroMqTarget(echo, ticks)


def _summarise(
    timings: Timings, tick: float, status: Status, transport: Transport
) -> LatencyResult:
    def figures(seconds: Real) -> Percentiles:
        found = percentiles(seconds)
        assert found is not None  # at least one tick is measured
        return found

    def counts(seconds: Real) -> list[int]:
        found, _ = np.histogram(seconds * 1e6, [*BIN_EDGES_US, np.inf])
        return list(map(int, found))

    planner = status["planner"]
    return {
        "transport": transport,
        "ticks": len(timings.round_trip),
        "late": int(np.sum(timings.round_trip > tick)),
        "echo_late": int(np.sum(timings.echo > tick)),
        "round_trip_us": figures(timings.round_trip),
        "echo_us": figures(timings.echo),
        "jitter_us": figures(timings.jitter),
        "plan_us": planner["plan_us"] if planner else None,
        "late_plans": planner["late"] if planner else 0,
        "trips": status["trips"],
        "histogram": {
            "from_us": list(BIN_EDGES_US),
            "round_trip": counts(timings.round_trip),
            "echo": counts(timings.echo),
            "jitter": counts(timings.jitter),
        },
        "advice": [],
    }


def _advice(result: LatencyResult, scenario: Scenario, options: LatencyOptions) -> list[str]:
    return [*_on_deadlines(result, scenario), *_on_options(result, options), *_on_machine(result)]


def _on_deadlines(result: LatencyResult, scenario: Scenario) -> list[str]:
    worst = result["round_trip_us"]["max"] / 1e6
    first = "Every command met its tick. Confirm it with --seconds 600."
    if result["late"]:
        first = (
            f"The longest wait was {worst * 1000:.1f} ms: the rig must hold a command that long."
        )
        if result["echo_late"]:
            first += " The echo was late too, so look to the machine first."
    lines = [first]
    if worst > scenario.safety.bridge:
        lines.append(f"A wait over safety.bridge ({scenario.safety.bridge:.3g} s) causes a trip.")
    if result["late_plans"]:
        delay = scenario.settings.plan_delay
        lines.append(f"Plans were late: raise controller.plan_delay from {delay:g} s.")
    return lines


def _on_options(result: LatencyResult, options: LatencyOptions) -> list[str]:
    cpus = system.usable_cpus()
    lines = []
    if options.priority is None and result["late"]:
        lines.append("Try --priority 50, so that other programs cannot hold the daemon up.")
    if options.cpu is None and len(cpus) > 1:
        lines.append(f"Try --cpu {max(cpus)}, which keeps the daemon's threads on one CPU.")
    if not options.poll and result["echo_us"]["p50"] > SLOW_WAKING_US:
        lines.append("Waking a CPU is slow here. Try --poll 0.4, which keeps one awake.")
    return lines


def _on_machine(result: LatencyResult) -> list[str]:
    lines = []
    if len(system.usable_cpus()) == 1 or os.cpu_count() == 1:
        lines.append("With one CPU the planner competes with the tick: use two or more.")
    if system.cpu_governor() not in ("", "performance"):
        lines.append("Set the CPU's frequency governor to 'performance'.")
    if system.is_virtual_machine():
        lines.append("This is a virtual machine, whose host can stall it: run a rig on bare metal.")
    elif result["echo_late"] and not system.has_realtime_kernel():
        lines.append("A PREEMPT_RT kernel would shorten the longest stalls.")
    return lines
