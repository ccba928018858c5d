"""Plan times, each beside its peer in the same run.

    python -m bench.plans [latency | release | plans | worst | rebuilds | growth ...]

All of them take a few minutes. Run nothing else meanwhile.
"""

import contextlib
import inspect
import io
import json
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bench.casadi_mpc import SETTINGS, CasadiMpc
from bench.common import BARGE, ROOT, SPHERE, Report, Tables, load, optimum, rhpsc
from bench.release import in_release
from rhpsc.core.plan import LEARNING, Failure
from rhpsc.plan.planners import make_planner
from rhpsc.study.closed_loop import ClosedLoop

LATENCY_SECONDS = "12"  # 24 plans
TIGHT: Tables = SPHERE | {"limits": {"position": 0.1, "velocity": 0.1}}
PASSIVE: Tables = {"pto": {"kind": "passive"}}
# The defaults give up some power for a gentler force. "Matched" has the MPC's horizon and vigour.
HRCF_SETTINGS: dict[str, Tables] = {
    "HRCF": {},
    "HRCF, matched": {"horizon": 15, "order": 24, "smoothing": 0.1},
}
TIMED_PLANS = range(60, 160, 20)  # the first request of each turn
TURN = 20  # plans in a row by one planner, before the next has its turn
BARGE_DRAG = [60.0, 0.3, 0.3, 0.3]
UNJOINED_DOFS = [
    *("fore__Heave", "aft__Heave", "middle__Heave"),
    *("fore__Pitch", "aft__Pitch", "middle__Pitch"),
]
UNJOINED_DAMPING = [37.6, 57.3, 22.6, 1.21, 4.16, 0.155]
UNJOINED_STROKES = [0.04, 0.04, 0.04, 0.2, 0.2, 0.2]
UNJOINED_FORCES = [60.0, 60.0, 60.0, 10.0, 10.0, 10.0]


class Performance(NamedTuple):
    """Of one planner, in closed loop."""

    seconds: float  # the median plan's
    power: float


def closed_loop(tables: Tables, **controller: Any) -> ClosedLoop:
    """With these keys of [controller], a coarse tick, and every request kept."""
    return ClosedLoop(load(tables | {"controller": {"tick": 0.01} | controller}), keep=True)


def latency(report: Report) -> None:
    """As `rhpsc latency` gives them: in the planner's process, with its waking and cold caches."""
    now: dict[str, float] = {}
    before: dict[str, float] = {}
    for kind in ("hrcf", "mpc"):
        tables = SPHERE | {"controller": {"kind": kind}}
        now[kind] = rhpsc("latency", tables, "--seconds", LATENCY_SECONDS)["plan_us"]["p50"]
        call = f"rhpsc('latency', {tables!r}, '--seconds', {LATENCY_SECONDS!r})"
        code = f"from bench.common import rhpsc; print({call}['plan_us']['p50'])"
        before[kind] = float(in_release(code))
        report.note(
            f"{kind.upper()}'s plan in real time, and the release's",
            f"{now[kind]:.0f} and {before[kind]:.0f} µs",
        )
    ratio = now["mpc"] / now["hrcf"]
    report.row(ratio >= 6, "MPC's over HRCF's, both warm-started", f"{ratio:.1f}", "6")
    cold = before["mpc"] / now["hrcf"]
    report.note("the release's MPC, which has no warm start, over HRCF", f"{cold:.1f}")


def _print_plan_times(tables: Tables) -> None:
    """The median plan's seconds, and the power. Its source also runs in the release."""
    import json
    import statistics

    from bench import common

    loop = common.ClosedLoop(common.load(tables))
    power = loop.run()["electrical_power"]
    print(json.dumps([statistics.median(loop.planner.seconds), power]))


def release(report: Report) -> None:
    """A plan in one process, against the release's. They take turns, and the best turn counts."""
    sphere = SPHERE | {"controller": {"tick": 0.01}, "run": {"duration": 48.0, "settle": 24.0}}
    barge = BARGE | {"controller": {"tick": 0.002}, "run": {"duration": 6.0, "settle": 3.0}}
    cases = [
        ("a passive plan, sphere", sphere | PASSIVE, 4),
        ("a passive plan, barge", barge | PASSIVE, None),
        ("an active plan, sphere", sphere, None),
        ("an active plan, barge", barge, None),
    ]
    for label, tables, least in cases:
        code = f"Tables = dict\n{inspect.getsource(_print_plan_times)}_print_plan_times({tables!r})"
        ours, theirs = [], []
        for _ in range(2):
            theirs.append(Performance(*json.loads(in_release(code))))
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                _print_plan_times(tables)
            ours.append(Performance(*json.loads(printed.getvalue())))
        now = min(ours)
        before = min(theirs)
        gain = before.seconds / now.seconds
        change = now.power / before.power - 1
        shown = f"{gain:.1f} times faster ({1e3 * now.seconds:.2f} ms); power {change:+.3%}"
        if least:
            met = gain >= least and abs(change) <= 0.002
            report.row(met, f"{label}, against the release", shown, f"{least}; 0.2%")
        else:
            report.note(f"{label}, against the release", shown)


def plans(report: Report) -> None:
    """HRCF against MPC on each solver, in one process. Every one of them is warm-started."""
    for label, tables in (("2 m, 1 MN", SPHERE), ("0.1 m, 0.1 m/s", TIGHT)):
        tables = tables | {"run": {"duration": 104.0, "settle": 24.0}}
        loops = {}
        for solver in ("daqp", "quadprog"):
            loops[f"MPC, {solver}"] = closed_loop(tables, kind="mpc", solver=solver)
        if "force" in tables["limits"]:  # the CasADi planner has no limit on velocity
            for solver in SETTINGS:
                loop = closed_loop(tables, kind="mpc")
                loop.planner.planner = CasadiMpc(loop.parameters, solver)
                loops[f"CasADi, {solver}"] = loop
        for name, keys in HRCF_SETTINGS.items():
            loops[name] = closed_loop(tables, **keys)

        found = _side_by_side(loops)
        best = optimum(tables)
        for name, (seconds, power) in found.items():
            shown = f"{1e3 * seconds:.2f} ms, {power / best:.1%} of the optimum"
            report.note(f"{label}: {name}", shown)
        good = {name: each for name, each in found.items() if each.power > 0.95 * best}
        for peer, least in (("MPC", 5), ("CasADi", 10)):
            rivals = [each for name, each in good.items() if name.startswith(peer)]
            for name in HRCF_SETTINGS if rivals else ():
                gain = min(rivals).seconds / found[name].seconds
                share = found[name].power / min(rivals).power
                report.row(
                    gain >= least and (share >= 1 or peer != "MPC"),
                    f"{label}: {name} against the fastest {peer}",
                    f"{gain:.1f} times faster, at {share:.3f} of its power",
                    f"{least}",
                )


def _side_by_side(loops: dict[str, ClosedLoop]) -> dict[str, Performance]:
    """Each answers its own run's requests again. They take turns, so noise meets all alike."""
    powers = {name: loop.run()["mean_power"] for name, loop in loops.items()}
    seconds: dict[str, list[float]] = {name: [] for name in loops}
    for first in TIMED_PLANS:
        for name, loop in loops.items():
            planner = loop.planner.planner
            assert planner
            for request in loop.planner.requests[first : first + TURN]:
                started = time.perf_counter()
                planner.plan(request)
                seconds[name].append(time.perf_counter() - started)
    return {name: Performance(float(np.median(seconds[name])), powers[name]) for name in loops}


def worst(report: Report) -> None:
    """The slowest plan of each planner, by CPU time, with builds aside as in real time."""
    storms = [
        SPHERE | {"sea": {"hs": hs, "tp": tp}, "limits": {"position": 2.0, "force": force}}
        for hs, tp, force in ((2.5, 8, 1e6), (1, 12, 1e6), (4, 6, 1e6), (6, 9, 6e5), (10, 7, 6e5))
    ]
    own = {"excitation": "estimate"}
    softer: Tables = {"plant": {"stiffness_error": -0.1}}
    dragged: Tables = {"plant": {"drag": BARGE_DRAG}}
    # A planner that learns is slowest once its past is full, after 1,200 plans.
    groups: list[tuple[str, list[Tables], Tables, int]] = [
        ("sphere, up to Hs 10 m", storms, {}, 700),
        ("sphere, passive", [SPHERE | PASSIVE], {}, 700),
        ("sphere, no forecast", [SPHERE | softer], own, 1400),
        ("sphere, passive, no forecast", [SPHERE | PASSIVE], own, 1400),
        ("barge", [BARGE], {}, 700),
        ("barge, passive", [BARGE | PASSIVE], {}, 700),
        ("barge, no forecast", [BARGE], own, 1400),
        ("barge, with drag", [BARGE | dragged], {"drag": BARGE_DRAG}, 300),
    ]
    total = 0
    largest_share = 0.0
    for label, cases, controller, count in groups:
        seconds: list[float] = []
        failures = 0
        for tables in cases:
            loop = _run_charged(tables, controller, count)
            seconds += loop.planner.seconds
            answers = loop.planner.answers
            failures += sum(isinstance(each, Failure) and each != LEARNING for each in answers)
        delay = loop.parameters.settings.plan_delay
        report.row(
            max(seconds) < delay and not failures,
            f"worst of {len(seconds)} plans: {label}",
            f"{1e3 * max(seconds):.1f} ms; {failures} late or failed",
            f"{1e3 * delay:.0f} ms",
        )
        total += len(seconds)
        largest_share = max(largest_share, max(seconds) / delay)
    label = f"worst of all {total} plans, over plan_delay"
    report.row(largest_share < 1, label, f"{largest_share:.2f}", "1")


def _run_charged(tables: Tables, controller: Tables, plan_count: int) -> ClosedLoop:
    tick = 0.02 if tables["device"] == SPHERE["device"] else 0.004
    tables = tables | {"controller": {"tick": tick} | controller}
    duration = plan_count * load(tables).settings.replan
    run = {"duration": duration, "charge_plans": True}
    loop = ClosedLoop(load(tables | {"run": run}), keep=True)
    loop.run()
    return loop


def rebuilds(report: Report) -> None:
    """The barge with drag, in real time: its learned model keeps changing."""
    drag = {"drag": BARGE_DRAG}
    result = rhpsc("latency", BARGE | {"controller": drag, "plant": drag}, "--seconds", "16")
    late = result["late_plans"]
    shown = f"{late}; the slowest took {result['plan_us']['max'] / 1e3:.1f} ms"
    report.row(late == 0, "late plans while planners are built aside", shown, "0")


def growth(report: Report) -> None:
    """How time and memory grow with the horizon, the order and the number of PTOs."""
    short = SPHERE | {"run": {"duration": 80}}
    for horizon, order in ((10, 20), (20, 20), (40, 20), (20, 10), (20, 40), (20, 60)):
        loop = closed_loop(short, horizon=horizon, order=order)
        report.note(f"horizon {horizon} s, order {order}", _time_and_memory(loop))

    for count in (1, 2, 4, 6):
        tables: Tables = {
            "device": {
                "hydro": str(ROOT / "rhpsc/presets/hinge-barge.nc"),
                "remove_spikes": False,
                "dofs": UNJOINED_DOFS[:count],
                "damping": UNJOINED_DAMPING[:count],
            },
            "limits": {"position": UNJOINED_STROKES[:count], "force": UNJOINED_FORCES[:count]},
            "sea": {"hs": 0.1, "tp": 1.3},
            "run": {"duration": 12},
        }
        loop = closed_loop(tables, tick=0.004)
        shown = _time_and_memory(loop)
        period = loop.parameters.settings.replan
        met = max(loop.planner.seconds) < period
        report.row(met, f"{count} PTOs, on the barges unjoined", shown, f"{1e3 * period:.0f} ms")


def _time_and_memory(loop: ClosedLoop) -> str:
    loop.run()
    median, most = 1e3 * np.percentile(loop.planner.seconds, [50, 100])
    parameters = loop.parameters
    tracemalloc.start()
    planner = make_planner(parameters.model, parameters.limits, parameters.settings)
    held, peak = np.array(tracemalloc.get_traced_memory()) / 1e6
    tracemalloc.stop()
    del planner
    return f"{median:.2f} ms, at most {most:.1f}; {held:.1f} MB, {peak:.0f} while it is built"


PARTS: list[Callable[[Report], None]] = [latency, release, plans, worst, rebuilds, growth]


def main(names: list[str]) -> None:
    """Run the parts with these names, or all of them."""
    known = [part.__name__ for part in PARTS]
    if not set(names) <= set(known):
        raise SystemExit(f"the parts are {', '.join(known)}")
    report = Report("figure", "measured", "required")
    for part in PARTS:
        if part.__name__ in names or not names:
            part(report)
    report.finish()


if __name__ == "__main__":
    main(sys.argv[1:])
