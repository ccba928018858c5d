"""Time and memory to read a file of the usual size, and one ten times as large."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from bench.common import Report
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.formats.text import MOST_BYTES
from rhpsc.scenario.presets import PRESET_FOLDER

Cost = tuple[float, float]  # a whole command's seconds, and its most megabytes


def wamit(folder: Path, frequencies: int) -> list[str]:
    """Two unconnected copies of the sphere, with its heave coefficients in all six motions."""
    hull = read_hydrodynamics(PRESET_FOLDER / "sphere.nc")
    omega = np.linspace(hull.omega[0], hull.omega[-1], frequencies)
    added, damping, force = (
        np.interp(omega, hull.omega, values.ravel()) / 1025
        for values in (hull.added_mass, hull.damping, hull.excitation / 9.81)
    )
    pairs, period = np.ndindex(12, 12), 2 * np.pi / omega
    first = [
        (t, i + 1, j + 1, a * (i == j), b * (i == j))
        for i, j in pairs
        for t, a, b in zip(period, added, damping / omega, strict=True)
    ]
    third = [
        (t, 0, i + 1, abs(x), np.degrees(np.angle(x)), x.real, x.imag)
        for t, x in zip(period, force, strict=True)
        for i in range(12)
    ]
    np.savetxt(folder / "hull.1", sorted(first), "%.7g")
    np.savetxt(folder / "hull.3", third, "%.7g")
    return ["model", str(folder / "hull.1")]


def record(folder: Path, rows: int) -> list[str]:
    times = 0.02 * np.arange(rows)
    table = np.column_stack([times, np.sin(times) + np.sin(1.3 * times)])
    np.savetxt(folder / "wave.csv", table, "%.4f", ",", header="time,elevation", comments="")
    return ["waves", str(folder / "wave.csv")]


def spectra(folder: Path, hours: int) -> list[str]:
    hertz = np.linspace(0.02, 0.48, 47)
    bands = " ".join(f"{x:.2f}" for x in np.exp(-(((hertz - 0.1) / 0.03) ** 2)))
    times = np.datetime64("2000-01-01T00") + np.arange(hours)
    lines = ["#YY  MM DD hh mm " + " ".join(f"{f:.4f}" for f in hertz)]
    lines += [f"{t:%Y %m %d %H} 40 {bands}" for t in times.tolist()]
    (folder / "ndbc.txt").write_text("\n".join(lines) + "\n")
    return ["waves", str(folder / "ndbc.txt")]


def cost(arguments: list[str], status: int = 0) -> Cost:
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "rhpsc", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    assert child.stderr
    complaints = child.stderr.read().decode()
    _, ending, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        raise SystemExit(f"rhpsc {' '.join(arguments)}:\n{complaints}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def growth(report: Report, name: str, usual: Cost, large: Cost) -> None:
    (seconds, memory), (longer, more) = usual, large
    report.row(
        longer <= 11 * seconds and more <= 11 * memory,
        name,
        f"{seconds:.1f} s, {memory:.0f} MB",
        f"{longer:.1f} s, {more:.0f} MB",
    )


CASES: dict[str, tuple[Callable[[Path, int], list[str]], int]] = {
    "WAMIT, 12 dofs and 300 frequencies": (wamit, 300),
    "a wave record of 200,000 rows": (record, 200_000),
    "a year of hourly NDBC spectra": (spectra, 8760),
}


def main() -> None:
    report = Report("file", "as named", "ten times as large")
    # Another process writes the files, since a child's peak memory starts at its parent's.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        for name, (write, size) in CASES.items():
            usual, large = (
                cost(writer.submit(write, Path(folder), n).result()) for n in (size, 10 * size)
            )
            growth(report, name, usual, large)
        with (huge := Path(folder) / "huge.csv").open("wb") as file:
            file.truncate(MOST_BYTES + 1)
        report.note(
            "past the limit: refused", "{:.1f} s, {:.0f} MB".format(*cost(["waves", str(huge)], 2))
        )
    report.finish()


if __name__ == "__main__":
    main()
