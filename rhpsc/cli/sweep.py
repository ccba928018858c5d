"""plant-sim sweep."""

import math
from argparse import Namespace

from rhpsc.cli.console import Console
from rhpsc.cli.output import print_json
from rhpsc.cli.score import print_scale
from rhpsc.errors import InputError, RunError
from rhpsc.report.units import quantity
from rhpsc.scenario.changes import value_of
from rhpsc.study.sweep.energy import OVER_LIMITS
from rhpsc.study.sweep.grid import MOST_CELLS
from rhpsc.study.sweep.job import sweep
from rhpsc.study.sweep.result import MatrixResult, SweepResult


def sweep_scenario(arguments: Namespace) -> None:
    """Run every cell, and say where the results are. A failed cell gives status 1 at the end."""
    if not (arguments.vary or arguments.site or arguments.seeds):
        raise InputError("nothing varies; add --vary KEY=VALUES, --seeds N or --site FILE")
    console = Console()
    result = sweep(
        arguments.scenario,
        dict(map(parse_axis, arguments.vary)),
        arguments.output,
        changes=arguments.set,
        seeds=arguments.seeds,
        site_file=arguments.site,
        cut_out=arguments.cut_out,
        rated_power=arguments.rated_power,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        wait=arguments.wait,
        listener=console,
    )
    console.warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        _print_summary(result, arguments)
    if result["failed"]:
        first = next(cell for cell in result["cells"] if "error" in cell)
        raise RunError(
            f"{result['failed']} cells failed, the first at {first['values']}: {first['error']}"
        )


def parse_axis(text: str) -> tuple[str, list[object]]:
    """The key and the values in KEY=A,B,C or KEY=FIRST:LAST:STEP."""
    key, _, listed = text.partition("=")
    key = key.strip()
    values = _values(listed.strip())
    if not (key and values):
        raise InputError(f"--vary {text}: write KEY=A,B,C or KEY=FIRST:LAST:STEP")
    return key, values


def _values(listed: str) -> list[object]:
    ends = [value_of(part) for part in listed.split(":")]
    if len(ends) == 3 and all(type(end) in (int, float) for end in ends):
        return _inclusive_range(*ends)
    as_array = value_of(f"[{listed}]")
    if isinstance(as_array, list):
        return as_array
    # Bare words are not TOML, so each is read alone.
    return [value_of(part.strip()) for part in listed.split(",")]


def _inclusive_range(first: float, last: float, step: float) -> list[object]:
    """Rounded, so that 0.1:0.3:0.1 ends at 0.3. Too long a one is cut, for the sweep to refuse."""
    if not (step > 0 and first <= last and math.isfinite(last - first)):
        return []
    intervals = min((last - first) / step, MOST_CELLS)
    count = math.floor(intervals + 1e-9) + 1
    return [round(first + index * step, 12) for index in range(count)]


def _print_summary(result: SweepResult, arguments: Namespace) -> None:
    succeeded = [cell["result"] for cell in result["cells"] if "result" in cell]
    if succeeded:
        print_scale(succeeded[0])
    print(f"{len(succeeded)} cells are in {arguments.output / 'cells.csv'}")
    if arguments.site:
        for matrix in result["matrices"]:
            _print_energy(matrix)


def _print_energy(matrix: MatrixResult) -> None:
    label = "".join(f", {key} = {value}" for key, value in matrix["values"].items())
    our_kwh = matrix["annual_energy_kwh"]
    damper_kwh = matrix["damper_annual_energy_kwh"]
    if our_kwh is None or damper_kwh is None:
        print(f"annual energy{label}: unknown, since a cell that it needs failed")
        return
    ours = quantity(1000 * our_kwh, "Wh")
    damper = quantity(1000 * damper_kwh, "Wh")
    print(
        f"annual energy{label}: {ours}, if it is always available; with the best damper, {damper}"
    )
    _print_within_limits(matrix)
    if matrix["capacity_factor"] is not None:
        print(
            f"  capacity factor {matrix['capacity_factor']:.1%}; "
            f"{matrix['time_at_rated_power']:.1%} of the time is at the rated power"
        )
    if matrix["cut_out"]:
        print(f"  {matrix['time_cut_out']:.1%} of the time is above the cut-out")
    print(f"  {matrix['time_outside_grid']:.1%} of the time is outside the grid")
    print(
        f"  {matrix['time_over_limits']:.1%} of the time is in seas that break a limit by over "
        f"{OVER_LIMITS - 1:.0%}"
    )
    if stopped := matrix["time_no_damper_keeps_limits"]:
        print(f"  {stopped:.1%} of the time is in seas where no damper keeps the limits")


def _print_within_limits(matrix: MatrixResult) -> None:
    """The fair comparison: each gives nothing in a sea in which it breaks a limit."""
    our_kwh = matrix["annual_energy_within_limits_kwh"]
    damper_kwh = matrix["limited_damper_annual_energy_kwh"]
    if our_kwh is not None and damper_kwh is not None:
        ours = quantity(1000 * our_kwh, "Wh")
        damper = quantity(1000 * damper_kwh, "Wh")
        print(f"  within all the limits: {ours}; with the best damper that keeps them, {damper}")
