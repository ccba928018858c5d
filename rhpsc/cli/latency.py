"""rhpsc latency."""

import math
from argparse import Namespace

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.cli.progress import Progress
from rhpsc.compiled import build_warnings
from rhpsc.core.timing import Percentiles
from rhpsc.scenario.load import DEMO, load_scenario
from rhpsc.study.latency import LatencyOptions, LatencyResult, check_length, measure_latency

BAR_WIDTH = 20


def latency(arguments: Namespace) -> None:
    """Measure, and print the figures with advice."""
    scenario = load_scenario(arguments.scenario or DEMO, arguments.set)
    scenario.require_trial()
    check_length(scenario, arguments.seconds)
    warn([*scenario.warnings, *build_warnings()])
    options = LatencyOptions(
        seconds=arguments.seconds,
        transport="udp" if arguments.udp else "zeromq",
        priority=arguments.priority,
        cpu=arguments.cpu,
        poll=arguments.poll,
    )
    result = measure_latency(scenario, options, Progress())
    if arguments.json:
        print_json({**result})
        return
    _print_percentiles(result)
    tick_ms = 1000 * scenario.settings.tick
    print(
        f"\n{result['late']} of {result['ticks']} commands missed their {tick_ms:g} ms tick "
        f"(the echo: {result['echo_late']}); {result['late_plans']} plans were late\n"
    )
    _print_histogram(result)
    print()
    for line in result["advice"]:
        print(f"- {line}")


def _in_order(times: Percentiles) -> list[float]:
    return [times["p50"], times["p99"], times["p999"], times["max"]]


def _print_percentiles(result: LatencyResult) -> None:
    series = {
        "round trip": result["round_trip_us"],
        "bare echo": result["echo_us"],
        "tick jitter": result["jitter_us"],
        "plan": result["plan_us"],
    }
    rows = [["microseconds", "p50", "p99", "p99.9", "max"]]
    for label, times in series.items():
        if times:
            rows.append([label, *(f"{value:.0f}" for value in _in_order(times))])
    pairs = zip(_in_order(result["round_trip_us"]), _in_order(result["echo_us"]), strict=True)
    rows.append(["round trip / echo", *(f"{ours / floor:.2f}" for ours, floor in pairs)])
    print_table(rows)


def _print_histogram(result: LatencyResult) -> None:
    def with_bar(count: int) -> list[str]:
        bar = "#" * math.ceil(BAR_WIDTH * count / result["ticks"])
        return [str(count), bar.ljust(BAR_WIDTH)]

    histogram = result["histogram"]
    rows = [["from, us", "round trip", "", "bare echo", "", "jitter"]]
    for i, edge in enumerate(histogram["from_us"]):
        ours = with_bar(histogram["round_trip"][i])
        floor = with_bar(histogram["echo"][i])
        rows.append([str(edge), *ours, *floor, str(histogram["jitter"][i])])
    print_table(rows)
