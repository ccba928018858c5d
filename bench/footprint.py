"""The demo's time and memory, and whether memory stays flat. --hour adds a recorded hour."""

import subprocess
import sys
import tempfile
import time
import tomllib
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import psutil

from bench.common import RESULTS, Report, Tables, scenario_file
from bench.files import cost
from rhpsc.scenario.load import DEMO

ROLES = {
    "serve": "daemon",
    "plant_sim": "simulator",
    "planner_worker": "planner",
    "writer": "recorder",
}


def watch(tables: Tables, *options: str) -> tuple[float, dict[str, list[float]]]:
    """A run's wall time, and each process's resident megabytes while the simulator ran."""
    memory: dict[str, list[float]] = defaultdict(list)
    with scenario_file(tables) as path:
        started = time.monotonic()
        run = psutil.Popen(
            [sys.executable, "-m", "rhpsc", "run", str(path), *options],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while run.poll() is None:
            with suppress(psutil.Error):
                sizes = {
                    role: child.memory_info().rss / 1e6
                    for child in run.children(recursive=True)
                    for word, role in ROLES.items()
                    if any(part.rpartition(".")[2] == word for part in child.cmdline())
                }
                for role in sizes if "simulator" in sizes else ():
                    memory[role].append(sizes[role])
            time.sleep(0.25)
    if run.returncode:
        raise SystemExit("the run failed")
    return time.monotonic() - started, memory


def recorded_hour(report: Report, demo: Tables) -> None:
    RESULTS.mkdir(exist_ok=True)
    page = RESULTS / "hour.html"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hour.sqlite"
        _, hour = watch(demo | {"run": demo["run"] | {"duration": 3600.0}}, f"--record={path}")
        for role in ("daemon", "recorder"):
            first, most = max(hour[role][: len(hour[role]) // 60]), max(hour[role])
            report.row(
                most <= 1.05 * first,
                f"{role} memory, recording: first minute, and the whole hour",
                f"{first:.1f} MB, {most:.1f} MB",
                "within 5%",
            )
        seconds, memory = cost(["report", str(path), "-o", str(page), "--overwrite"])
        sizes = [f"{file.stat().st_size / 1e6:.0f} MB" for file in (path, page)]
        report.note("that hour's recording, and its report", ", ".join(sizes))
        report.note("making the report", f"{seconds:.0f} s, {memory:.0f} MB")


def main() -> None:
    demo = tomllib.loads(DEMO.read_text())
    del demo["version"]
    report = Report("figure", "measured", "required")
    seconds, short = watch(demo)
    report.row(seconds <= 30, "the demo, start to finish", f"{seconds:.0f} s", "about 30 s")
    _, long = watch(demo | {"run": demo["run"] | {"duration": 10 * demo["run"]["duration"]}})
    for role in short:
        # Growth is judged within one process: two fresh ones already differ by a few megabytes.
        peak, longer = max(short[role]), max(long[role])
        early = max(long[role][: len(long[role]) // 10])
        report.row(
            max(peak, longer) < 200 and longer <= 1.05 * early,
            f"{role} memory: the demo; ten times as long, at a tenth and in all",
            f"{peak:.0f} MB; {early:.0f} MB, {longer:.0f} MB",
            "under 200 MB, flat",
        )
    if "--hour" in sys.argv:
        recorded_hour(report, demo)
    report.finish()


if __name__ == "__main__":
    main()
