"""Allison, Kaitharath and Herber's figures 2 to 4: a tethered cylinder by direct transcription.

Their four cases are solved on both readings of their model, then at other steps and masses.
"""

import time
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bench.common import ROOT, load
from bench.papers.table import print_headings, print_row
from rhpsc.offline.transcription import Request, Transcribed, transcribe
from rhpsc.report.plots import figure

PAPERS_ENERGY = {"active": 1470, "tether": 724, "passive": 1400, "passive-tether": 703}  # J
WINDOW = (24.0, 32.0)  # one wave period, clear of the start and the end
WEIGHT = 0.004  # on the squared force
STEPS = (720, 960, 1392, 1920)
MASS_RANGE = (150, 250)
MASSES = np.linspace(*MASS_RANGE, 11)
RESONANT_MASS = 208  # kg: stiffness / ω²


def solve(
    kind: str, steps: int = 1392, free_mass: tuple[float, float] | None = None, **device: object
) -> Transcribed:
    """The example's cylinder with this kind of PTO, from rest. device: keys to replace."""
    tables = tomllib.loads((ROOT / "examples" / "tethered_cylinder.toml").read_text())
    del tables["version"]
    case = load(tables | {"pto": {"kind": kind}, "device": tables["device"] | device})
    request = Request(steps, periodic=False, window=WINDOW, weight=WEIGHT, mass_range=free_mass)
    return transcribe(case.device, case.require_trial(), case.limits, request)


def energy(solved: Transcribed) -> float:
    """What it absorbs in the window, in J."""
    start, end = WINDOW
    return (end - start) * solved.outcome.mean_power


def reproduce(path: Path) -> None:
    """Print the tables, and save the plots at `path`."""
    print_headings("case", "paper", "its reading", "seconds", "physical")
    with figure(path, True, 4, 4, "Paper 5") as grid:
        for column, kind in enumerate(PAPERS_ENERGY):
            _draw_case(_report_case(kind), list(grid[:3, column]))
            grid[0, column].set(title=f"case {column + 1}: {kind}")
        grid[0, 0].legend(fontsize=7)
        print()
        _against_steps("passive", grid[3, 0])
        _against_steps("passive-tether", grid[3, 1])
        _against_mass("active", grid[3, 2])
        _against_mass("tether", grid[3, 3])


def _report_case(kind: str) -> Transcribed:
    started = time.perf_counter()
    solved = solve(kind)
    seconds = time.perf_counter() - started
    physical = solve(kind, preset="tethered-cylinder-physical")
    print_row(
        kind,
        f"{PAPERS_ENERGY[kind]} J",
        f"{energy(solved):.0f} J",
        f"{seconds:.1f}",
        f"{energy(physical):.0f} J",
    )
    return solved


def _draw_case(solved: Transcribed, panels: Sequence[Axes]) -> None:
    motion_axes, power_axes, phase_axes = panels
    trajectory = solved.trajectory
    shown = (trajectory.times > WINDOW[0]) & (trajectory.times < WINDOW[1])
    times = trajectory.times[shown]
    position = trajectory.signals["position"][shown, 0]
    velocity = trajectory.signals["velocity"][shown, 0]
    tension = -trajectory.signals["force"][shown, 0]

    motion_axes.plot(times, position, label="position (m)")
    motion_axes.plot(times, velocity, label="velocity (m/s)")
    motion_axes.plot(times, tension / 100, label="tension (100 N)")
    power_axes.plot(times, tension * velocity)
    power_axes.set(xlabel="time (s)", ylabel="power (W)")
    phase_axes.plot(tension, velocity)
    phase_axes.set(xlabel="tension (N)", ylabel="velocity (m/s)")


def _against_steps(kind: str, axes: Axes) -> None:
    energies = [energy(solve(kind, steps)) for steps in STEPS]
    axes.plot(STEPS, energies, ".-")
    axes.set(xlabel="steps", ylabel=f"{kind} (J)")
    spread = np.ptp(energies) / energies[-1]
    print(f"{kind}: {spread:.2%} between {STEPS[0]} and {STEPS[-1]} steps")


def _against_mass(kind: str, axes: Axes) -> None:
    energies = [energy(solve(kind, mass=mass)) for mass in MASSES]
    best = solve(kind, free_mass=MASS_RANGE)
    axes.plot(MASSES, energies, ".-")
    axes.plot(best.mass, energy(best), "*")
    axes.axvline(RESONANT_MASS, color="0.3", linestyle="--")
    axes.set(xlabel="mass (kg); star: optimised", ylabel=f"{kind} (J)")
    print(
        f"{kind}: most energy at {MASSES[np.argmax(energies)]:.0f} kg; "
        f"optimised with the control, {best.mass:.0f} kg and {energy(best):.0f} J"
    )
