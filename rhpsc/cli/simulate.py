"""rhpsc simulate."""

from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json, print_table
from rhpsc.cli.score import print_joint_loads, print_scale
from rhpsc.report.units import quantity
from rhpsc.scenario.load import load_scenario
from rhpsc.study.simulate import FrequencyRange, SimulateResult, simulate


def simulate_scenario(arguments: Namespace) -> None:
    """Print a damped device's peaks in its sea, or its response operators."""
    result = simulate(
        load_scenario(arguments.scenario, arguments.set),
        method=arguments.method,
        rao=FrequencyRange(*arguments.rao) if arguments.rao else None,
        output=arguments.output,
        overwrite=arguments.overwrite,
        listener=Console(),
    )
    if arguments.json:
        print_json(result)
        return
    print_scale(result)
    if arguments.rao:
        _print_operators(result)
    else:
        _print_motion(result)


def _print_motion(result: SimulateResult) -> None:
    print(f"mean power {quantity(result['mean_power'], 'W')} with constant dampers\n")
    rows = [["motion", "peak (m or rad)"]]
    for name, peak in result["peak"].items():
        rows.append([name, f"{peak:.4g}"])
    print_table(rows)
    print_joint_loads(result["joint_loads"])


def _print_operators(result: SimulateResult) -> None:
    print("amplitude per metre of wave (m or rad)\n")
    names = result["coordinates"]
    amplitudes = [result["amplitude"][name] for name in names]
    rows = [["rad/s", *names]]
    for values in zip(result["omega"], *amplitudes, strict=True):
        rows.append([f"{value:.4g}" for value in values])
    print_table(rows)
