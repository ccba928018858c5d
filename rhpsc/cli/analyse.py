"""rhpsc analyse."""

import math
from argparse import Namespace

from rhpsc.analysis.results import AnalyseResult, TestFigures
from rhpsc.cli.output import print_json, print_table, printable, warn
from rhpsc.record.figures import Choices
from rhpsc.report.tests_table import label_of, repeats_table, tests_table
from rhpsc.study.analyse import analyse


def analyse_recording(arguments: Namespace) -> None:
    """Print each test's figures, and the spread over repeats."""
    choices = Choices(
        skip=arguments.skip,
        until=math.inf if arguments.until is None else arguments.until,
        force=arguments.force,
        probe=arguments.probe - 1,
        slope=arguments.slope,
        depth=arguments.depth,
        density=arguments.density,
    )
    result = analyse(
        arguments.recording,
        choices,
        scale=arguments.scale,
        scale_back=arguments.scale_back,
        output=arguments.output,
        overwrite=arguments.overwrite,
    )
    warn(result["warnings"])
    for test in result["tests"]:
        warn(printable(f"{label_of(test)}: {warning}") for warning in test["warnings"])
    if arguments.json:
        print_json(result)
    else:
        _print(result)


def _print(result: AnalyseResult) -> None:
    if result["scale"] != 1:
        print(f"At {result['scale']:.4g} times the size at which it ran, by Froude scaling\n")
    print_table(tests_table(result["tests"], result["ptos"], result["units"]))
    if result["repeats"]:
        print()
        print_table(repeats_table(result["repeats"], result["ptos"], result["units"]))
    print(f"\n{_method(result['tests'])}")


def _method(tests: list[TestFigures]) -> str:
    forces = " or ".join(sorted({test["force_used"] for test in tests}))
    lines = [f"Power is the {forces} force times the measured position's change over each tick."]
    if waves := {test["wave_power_used"] for test in tests if test["wave_power_used"]}:
        lines.append(f"Hs and capture width are from the {' or '.join(sorted(waves))} waves.")
    return "\n".join(lines)
