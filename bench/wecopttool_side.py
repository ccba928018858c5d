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
MEGA = 1e6  # forces are in MN, so that they and the motions are near 1, as its scale factors are


def main() -> None:
    """Solve the problem in the .npz file that is named, and print the result as JSON."""
    given = np.load(sys.argv[1])
    impedance = given["impedance"] / MEGA
    force = given["force"] / MEGA
    stiffness = given["stiffness"] / MEGA
    force_limit = float(given["force_limit"]) / MEGA
    stroke = float(given["stroke"])
    count = len(force)
    first_hertz = 1 / float(given["period"])

    started = time.perf_counter()
    # Waves of unit amplitude and no phase, since `force` already holds the sea's own.
    amplitudes = np.ones((count, 1))
    phases = np.zeros((count, 1, 1))
    waves = wot.waves.elevation_fd(first_hertz, count, 0, 1, amplitudes, phases)
    axes = {"omega": waves.omega.values, "wave_direction": [0.0], "influenced_dof": ["heave"]}
    pto = wot.pto.PTO(1, np.eye(1))

    def margins(wec: Any, motion: Any, control: Any, sea: Any) -> Any:
        """The unused share of each side of each limit, at every node."""
        position = pto.position(wec, motion, control, sea, SUBSTEPS).ravel() / stroke
        load = pto.force(wec, motion, control, sea, SUBSTEPS).ravel() / force_limit
        return 1 - jnp.concatenate([position, -position, load, -load])

    wec = wot.WEC.from_impedance(
        wot.frequency(first_hertz, count, False),
        xr.DataArray(impedance, dims=("omega", "radiating_dof", "influenced_dof")),
        xr.DataArray(force[:, None, :], axes),
        stiffness,
        {"PTO": pto.force_on_wec},
        [{"type": "ineq", "fun": margins}],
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
        "mean_power": -MEGA * float(solved.fun),
        "solve_seconds": time.perf_counter() - started,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "converged": bool(solved.status == 0),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
