"""rhpsc check."""

import json
from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json, print_table
from rhpsc.design.tuning import LOOP_NAMES
from rhpsc.errors import RunError
from rhpsc.report.units import quantity
from rhpsc.scenario.load import load_scenario
from rhpsc.study.check import check
from rhpsc.study.check_result import CheckResult, LoopResult, MonteCarlo, RigResult

MOST_UNSAFE_SHOWN = 5


def check_scenario(arguments: Namespace) -> None:
    """Print the whole result. A scenario that is not fit to run then gives status 1."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    console = Console()
    result = check(
        scenario, rigs=arguments.rigs, seed=arguments.seed, jobs=arguments.jobs, listener=console
    )
    console.warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        _print_scenario(result)
        _print_margins(result)
        if result["monte_carlo"]:
            _print_rigs(result["monte_carlo"])
        _print_verdict(result)
    if not result["fit"]:
        raise RunError(f"{scenario.path}: not fit to run: {result['problems'][0]}")


def _print_scenario(result: CheckResult) -> None:
    ptos = ", ".join(result["ptos"])
    print(f"# As resolved. Natural frequency {result['natural_frequency']:.4g} rad/s; PTOs: {ptos}")
    for name, table in result["scenario"].items():
        print(f"[{name}]")
        for key, value in table.items():
            print(f"{key} = {_as_typed(value)}")
        print()


def _as_typed(value: object) -> str:
    """TOML, with numbers to four digits, and one number where all the PTOs share it."""
    if isinstance(value, float):
        return f"{value:.4g}"
    if not isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    items = [_as_typed(item) for item in value]
    is_shared = len(set(items)) == 1 and isinstance(value[0], float)
    return items[0] if is_shared else f"[{', '.join(items)}]"


def _print_margins(result: CheckResult) -> None:
    required = result["scenario"]["controller"]
    rows = [["", "delay margin", "gain margin", "force noise"]]
    rows += [[LOOP_NAMES[name], *_margin_cells(loop)] for name, loop in result["loops"].items()]
    delay = f"{1e3 * required['delay_margin']:.3g} ms"
    rows.append(["required", delay, f"{required['gain_margin']:.3g}", ""])
    has_noise = any(result["scenario"]["pto"]["noise"])
    print_table(rows if has_noise else [row[:-1] for row in rows])
    print()


def _margin_cells(loop: LoopResult) -> list[str]:
    if not loop["stable"]:
        return ["unstable", "unstable", ""]
    delay = loop["delay_margin"]
    gain = loop["gain_margin"]
    return [
        "infinite" if delay is None else f"{1e3 * delay:.3g} ms",
        "infinite" if gain is None else f"{gain:.3g}",
        f"{loop['force_noise']:.1%}",
    ]


def _print_rigs(study: MonteCarlo) -> None:
    shown = [study["ideal"], study["own"], *study["alone"]]
    print_table([["", "power", "of ideal", "chatter", "tracking", "safe"], *map(_rig_row, shown)])
    print(f"\nChatter counts as safe under {study['most_chatter']:.1%} of the force limit")
    print(f"The flaw that hurts most: {study['worst_flaw']}")

    rigs = study["rigs"]
    unsafe = [rig for rig in rigs if rig["unsafe"]]
    print(
        f"Of {len(rigs)} rigs that combine these flaws (seed {study['seed']}), "
        f"{len(rigs) - len(unsafe)} are safe: {study['safe_share']:.0%}"
    )
    if spread := study["power_spread"]:
        print(
            f"Their power, of the ideal rig's: median {spread['median']:.0%}; eight in ten "
            f"{spread['p10']:.0%} to {spread['p90']:.0%}; least {spread['least']:.0%}"
        )
    for rig in [rig for rig in shown if rig["unsafe"]] + unsafe[:MOST_UNSAFE_SHOWN]:
        print(f"  {rig['name']}: {rig['unsafe']}")
    if unsafe:
        print("  --json gives every rig, with the changes that repeat it")
    print()


def _rig_row(rig: RigResult) -> list[str]:
    share = rig["power_share"]
    return [
        rig["name"],
        quantity(rig["power"], "W"),
        "" if share is None else f"{share:.0%}",
        f"{rig['chatter']:.1%}",
        f"{rig['tracking']:.0%}",
        "NO" if rig["unsafe"] else "yes",
    ]


def _print_verdict(result: CheckResult) -> None:
    if result["fit"]:
        print("Fit to run" if result["monte_carlo"] else "Fit to run, by its margins alone")
        return
    print("Not fit to run:")
    for problem in result["problems"]:
        print(f"  {problem}")
