"""WecOptTool's half of bench.offline. It imports nothing of ours, so any Python can run it."""

import json
import resource
import sys
import time
from typing import Any

import jax.numpy as jnp
import numpy as np
import wecopttool as wot
import xarray as xr

SUBSTEPS = 6  # 12 nodes to a cycle of the highest harmonic


def main() -> None:
    given = np.load(sys.argv[1])
    # In MN, so that forces and motions are near 1 and its scale factors can be too.
    impedance, force, stiffness = (given[key] / 1e6 for key in ("impedance", "force", "stiffness"))
    count, first = len(force), 1 / float(given["period"])
    started = time.perf_counter()
    waves = wot.waves.elevation_fd(first, count, 0, 1, np.ones((count, 1)), np.zeros((count, 1, 1)))
    axes = {"omega": waves.omega.values, "wave_direction": [0.0], "influenced_dof": ["heave"]}
    pto = wot.pto.PTO(1, np.eye(1))

    def room(wec: Any, motion: Any, control: Any, sea: Any) -> Any:
        position = pto.position(wec, motion, control, sea, SUBSTEPS).ravel() / float(
            given["stroke"]
        )
        push = pto.force(wec, motion, control, sea, SUBSTEPS).ravel() * 1e6 / float(given["push"])
        return 1 - jnp.concatenate([position, -position, push, -push])

    wec = wot.WEC.from_impedance(
        wot.frequency(first, count, False),
        xr.DataArray(impedance, dims=("omega", "radiating_dof", "influenced_dof")),
        xr.DataArray(force[:, None, :], axes),
        stiffness,
        {"PTO": pto.force_on_wec},
        [{"type": "ineq", "fun": room}],
        min_damping=0.0,
    )
    (solved,) = wec.solve(
        waves,
        pto.mechanical_average_power,
        2 * count,
        np.zeros(2 * count),
        np.zeros(2 * count),
        scale_obj=30.0,
        optim_options={"maxiter": 2000, "disp": False, "ftol": 1e-4},
    )
    result = {
        "mean_power": -1e6 * float(solved.fun),
        "solve_seconds": time.perf_counter() - started,
    }
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps(result | {"megabytes": memory, "converged": bool(solved.status == 0)}))


if __name__ == "__main__":
    main()
