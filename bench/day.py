"""A day in the tank: a campaign in real time, a long recording, the live view, and MHKiT.

python -m bench.day [campaign | hours | view ...]
python3 -m venv peer && peer/bin/pip install "mhkit[wave,loads]"
python -m bench.day mhkit peer/bin/python

Run nothing else meanwhile. `hours` needs 4 GB of temporary space.
"""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench.common import ROOT, SPHERE, TANK, Report, Tables, toml
from bench.files import cost
from plant_sim.plant import Plant
from plant_sim.run import connect
from rhpsc import api
from rhpsc.client import Client
from rhpsc.numerics import Real
from rhpsc.scenario.load import load_scenario

TICK = 0.001
ANY_PORT = "tcp://127.0.0.1:*"
CONTROLLERS = ("hrcf", "pi", "function", "damper")
FORCE_LIMITS = (90.0, 50.0, 80.0, 60.0, 70.0)
LONGEST_CAMPAIGN = 600.0  # s
CHANGE_TICKS = 100  # after each hand-over, in which a jump is looked for
FIRST_STRETCH = 450.0  # s, which is doubled to make the long recordings
MOST_MEGABYTES = 500


class Stream(NamedTuple):
    """The plant's own account, with a row for each tick."""

    force: Real
    power: Real
    is_late: Real


def stream(path: Path, endpoint: str, campaign: Path) -> Stream:
    """One run in real time, for as long as `rhpsc campaign` takes."""
    scenario = load_scenario(path)
    plant = Plant(scenario)
    rows = np.zeros((plant.total_ticks, 3))
    line = [sys.executable, "-m", "rhpsc", "campaign", str(campaign), "--connect", endpoint]
    with (
        connect(scenario, plant, endpoint, None, 30.0) as client,
        subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as stepper,
    ):
        start = time.monotonic()
        for ticks, row in enumerate(rows):
            if ticks % 100 == 0 and stepper.poll() is not None:
                break
            is_late = _take_tick(plant, client, start + ticks * TICK)
            force = plant.body.motor_force[0]
            row[:] = force, -force * plant.body.motor_mean_velocity[0], is_late
        stepper.terminate()
    if stepper.returncode:
        raise SystemExit("the campaign did not finish")
    return Stream(*rows[:ticks].T)


def _take_tick(plant: Plant, client: Client, due: float) -> bool:
    """It says whether the command was late."""
    if forecast := plant.forecast(client.welcome["horizon"], client.welcome["replan"]):
        client.forecast(*forecast)
    sample = plant.sample()
    time.sleep(max(due - time.monotonic(), 0.0))
    command = client.step(*sample, wait=due + TICK - time.monotonic())
    plant.advance(command)
    return command is None or command.age > 0


def campaign(report: Report, folder: Path) -> None:
    """Twenty tests of 10 s on the tank cylinder. Each changes the controller, and some a limit."""
    path, record, plan = folder / "rig.toml", folder / "day.sqlite", folder / "day.toml"
    controller = {"function_file": str(ROOT / "examples" / "own_controller.py")}
    run = {"clock": "realtime", "duration": LONGEST_CAMPAIGN}
    path.write_text(toml(TANK | {"controller": controller, "run": run}))
    tests = [
        {"name": f"{kind} {force:g} N", "set.controller.kind": kind, "set.limits.force": force}
        for force in FORCE_LIMITS
        for kind in CONTROLLERS
    ]
    plan.write_text('duration = 10.0\nsettle = 4.0\nstart = "at once"\n' + toml({"tests": tests}))
    with api.serve(path, arm=True, record=record, bind=ANY_PORT) as daemon:
        plant = stream(path, daemon.endpoint, plan)
        trips = daemon.status()["trips"]

    whole = [test for test in api.analyse(record, skip=0)["tests"] if test["whole"]]
    measured = f"{len(whole)} whole, in {whole[-1]['run']} run, with {len(trips)} trips"
    report.row(len(whole) == len(tests) and not trips, "20 tests", measured, "no trip")
    edges = np.rint(np.divide([test["window"] for test in whole], TICK)).astype(int)
    _report_ticks(report, plant, edges)

    errors = []
    for test in api.analyse(record)["tests"]:
        scored = slice(*np.rint(np.divide(test["window"], TICK)).astype(int))
        errors.append(abs(test["mean_power"][0] / plant.power[scored].mean() - 1))
    figure = "a test's power against the plant's: median, worst"
    report.row(max(errors) <= 0.01, figure, f"{np.median(errors):.2%}, {max(errors):.2%}", "1%")
    line = [sys.executable, "-m", "rhpsc", "replay", str(record), "--json"]
    is_exact = json.loads(subprocess.run(line, capture_output=True).stdout)["identical"]
    report.row(is_exact, "its replay", "exact" if is_exact else "different", "exact")


def _report_ticks(report: Report, plant: Stream, edges: np.ndarray) -> None:
    """edges: each test's first tick, and the one after its last. Changes are prepared between."""
    within = np.concatenate([np.arange(*test) for test in edges])
    between = np.setdiff1d(np.arange(edges[0, 0], edges[-1, 1]), within)
    preparing, usual = plant.is_late[between].mean(), plant.is_late[within].mean()
    figure = f"late ticks: while changes are prepared ({len(between) * TICK:.0f} s), and otherwise"
    report.row(preparing <= usual, figure, f"{preparing:.2%}, {usual:.2%}", "no more")

    # A late command is followed by two steps at once, which is no doing of a change.
    steps = np.abs(np.diff(plant.force, prepend=0.0)) * (1 - np.roll(plant.is_late, 1))
    changing = np.union1d(between, edges[:, :1] + np.arange(CHANGE_TICKS))
    at_changes, otherwise = steps[changing].max(), steps[np.setdiff1d(within, changing)].max()
    figure = "the force's largest step in a tick: at a change, and otherwise"
    report.row(at_changes <= otherwise, figure, f"{at_changes:.2f} N, {otherwise:.2f} N", "no more")


def _double(record: Path, seconds: float) -> None:
    """Append the run to itself, as if it had gone on."""
    with closing(sqlite3.connect(record)) as database:
        database.execute("PRAGMA journal_mode = OFF")
        database.execute("PRAGMA synchronous = OFF")
        database.execute("DELETE FROM meta WHERE key IN ('result', 'true_waves')")
        database.execute("DELETE FROM events WHERE kind IN ('bye', 'stop')")
        (last,) = database.execute("SELECT max(event) + 10 FROM samples").fetchone()
        shifts = {"event": last, "seq": round(seconds / TICK)}
        shifts |= dict.fromkeys(("t", "t0", "start"), seconds)
        for table in ("samples", "plans", "forecasts"):
            names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            cells = ", ".join(
                f"{name} + {shifts[name]}" if name in shifts else name for name in names
            )
            database.execute(
                f"INSERT INTO {table} SELECT {cells} FROM {table} WHERE event <= {last}"
            )
        database.commit()


def hours(report: Report, folder: Path) -> None:
    """The sphere's run, repeated as one test of one hour and of eight: the hardest on memory."""
    record = folder / "long.sqlite"
    _record(SPHERE | {"run": {"duration": FIRST_STRETCH}}, record)
    page = ["-o", str(folder / "long.html"), "--overwrite"]
    costs = []
    for doublings in range(6):
        _double(record, FIRST_STRETCH * 2**doublings)
        if doublings in (2, 5):
            costs.append([cost(["analyse", str(record)]), cost(["report", str(record), *page])])
    for name, one, eight in zip(("analyse", "report"), *costs, strict=True):
        is_met = eight.megabytes < MOST_MEGABYTES and eight.seconds < 8 * 1.25 * one.seconds
        measured = "; ".join(
            f"{each.seconds:.0f} s, {each.megabytes:.0f} MB" for each in (one, eight)
        )
        report.row(is_met, f"{name}: one hour; eight", measured, "in proportion, under 500 MB")
    report.note("the recording of eight hours", f"{record.stat().st_size / 1e9:.1f} GB")


def _record(tables: Tables, record: Path) -> Any:
    path = record.with_suffix(".toml")
    path.write_text(toml(tables | {"sensors": {"probes": [0.0]}}))
    return api.run(path, record=record)


@contextmanager
def live_view(endpoint: str) -> Iterator[Any]:
    """A real browser that shows that daemon's page."""
    from tests.browser import open_browser

    line = [sys.executable, "-m", "rhpsc", "view", "--connect", endpoint, "--json"]
    with (
        subprocess.Popen([*line, "--listen=127.0.0.1:0"], stdout=subprocess.PIPE) as server,
        open_browser() as browser,
    ):
        assert server.stdout
        try:
            browser.get(json.loads(server.stdout.readline())["url"])
            yield browser
        finally:
            server.terminate()


def view(report: Report, folder: Path) -> None:
    """From the last sample until the banner says so, with the page scrolled to its end."""
    path = folder / "view.toml"
    path.write_text(toml(SPHERE | {"controller": {"kind": "damper", "tick": 0.02}}))
    banner = (
        "scrollTo(0, 1e4); return document.elementFromPoint(300, 9).closest('.banner').innerText"
    )
    delays = []
    with api.serve(path, bind=ANY_PORT) as daemon, live_view(daemon.endpoint) as browser:
        browser.set_window_size(800, 400)
        for ticks in range(70, 80):
            with Client(daemon.endpoint, 0.02) as client:
                for now in 0.02 * np.arange(ticks):
                    time.sleep(0.02)
                    client.step(now, [0.1 * np.sin(now)])
                stopped = time.monotonic()
                assert "STALE" not in browser.execute_script(banner)
                while "STALE" not in browser.execute_script(banner):
                    time.sleep(0.01)
                delays.append(time.monotonic() - stopped)
    report.row(
        max(delays) < 1, "stale data is marked: the worst of ten", f"{max(delays):.2f} s", "1 s"
    )


def mhkit(report: Report, folder: Path) -> None:
    """Ten minutes of the tank cylinder. MHKiT is given the recording's force and elevation."""
    record, given = folder / "peer.sqlite", folder / "peer.npz"
    tick = 0.005
    run = {"duration": 620.0, "settle": 20.0}
    score = _record(TANK | {"controller": {"tick": tick}, "run": run}, record)
    (test,) = api.analyse(record, skip=run["settle"])["tests"]
    with closing(sqlite3.connect(record)) as database:
        query = "SELECT force_1, elevation ->> 0 FROM samples WHERE t >= ? ORDER BY event"
        force, elevation = np.transpose(database.execute(query, [run["settle"]]).fetchall())
        water = json.loads(
            database.execute("SELECT value FROM meta WHERE key = 'water'").fetchone()[0]
        )
    series = {"force": force, "elevation": elevation, "power": score["mean_power"], "tick": tick}
    np.savez(given, density=water["density"], gravity=water["gravity"], **series)
    theirs = json.loads(
        subprocess.check_output([sys.argv[-1], ROOT / "bench/mhkit_side.py", given])
    )
    assert test["waves"] and test["capture_width"]
    ours: dict[str, Any] = {"capture_width": test["capture_width"][0], **test["waves"]}
    ours["force_del"] = test["force_del"][0]
    for name, value in theirs.items():
        ratio = ours[name] / value
        report.row(abs(ratio - 1) < 0.02, f"{name} over MHKiT's", f"{ratio:.4f}", "within 2%")


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    chosen = sys.argv[1:] or ["campaign", "hours", "view"]
    for part in (campaign, hours, view, mhkit):
        if part.__name__ in chosen:
            with tempfile.TemporaryDirectory() as temporary:
                part(table, Path(temporary))
    table.finish()
