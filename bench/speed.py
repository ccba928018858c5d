"""Every speed figure, each beside its peer or floor in the same run.

python -m bench.speed [plans | worst | trips | fastest | cells | growth | start ...]

Run nothing else meanwhile.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from bench.casadi_mpc import SETTINGS, CasadiMpc
from bench.common import ROOT, SPHERE, Report, Tables, load, optimum, rhpsc, scenario_file
from rhpsc.core.plan import Failure, Planner
from rhpsc.plan.planners import make_planner
from rhpsc.scenario.load import DEMO
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.launch import armed_daemon
from rhpsc.study.run import run_whole

TIGHT: Tables = SPHERE | {"limits": {"position": 0.1, "velocity": 0.1}}
# The defaults give up some power for a gentler force. "Matched" has the MPC's horizon and vigour.
OURS: dict[str, Tables] = {
    "HRCF": {},
    "HRCF, matched": {"horizon": 15, "order": 24, "smoothing": 0.1},
}
BARGE_DOFS = [
    f"{body}__{motion}" for motion in ("Heave", "Pitch") for body in ("fore", "aft", "middle")
]
VISCOUS = [37.6, 57.3, 22.6, 1.21, 4.16, 0.155]


def closed(tables: Tables, **keys: Any) -> ClosedLoop:
    return ClosedLoop(load(tables | {"controller": {"tick": 0.01} | keys}), keep=True)


def side_by_side(loops: list[ClosedLoop]) -> list[tuple[float, float]]:
    """Each one's power and median plan time. They take turns, so that noise meets all alike."""
    powers, times = [loop.run()["mean_power"] for loop in loops], [list[float]() for _ in loops]
    for first in range(0, len(loops[0].planner.requests), 20):
        for loop, own in zip(loops, times, strict=True):
            assert loop.planner.planner
            for request in loop.planner.requests[first : first + 20]:
                started = time.perf_counter()
                loop.planner.planner.plan(request)
                own.append(time.perf_counter() - started)
    return [(power, float(np.median(own))) for power, own in zip(powers, times, strict=True)]


def plans(report: Report) -> None:
    for label, tables in (("2 m, 1 MN", SPHERE), ("0.1 m, 0.1 m/s", TIGHT)):
        loops = {
            f"MPC, {name}": closed(tables, kind="mpc", solver=name) for name in ("daqp", "quadprog")
        }
        for name in SETTINGS if tables is SPHERE else ():
            loops[f"CasADi, {name}"] = loop = closed(tables, kind="mpc")
            loop.planner.planner = CasadiMpc(loop.parameters, name)
        loops |= {name: closed(tables, **keys) for name, keys in OURS.items()}
        found, best = (
            dict(zip(loops, side_by_side(list(loops.values())), strict=True)),
            optimum(tables),
        )
        for name, (power, seconds) in found.items():
            report.note(
                f"{label}: {name}", f"{1e3 * seconds:.2f} ms, {power / best:.1%} of the optimum"
            )
        for peer, least in (("MPC", 5), ("CasADi", 10)):
            good = [
                (s, p)
                for name, (p, s) in found.items()
                if name.startswith(peer) and p > 0.95 * best
            ]
            for ours in OURS if good else ():
                (power, seconds), (theirs, their_power) = found[ours], min(good)
                report.row(
                    theirs >= least * seconds and (power >= their_power or peer != "MPC"),
                    f"{label}: {ours} against the fastest {peer}",
                    (
                        f"{theirs / seconds:.1f} times faster, at {power / their_power:.3f} of "
                        "its power"
                    ),
                    f"{least}",
                )


def worst(report: Report) -> None:
    seconds, failures = list[float](), 0
    for hs, tp, force in ((2.5, 8, 1e6), (1, 12, 1e6), (4, 6, 1e6), (6, 9, 6e5), (10, 7, 6e5)):
        tables = SPHERE | {"sea": {"hs": hs, "tp": tp}, "limits": {"position": 2.0, "force": force}}
        loop = closed(tables | {"run": {"duration": 1000}}, tick=0.02)
        loop.run()
        seconds += loop.planner.seconds
        failures += sum(isinstance(answer, Failure) for answer in loop.planner.answers)
    shown = f"{max(seconds) / 0.5:.3f} ({1e3 * max(seconds):.1f} ms); {failures} failed"
    report.row(
        max(seconds) < 0.05 and not failures,
        f"worst of {len(seconds)} plans, over the period",
        shown,
        "0.1",
    )


def trips(report: Report) -> None:
    estimating = SPHERE | {
        "controller": {"excitation": "estimate"},
        "sensors": {"velocity": False, "noise": 0.004},
    }
    for label, tables, options, most in (
        ("", SPHERE, ["--seconds", "40"], (1.2, 1.5)),
        (", polling", SPHERE, ["--seconds", "40", "--poll", "0.6"], (1.0, 1.5)),
        (", estimating", estimating, ["--seconds", "70"], (1.5, 2.0)),
    ):
        result = rhpsc("latency", tables, *options)
        ours, floor = (
            np.array([result[k]["p50"], result[k]["p99"]]) for k in ("round_trip_us", "echo_us")
        )
        report.row(
            bool((ours <= most * floor).all()),
            f"round trip over the echo{label}: median, p99",
            "{:.2f}, {:.2f} ({:.0f} and {:.0f} µs)".format(*ours / floor, *ours),
            "{}, {}".format(*most),
        )


def fastest(report: Report) -> None:
    for tick, replan in ((1e-3, 0.02), (1e-3, 0.01), (5e-4, 0.02), (2.5e-4, 0.02), (2e-4, 0.02)):
        keys = {"tick": tick, "replan": replan, "plan_delay": replan / 2}
        result = rhpsc("latency", SPHERE | {"controller": keys}, "--seconds", "10")
        ours, floor = (result[key] / result["ticks"] for key in ("late", "echo_late"))
        report.note(
            f"{1e-3 / tick:g} kHz, replan {1e3 * replan:g} ms",
            (
                f"{ours:.1%} of commands late (echo {floor:.1%}), "
                f"{result['late_plans'] * replan / 10:.1%} of plans"
            ),
        )


def timed(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def cells(report: Report) -> None:
    pace = 200 / timed(lambda: run_whole(load(SPHERE)))
    report.row(pace >= 20, "a sweep cell with its baselines, over real time", f"{pace:.0f}", "20")

    def sweep(workers: int) -> float:
        with scenario_file(SPHERE) as path, tempfile.TemporaryDirectory() as folder:
            line = [
                sys.executable,
                "-m",
                "plant_sim",
                "sweep",
                str(path),
                "--seeds=6",
                "-o",
                folder,
            ]
            return timed(
                lambda: subprocess.run(
                    [*line, f"--workers={workers}"], capture_output=True, check=True
                )
            )

    gain = sweep(1) / sweep(2)
    report.row(gain >= 1.7, "a sweep on two cores, over one", f"{gain:.2f}", "1.7")


def growth(report: Report) -> None:
    def measure(loop: ClosedLoop) -> tuple[float, str]:
        loop.run()
        tracemalloc.start()
        planner: Planner = make_planner(
            loop.parameters.model, loop.parameters.limits, loop.parameters.settings
        )
        held, peak = np.array(tracemalloc.get_traced_memory()) / 1e6
        tracemalloc.stop()
        del planner
        median, most = 1e3 * np.percentile(loop.planner.seconds, [50, 100])
        return (
            most / 1e3,
            f"{median:.2f} ms, at most {most:.1f}; {held:.1f} MB, {peak:.0f} while it is built",
        )

    short = SPHERE | {"run": {"duration": 80}}
    for horizon, order in ((10, 20), (20, 20), (40, 20), (20, 10), (20, 40), (20, 60)):
        report.note(
            f"horizon {horizon} s, order {order}",
            measure(closed(short, horizon=horizon, order=order))[1],
        )
    for count in (1, 2, 4, 6):
        device = {"hydro": str(ROOT / "rhpsc/presets/hinge-barge.nc"), "remove_spikes": False}
        device |= {"dofs": BARGE_DOFS[:count], "damping": VISCOUS[:count]}
        limits = {"position": [0.04] * 3 + [0.2] * 3, "force": [60.0] * 3 + [10.0] * 3}
        tables = {"device": device, "limits": {k: x[:count] for k, x in limits.items()}}
        loop = closed(tables | {"sea": {"hs": 0.1, "tp": 1.3}, "run": {"duration": 12}}, tick=0.004)
        (most, shown), period = measure(loop), loop.parameters.settings.replan
        report.row(
            most < period, f"{count} PTOs, on the barges unjoined", shown, f"{1e3 * period:.0f} ms"
        )


def start(report: Report) -> None:
    def command(*arguments: str) -> float:
        return timed(
            lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        )

    def ready() -> float:
        started = time.perf_counter()
        with armed_daemon(DEMO, "tcp://127.0.0.1:*"):
            return time.perf_counter() - started

    rounds = [
        (command("-c", "import scipy.linalg"), command("-m", "rhpsc", "--help"), ready())
        for _ in range(9)
    ]
    floor, *ours = np.median(rounds, axis=0)
    for label, seconds, most in zip(("--help", "the daemon ready"), ours, (1, 3), strict=True):
        report.row(
            seconds <= most * floor,
            f"{label}, over importing scipy.linalg",
            f"{seconds / floor:.2f} ({seconds:.2f} s)",
            f"{most}",
        )


if __name__ == "__main__":
    table = Report("figure", "measured", "required")
    for part in (plans, worst, trips, fastest, cells, growth, start):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(table)
    table.finish()
