"""Figures 2 to 4: the four cases, on both readings, and the step and mass studies."""

import time
import tomllib
from pathlib import Path

import numpy as np

from bench.common import ROOT, load
from rhpsc.offline.transcription import Request, Transcribed, transcribe
from rhpsc.report.plots import figure

PAPERS_ENERGY = {"active": 1470, "tether": 724, "passive": 1400, "passive-tether": 703}
STEPS, MASSES = (720, 960, 1392, 1920), np.linspace(150, 250, 11)


def solve(
    kind: str, steps: int = 1392, free_mass: tuple[float, float] | None = None, **device: object
) -> Transcribed:
    tables = tomllib.loads((ROOT / "examples" / "tethered_cylinder.toml").read_text())
    del tables["version"]
    case = load(tables | {"pto": {"kind": kind}, "device": tables["device"] | device})
    request = Request(steps, False, (24.0, 32.0), 0.004, free_mass)
    return transcribe(case.device, case.require_trial(), case.limits, request)


def energy(solved: Transcribed) -> float:
    return 8 * solved.outcome.mean_power


def reproduce(path: Path) -> None:
    print("| case | paper | its reading | seconds | physical |\n" + "|---" * 5 + "|")
    with figure(path, True, 4, 4, "Paper 5") as grid:
        for i, (kind, stated) in enumerate(PAPERS_ENERGY.items()):
            started = time.perf_counter()
            solved = solve(kind)
            seconds, right = (
                time.perf_counter() - started,
                solve(kind, preset="tethered-cylinder-physical"),
            )
            print(
                f"| {kind} | {stated} J | {energy(solved):.0f} J | {seconds:.1f} "
                f"| {energy(right):.0f} J |"
            )
            times, signals = solved.trajectory.times, solved.trajectory.signals
            shown = (times > 24) & (times < 32)
            x, v, u = (signals[name][shown, 0] for name in ("position", "velocity", "force"))
            labels = ["position (m)", "velocity (m/s)", "tension (100 N)"]
            grid[0, i].plot(times[shown], np.column_stack([x, v, -u / 100]), label=labels)
            grid[0, i].set(title=f"case {i + 1}: {kind}")
            grid[1, i].plot(times[shown], -u * v)
            grid[1, i].set(xlabel="time (s)", ylabel="power (W)")
            grid[2, i].plot(-u, v)
            grid[2, i].set(xlabel="tension (N)", ylabel="velocity (m/s)")
        grid[0, 0].legend(fontsize=7)
        print()
        for axes, kind in zip(grid[3, :2], ("passive", "passive-tether"), strict=True):
            energies = [energy(solve(kind, steps)) for steps in STEPS]
            axes.plot(STEPS, energies, ".-")
            axes.set(xlabel="steps", ylabel=f"{kind} (J)")
            print(f"{kind}: {np.ptp(energies) / energies[-1]:.2%} between 720 and 1920 steps")
        for axes, kind in zip(grid[3, 2:], ("active", "tether"), strict=True):
            energies, best = (
                [energy(solve(kind, mass=m)) for m in MASSES],
                solve(kind, free_mass=(150, 250)),
            )
            axes.plot(MASSES, energies, ".-", [best.mass], [energy(best)], "*")
            axes.axvline(208, color="0.3", linestyle="--")
            axes.set(xlabel="mass (kg); star: optimised", ylabel=f"{kind} (J)")
            print(
                f"{kind}: most energy at {MASSES[np.argmax(energies)]:.0f} kg; "
                f"optimised with the control, {best.mass:.0f} kg and {energy(best):.0f} J"
            )
