"""rhpsc latency."""

import json
import math
import os
from argparse import Namespace
from typing import Any

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.errors import InputError
from rhpsc.process import system
from rhpsc.scenario.load import DEMO, Scenario, load_scenario
from rhpsc.study.launch import armed_daemon, read_report, running

MOST_TICKS = 20_000_000
SERIES = {
    "round_trip_us": "round trip",
    "echo_us": "bare echo",
    "jitter_us": "tick jitter",
    "plan_us": "plan",
}


def latency(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario or DEMO, arguments.set)
    scenario.require_trial()
    if arguments.seconds > (longest := MOST_TICKS * scenario.settings.tick):
        raise InputError(f"--seconds: {arguments.seconds:g} is too long; {longest:g} is the most")
    warn(scenario.warnings)
    tuning = {"priority": arguments.priority, "cpu": arguments.cpu}
    options = [f"--{name}={value}" for name, value in tuning.items() if value is not None]
    options += [f"--poll={arguments.poll}"] if arguments.poll else []
    options += [f"--set={change}" for change in scenario.changes]
    with (
        armed_daemon(scenario.path, "tcp://127.0.0.1:*", *options) as (daemon, endpoint),
        running("rhpsc.service.echo", json.dumps(list(tuning.values()))) as echo,
    ):
        floor = read_report(echo, "echo")
        targets = (endpoint, floor["endpoint"], str(arguments.seconds))
        with running(
            "rhpsc.study.latency_probe", str(scenario.path), *targets, *scenario.changes
        ) as probe:
            result = read_report(probe, "probe", watched=daemon)
            probe.wait()
    result["advice"] = advice(result, scenario, arguments, floor["refused"])
    if arguments.json:
        print_json(result)
    else:
        _print(result, scenario.settings.tick)


def advice(
    result: dict[str, Any], scenario: Scenario, arguments: Namespace, refused: list[str]
) -> list[str]:
    settings, cpus, lines = scenario.settings, system.usable_cpus(), list(refused)
    worst = result["round_trip_us"]["max"] / 1e6
    if result["late"]:
        lines.append(
            f"The longest wait was {worst * 1000:.1f} ms: the rig must hold a command that long."
            + (" The echo was late too, so look to the machine first." * bool(result["echo_late"]))
        )
    else:
        lines.append("Every command met its tick. Confirm it with --seconds 600.")
    if worst > scenario.safety.bridge:
        lines.append(f"A wait over safety.bridge ({scenario.safety.bridge:.3g} s) causes a trip.")
    if result["late_plans"]:
        lines.append(
            f"Plans were late: raise controller.plan_delay from {settings.plan_delay:g} s."
        )
    if arguments.priority is None and result["late"]:
        lines.append("Try --priority 50, so that other programs cannot hold the daemon up.")
    if arguments.cpu is None and len(cpus) > 1:
        lines.append(f"Try --cpu {max(cpus)}, which keeps the daemon's threads on one CPU.")
    if not arguments.poll and result["echo_us"]["p50"] > 100:
        lines.append("Waking a CPU is slow here. Try --poll 0.4, which keeps one awake.")
    if len(cpus) == 1 or os.cpu_count() == 1:
        lines.append("With one CPU the planner competes with the tick: use two or more.")
    if system.cpu_governor() not in ("", "performance"):
        lines.append("Set the CPU's frequency governor to 'performance'.")
    if system.is_virtual_machine():
        lines.append("This is a virtual machine, whose host can stall it: run a rig on bare metal.")
    elif result["echo_late"] and not system.has_realtime_kernel():
        lines.append("A PREEMPT_RT kernel would shorten the longest stalls.")
    return lines


def _print(result: dict[str, Any], tick: float) -> None:
    rows = [["microseconds", "p50", "p99", "p99.9", "max"]]
    for key, label in SERIES.items():
        if result[key]:
            rows.append([label, *(f"{value:.0f}" for value in result[key].values())])
    ratios = (result["round_trip_us"][key] / floor for key, floor in result["echo_us"].items())
    print_table([*rows, ["round trip / echo", *(f"{ratio:.2f}" for ratio in ratios)]])
    print(
        f"\n{result['late']} of {result['ticks']} commands missed their {tick * 1000:g} ms tick "
        f"(the echo: {result['echo_late']}); {result['late_plans']} plans were late\n"
    )
    histogram = result["histogram"]
    rows = [["from, us", "round trip", "", "bare echo", "", "jitter"]]
    for edge, trips, echoes, jitter in zip(*histogram.values(), strict=True):
        bars = [("#" * math.ceil(20 * n / result["ticks"])).ljust(20) for n in (trips, echoes)]
        rows.append([str(edge), str(trips), bars[0], str(echoes), bars[1], str(jitter)])
    print_table(rows)
    print("\n" + "\n".join(f"- {line}" for line in result["advice"]))
