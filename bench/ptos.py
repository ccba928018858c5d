"""Passive, tethered and lossy PTOs, and the competition's six seas, through the real daemon."""

from typing import NamedTuple

from bench.common import (
    BARGE,
    SPHERE,
    Report,
    Tables,
    in_process,
    load,
    on_every_cpu,
    optimum,
    rhpsc,
)
from bench.papers.paper2 import OMEGA, regular
from rhpsc.study.compare import CompareResult
from rhpsc.study.optimize import OptimizeResult
from rhpsc.study.result import RunResult

BUOY: Tables = SPHERE | {"limits": {"force": 1.5e6}}
GENERATOR = {"gear_ratio": 100, "torque_constant": 30, "resistance": 0.5, "friction": 1e4}
PASSIVE = {"pto": {"kind": "passive"}}
COMPETITION_SEAS = range(1, 7)
# The project's targets.
MOST_GIVEN_BACK = 1e-3  # by a passive PTO, of what it absorbs
LEAST_IN_REGULAR_WAVES = 0.8  # of the optimum, for the passive barge
MOST_PLAN_SHARE = 0.5  # of the replan period, at the 99th percentile


class Case(NamedTuple):
    """A scenario, and what is required of its power."""

    tables: Tables
    of_optimum: float
    times_damper: float = 0.0


CASES = {
    "passive, Tp 6 s": Case(BUOY | PASSIVE | {"sea": {"hs": 2.5, "tp": 6}}, 0.9),
    "passive, Tp 8 s": Case(BUOY | PASSIVE | {"sea": {"hs": 2.5, "tp": 8}}, 0.9, times_damper=1.5),
    "passive, Tp 11 s": Case(BUOY | PASSIVE | {"sea": {"hs": 2.5, "tp": 11}}, 0.9),
    "passive barge": Case(BARGE | PASSIVE | {"limits": {}}, 0.9),
    "tether": Case(BUOY | {"pto": {"kind": "tether"}}, 0.95),
    "passive tether": Case(BUOY | {"pto": {"kind": "passive-tether"}}, 0.9),
    "efficiency 0.7": Case(BUOY | {"pto": {"efficiency": 0.7}}, 0.95),
    "efficiency 0.9": Case(BUOY | {"pto": {"efficiency": 0.9}}, 0.95),
    "generator": Case(BUOY | {"generator": GENERATOR}, 0.95),
    "power limit 1 MW": Case(BUOY | {"limits": {"force": 1.5e6, "power": 1e6}}, 0.95),
}


def against_rivals(tables: Tables, *rivals: str) -> CompareResult:
    """Our controller first, and then these."""
    return rhpsc("compare", tables, "--controllers", "hrcf", *rivals)


def _measure_kind(case: Case) -> CompareResult:
    if "efficiency" in case.tables.get("pto", {}):
        return against_rivals(case.tables, "pi")
    return against_rivals(case.tables)


def _add_row(report: Report, name: str, case: Case, result: CompareResult) -> None:
    ours = result["controllers"]["hrcf"]
    pi = result["controllers"].get("pi")
    assert result["optimal_power"] and ours["plan_us"]
    power = ours["electrical_power"]
    of_optimum = power / result["optimal_power"]
    times_damper = power / result["damper_power"]
    given_back = ours["reactive_power"] / ours["mean_power"]
    plan_seconds = ours["plan_us"]["p99"] / 1e6
    plan_share = plan_seconds / load(case.tables).settings.replan

    kind = case.tables.get("pto", {}).get("kind", "")
    checks = [
        of_optimum >= case.of_optimum,
        times_damper >= case.times_damper,
        plan_share < MOST_PLAN_SHARE,
    ]
    if pi:
        checks.append(power > pi["electrical_power"])
    if "passive" in kind:
        checks.append(given_back < MOST_GIVEN_BACK)
    if "tether" in kind:
        _, greatest_push = ours["range"]["force"][0]
        checks.append(greatest_push <= 0)
    report.row(
        all(checks),
        name,
        f"{of_optimum:.1%}",
        f"{times_damper:.2f}",
        f"{power / pi['electrical_power']:.2f}" if pi else "",
        f"{given_back:.4%}" if "passive" in kind else "",
        f"{plan_share:.3f}",
    )


def kinds() -> Report:
    """Print a row for each kind of PTO."""
    report = Report(
        "case", "of optimum", "times damper", "times PI", "given back", "p99 plan / period"
    )
    results = on_every_cpu(_measure_kind, CASES.values())
    for (name, case), result in zip(CASES.items(), results, strict=True):
        _add_row(report, name, case, result)
    return report


def passive_barge(report: Report) -> None:
    """Add a row for each of the papers' regular waves, at the default tick and at half of it."""
    for tick in (0.001, 0.0005):
        for omega in OMEGA:
            tables = BARGE | PASSIVE | regular(omega) | {"limits": {}, "controller": {"tick": tick}}
            share = in_process(tables)["mean_power"] / optimum(tables)
            name = f"passive barge, {omega} rad/s, a tick of {tick} s"
            report.row(share >= LEAST_IN_REGULAR_WAVES, name, f"{share:.1%}", "", "", "", "")


def _measure_sea(state: int) -> list[RunResult | OptimizeResult]:
    tables = {"device": {"preset": "wavestar"}, "sea": {"kind": "wecccomp", "state": state}}
    runs = against_rivals(tables, "pi", "damper")["controllers"]
    return [*runs.values(), rhpsc("optimize", tables)]


def competition() -> None:
    """Print each controller's power and score in each of the WEC control competition's seas."""
    print("\n| sea | ours: mW, score | PI | damper | offline optimum |")
    print("|---|---|---|---|---|")
    results = on_every_cpu(_measure_sea, COMPETITION_SEAS)
    for state, runs in zip(COMPETITION_SEAS, results, strict=True):
        cells = [str(state)]
        for run in runs:
            milliwatts = 1e3 * run["electrical_power"]
            cells.append(f"{milliwatts:.1f}, {run['competition_score']:.4f}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    table = kinds()
    passive_barge(table)
    competition()
    table.finish()
