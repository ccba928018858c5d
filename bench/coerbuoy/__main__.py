"""COERbuoy1 through the real daemon, beside its own damper and a damper and PI tuned in hindsight.

The first use installs the benchmark in an environment of its own, under bench/results.
"""

import argparse
import json
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench.coerbuoy import rivals
from bench.coerbuoy.cases import NOMINAL, STROKE, Case, reference_power, total_score
from bench.coerbuoy.environment import Simulator, model_folder
from bench.coerbuoy.runs import under_daemon
from bench.coerbuoy.scenario import coefficients, write_scenario
from bench.common import Report, on_every_cpu

ALL_CASES = [Case(number) for number in range(24)]
NOMINAL_CASES = ALL_CASES[:NOMINAL]
NO_TRIALS = ("safety.sign_trials=false",)
# The project's targets
LEAST_TIMES_PI = {True: 1.1, False: 0.95}  # on average, with a forecast and without
LEAST_TIMES_DAMPER = 0.9

Outcome = dict[str, Any]
Runner = Callable[[Simulator, Case], Outcome]


def run_each(runner: Runner, cases: Sequence[Case]) -> list[Outcome]:
    """In order."""

    def run(case: Case) -> Outcome:
        with Simulator() as simulator:
            return runner(simulator, case)

    return list(on_every_cpu(run, cases))


def rival(name: str, simulator: Simulator, case: Case) -> Outcome:
    """With the gains that are stored for a nominal case."""
    return simulator.run(rivals.pi_job(case, rivals.stored_gains()[case.number][name]))


def own_damper(simulator: Simulator, case: Case) -> Outcome:
    """The one controller that comes with the package."""
    return simulator.run(case.job())


def daemon(scenario: Path, forecast: bool, changes: Sequence[str] = ()) -> Runner:
    """A runner."""
    return lambda simulator, case: under_daemon(simulator, scenario, case, forecast, changes)


def powers(outcomes: Sequence[Outcome]) -> Any:
    """In kW."""
    return np.array([outcome["power"] for outcome in outcomes]) / 1e3


def score(outcomes: Sequence[Outcome]) -> float:
    """The benchmark's own, over all its cases."""
    omega, radiation, excitation = coefficients(model_folder())
    shares = []
    for case, outcome in zip(ALL_CASES, outcomes, strict=True):
        force, resistance = (
            float(np.interp(2 * np.pi / case.period, omega, column))
            for column in (excitation[:, 0], radiation[:, 1])
        )
        shares.append(outcome["power"] / reference_power(case, force, resistance))
    return total_score(shares, [outcome["within_stroke"] for outcome in outcomes])


def safety_of(outcomes: Sequence[Outcome]) -> tuple[bool, str]:
    """Whether they met the targets, and the figures."""
    latches = sum(outcome["latched"] for outcome in outcomes)
    faults = sum(outcome["fault"] > 0 for outcome in outcomes)
    trips = [reason for outcome in outcomes for _, reason in outcome["trips"]]
    stroke = max(outcome["stroke"] for outcome in outcomes)
    words = f"{latches} latch, {faults} in fault, stroke {stroke:.2f} m; trips: {trips or 'none'}"
    return not latches and not faults and stroke <= STROKE, words


def print_powers(columns: dict[str, list[Outcome]], cases: Sequence[Case]) -> None:
    """A table in kW."""
    print(f"\n| sea | {' | '.join(columns)} |\n" + "|---" * (len(columns) + 1) + "|")
    for case in cases:
        cells = [f"{each[case.number]['power'] / 1e3:.1f}" for each in columns.values()]
        print(f"| {case} | {' | '.join(cells)} |")
    print(flush=True)


def benchmark(scenario: Path, cases: Sequence[Case]) -> None:
    """The powers, and then the targets."""
    names = {True: "forecast", False: "no forecast"}
    whole = {"its own damper": run_each(own_damper, cases)}
    whole |= {name: run_each(daemon(scenario, given), cases) for given, name in names.items()}
    nominal = {name: run_each(partial(rival, name), NOMINAL_CASES) for name in ("damper", "pi")}
    for given, name in names.items():
        nominal[f"{name}, no sign trials"] = run_each(
            daemon(scenario, given, NO_TRIALS), NOMINAL_CASES
        )
    print_powers(whole | nominal, NOMINAL_CASES)
    if len(cases) > NOMINAL:
        print_powers(whole, cases[NOMINAL:])

    report = Report("controller", "figure", "measured")
    for given, base in names.items():
        for name in (base, f"{base}, no sign trials"):
            outcomes = (whole | nominal)[name][:NOMINAL]
            times_pi = powers(outcomes) / powers(nominal["pi"])
            least = (powers(outcomes) / powers(nominal["damper"])).min()
            spread = f"{times_pi.mean():.2f}, from {times_pi.min():.2f} to {times_pi.max():.2f}"
            report.row(times_pi.mean() >= LEAST_TIMES_PI[given], name, "times the PI", spread)
            report.row(least >= LEAST_TIMES_DAMPER, name, "least times the damper", f"{least:.2f}")
            is_safe, words = safety_of(outcomes)
            report.row(is_safe, name, "nominal seas", words)
        if len(cases) > NOMINAL:
            report.note(base, "wrong models", safety_of(whole[base][NOMINAL:])[1])
    for name, outcomes in whole.items() if len(cases) > NOMINAL else ():
        report.note(name, "the benchmark's score", f"{score(outcomes):.3f}")
    report.finish()


def check_shortcuts() -> None:
    """The same short case with them and without, and with a slightly changed gain."""
    case = NOMINAL_CASES[0]
    damping, stiffness = rivals.stored_gains()[0]["pi"]
    for shortcuts, factor in ((False, 1.0), (True, 1.0), (True, 1.00001)):
        with Simulator(shortcuts) as simulator:
            outcome = simulator.run(rivals.pi_job(case, [factor * damping, stiffness]))
        print(f"shortcuts {shortcuts}, damping times {factor}: {outcome['power']:.0f} W")


def main() -> None:
    """The job that the arguments name."""
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = ("all", "nominal", "tune", "shortcuts")
    parser.add_argument("job", nargs="?", choices=jobs, default="all")
    job = parser.parse_args().job
    model = model_folder()
    if job == "tune":
        gains = list(on_every_cpu(rivals.tune, NOMINAL_CASES))
        rivals.STORED.write_text(json.dumps(gains, indent=1) + "\n")
    elif job == "shortcuts":
        check_shortcuts()
    else:
        with tempfile.TemporaryDirectory() as folder:
            scenario = write_scenario(model, Path(folder))
            benchmark(scenario, ALL_CASES if job == "all" else NOMINAL_CASES)


if __name__ == "__main__":
    main()
