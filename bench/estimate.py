"""Control from one noisy position sensor, five seeds to a case.

python -m bench.estimate [TICK] [WORDS THAT PICK CASES]

Runs are in one process, which gives the daemon's own commands. At a coarser tick than 1 ms the
noise is cut to keep its spectral density.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from bench.common import BARGE, PUBLIC, RM3, SPHERE, Report, Tables, in_process, load
from rhpsc.study.baselines import true_baselines

SEEDS = range(1, 6)
BUOY, BASIN = (
    PUBLIC / "waves/spotter/0002_FLT.csv",
    PUBLIC / "waves/mask_basin/AWDC-SAADAQ-s00113.twe",
)
STARTS = (600, 4400, 5400, 6400, 7400)  # the buoy's stretches without gross glitches
NONLINEAR = {"drag": 2e4, "true_sphere": True}  # a drag coefficient of 0.5
PROBE = {"probes": [-60.0], "probe_noise": 0.05}
ONE_WAY = ("passive", "tether")  # they cannot always keep the stroke
PI_FACTORS = ((1, 1), (1.5, 1), (2.2, 1), (1.5, 0.85), (2.2, 0.85), (1, 0.85), (1.5, 0.7))


def case(
    seed: int, tick: float, base: Tables = SPHERE, seconds: float = 600, **changes: Any
) -> Tables:
    """The noise is 0.1% of the whole stroke, from end to end."""
    noise = 0.002 * base["limits"]["position"] * (0.001 / tick) ** 0.5
    return (
        base
        | {
            "sea": base["sea"] | {"repeat": False, "seed": seed},
            "controller": {"tick": tick, "excitation": "estimate"},
            "sensors": {"velocity": False, "noise": noise, "seed": seed},
            "run": {"duration": seconds, "settle": seconds / 5},
        }
        | changes
    )


def controlled(tables: Tables, **keys: Any) -> Tables:
    return tables | {"controller": tables["controller"] | keys}


def told_the_truth(tables: Tables) -> float:
    """The same plant, under a controller whose model is right."""
    from unittest.mock import patch

    from rhpsc.scenario import build

    mismatch, full_model = load(tables).mismatch, build.full_model
    with patch.object(
        build, "full_model", lambda device, *rest: full_model(mismatch.applied_to(device), *rest)
    ):
        return float(in_process(tables)["electrical_power"])


def best_pi(tables: Tables) -> float:
    """Tuned on the model, and then on the plant itself where that differs."""
    from rhpsc.scenario.build import build_parameters

    pi = controlled(tables, kind="pi")
    tuned = build_parameters(load(pi))[0].settings
    assert tuned.gain is not None
    runs = [
        in_process(controlled(pi, damping=a * tuned.gain.item(), stiffness=b * tuned.spring.item()))
        for a, b in (PI_FACTORS if "plant" in tables else PI_FACTORS[:1])
    ]
    return float(max(run["electrical_power"] for run in runs))


REFERENCES = {
    "a perfect forecast": lambda t: in_process(controlled(t, excitation="forecast"))[
        "electrical_power"
    ],
    "the right model": told_the_truth,
    "the tuned PI": best_pi,
    "the best damper": lambda tables: true_baselines(load(tables))["damper_power"],
}


def measure(job: tuple[Tables, list[str]]) -> list[float]:
    """The stroke over its limit, the trips, then the power over each reference's."""
    tables, references = job
    run = in_process(tables)
    assert max(run["peak"]["force"]) <= tables["limits"]["force"]
    stroke = max(run["peak"]["position"]) / tables["limits"]["position"]
    return [
        stroke,
        len(run["trips"]),
        *(run["electrical_power"] / REFERENCES[r](tables) for r in references),
    ]


def studies(tick: float) -> dict[str, tuple[list[Tables], dict[str, float]]]:
    def seeded(**changes: Any) -> list[Tables]:
        return [case(seed, tick, **changes) for seed in SEEDS]

    def sea(**keys: Any) -> Tables:
        return SPHERE | {"sea": keys}

    perfect, both = {"a perfect forecast": 0.9}, {"a perfect forecast": 0.9, "the tuned PI": 1.0}
    probed = [t | {"sensors": t["sensors"] | PROBE} for t in seeded()]
    listed = {
        "JONSWAP": (seeded(), {"a perfect forecast": 0.95}),
        "with a probe 60 m up-wave": (probed, {"a perfect forecast": 0.0}),
        "two peaks": (seeded(base=sea(hs=[1.5, 2.0], tp=[12.0, 6.5])), both),
        "Tp 7 to 11 s in 30 min": (
            seeded(base=sea(hs=2.5, tp=7.0, tp_end=11.0), seconds=1800),
            perfect,
        ),
        "drag and the true sphere": (
            [controlled(tables, drag=NONLINEAR["drag"]) for tables in seeded(plant=NONLINEAR)],
            {"the tuned PI": 1.0, "the best damper": 1.0},
        ),
        "barge, hinge angles": (
            [case(s, tick / 5 if tick > 0.005 else 0.001, BARGE, 120) for s in SEEDS],
            {"a perfect forecast": 0.8},
        ),
    }
    for name, pto in {
        "passive": {"kind": "passive"},
        "tether": {"kind": "tether"},
        "efficiency 0.7": {"efficiency": 0.7},
    }.items():
        listed[name] = seeded(base=SPHERE | {"pto": pto}), {"a perfect forecast": 0.0}
    for key, size in (("mass", 0.1), ("stiffness", 0.1), ("damping", 0.3)):
        for error in (size, -size):
            listed[f"{key} {error:+.0%}"] = (
                seeded(plant={f"{key}_error": error}),
                {"the right model": 0.9},
            )
    if PUBLIC.exists():
        buoy = [{"kind": "record", "file": str(BUOY), "start": start} for start in STARTS]
        basin = [
            {"kind": "record", "file": str(BASIN), "froude_scale": 9, "start": 230 * s}
            for s in SEEDS
        ]
        listed["ocean buoy"] = (
            [case(s, tick, seconds=1200, sea=x) for s, x in enumerate(buoy)],
            both,
        )
        listed["basin, scaled 9 times"] = [case(s, tick, sea=x) for s, x in enumerate(basin)], both
        listed["RM3"] = seeded(base=RM3), perfect
    return listed


def main() -> None:
    report = Report(
        "case", "power over that of: mean (range)", "required", "stroke / limit", "trips"
    )
    with ProcessPoolExecutor() as pool:
        for name, (runs, least) in studies(float((sys.argv[1:] or ["0.01"])[0])).items():
            if sys.argv[2:] and not any(word in name for word in sys.argv[2:]):
                continue
            stroke, trips, *shares = np.transpose(
                list(pool.map(measure, [(t, list(least)) for t in runs]))
            )
            pairs = list(zip(least, shares, strict=True))
            report.row(
                all(x.mean() >= least[r] for r, x in pairs)
                and (stroke.max() <= 1.03 or name in ONE_WAY)
                and not ("Tp" in name and trips.any()),
                name,
                "; ".join(
                    f"{r}: {x.mean():.1%} ({x.min():.0%} to {x.max():.0%})" for r, x in pairs
                ),
                "; ".join(f"{share:.0%}" for share in least.values() if share),
                f"{stroke.max():.3f}",
                f"{trips.sum():.0f}",
            )
    report.finish()


if __name__ == "__main__":
    main()
