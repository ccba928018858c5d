"""A first scenario for a hydrodynamics file, with a sea and limits in proportion to the device."""

import json
import math
import os
import tempfile
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.model.device import Device
from rhpsc.offline.damper import best_damper
from rhpsc.scenario.bodies import body_of
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.sea.waves import GRAVITY

# The sphere resonates at 4.5 s, so these give it about the demo's sea: Tp 8 s and Hs 2.5 m.
PERIOD_OVER_RESONANCE = 1.8
STEEPNESS = 0.025  # Hs over the deep-water wavelength at Tp
PEAK_OVER_LOWEST = 1.5  # the peak stays this far above the file's first frequency
LIMITS_OVER_DAMPERS = 2.4  # times the best damper's peaks, which leaves a controller room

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
    """The text for `target`, and the scenario that it makes. keys: more for [device].

    The hull alone gives the sea, and the best damper in that sea gives the limits.
    """
    dofs = read_hydrodynamics(source, keys.get("density"), keys.get("heading")).dofs
    device = _device_lines(dofs, dof, keys)
    absolute = str(source.resolve())
    relative = os.path.relpath(absolute, target.parent.resolve())

    hull = _load(_text(absolute, device, limits="", tp=1.0), source, without_sea=True)
    tp = _peak_period(hull.device)
    unlimited = _load(_text(absolute, device, limits="", tp=tp), source)
    limits = _limit_lines(unlimited)
    scenario = _load(_text(absolute, device, limits, tp), source)
    return _text(relative, device, limits, tp), scenario


def _text(hydro: str, device: str, limits: str, tp: float) -> str:
    hs = STEEPNESS * GRAVITY * tp**2 / (2 * math.pi)
    return TEMPLATE.format(hydro=_quoted(hydro), device=device, limits=limits, hs=hs, tp=tp)


def _load(text: str, source: Path, without_sea: bool = False) -> Scenario:
    """Load a draft. Its errors speak of the user's file and options, not of the draft's keys."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "scenario.toml"
        draft.write_text(text, encoding="utf-8")
        try:
            return load_scenario(draft, ("sea=",) if without_sea else ())
        except InputError as error:
            problem = str(error).replace(str(draft), str(source))
    for key in ("mass", "stiffness"):
        problem = problem.replace(
            f"{key}: the hydrodynamics file has none; add it",
            f"{key}: the file has none; add --{key}",
        )
    raise InputError(problem)


def _peak_period(device: Device) -> float:
    below_resonance = device.natural_omega / PERIOD_OVER_RESONANCE
    lowest = PEAK_OVER_LOWEST * device.hydro.omega[0]
    return 2 * math.pi / max(below_resonance, lowest)


def _limit_lines(unlimited: Scenario) -> str:
    damper = best_damper(unlimited.device, unlimited.require_trial(), unlimited.limits.force)
    lines = []
    for key in ("position", "force"):
        limit = LIMITS_OVER_DAMPERS * max(damper.outcome.peak[key])
        lines.append(f"{key} = {limit:.2g}\n")
    return "".join(lines)


def _device_lines(dofs: tuple[str, ...], chosen: str | None, keys: dict[str, float]) -> str:
    bodies = list(dict.fromkeys(map(body_of, dofs)))
    lines = [f"{key} = {value!r}" for key, value in keys.items()]
    if chosen or len(bodies) == 1:
        lines += _one_dof(dofs, chosen)
    else:
        lines += _heaving_bodies(bodies)
    return "\n".join(lines) + "\n"


def _one_dof(dofs: tuple[str, ...], chosen: str | None) -> list[str]:
    heaves = [dof for dof in dofs if dof.lower().endswith("heave")]
    default = heaves[0] if heaves else dofs[0]
    return [
        f"dofs = [{_quoted(chosen or default)}]",
        f"# The file has {_quoted(', '.join(dofs))}.",
        "# damping = 0.0        # viscous, which the file lacks",
    ]


def _heaving_bodies(bodies: list[str]) -> list[str]:
    """With a PTO between the first body and each of the others."""
    lines = ['dofs = ["heave"]        # of each body']
    for body in bodies:
        lines += [
            "",
            "[[bodies]]              # takes mass, stiffness and viscous damping",
            f"name = {_quoted(body)}",
        ]
    first, *others = bodies
    for body in others:
        lines += [
            "",
            "[[ptos]]                # on the second body's motion less the first's",
            f"bodies = [{_quoted(body)}, {_quoted(first)}]",
            'motion = "heave"',
        ]
    return lines


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
