"""rhpsc identify."""

import statistics
from argparse import Namespace

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.errors import InputError
from rhpsc.study.identify.job import identify
from rhpsc.study.identify.result import IdentifyResult, RecordedSource

FORCES = {"measured": "by the measured force", "command": "by the command", "none": "with no force"}
STRUCTURES = {
    "every entry": "every entry of the matrices",
    "each dof": "a value on each dof of each body; other couplings are the scenario's",
    "each body": "a scale on each body's own values; other couplings are the scenario's",
}


def identify_record(arguments: Namespace) -> None:
    """Fit a tank test, and print the values and how well they predict."""
    result = identify(
        arguments.record,
        arguments.scenario,
        test=arguments.test,
        run=arguments.run,
        window=arguments.window,
        validate=arguments.validate,
        columns=_by_role("--column", arguments.column),
        scales=_by_role("--scale", arguments.scale),
        pto_damping=arguments.pto_damping or (),
        output=arguments.output,
        overwrite=arguments.overwrite,
    )
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
        return
    if "recording" in result:
        print(_source_in_words(result["recording"]))
    if "structure" in result:
        print(f"fitted {STRUCTURES[result['structure']]}")
    _print_values(result)
    print()
    _print_errors(result, str(arguments.validate or result.get("left_out", "the last third")))


def _source_in_words(source: RecordedSource) -> str:
    start, end = source["window"]
    signal = f" ({source['signal']})" if source["signal"] else ""
    return f"run {source['run']}, {start:.6g} to {end:.6g} s{signal}, {FORCES[source['force']]}"


def _by_role(flag: str, items: list[str]) -> dict[str, str]:
    values = {}
    for item in items:
        role, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{flag} {item}: write ROLE=VALUE, such as elevation=...")
        values[role.lower()] = value
    return values


def _print_values(result: IdentifyResult) -> None:
    rows = [[f"{result['test']} test", "value", "standard error"]]
    for name, value in result["values"].items():
        error = result["uncertainty"].get(name)
        shown_error = f"{error:.2g}" if error else ""
        label = name if "matrices" in result else name.replace("_", " ")
        rows.append([label, f"{value:.5g}", shown_error])
    for body, keys in result["bodies"].items():
        for key, setting in keys.items():
            rows.append([f"{body} {key}", str(setting), ""])
    if "matrices" not in result:
        for term, matrix in result.get("correction", {}).items():
            rows.append([f"correction {term}", str(matrix), ""])
    for index, name in enumerate(result["coordinates"] if "phase" in result else ()):
        shifts = result["phase"][index]
        error = statistics.median(result["phase_uncertainty"][index])
        rows.append([f"{name} phase", f"{min(shifts):.2f} to {max(shifts):.2f}", f"{error:.2g}"])
    print_table(rows)


def _print_errors(result: IdentifyResult, validation: str) -> None:
    columns = {"fitted": result["error"]}
    if "error_before" in result:
        columns["before"] = result["error_before"]
    if "linear_error" in result:
        columns["linear only"] = result["linear_error"]
    rows = [[f"error on {validation}", *columns]]
    for motion in result["error"]:
        errors = [f"{column[motion]:.1%}" for column in columns.values()]
        rows.append([motion, *errors])
    print_table(rows)
