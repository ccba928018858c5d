"""A first scenario for a hydrodynamics file, with a sea and limits in proportion to the device."""

import json
import math
import os
import tempfile
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.sea.waves import GRAVITY

PERIOD_OVER_RESONANCE, STEEPNESS = 1.8, 0.025
LIMITS_OVER_DAMPERS = 2.4  # times the best damper's peaks

TEMPLATE = """\
# A first scenario. Its limits and its sea are guesses from the hull's size: put in your own.
#   rhpsc run THIS_FILE
version = 1

[device]
hydro = {hydro}
{device}
[limits]                # at each PTO; leave a line out for no limit
{limits}
[pto]
kind = "active"         # or "passive", "tether", "passive-tether"
efficiency = 1.0

[sea]
kind = "jonswap"        # or "regular", "pierson-moskowitz", "record", "spectrum"
hs = {hs:.2g}
tp = {tp:.2g}

[controller]
excitation = "forecast" # the simulator's, which is perfect; "estimate" needs only the sensors
"""


def starter(
    source: Path, target: Path, dof: str | None, keys: dict[str, float]
) -> tuple[str, Scenario]:
    """The text for `target`, and the scenario that it makes. keys: more for [device]."""
    dofs = read_hydrodynamics(source, keys.get("density"), keys.get("heading")).dofs
    device = _device(dofs, dof, keys)

    def text(hydro: str, limits: str, tp: float) -> str:
        hs = STEEPNESS * GRAVITY * tp**2 / (2 * math.pi)
        return TEMPLATE.format(hydro=_quoted(hydro), device=device, limits=limits, hs=hs, tp=tp)

    def loaded(content: str, *changes: str) -> Scenario:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "scenario.toml").write_text(content, encoding="utf-8")
            try:
                return load_scenario(path, changes)
            except InputError as error:
                problem = str(error).replace(str(path), str(source))
                for key in ("mass", "stiffness"):
                    problem = problem.replace(
                        f"{key}: the hydrodynamics file has none; add it",
                        f"{key}: the file has none; add --{key}",
                    )
                raise InputError(problem) from None

    whole = str(source.resolve())
    hull = loaded(text(whole, "", 1.0), "sea=").device
    tp = 2 * math.pi / max(hull.natural_omega / PERIOD_OVER_RESONANCE, 1.5 * hull.hydro.omega[0])
    free = loaded(text(whole, "", tp))
    peak = best_damper(free.device, free.require_trial(), free.limits.force).outcome.peak
    limits = "".join(
        f"{key} = {LIMITS_OVER_DAMPERS * max(peak[key]):.2g}\n" for key in ("position", "force")
    )
    relative = os.path.relpath(source.resolve(), target.parent.resolve())
    return text(relative, limits, tp), loaded(text(whole, limits, tp))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _device(dofs: tuple[str, ...], chosen: str | None, keys: dict[str, float]) -> str:
    bodies = list(dict.fromkeys(dof.rpartition("__")[0] for dof in dofs))
    lines = [f"{key} = {value!r}" for key, value in keys.items()]
    if chosen or len(bodies) == 1:
        heaves = [dof for dof in dofs if dof.lower().endswith("heave")]
        lines.append(f"dofs = [{_quoted(chosen or (heaves or list(dofs))[0])}]")
        lines.append(f"# The file has {_quoted(', '.join(dofs))}.")
        lines += ["# damping = 0.0        # viscous, which the file lacks"]
        return "\n".join(lines) + "\n"
    lines.append('dofs = ["heave"]        # of each body')
    for body in bodies:
        lines += [
            "",
            "[[bodies]]              # takes mass, stiffness and viscous damping",
            f"name = {_quoted(body)}",
        ]
    for body in bodies[1:]:
        lines += ["", "[[ptos]]                # on the second body's motion less the first's"]
        lines += [f"bodies = [{_quoted(body)}, {_quoted(bodies[0])}]", 'motion = "heave"']
    return "\n".join(lines) + "\n"
