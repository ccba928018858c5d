"""The tables that describe a device in a first scenario, for each kind that `init` knows.

A refusal here names only options that the same command would go on to accept.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from rhpsc.errors import InputError
from rhpsc.model.joints import MOTIONS
from rhpsc.scenario.bodies import body_of, motion_of
from rhpsc.scenario.mechanism import GROUND
from rhpsc.scenario.section import find_name, suggestion
from rhpsc.scenario.starter_guess import Hulls
from rhpsc.scenario.starter_options import (
    ARRAY,
    FLOAT_ON_SPAR,
    POINT_ABSORBER,
    StarterOptions,
)

COMMENT_COLUMN = 24


@dataclass(frozen=True)
class Layout:
    """A device's lines, which follow those of [device] that name its file."""

    kind: str
    lines: list[str]
    if_unstable: str = "give its true --stiffness"  # remedies, in the command's own options
    if_still: str = "choose another --dof"


def line(key: str, value: object, comment: str = "") -> str:
    """A line of TOML."""
    text = f"{key} = {_toml(value)}"
    return commented(text, comment) if comment else text


def commented(text: str, comment: str) -> str:
    """With the comment in its column, where there is room."""
    return f"{text:<{COMMENT_COLUMN - 1}} # {comment}"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(float(f"{value:.12g}"))


def chosen_bodies(hulls: Hulls, options: StarterOptions) -> list[str]:
    """Those that `--body` names, in its order, or else all of the file's."""
    if not options.body:
        return hulls.names
    if hulls.names == [""]:
        raise InputError("--body: the file has one body, with no name; leave it out")
    wanted = [options.body] if isinstance(options.body, str) else options.body
    bodies = []
    for name in wanted:
        index = find_name(name, hulls.names)
        if index is None:
            raise InputError(f"--body: the file has no '{name}'; {suggestion(name, hulls.names)}")
        bodies.append(hulls.names[index])
    return list(dict.fromkeys(bodies))


def chosen_dof(hulls: Hulls, options: StarterOptions) -> str | None:
    """The file's name for `--dof`, which may leave out the body if only one is in question."""
    if options.dof is None:
        return None
    dofs = hulls.hydro.dofs
    bodies = chosen_bodies(hulls, options)
    index = find_name(options.dof, dofs)
    if index is None and len(bodies) == 1:
        index = hulls.place(bodies[0], options.dof.lower())
    if index is None:
        raise InputError(f"--dof: unknown dof '{options.dof}'; {suggestion(options.dof, dofs)}")
    if options.body and bodies != [body_of(dofs[index])]:
        raise InputError(f"--body: {dofs[index]} is already one body's motion; leave it out")
    return dofs[index]


def one_dof(hulls: Hulls, options: StarterOptions) -> Layout:
    """A point absorber: the dof that was asked for, or else the heave that the waves push most."""
    dofs = hulls.hydro.dofs
    dof = chosen_dof(hulls, options)
    if dof is None:
        bodies = chosen_bodies(hulls, options)
        body = max(bodies, key=lambda name: hulls.wave_force(name, "heave"))
        heave = hulls.place(body, "heave")
        first = next(dof for dof in dofs if body_of(dof) == body)
        dof = first if heave is None else dofs[heave]
    lines = _own_values(options, [dof], 0)
    lines += [
        line("dofs", [dof]),
        f"# The file has {_toml(', '.join(dofs))}.",
        "# damping = 0.0        # viscous, which the file lacks",
    ]
    could_swing = motion_of(dof).lower() in ("pitch", "roll") and options.kind is None
    if could_swing:
        remedy = "give its true --stiffness; or, if it is hinged, --hinge X Y Z and --mass in kg"
        return Layout(POINT_ABSORBER, lines, if_unstable=remedy)
    return Layout(POINT_ABSORBER, lines)


def common_motion(hulls: Hulls, bodies: list[str]) -> tuple[str, list[str]]:
    """Heave, or else the first rigid motion that any of them makes; and those that make it."""
    own = [motion_of(dof).lower() for dof in hulls.hydro.dofs if body_of(dof) in bodies]
    for motion in ("heave", *own):
        if motion in MOTIONS and (movers := hulls.having(motion, bodies)):
            return motion, movers
    return "heave", []


def several_bodies(hulls: Hulls, options: StarterOptions) -> Layout:
    """Floats on a spar have a PTO to it. A body that stands alone has one to the ground."""
    motion, bodies = common_motion(hulls, chosen_bodies(hulls, options))
    if len(bodies) < 2:
        raise InputError(f"--kind: {options.kind} needs two bodies that move alike; leave it out")
    if options.dof is not None:
        raise InputError(f"--dof: it moves one body, and {options.kind} several; leave it out")
    if options.kind == FLOAT_ON_SPAR:
        stacks = [bodies]
    elif options.kind == ARRAY or motion != "heave":
        stacks = [[body] for body in bodies]
    else:
        stacks = hulls.stacks(bodies)

    lines = [line("dofs", [motion], "of each body; every other dof is held still")]
    for index, body in enumerate(bodies):
        lines += ["", commented("[[bodies]]", "takes mass, stiffness and viscous damping")]
        lines += [line("name", body), *_own_values(options, bodies, index)]
    pairs = []
    for stack in stacks:
        base = hulls.spar_of(stack) if len(stack) > 1 else GROUND
        pairs += [(base, body) for body in stack if body != base]
    for base, body in pairs:
        lines += ["", commented("[[ptos]]", "on the second body's motion less the first's")]
        if len(pairs) > 1:
            lines.append(line("name", f"pto_{body}"))
        lines += [line("bodies", [base, body]), line("motion", motion)]

    if len(stacks) == len(bodies):
        return Layout(ARRAY, lines, if_still="choose those that they do with --body")
    kind = FLOAT_ON_SPAR if len(stacks) == 1 else ARRAY
    return Layout(kind, lines, if_still=f"if the bodies stand apart, give --kind {ARRAY}")


def _own_values(options: StarterOptions, bodies: list[str], index: int) -> list[str]:
    lines = []
    for option in ("mass", "stiffness"):
        value = options.each(option, bodies)[index]
        if value is not None:
            lines.append(line(option, value))
    return lines
