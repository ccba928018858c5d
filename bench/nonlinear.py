"""The sphere with drag and a nonlinear Froude-Krylov force, beside that plant's local optimum.

The simulator integrates the wave's pressure over the wet surface. The controller knows at most the
hull's profile, from which it takes the force of long waves.
"""

import numpy as np

from bench.common import SPHERE, Report, Tables, in_process, load
from plant_sim.sphere import RADIUS
from rhpsc.study.baselines import true_baselines

DRAG = 2e4  # N s²/m²: a drag coefficient of 0.5
TICK = 0.01
ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 25)
PROFILE = {
    "height": (RADIUS * np.sin(ANGLES)).tolist(),
    "radius": (RADIUS * np.cos(ANGLES)).tolist(),
}
CASES: dict[str, Tables] = {
    "2 m and 1 MN, Hs 2.5 m, Tp 8 s": SPHERE,
    "2 m and 1 MN, Hs 4 m, Tp 10 s": SPHERE | {"sea": {"hs": 4.0, "tp": 10.0}},
    "4 m and 2 MN, Hs 2.5 m, Tp 8 s": SPHERE | {"limits": {"position": 4.0, "force": 2e6}},
}
LEAST_SHARE = 0.95


def told(tables: Tables, drag: bool, profile: bool) -> Tables:
    """The nonlinear plant, under a controller that knows this much of it."""
    return tables | {
        "device": tables["device"] | ({"profile": PROFILE} if profile else {}),
        "controller": {"tick": TICK, "drag": DRAG * drag},
        "plant": {"drag": DRAG, "true_sphere": True},
    }


def main() -> None:
    """With a perfect forecast of the linear wave force."""
    report = Report("case", "the controller is told", "measured")
    for name, tables in CASES.items():
        optimum = true_baselines(load(told(tables, False, False)))["optimal_power"]
        assert optimum
        for words, drag, profile in (
            ("nothing", False, False),
            ("the drag", True, False),
            ("the drag and the profile", True, True),
        ):
            run = in_process(told(tables, drag, profile))
            share = run["electrical_power"] / optimum
            stroke = run["peak"]["position"][0] / tables["limits"]["position"]
            plan_time = 1e3 * np.percentile(run["plan_seconds"], 99)
            figure = (
                f"{share:.1%} of {optimum / 1e3:.1f} kW; stroke {stroke:.3f}; "
                f"{len(run['trips'])} trips; p99 plan {plan_time:.1f} ms"
            )
            if profile:
                report.row(share >= LEAST_SHARE, name, words, figure)
            else:
                report.note(name, words, figure)
    report.finish()


if __name__ == "__main__":
    main()
