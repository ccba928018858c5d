"""Rigs with ordinary flaws, which send position alone, with and without a forecast."""

import argparse
import math
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

from bench.common import BARGE, SPHERE, TANK, Report, Tables, scenario_file
from rhpsc.core.parameters import Parameters
from rhpsc.offline.baselines import baselines
from rhpsc.process.children import use_one_blas_thread
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.study.baselines import hindsight_damper, hindsight_pi
from rhpsc.study.check_rigs import spread_of, trial_changes
from rhpsc.study.flaw_trial import MOST_CHATTER, MOST_STROKE, RigOutcome, run_rig
from rhpsc.study.flaws import (
    MOST_ERROR,
    Flaws,
    draw_flaws,
    flawed_changes,
    full_force,
    longest_delay,
    motor_inertia,
)

WAVESTAR: Tables = {"device": {"preset": "wavestar"}, "sea": {"kind": "wecccomp", "state": 5}}
DEVICES = {"tank": TANK, "wavestar": WAVESTAR, "barge": BARGE, "sphere": SPHERE}
TANK_SCALE = ("tank", "wavestar", "barge")
STORMS: dict[str, dict[str, Any]] = {
    "tank": {"limits.force": 50.0, "sea.hs": 0.32, "sea.tp": 1.4},
    "wavestar": {"sea": None, "sea.hs": 0.3, "sea.tp": 1.4},
    "barge": {"sea.hs": 0.4},
    "sphere": {"limits.force": 6e5, "sea.hs": 8.0, "sea.tp": 7.0},
}
EXCITATIONS = {"forecast": "forecast", "estimate": "no forecast"}
SPHERE_TICKS = 5  # its tick, in those of the tank models
UNTOLD = {
    "15 ms of delay": Flaws(delay=0.015),
    "30 ms of delay": Flaws(delay=0.03),
    "50 ms of delay": Flaws(delay=0.05),
    "delay overstated by 20 ms": Flaws(delay=-0.02),
    "delay overstated by 50 ms, or the most allowed": Flaws(delay=-0.05),
    "mode at 15ω, motor's encoder": Flaws(mode=15),
    "mode at 15ω, body's encoder": Flaws(mode=15, encoder_on_body=True),
    "mode at 30ω, motor's encoder": Flaws(mode=30),
    "mode at 30ω, body's encoder": Flaws(mode=30, encoder_on_body=True),
    "friction of 10%": Flaws(friction=0.1),
    "20 ms, mode at 20ω, friction of 5%": Flaws(delay=0.02, mode=20, friction=0.05),
}
TRUE_FRICTIONS = (0.02, 0.05)  # of the force limit
# In natural periods.
TO_COME_TO_REST = 15
WATCHED_AT_REST = 20
SHORTEST_RUN = 60
LONGEST_RUN = 300
# The project's targets.
MOST_SWING_AT_REST = 0.01  # of the force limit
MOST_MOTION_AT_REST = 0.1  # of the stroke
LEAST_OF_DAMPER = 0.5
LEAST_TIMES_PI = 1.1
LEAST_OF_UNMONITORED = 0.995


@dataclass(frozen=True)
class Setup:
    """A device, and whether its controller has a forecast."""

    device: str
    excitation: str
    tick: float

    def __str__(self) -> str:
        return f"{self.device}, {EXCITATIONS[self.excitation]}"

    def load(self, *changes: str) -> Scenario:
        """Its scenario, with these changes."""
        controller = {"excitation": self.excitation, "tick": self.tick}
        with scenario_file(DEVICES[self.device] | {"controller": controller}) as path:
            return load_scenario(path, changes)

    @property
    def period(self) -> float:
        """The device's natural period, in s."""
        return 2 * math.pi / _plain(self).device.natural_omega


class Row(NamedTuple):
    """One line of the report."""

    met: bool
    case: str
    figure: str


@cache
def _plain(setup: Setup) -> Scenario:
    return setup.load()


@cache
def _plain_parameters(setup: Setup) -> Parameters:
    parameters, _ = build_parameters(_plain(setup))
    return parameters


def _rig(setup: Setup, flaws: Flaws, keys: dict[str, Any] | None = None) -> Scenario:
    """In the check's short run, unless the keys say otherwise."""
    plain = _plain(setup)
    trial, _ = trial_changes(plain)
    return setup.load(*trial, *flawed_changes(plain, flaws), *as_changes(keys or {}))


def _run(setup: Setup, rig: Scenario, armed: bool = True) -> RigOutcome:
    """The fit and the gains serve again unless the controller is told something."""
    is_told = any(change.startswith(("pto.", "limits.", "safety.")) for change in rig.changes)
    return run_rig(rig, None if is_told else _plain_parameters(setup), armed=armed)


def _stopping_waves(setup: Setup) -> dict[str, Any]:
    """They stop once the controller has settled, and the judged time starts 15 periods later."""
    stop = _rig(setup, Flaws()).require_trial().settle
    at_rest = stop + TO_COME_TO_REST * setup.period
    return {
        "sea.repeat": False,
        "plant.waves_stop": stop,
        "run.settle": at_rest,
        "run.duration": at_rest + WATCHED_AT_REST * setup.period,
    }


def _fault(*outcomes: RigOutcome) -> str:
    return "".join(f"; fault: {outcome['fault']}" for outcome in outcomes if outcome["fault"])


def _untold(setup: Setup, name: str) -> Row:
    rig = _rig(setup, UNTOLD[name])
    in_waves = _run(setup, rig)
    at_rest = _run(setup, _rig(setup, UNTOLD[name], _stopping_waves(setup)))
    of_damper = in_waves["power"] / hindsight_damper(rig).power
    fault = _fault(in_waves, at_rest)
    is_quiet = in_waves["chatter"] < MOST_CHATTER and at_rest["swing"] < MOST_SWING_AT_REST
    return Row(
        is_quiet and of_damper >= LEAST_OF_DAMPER and not fault,
        f"{setup}: {name}",
        f"chatter {in_waves['chatter']:.1%}; at rest {at_rest['swing']:.1%}; {of_damper:.2f} times "
        f"the damper; tracking {in_waves['tracking']:.0%}{fault}",
    )


def _wrong_sign(setup: Setup, armed: bool, pushed: bool) -> Row:
    """The push is a sea that stops as soon as it has begun."""
    push = {"sea.ramp": 2 * setup.period, "plant.waves_stop": setup.period}
    outcome = _run(setup, _rig(setup, Flaws(reversed_pto=0), push if pushed else {}), armed)
    return Row(
        outcome["unsafe"] is None and "sign" in (outcome["fault"] or ""),
        f"{setup}: {'armed' if armed else 'not armed'}, {'pushed' if pushed else 'in waves'}",
        f"stroke {outcome['stroke']:.2f}{_fault(outcome) or '; no fault'}",
    )


def _overstated_friction(setup: Setup, share: float) -> Row:
    friction = share * full_force(_plain(setup))
    keys = {"pto.friction": 2 * friction, "plant.friction": -friction}
    outcome = _run(setup, _rig(setup, Flaws(), keys | _stopping_waves(setup)))
    return Row(
        outcome["swing"] < MOST_SWING_AT_REST and not outcome["fault"],
        f"{setup}: friction of {share:.0%}, told twice that",
        f"at rest {outcome['swing']:.2%}{_fault(outcome)}",
    )


def _waves_stop(setup: Setup, mass_error: float, stiffness_error: float) -> Row:
    flaws = Flaws(mass_error=mass_error, stiffness_error=stiffness_error)
    outcome = _run(setup, _rig(setup, flaws, _stopping_waves(setup)))
    return Row(
        outcome["motion"] < MOST_MOTION_AT_REST and not outcome["fault"],
        f"{setup}: mass {mass_error:+.0%}, stiffness {stiffness_error:+.0%}",
        f"{outcome['motion']:.1%} of the stroke{_fault(outcome)}",
    )


def stated_flaws(plain: Scenario, encoder: str = "motor") -> dict[str, Any]:
    """The keys of a delay, a belt and friction that the controller is told of."""
    return {
        "pto.delay": 0.01,
        "actuator.delay": 0.01,
        "pto.drive_inertia": motor_inertia(plain),
        "pto.drive_resonance": 20 * plain.device.natural_omega,
        "pto.encoder": encoder,
        "pto.friction": 0.04 * full_force(plain),
    }


def _told(setup: Setup, encoder: str) -> Row:
    """Over the scenario's whole run, since this is a figure of power."""
    plain = _plain(setup)
    rig = setup.load(*flawed_changes(plain, Flaws()), *as_changes(stated_flaws(plain, encoder)))
    outcome = _run(setup, rig)
    times_pi = outcome["power"] / hindsight_pi(rig).power
    optimum = baselines(rig.rigid_plant, rig.true_trial, rig.limits)["optimal_power"]
    of_optimum = f"{outcome['power'] / optimum:.0%} of the optimum" if optimum else "no optimum"
    return Row(
        times_pi >= LEAST_TIMES_PI and not outcome["trips"],
        f"{setup}: {encoder}'s encoder",
        f"{times_pi:.2f} times the PI; {of_optimum}; stroke {outcome['stroke']:.2f}; "
        f"trips: {', '.join(outcome['trips']) or 'none'}",
    )


def _drawn(setup: Setup, seed: int, number: int) -> tuple[Flaws, RigOutcome]:
    """Number 0 is the ideal rig."""
    plain = _plain(setup)
    flaws = draw_flaws(plain, seed, number, longest_delay(plain)) if number else Flaws()
    return flaws, _run(setup, _rig(setup, flaws))


def _run_on(setup: Setup, flaws: Flaws) -> RigOutcome:
    """For as long again, judged on that second half alone."""
    duration = _rig(setup, flaws).require_trial().duration
    return _run(setup, _rig(setup, flaws, {"run.settle": duration, "run.duration": 2 * duration}))


def _with_and_without_monitors(
    setup: Setup, storm: bool, periods: float, seed: int
) -> list[RigOutcome]:
    """Without them, the gains are also held at their defaults, whatever their margins.

    That second run is made only for the first seed, and for any in which the first run trips.
    """
    keys = STORMS[setup.device] if storm else {}
    keys = keys | {"sea.seed": seed, "run.duration": periods * setup.period}
    defaults = _plain(setup).settings
    unmonitored = {
        "safety.monitors": False,
        "safety.test_force": False,
        "controller.bandwidth": defaults.bandwidth,
        "pto.damping": defaults.damper_gain,
    }
    ours = _run(setup, _rig(setup, Flaws(), keys))
    if seed > 1 and not ours["trips"]:
        return [ours]
    return [ours, _run(setup, _rig(setup, Flaws(), keys | unmonitored))]


class Bench:
    """Each public method gives the rows for one requirement, as they are finished."""

    def __init__(self, options: argparse.Namespace, pool: Executor) -> None:
        self._options = options
        self._pool = pool

    def untold(self) -> Iterator[Row]:
        """A delay, a drive mode or friction that the controller is not told of."""
        names = [name for name in UNTOLD if self._options.only in name]
        return self._each(_untold, self._setups(), names)

    def sign(self) -> Iterator[Row]:
        """A wrong force sign."""
        return self._each(_wrong_sign, self._setups(), (True, False), (False, True))

    def friction(self) -> Iterator[Row]:
        """Told twice the true friction."""
        return self._each(_overstated_friction, self._setups(), TRUE_FRICTIONS)

    def combined(self) -> Iterator[Row]:
        """Seeded rigs that combine the flaws with errors in mass, stiffness and gain."""
        setups = self._setups()
        each = math.ceil(self._options.rigs / len(setups))
        for place, setup in enumerate(setups):
            numbers = [0, *range(place * each + 1, (place + 1) * each + 1)]
            runs = self._pool.map(partial(_drawn, setup, self._options.seed), numbers)
            _, ideal = next(runs)
            shares = []
            suspects = {}
            for number, (flaws, outcome) in zip(numbers[1:], runs, strict=True):
                if not outcome["wrong_sign"]:
                    shares.append(outcome["power"] / ideal["power"])
                if outcome["unsafe"]:
                    suspects[number] = flaws, outcome
            for number, (flaws, outcome) in suspects.items():
                yield self._look_again(setup, number, flaws, outcome)
            spread: dict[str, Any] = dict(spread_of(shares) or {})
            power = ", ".join(f"{name} {share:.0%}" for name, share in spread.items())
            figure = f"{len(suspects)} unsafe at first; of the ideal rig's power: {power}"
            yield Row(True, f"{setup}: {each} rigs, {len(shares)} with the right sign", figure)

    def calm(self) -> Iterator[Row]:
        """The waves stop, with a model that is 20% wrong."""
        errors = (-MOST_ERROR, MOST_ERROR)
        return self._each(_waves_stop, self._setups(), errors, errors)

    def told(self) -> Iterator[Row]:
        """Told of 10 ms of delay, a mode at 20ω and friction of 4%, with no forecast."""
        setups = dict.fromkeys(replace(setup, excitation="estimate") for setup in self._setups())
        return self._each(_told, list(setups), ("motor", "body"))

    def ideal(self) -> Iterator[Row]:
        """Ideal rigs, in their usual seas and in storms, beside the same with no monitors."""
        cases = list(product(self._setups(tuple(DEVICES)), (False, True)))
        periods = 3600 * self._options.hours / sum(setup.period for setup, _ in cases)
        periods = max(periods, SHORTEST_RUN)  # for each case
        seeds = range(1, math.ceil(periods / LONGEST_RUN) + 1)
        pending = [
            self._pool.map(partial(_with_and_without_monitors, *case, periods / len(seeds)), seeds)
            for case in cases
        ]
        for (setup, storm), runs in zip(cases, pending, strict=True):
            pairs = [pair for pair in runs if len(pair) == 2]
            share = sum(ours["power"] for ours, _ in pairs) / sum(old["power"] for _, old in pairs)
            new_trips = [trip for ours, old in pairs for trip in ours["trips"][len(old["trips"]) :]]
            hours = periods * setup.period / 3600
            yield Row(
                share >= LEAST_OF_UNMONITORED and not new_trips,
                f"{setup}: {'a storm' if storm else 'its usual sea'}, {hours:.2f} h",
                f"{share:.2%} of the power; new trips: {', '.join(new_trips) or 'none'}",
            )

    def _look_again(self, setup: Setup, number: int, flaws: Flaws, first: RigOutcome) -> Row:
        """The check's run is short, so the monitors may still have been at work in it."""
        case = f"{setup}: rig {number}: {flaws}"
        if first["wrong_sign"] or first["fault"]:
            return Row(False, case, str(first["unsafe"]))
        later = self._pool.submit(_run_on, setup, flaws).result()
        ending = later["unsafe"] or f"it is safe, with chatter of {later['chatter']:.1%}"
        return Row(not later["unsafe"], case, f"at first {first['unsafe']}; later {ending}")

    def _setups(self, usual_devices: Sequence[str] = TANK_SCALE) -> list[Setup]:
        options = self._options
        return [
            Setup(device, excitation, options.tick * (1 if device in TANK_SCALE else SPHERE_TICKS))
            for device in options.devices or usual_devices
            for excitation in options.excitation
        ]

    def _each(self, work: Callable[..., Row], *axes: Sequence[Any]) -> Iterator[Row]:
        return self._pool.map(work, *zip(*product(*axes), strict=True))


REQUIRED = {
    "untold": f"under {MOST_CHATTER:.0%}; under {MOST_SWING_AT_REST:.0%}; {LEAST_OF_DAMPER}",
    "sign": f"a latched fault that names the sign, under {MOST_STROKE}",
    "friction": f"under {MOST_SWING_AT_REST:.0%}",
    "combined": "none ends up unsafe",
    "calm": f"under {MOST_MOTION_AT_REST:.0%}",
    "told": f"{LEAST_TIMES_PI}; no trip",
    "ideal": f"{LEAST_OF_UNMONITORED:.1%}; no new trip",
}


def _read_options() -> argparse.Namespace:
    rows = "\n".join(f"  {row:10}{getattr(Bench, row).__doc__}" for row in REQUIRED)
    parser = argparse.ArgumentParser(
        description=f"{__doc__}\n\nrows:\n{rows}", formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="default: all")
    add("--devices", nargs="+", choices=DEVICES)
    add("--excitation", nargs="+", choices=EXCITATIONS, default=list(EXCITATIONS))
    add("--only", default="", metavar="TEXT", help="of untold's flaws, those with this in the name")
    add("--rigs", type=int, default=1000, help="of combined, in all (default: %(default)s)")
    add("--seed", type=int, default=1, help="of combined (default: %(default)s)")
    add("--hours", type=float, default=10.0, help="of ideal, in all (default: %(default)s)")
    add("--tick", type=float, default=0.002, help="of the tank models (default: %(default)s)")
    add("--jobs", type=int, default=os.cpu_count(), help="default: one for each core")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(REQUIRED):
        parser.error(f"no row is named {', '.join(unknown)}; choose from {', '.join(REQUIRED)}")
    if not any(options.only in name for name in UNTOLD):
        parser.error(f"no flaw has '{options.only}' in its name")
    return options


def main() -> None:
    """Print the rows that were asked for."""
    options = _read_options()
    use_one_blas_thread()
    report = Report("row", "case", "measured", "required")
    pool = ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"))
    try:
        for name in options.rows or REQUIRED:
            for row in getattr(Bench(options, pool), name)():
                report.row(row.met, name, row.case, row.figure, REQUIRED[name])
    finally:
        pool.shutdown(cancel_futures=True)
    report.finish()


if __name__ == "__main__":
    main()
