"""The values of `controller.kind`. A new controller is one file, and one row here.

Each is imported only when it is used, so that the daemon never loads a solver.
"""

from pkgutil import resolve_name
from typing import Any

# (model, limits, settings) to a Planner, which runs in the planner's process
PLANNERS = {"hrcf": "rhpsc.plan.hrcf:hrcf_planner", "mpc": "rhpsc.plan.mpc:mpc_planner"}
# (model, settings) to a Controller, which runs in the tick
LAWS = {"damper": "rhpsc.tick.laws:damper_law", "pi": "rhpsc.tick.laws:pi_law"}
FUNCTION = "function"  # the user's own, which the scenario names
KINDS = (*PLANNERS, *LAWS, FUNCTION)
# Those that take a planner's place where the device needs it. `planner_choice` says where.
SWITCHING = "switching"
SWITCHING_HRCF = "switching-hrcf"
RELINEARISED = "relinearised"
STAND_INS = {
    SWITCHING: "rhpsc.plan.switching:SwitchingPlanner",
    SWITCHING_HRCF: "rhpsc.plan.switching:SwitchingPlanner",
    RELINEARISED: "rhpsc.plan.relinearised:relinearised_planner",
}


def maker(kind: str) -> Any:
    """The function that makes a controller of this kind. Its arguments are given above."""
    return resolve_name((PLANNERS | LAWS | STAND_INS)[kind])
