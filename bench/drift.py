"""Which changes to a rig the daemon tells of, and whether it tells of any on a true model."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

from bench.common import Report
from bench.flaws import DEVICES, EXCITATIONS, SPHERE_TICKS, TANK_SCALE, Setup, stated_flaws
from rhpsc.process.children import use_one_blas_thread
from rhpsc.scenario.changes import as_changes
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.flaws import Flaws, flawed_changes, full_force

TICK = 0.004
PERIODS = 80
# Each change, and the key under which it should be told.
CHANGES = {
    "none": None,
    "none, with a stated delay, belt and friction": None,
    "stiffness +20%": "device",
    "mass +40%": "device",
    "zero moved by 15% of the stroke": "pto.zero",
    "friction of 6%": "pto.friction",
    "gain -25%, with a load cell": "gain",
}


def keys_of(change: str, setup: Setup) -> dict[str, Any]:
    """What makes the simulated rig differ from its scenario in this way."""
    plain = setup.load()
    offset = 0.15 * float(plain.limits.position.size[0])
    keys: list[dict[str, Any]] = [
        {},
        stated_flaws(plain),
        {"plant.stiffness_error": 0.2},
        {"plant.mass_error": 0.4},
        {"faults": [{"kind": "offset", "at": 0.0, "duration": 1e6, "size": offset}]},
        {"plant.friction": 0.06 * full_force(plain)},
        {"actuator.gain_error": -0.25, "sensors.force": True},
    ]
    return dict(zip(CHANGES, keys, strict=True))[change]


def told(case: tuple[Setup, str]) -> dict[str, float]:
    """The keys that were told of, each with the periods that it took."""
    setup, change = case
    run = {"run.duration": PERIODS * setup.period, "run.settle": setup.period, "sea.repeat": False}
    position_alone = flawed_changes(setup.load(), Flaws())
    loop = ClosedLoop(setup.load(*position_alone, *as_changes(run | keys_of(change, setup))))
    loop.run()
    return {drift["key"]: drift["time"] / setup.period for drift in reversed(loop.session.drift)}


def main() -> None:
    """Every change, on every device, with a forecast and without."""
    use_one_blas_thread()
    setups = [
        Setup(device, excitation, TICK * (1 if device in TANK_SCALE else SPHERE_TICKS))
        for device, excitation in product(DEVICES, EXCITATIONS)
    ]
    cases = [(setup, change) for change, setup in product(CHANGES, setups)]
    report = Report("change", "rig", "told of, after so many periods")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for (setup, change), found in zip(cases, pool.map(told, cases), strict=True):
            words = ", ".join(f"{key} {periods:.0f}" for key, periods in found.items()) or "nothing"
            words += " (missed)" if CHANGES[change] not in (None, *found) else ""
            if CHANGES[change] is None:
                report.row(not found, change, str(setup), words)
            else:
                report.note(change, str(setup), words)
    report.finish()


if __name__ == "__main__":
    main()
