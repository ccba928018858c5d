"""Control from one noisy position sensor, five seeds to a case.

python -m bench.estimate [TICK] [WORDS THAT PICK CASES]

Runs are in one process, which gives the daemon's own commands. At a coarser tick than 1 ms the
noise is cut to keep its spectral density.
"""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from typing import Any
from unittest.mock import patch

import numpy as np

from bench.common import BARGE, PUBLIC, RM3, SPHERE, Report, Tables, in_process, load
from rhpsc.model.device import Device
from rhpsc.offline.optimum import offline_optimum
from rhpsc.scenario import build
from rhpsc.study.baselines import plant_causal_share, true_baselines

SEEDS = range(1, 6)
DEFAULT_TICK = 0.01
NOISE_TICK = 0.001  # the tick at which the noise has its stated size
BUOY = PUBLIC / "waves/spotter/0002_FLT.csv"
BASIN = PUBLIC / "waves/mask_basin/AWDC-SAADAQ-s00113.twe"
BUOY_STARTS = (600, 4400, 5400, 6400, 7400)  # s: its stretches without gross glitches
BUOY_SECONDS = 9600  # all of it, glitches included
NONLINEAR = {"drag": 2e4, "true_sphere": True}  # a drag coefficient of 0.5
PROBE = {"probes": [-60.0], "probe_noise": 0.05}
# Factors on the tuned PI's (damping, stiffness), which are tried on a plant that differs.
PI_FACTORS = ((1, 1), (1.5, 1), (2.2, 1), (1.5, 0.85), (2.2, 0.85), (1, 0.85), (1.5, 0.7))
MOST_STROKE = 1.03  # over its limit: the project's target

PERFECT_FORECAST = "a perfect forecast"
RIGHT_MODEL = "the right model"
TUNED_PI = "the tuned PI"
BEST_DAMPER = "the best damper"
CAUSAL_BEST = "the causal best"


@dataclass(frozen=True)
class Study:
    """One row of the table."""

    runs: list[Tables]  # one for each seed
    required: dict[str, float]  # the least mean power, over each reference's; 0 sets no target
    keeps_stroke: bool = True  # a PTO that acts one way cannot always
    may_trip: bool = True


@dataclass(frozen=True)
class Measurement:
    """One seed's."""

    stroke: float  # over its limit
    trips: int
    shares: dict[str, float]  # the power, over each reference's


def case(
    seed: int, tick: float, base: Tables = SPHERE, seconds: float = 600, **changes: Any
) -> Tables:
    """A sea that never repeats, and no forecast. The noise is 0.1% of the whole stroke."""
    whole_stroke = 2 * base["limits"]["position"]
    noise = 0.001 * whole_stroke * math.sqrt(NOISE_TICK / tick)
    tables = {
        "sea": base["sea"] | {"repeat": False, "seed": seed},
        "controller": {"tick": tick, "excitation": "estimate"},
        "sensors": {"velocity": False, "noise": noise, "seed": seed},
        "run": {"duration": seconds, "settle": seconds / 5},
    }
    return base | tables | changes


def controlled(tables: Tables, **keys: Any) -> Tables:
    """The same scenario, with these keys added to [controller]."""
    return tables | {"controller": tables["controller"] | keys}


def _power(tables: Tables) -> float:
    return in_process(tables)["electrical_power"]


def with_perfect_forecast(tables: Tables) -> float:
    """The power when the simulator sends the true waves."""
    return _power(controlled(tables, excitation="forecast"))


def with_right_model(tables: Tables) -> float:
    """The power of the same plant, under a controller whose model is right."""
    mismatch = load(tables).mismatch
    full_model = build.full_model

    def true_model(device: Device, *options: Any) -> object:
        return full_model(mismatch.applied_to(device), *options)

    with patch.object(build, "full_model", true_model):
        return _power(tables)


def best_pi(tables: Tables) -> float:
    """The power of a PI tuned on the model, and then on the plant itself where that differs."""
    pi = controlled(tables, kind="pi")
    parameters, _ = build.build_parameters(load(pi))
    tuned = parameters.settings
    assert tuned.gain is not None
    factors = PI_FACTORS if "plant" in tables else PI_FACTORS[:1]
    powers = []
    for damping_factor, stiffness_factor in factors:
        damping = damping_factor * tuned.gain.item()
        stiffness = stiffness_factor * tuned.spring.item()
        powers.append(_power(controlled(pi, damping=damping, stiffness=stiffness)))
    return max(powers)


def best_damper(tables: Tables) -> float:
    """The power of the baseline, which is tuned on the true plant."""
    return true_baselines(load(tables))["damper_power"]


def causal_best(tables: Tables) -> float:
    """The power of the best controller that has no forecast."""
    case = load(tables)
    share = plant_causal_share(case)
    assert share
    return share * offline_optimum(case.device, case.true_trial, case.limits).outcome.mean_power


REFERENCES: dict[str, Callable[[Tables], float]] = {
    PERFECT_FORECAST: with_perfect_forecast,
    RIGHT_MODEL: with_right_model,
    TUNED_PI: best_pi,
    BEST_DAMPER: best_damper,
    CAUSAL_BEST: causal_best,
}


def measure(tables: Tables, references: list[str]) -> Measurement:
    """Run one seed, and each of its references."""
    run = in_process(tables)
    limits = tables["limits"]
    assert max(run["peak"]["force"]) <= limits["force"]
    stroke = max(run["peak"]["position"]) / limits["position"]
    shares = {name: run["electrical_power"] / REFERENCES[name](tables) for name in references}
    return Measurement(stroke, len(run["trips"]), shares)


def _seeded(tick: float, **changes: Any) -> list[Tables]:
    return [case(seed, tick, **changes) for seed in SEEDS]


def _sea_and_device_studies(tick: float) -> dict[str, Study]:
    probed = [tables | {"sensors": tables["sensors"] | PROBE} for tables in _seeded(tick)]
    two_peaks = _seeded(tick, base=SPHERE | {"sea": {"hs": [1.5, 2.0], "tp": [12.0, 6.5]}})
    drifting_sea = {"hs": 2.5, "tp": 7.0, "tp_end": 11.0}
    drifting = _seeded(tick, base=SPHERE | {"sea": drifting_sea}, seconds=1800)
    nonlinear = [
        controlled(tables, drag=NONLINEAR["drag"]) for tables in _seeded(tick, plant=NONLINEAR)
    ]
    barge_tick = max(tick / 5, 0.001)
    barge = _seeded(barge_tick, base=BARGE, seconds=120)
    return {
        "JONSWAP": Study(_seeded(tick), {PERFECT_FORECAST: 0.95}),
        "with a probe 60 m up-wave": Study(probed, {PERFECT_FORECAST: 0.0}),
        "two peaks": Study(two_peaks, {PERFECT_FORECAST: 0.9, TUNED_PI: 1.0}),
        "Tp 7 to 11 s in 30 min": Study(drifting, {PERFECT_FORECAST: 0.9}, may_trip=False),
        "drag and the true sphere": Study(nonlinear, {TUNED_PI: 1.0, BEST_DAMPER: 1.0}),
        "barge, hinge angles": Study(barge, {PERFECT_FORECAST: 0.8}),
    }


def _pto_studies(tick: float) -> dict[str, Study]:
    def study(keeps_stroke: bool, **pto: object) -> Study:
        runs = _seeded(tick, base=SPHERE | {"pto": pto})
        return Study(runs, {PERFECT_FORECAST: 0.0}, keeps_stroke)

    return {
        "passive": study(keeps_stroke=False, kind="passive"),
        "tether": study(keeps_stroke=False, kind="tether"),
        "efficiency 0.7": study(keeps_stroke=True, efficiency=0.7),
    }


def _model_error_studies(tick: float) -> dict[str, Study]:
    listed = {}
    for key, size in {"mass": 0.1, "stiffness": 0.1, "damping": 0.3}.items():
        for error in (size, -size):
            runs = _seeded(tick, plant={f"{key}_error": error})
            listed[f"{key} {error:+.0%}"] = Study(runs, {RIGHT_MODEL: 0.9})
    return listed


def _public_data_studies(tick: float) -> dict[str, Study]:
    buoy = []
    basin = []
    for index, start in enumerate(BUOY_STARTS):
        sea = {"kind": "record", "file": str(BUOY), "start": start}
        buoy.append(case(index, tick, seconds=1200, sea=sea))
        sea = {"kind": "record", "file": str(BASIN), "froude_scale": 9, "start": 230 * (index + 1)}
        basin.append(case(index, tick, sea=sea))
    whole = case(1, tick, seconds=BUOY_SECONDS, sea={"kind": "record", "file": str(BUOY)})
    whole["run"]["settle"] = 240.0
    required = {PERFECT_FORECAST: 0.9, TUNED_PI: 1.0}
    return {
        "ocean buoy": Study(buoy, {PERFECT_FORECAST: 0.88, CAUSAL_BEST: 0.0, TUNED_PI: 1.0}),
        # No force keeps the stroke through its glitches, so it has no optimum and no causal best.
        "the buoy's whole record": Study([whole], {PERFECT_FORECAST: 0.88}, keeps_stroke=False),
        "basin, scaled 9 times": Study(basin, required),
        "RM3": Study(_seeded(tick, base=RM3), {PERFECT_FORECAST: 0.9}),
    }


def studies(tick: float) -> dict[str, Study]:
    """Every row by its name. Those on public data are left out if it is not beside the checkout."""
    listed = _sea_and_device_studies(tick) | _pto_studies(tick) | _model_error_studies(tick)
    if PUBLIC.exists():
        listed |= _public_data_studies(tick)
    return listed


def _add_row(report: Report, name: str, study: Study, seeds: list[Measurement]) -> None:
    stroke = max(seed.stroke for seed in seeds)
    trips = sum(seed.trips for seed in seeds)
    checks = [stroke <= MOST_STROKE or not study.keeps_stroke, trips == 0 or study.may_trip]
    figures = []
    for reference, least in study.required.items():
        shares = np.array([seed.shares[reference] for seed in seeds])
        checks.append(shares.mean() >= least)
        spread = f"{shares.min():.0%} to {shares.max():.0%}"
        figures.append(f"{reference}: {shares.mean():.1%} ({spread})")
    targets = [f"{least:.0%}" for least in study.required.values() if least]
    report.row(
        all(checks), name, "; ".join(figures), "; ".join(targets), f"{stroke:.3f}", str(trips)
    )


def main() -> None:
    """Print the rows that the arguments pick, and fail if one misses its target."""
    tick = float(sys.argv[1]) if sys.argv[1:] else DEFAULT_TICK
    words = sys.argv[2:]
    report = Report(
        "case", "power over that of: mean (range)", "required", "stroke / limit", "trips"
    )
    with ProcessPoolExecutor() as pool:
        for name, study in studies(tick).items():
            if words and not any(word in name for word in words):
                continue
            seeds = pool.map(measure, study.runs, repeat(list(study.required)))
            _add_row(report, name, study, list(seeds))
    report.finish()


if __name__ == "__main__":
    main()
