"""rhpsc optimize."""

import time
from argparse import Namespace

from rhpsc.cli.output import print_json, print_peaks, quantity, warn
from rhpsc.errors import InputError, RunError
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.optimum import offline_optimum
from rhpsc.scenario.load import load_scenario

MOST_HARMONICS = 1_000_000


def optimize(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario)
    trial = scenario.require_trial()
    if arguments.harmonics is not None and not 1 <= arguments.harmonics <= MOST_HARMONICS:
        raise InputError(f"--harmonics: {arguments.harmonics}; give 1 to {MOST_HARMONICS}")
    warn(scenario.warnings)
    started = time.perf_counter()
    try:
        optimum = offline_optimum(scenario.device, trial, scenario.limits, arguments.harmonics)
    except NoOptimum as error:
        raise RunError(f"{scenario.path}: no optimum: {error}") from None
    power, (start, end) = optimum.outcome.mean_power, trial.window
    result = {
        "mean_power": power,
        "energy": power * (end - start),
        "solve_seconds": time.perf_counter() - started,
        "peak": optimum.outcome.peak,
        "scored": [start, end],
        "harmonics": optimum.harmonics,
        "last_change": optimum.last_change,
    }
    if arguments.json:
        print_json(result)
        return
    print(f"mean power {quantity(power, 'W')}, from {start:.4g} to {end:.4g} s")
    if optimum.harmonics is None:
        print("closed form: no limit is reached")
    elif optimum.last_change is not None:
        print(
            f"{optimum.harmonics} harmonics; the last doubling changed it {optimum.last_change:.2%}"
        )
    print()
    print_peaks(scenario, optimum.outcome.peak)
