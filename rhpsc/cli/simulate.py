"""rhpsc simulate."""

import time
from argparse import Namespace
from typing import Any

import numpy as np

from rhpsc.cli.output import print_joint_loads, print_json, print_table, warn
from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, write_csv
from rhpsc.numerics import Real
from rhpsc.offline.response import motion_in_sea, operators
from rhpsc.report.units import quantity
from rhpsc.scenario.load import Scenario, load_scenario

MOST_FREQUENCIES = 2000
Columns = dict[str, Real]


def simulate(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario, arguments.set)
    if arguments.output:
        scenario.spare_inputs(arguments.output)
        check_free(arguments.output, arguments.overwrite)
    omega = _frequencies(scenario, *arguments.rao) if arguments.rao else None
    if omega is None:
        scenario.require_trial()
    warn(scenario.warnings)
    started, mechanism = time.perf_counter(), scenario.mechanism
    if omega is None:
        result, columns = _in_sea(scenario, arguments.method)
    else:
        result, columns = _operators(scenario, omega, arguments.method)
    result |= {
        "method": arguments.method,
        "solve_seconds": time.perf_counter() - started,
        "coordinates": mechanism.coordinates,
        "transform": dict(zip(mechanism.bodies.dofs, mechanism.transform.tolist(), strict=True)),
    }
    if arguments.output:
        write_csv(arguments.output, arguments.overwrite, columns)
    if arguments.json:
        print_json(result)
    elif omega is None:
        print(f"mean power {quantity(result['mean_power'], 'W')} with constant dampers\n")
        peaks = [[name, f"{peak:.4g}"] for name, peak in result["peak"].items()]
        print_table([["motion", "peak (m or rad)"], *peaks])
        print_joint_loads(result["joint_loads"])
    else:
        shown = {"rad/s": omega} | {
            name: result["amplitude"][name] for name in result["coordinates"]
        }
        print("amplitude per metre of wave (m or rad)\n")
        print_table(
            [list(shown), *([f"{x:.4g}" for x in row] for row in zip(*shown.values(), strict=True))]
        )


def _frequencies(scenario: Scenario, first: float, last: float, step: float) -> Real:
    low, high = scenario.device.hydro.omega[[0, -1]]
    if not low <= first <= last <= high:
        raise InputError(f"--rao: give rising frequencies within the file's {low:g} to {high:g}")
    if (last - first) / step > MOST_FREQUENCIES:
        raise InputError(f"--rao: that is over {MOST_FREQUENCIES} frequencies; lengthen the step")
    return np.minimum(first + step * np.arange(int((last - first) / step + 1e-9) + 1), last)


def _in_sea(scenario: Scenario, method: str) -> tuple[dict[str, Any], Columns]:
    mechanism, gain = scenario.mechanism, scenario.settings.damper_gain
    motion = motion_in_sea(mechanism, gain, scenario.require_trial(), method)
    speed = motion.velocity @ scenario.device.coupling.T
    named = {name: motion.position @ row for name, row in mechanism.channels().items()}
    loads = dict(zip(mechanism.load_names, motion.loads.T, strict=False))
    result = {
        "mean_power": float((speed**2 @ gain).mean()),
        "peak": {name: float(np.abs(series).max()) for name, series in named.items()},
        "joint_loads": {name: float(np.abs(series).max()) for name, series in loads.items()},
    }
    columns = {"time": motion.times, "elevation": motion.elevation}
    columns |= {f"position_{name}": series for name, series in named.items()}
    columns |= {
        f"force_{n}": f for n, f in zip(scenario.device.ptos, (-gain * speed).T, strict=True)
    }
    return result, columns | {f"load_{name}": series for name, series in loads.items()}


def _operators(scenario: Scenario, omega: Real, method: str) -> tuple[dict[str, Any], Columns]:
    mechanism = scenario.mechanism
    position, loads = operators(mechanism, scenario.settings.damper_gain, omega, method)
    named = {name: position @ row for name, row in mechanism.channels().items()}
    named |= dict(zip(mechanism.load_names, loads.T, strict=False))
    result: dict[str, Any] = {"omega": omega.tolist()}
    columns = {"omega": omega}
    for part, take in (("amplitude", np.abs), ("phase", np.angle)):
        result[part] = {name: take(values).tolist() for name, values in named.items()}
        columns |= {f"{part}_{name}": take(values) for name, values in named.items()}
    return result, columns
