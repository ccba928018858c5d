"""rhpsc optimize."""

import math
import time
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from rhpsc import __version__
from rhpsc.cli.output import print_joint_loads, print_json, print_peaks, warn
from rhpsc.errors import InputError, RunError
from rhpsc.formats.series import Labelled, check_series, write_series
from rhpsc.offline.admm import NoOptimum
from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.periodic import Outcome, Trajectory
from rhpsc.report.plots import check_plot, draw_limits, figure
from rhpsc.report.units import UNITS, quantity
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.sea import competition

MOST_HARMONICS = 1_000_000
MOST_UNKNOWNS = 400_000
STEPS_PER_RADIAN = 12
FLAGS = {"fourier": ("harmonics", "form"), "transcription": ("steps", "start", "window", "mass")}
Solved = tuple[Outcome, Trajectory, dict[str, Any]]


def optimize(arguments: Namespace) -> None:
    scenario = load_scenario(arguments.scenario, arguments.set)
    scenario.require_trial()
    scenario.spare_inputs(arguments.output)
    for method, flags in FLAGS.items():
        for flag in flags if method != arguments.method else ():
            if getattr(arguments, flag) is not None:
                raise InputError(f"--{flag}: belongs to --method {method}; add that, or remove it")
    if not 0 <= arguments.weight < math.inf:
        raise InputError(f"--weight: {arguments.weight}; give zero or more")
    check_series(arguments.output, arguments.overwrite)
    check_plot(arguments.plot, arguments.overwrite)
    solve = _fourier if arguments.method == "fourier" else _transcription
    started = time.perf_counter()
    try:
        outcome, trajectory, facts = solve(scenario, arguments)
    except NoOptimum as error:
        raise RunError(f"{scenario.path}: no optimum: {error}") from None
    finally:
        seconds = time.perf_counter() - started
    warn(scenario.warnings)
    start, end = facts["scored"]
    result = asdict(outcome) | facts | {"method": arguments.method, "solve_seconds": seconds}
    result["energy"] = outcome.mean_power * (end - start)
    series = _series(scenario, trajectory)
    if scenario.competes:
        repeats = scenario.require_trial().waves.period and arguments.start != "rest"
        scored = (
            np.ones(len(trajectory.times), bool)
            if repeats
            else (trajectory.times >= start) & (trajectory.times <= end)
        )
        parts = (series[name].values[scored] for name in ("electrical_power", "force", "position"))
        result["competition_score"] = competition.score(scenario.limits, *parts)
    if loads := series.get("load"):
        result["joint_loads"] = dict(
            zip(loads.labels, np.abs(loads.values).max(axis=0).tolist(), strict=True)
        )
    if arguments.output:
        kept = {key: value for key, value in result.items() if isinstance(value, float | str)}
        kept |= {"scenario": scenario.text, "rhpsc": __version__, "local": int(result["local"])}
        write_series(arguments.output, arguments.overwrite, trajectory.times, series, kept)
    if arguments.plot:
        _plot(scenario, trajectory.times, series, result, arguments)
    if arguments.json:
        print_json(result)
    else:
        _print(scenario, result)


def _fourier(scenario: Scenario, arguments: Namespace) -> Solved:
    if arguments.harmonics is not None and not 1 <= arguments.harmonics <= MOST_HARMONICS:
        raise InputError(f"--harmonics: {arguments.harmonics}; give 1 to {MOST_HARMONICS}")
    device, trial = scenario.device, scenario.require_trial()
    if arguments.form == "dae":
        device, waves = scenario.mechanism.bodies, trial.waves
        trial = trial.with_gains(device.excitation(waves.omega))
    best = offline_optimum(device, trial, scenario.limits, arguments.harmonics, arguments.weight)
    facts = {"harmonics": best.harmonics, "last_change": best.last_change, "local": best.local}
    return best.outcome, best.trajectory, facts | {"scored": trial.window}


def _transcription(scenario: Scenario, arguments: Namespace) -> Solved:
    from rhpsc.offline.transcription import Request, transcribe

    device, trial, periodic = scenario.device, scenario.require_trial(), arguments.start != "rest"
    if arguments.start == "periodic" and not trial.waves.period:
        raise InputError(f"{scenario.path}: sea: it does not repeat; use --start rest")
    span = trial.waves.period if periodic and trial.waves.period else trial.duration
    periodic &= bool(trial.waves.period)
    window = arguments.window or ((0.0, span) if periodic else trial.window)
    if not 0 <= window[0] < window[1] <= span:
        raise InputError(f"--window: give two rising times from 0 to {span:g} s")
    pace = max(device.natural_omega, trial.waves.peak_omega)
    steps = round(STEPS_PER_RADIAN * pace * span) if arguments.steps is None else arguments.steps
    if not 8 <= steps <= (most := MOST_UNKNOWNS // (15 * len(device.dofs))):
        raise InputError(f"--steps: {steps}; give 8 to {most}, and shorten run.duration to suit")
    if arguments.mass and arguments.mass[0] >= arguments.mass[1]:
        raise InputError("--mass: give the least, then the most")
    found = transcribe(
        device,
        trial,
        scenario.limits,
        Request(steps, periodic, (window[0], window[1]), arguments.weight, arguments.mass),
    )
    facts = {
        "steps": steps,
        "local": bool(arguments.mass) or not device.drive.convex,
        "mass": found.mass,
    }
    whole = trial.window if periodic and not arguments.window else window
    return found.outcome, found.trajectory, facts | {"scored": whole}


def _series(scenario: Scenario, trajectory: Trajectory) -> dict[str, Labelled]:
    device, mechanism, signals = scenario.device, scenario.mechanism, trajectory.signals
    turning = {device.pto_turns(i) for i in range(len(device.ptos))}
    series = {
        name: Labelled(
            signals[name], "pto", device.ptos, " or ".join(UNITS[t][name] for t in turning)
        )
        for name in ("position", "velocity", "force")
    }
    force, velocity = signals["force"], signals["velocity"]
    series["power"] = Labelled(-force * velocity, "pto", device.ptos, "W")
    series["electrical_power"] = Labelled(
        device.drive.electrical(force, velocity), "pto", device.ptos, "W"
    )
    in_dae_form = trajectory.motion.shape[1] > len(device.dofs)
    dofs = mechanism.bodies.dofs if in_dae_form else device.dofs
    series["motion"] = Labelled(trajectory.motion, "dof", dofs, "m or rad")
    if in_dae_form and trajectory.constraint_force is not None:
        loads = trajectory.constraint_force @ mechanism.loads_of_imbalance.T
        series["load"] = Labelled(loads, "joint_load", mechanism.load_names, "N or N m")
    return series


def _plot(
    scenario: Scenario,
    times: Any,
    series: dict[str, Labelled],
    result: dict[str, Any],
    arguments: Namespace,
) -> None:
    kind = "Local" if result["local"] else "Offline"
    title = f"{kind} optimum: {quantity(result['electrical_power'], 'W')}"
    names, ptos = ("position", "velocity", "force", "power"), scenario.device.ptos
    with figure(
        arguments.plot, arguments.overwrite, len(names), len(ptos), title, sharex=True
    ) as grid:
        for row, name in zip(grid, names, strict=True):
            for i, axes in enumerate(row):
                axes.plot(times, series[name].values[:, i], linewidth=1)
                axes.set_ylabel(f"{name} ({series[name].units})")
                if name != "power":
                    draw_limits(axes, getattr(scenario.limits, name), i)
        for pto, top, bottom in zip(ptos, grid[0], grid[-1], strict=True):
            top.set_title(pto if len(ptos) > 1 else "")
            bottom.set(xlabel="time (s)", xlim=arguments.window or times[[0, -1]])


def _print(scenario: Scenario, result: dict[str, Any]) -> None:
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
