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
from bench.release import in_release
from rhpsc.scenario.load import DEMO

# By the last word of a module or command that its command line names
ROLES = {
    "serve": "daemon",
    "plant_sim": "simulator",
    "planner_worker": "planner",
    "writer": "recorder",
}
LOOK_EVERY = 0.25  # s
FLAT = 1.05  # the most that memory may grow, over its early peak
RELEASES_DAEMON = """
import tomllib
from bench.footprint import DEMO, watch
demo = tomllib.loads(DEMO.read_text())
del demo["version"]
print(max(watch(demo)[1]["daemon"]))
"""


def megabytes_by_role(run: psutil.Process) -> dict[str, float]:
    """The resident memory of each of a run's processes."""
    sizes = {}
    for child in run.children(recursive=True):
        words = {part.rpartition(".")[2] for part in child.cmdline()}
        for word in words & ROLES.keys():
            sizes[ROLES[word]] = child.memory_info().rss / 1e6
    return sizes


def watch(tables: Tables, *options: str) -> tuple[float, dict[str, list[float]]]:
    """A run's wall time, and each process's resident megabytes while the simulator ran."""
    memory: dict[str, list[float]] = defaultdict(list)
    with scenario_file(tables) as path:
        started = time.monotonic()
        line = [sys.executable, "-m", "rhpsc", "run", str(path), *options]
        run = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while run.poll() is None:
            with suppress(psutil.Error):
                sizes = megabytes_by_role(run)
                if "simulator" in sizes:
                    for role, size in sizes.items():
                        memory[role].append(size)
            time.sleep(LOOK_EVERY)
    if run.returncode:
        raise SystemExit("the run failed")
    return time.monotonic() - started, memory


def lasting(demo: Tables, seconds: float) -> Tables:
    """The demo, with this duration."""
    return demo | {"run": demo["run"] | {"duration": seconds}}


def recorded_hour(report: Report, demo: Tables) -> None:
    """Memory while an hour is recorded, and what its report costs."""
    RESULTS.mkdir(exist_ok=True)
    page = RESULTS / "hour.html"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hour.sqlite"
        _, hour = watch(lasting(demo, 3600.0), f"--record={path}")
        for role in ("daemon", "recorder"):
            first = max(hour[role][: len(hour[role]) // 60])
            most = max(hour[role])
            figure = f"{role} memory, recording: first minute, and the whole hour"
            report.row(most <= FLAT * first, figure, f"{first:.1f} MB, {most:.1f} MB", "within 5%")
        seconds, memory = cost(["report", str(path), "-o", str(page), "--overwrite"])
        sizes = [f"{file.stat().st_size / 1e6:.0f} MB" for file in (path, page)]
        report.note("that hour's recording, and its report", ", ".join(sizes))
        report.note("making the report", f"{seconds:.0f} s, {memory:.0f} MB")


def main() -> None:
    """Print the table."""
    demo = tomllib.loads(DEMO.read_text())
    del demo["version"]
    report = Report("figure", "measured", "required")
    seconds, short = watch(demo)
    report.row(seconds <= 30, "the demo, start to finish", f"{seconds:.0f} s", "about 30 s")
    ours = max(short["daemon"])
    theirs = float(in_release(RELEASES_DAEMON))
    figure = "the daemon's memory in the demo: this code, release 0.1.0"
    report.row(ours <= theirs, figure, f"{ours:.1f} MB, {theirs:.1f} MB", "no more")

    _, long = watch(lasting(demo, 10 * demo["run"]["duration"]))
    for role in short:
        # Growth is judged within one process: two fresh ones already differ by a few megabytes.
        peak = max(short[role])
        early = max(long[role][: len(long[role]) // 10])
        longer = max(long[role])
        report.row(
            max(peak, longer) < 200 and longer <= FLAT * early,
            f"{role} memory: the demo; ten times as long, at a tenth and in all",
            f"{peak:.0f} MB; {early:.0f} MB, {longer:.0f} MB",
            "under 200 MB, flat",
        )
    if "--hour" in sys.argv:
        recorded_hour(report, demo)
    report.finish()


if __name__ == "__main__":
    main()
