"""A first scenario for a hydrodynamics file, with a sea and limits in proportion to the device."""

import os
import re
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.impedance_files import holds_impedance
from rhpsc.numerics import Real
from rhpsc.scenario.hull import load_hull
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.starter_flap import facing_waves, flap
from rhpsc.scenario.starter_guess import Hulls
from rhpsc.scenario.starter_layout import (
    Layout,
    chosen_bodies,
    common_motion,
    line,
    one_dof,
    several_bodies,
)
from rhpsc.scenario.starter_options import FLAP, POINT_ABSORBER, StarterOptions, flag
from rhpsc.scenario.starter_sea import Sea, first_sea, sizing
from rhpsc.scenario.wave_force import lacks_wave_force

ALIKE = 2.0  # PTOs whose needs are within this factor get one limit
MEASURED = "measured"  # the kind of device that an impedance describes
UNKNOWN_LIMITS = "# position = 0.1\n# force = 100.0"

TEMPLATE = """\
# A first scenario, for a device of kind "{kind}".
# Its limits and its sea are guesses from the hull's size: put in your own.
#   rhpsc run THIS_FILE
version = 1

[device]
{device}

[limits]                # at each PTO; leave a line out for no limit
{limits}

[pto]
kind = "active"         # or "passive", "tether", "passive-tether"
efficiency = 1.0

[sea]
kind = "jonswap"        # or "regular", "pierson-moskowitz", "record", "spectrum"
hs = {sea.hs:g}
tp = {sea.tp:g}

[controller]
excitation = "forecast" # the simulator's, which is perfect; "estimate" needs only the sensors
"""


@dataclass(frozen=True)
class Starter:
    """A first scenario."""

    kind: str
    text: str
    scenario: Scenario  # what the text makes


def starter(source: Path, target: Path, hull: HullOptions, options: StarterOptions) -> Starter:
    """The scenario to write at `target`.

    The hull alone gives the sea, and the best damper in that sea gives the limits.
    """
    hulls = None if holds_impedance(source) else Hulls(load_hull(source, hull))
    try:
        layout = _measured(options) if hulls is None else _layout(hulls, options)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    draft = _Draft(source, hull, layout)
    relative = os.path.relpath(source.resolve(), target.parent.resolve())

    without_sea = draft.load(None)
    sea = first_sea(without_sea.device)
    if lacks_wave_force(without_sea.device):
        warning = f"{source.name} has no wave force, so no limits were guessed: give the rig's own"
        scenario = replace(without_sea, warnings=(*without_sea.warnings, warning))
        return Starter(layout.kind, draft.text(relative, sea, UNKNOWN_LIMITS), scenario)
    sized = sizing(draft.load(sea), sea)
    if sized.is_still:
        raise InputError(f"{source}: the waves do not move a PTO; {layout.if_still}")
    limits = f"position = {_limit(sized.position)}\nforce = {_limit(sized.force)}"
    text = draft.text(relative, sized.sea, limits)
    return Starter(layout.kind, text, draft.load(sized.sea, limits))


def _measured(options: StarterOptions) -> Layout:
    """A measured impedance leaves only its mass, its stiffness and its motion to be stated."""
    stated = {key: value for key, value in asdict(options).items() if value is not None}
    lines = []
    for option, value in stated.items():
        if option == "dof":
            lines.append(line("dofs", [value]))
        elif option in ("mass", "stiffness"):
            values = np.ravel(value).tolist()
            lines.append(line(option, values if len(values) > 1 else values[0]))
        else:
            raise InputError(f"{flag(option)}: is not for a measured impedance; leave it out")
    return Layout(MEASURED, lines, if_still="check the wave force's columns")


def _layout(hulls: Hulls, options: StarterOptions) -> Layout:
    """By the kind that is stated, or that the other options imply, or else that the file shows."""
    kind = options.kind
    if options.of_a_flap and kind not in (None, FLAP):
        raise InputError(f"{options.of_a_flap[0]}: is for a flap, not {kind}; leave it out")
    if options.of_a_flap or kind == FLAP:
        return flap(hulls, options)
    if kind == POINT_ABSORBER or (kind is None and options.dof is not None):
        return one_dof(hulls, options)
    if kind is not None:
        return several_bodies(hulls, options)

    bodies = chosen_bodies(hulls, options)
    _, swinging = facing_waves(hulls, bodies)
    names_several = bool(options.body) and len(bodies) > 1
    if any(map(hulls.is_plate, swinging)) and not names_several:
        return flap(hulls, options)
    _, movers = common_motion(hulls, bodies)
    return several_bodies(hulls, options) if len(movers) > 1 else one_dof(hulls, options)


def _limit(each: Real) -> str:
    if each.max() <= ALIKE * each.min():
        return f"{each.max():.2g}"
    return f"[{', '.join(f'{limit:.2g}' for limit in each)}]"


@dataclass(frozen=True)
class _Draft:
    """A scenario whose sea and limits are still open."""

    source: Path
    hull: HullOptions
    layout: Layout

    def text(self, hydro: str, sea: Sea, limits: str) -> str:
        stated = {key: value for key, value in asdict(self.hull).items() if value is not None}
        source = {"impedance" if self.layout.kind == MEASURED else "hydro": hydro}
        lines = [line(key, value) for key, value in (source | stated).items()]
        device = "\n".join(lines + self.layout.lines)
        return TEMPLATE.format(kind=self.layout.kind, device=device, limits=limits, sea=sea)

    def load(self, sea: Sea | None, limits: str = "") -> Scenario:
        """Its errors speak of the user's file and options, not of the draft's keys."""
        text = self.text(str(self.source.resolve()), sea or Sea(hs=1.0, tp=1.0), limits)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "scenario.toml"
            path.write_text(text, encoding="utf-8")
            try:
                return load_scenario(path, () if sea else ("sea=",))
            except InputError as error:
                problem = str(error).replace(str(path), str(self.source))
        raise InputError(self._in_options(problem))

    def _in_options(self, problem: str) -> str:
        problem = re.sub(
            r"(?:device|bodies\[\d+\])\.(mass|stiffness): (.*); add it$",
            lambda found: f"{found[1]}: {found[2]}; add {flag(found[1])}",
            problem,
        )
        problem = re.sub(r"bodies\[\d+\]\.dry_mass: missing; give", "give --mass,", problem)
        problem = problem.replace("the hydrodynamics file has none", "the file has none")
        return problem.replace("correct 'stiffness', or add a mooring", self.layout.if_unstable)
