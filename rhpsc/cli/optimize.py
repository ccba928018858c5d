"""rhpsc optimize."""

from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json
from rhpsc.cli.score import print_joint_loads, print_peaks, print_scale
from rhpsc.report.units import quantity
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.optimize import OptimizeOptions, OptimizeResult, optimize


def optimize_scenario(arguments: Namespace) -> None:
    """Find the offline optimum, and print its power and its peaks."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    options = OptimizeOptions(
        method=arguments.method,
        weight=arguments.weight,
        harmonics=arguments.harmonics,
        form=arguments.form,
        steps=arguments.steps,
        start=arguments.start,
        window=arguments.window and tuple(arguments.window),
        mass=arguments.mass and tuple(arguments.mass),
    )
    result = optimize(
        scenario,
        options,
        output=arguments.output,
        plot=arguments.plot,
        overwrite=arguments.overwrite,
        listener=Console(),
    )
    if arguments.json:
        print_json(result)
    else:
        print_scale(result)
        _print_optimum(scenario.shown, result)


def _print_optimum(scenario: Scenario, result: OptimizeResult) -> None:
    start, end = result["scored"]
    print(f"mean power {quantity(result['mean_power'], 'W')}, from {start:.4g} to {end:.4g} s")
    print(f"energy {quantity(result['energy'], 'J')}")
    if not scenario.device.drive.lossless:
        print(f"electrical power {quantity(result['electrical_power'], 'W')}")
    if result["local"]:
        print("a local optimum: the problem is not convex, so a better one may exist")
    if "steps" in result:
        print(f"{result['steps']} steps, with a mass of {result['mass']:.5g}")
    elif result["harmonics"] is None:
        print("closed form: no limit is reached")
    elif result["last_change"] is not None:
        change = result["last_change"]
        print(f"{result['harmonics']} harmonics; the last doubling changed it {change:.2%}")
    print()
    print_peaks(scenario, result["peak"])
    print_joint_loads(result.get("joint_loads", {}))
