"""Time and memory to read a file of the usual size, and one ten times as large."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench.common import Report
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.formats.reading import SEA_WATER
from rhpsc.formats.text import MOST_BYTES
from rhpsc.scenario.presets import PRESET_FOLDER
from rhpsc.sea.waves import GRAVITY

LARGER = 10
MOST_GROWTH = 11  # in time and in memory: in proportion, with a tenth to spare
MODES = range(1, 13)


class Cost(NamedTuple):
    """Of a whole command."""

    seconds: float
    megabytes: float  # at its peak

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def wamit(folder: Path, frequencies: int) -> list[str]:
    """Two unconnected copies of the sphere, with its heave coefficients in all six motions."""
    hull = read_hydrodynamics(PRESET_FOLDER / "sphere.nc")
    radiation = []
    excitation = []
    for omega in np.linspace(hull.omega[0], hull.omega[-1], frequencies):
        period = 2 * np.pi / omega
        added_mass = np.interp(omega, hull.omega, hull.added_mass.ravel()) / SEA_WATER
        damping = np.interp(omega, hull.omega, hull.damping.ravel()) / (SEA_WATER * omega)
        force = np.interp(omega, hull.omega, hull.excitation.ravel()) / (SEA_WATER * GRAVITY)
        phase = np.angle(force, deg=True)
        for i in MODES:
            excitation.append((period, 0, i, abs(force), phase, force.real, force.imag))
            for j in MODES:
                coefficients = (added_mass, damping) if i == j else (0.0, 0.0)
                radiation.append((period, i, j, *coefficients))
    np.savetxt(folder / "hull.1", sorted(radiation), "%.7g")
    np.savetxt(folder / "hull.3", excitation, "%.7g")
    return ["model", str(folder / "hull.1")]


def record(folder: Path, rows: int) -> list[str]:
    """Two sines, sampled at 50 Hz."""
    times = 0.02 * np.arange(rows)
    elevation = np.sin(times) + np.sin(1.3 * times)
    table = np.column_stack([times, elevation])
    np.savetxt(folder / "wave.csv", table, "%.4f", ",", header="time,elevation", comments="")
    return ["waves", str(folder / "wave.csv")]


def spectra(folder: Path, hours: int) -> list[str]:
    """The same bell-shaped spectrum at every hour, in NDBC's layout."""
    hertz = np.linspace(0.02, 0.48, 47)
    density = np.exp(-(((hertz - 0.1) / 0.03) ** 2))
    heading = " ".join(f"{frequency:.4f}" for frequency in hertz)
    cells = " ".join(f"{value:.2f}" for value in density)
    times = np.datetime64("2000-01-01T00") + np.arange(hours)
    lines = [f"#YY  MM DD hh mm {heading}"]
    lines += [f"{hour:%Y %m %d %H} 40 {cells}" for hour in times.tolist()]
    (folder / "ndbc.txt").write_text("\n".join(lines) + "\n")
    return ["waves", str(folder / "ndbc.txt")]


def cost(arguments: list[str], status: int = 0) -> Cost:
    """Run `rhpsc` with these arguments. It must end with this exit status."""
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
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)


def grows_in_proportion(usual: Cost, large: Cost) -> bool:
    """Whether the larger file took no more than its share of time and of memory."""
    in_time = large.seconds <= MOST_GROWTH * usual.seconds
    in_memory = large.megabytes <= MOST_GROWTH * usual.megabytes
    return in_time and in_memory


# Each writer takes a folder and a size, and gives the command that reads its file.
CASES: dict[str, tuple[Callable[[Path, int], list[str]], int]] = {
    "WAMIT, 12 dofs and 300 frequencies": (wamit, 300),
    "a wave record of 200,000 rows": (record, 200_000),
    "a year of hourly NDBC spectra": (spectra, 8760),
}


def main() -> None:
    """Measure each case at both sizes, and the refusal of a file past the limit."""
    report = Report("file", "as named", "ten times as large")
    # Another process writes the files, since a child's peak memory starts at its parent's.
    with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(1) as writer:
        folder = Path(temporary)
        for name, (write, size) in CASES.items():
            usual = cost(writer.submit(write, folder, size).result())
            large = cost(writer.submit(write, folder, LARGER * size).result())
            report.row(grows_in_proportion(usual, large), name, str(usual), str(large))
        huge = folder / "huge.csv"
        with huge.open("wb") as file:
            file.truncate(MOST_BYTES + 1)
        refusal = cost(["waves", str(huge)], status=2)
        report.note("past the limit: refused", str(refusal))
    report.finish()


if __name__ == "__main__":
    main()
