"""The tables of a body that is hinged to the ground, for a first scenario.

A refusal here names only options that the same command would go on to accept.
"""

import math
from dataclasses import dataclass

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.joints import MOTIONS
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import body_of, motion_of
from rhpsc.scenario.mechanism import GROUND
from rhpsc.scenario.starter_guess import Hulls
from rhpsc.scenario.starter_layout import Layout, chosen_bodies, chosen_dof, commented, line
from rhpsc.scenario.starter_options import FLAP, POINT_ABSORBER, StarterOptions
from rhpsc.scenario.weights import LEAST_DISTANCE, FileStatics, file_statics, written

BELOW_BED = 1.05  # in depths: a hinge may be sunk a little into its foundation


@dataclass(frozen=True)
class Swing:
    """A turn about a level axis, and the level motion that goes with it."""

    rotation: str
    translation: str
    axis: tuple[float, float, float]

    @property
    def motions(self) -> tuple[str, str, str]:
        """Those in its plane."""
        return self.translation, "heave", self.rotation


PITCH = Swing("pitch", "surge", (0.0, 1.0, 0.0))
ROLL = Swing("roll", "sway", (1.0, 0.0, 0.0))


def facing_waves(hulls: Hulls, bodies: list[str]) -> tuple[Swing, list[str]]:
    """The swing in which the waves would turn a flap, or else the other; and those that have it."""
    heading = math.radians(hulls.hydro.heading or 0.0)
    is_beam_on = abs(math.sin(heading)) > abs(math.cos(heading))
    best, other = (ROLL, PITCH) if is_beam_on else (PITCH, ROLL)
    swing = best if hulls.having(best.rotation, bodies) else other
    return swing, hulls.having(swing.rotation, bodies)


def flap(hulls: Hulls, options: StarterOptions) -> Layout:
    """One body on a hinge, with a PTO there. Any others stand still."""
    body, swing = _choose(hulls, options)
    motions = [motion for motion in swing.motions if hulls.place(body, motion) is not None]
    stated_origin = None if options.origin is None else np.array(options.origin, dtype=float)
    file = file_statics(hulls.hydro, body, stated_origin)
    origin = file.origin if stated_origin is None else stated_origin
    hinge = None if options.hinge is None else np.array(options.hinge, dtype=float)
    if swing.translation in motions:
        _require(body, options, file, swing, origin)
    elif hinge is None or origin is None:  # the file can only have turned it about its hinge
        origin = hinge = next((point for point in (hinge, origin) if point is not None), None)
    if hinge is None or origin is None:
        raise InputError("the file does not say where its hinge is; give --hinge X Y Z")
    _check_hinge(hulls, hinge, origin, swing, motions)

    lines = ["", commented("[[bodies]]", "any other body in the file stands still")]
    lines += [line("name", body or "flap"), line("dofs", motions)]
    if stated_origin is not None or file.origin is None:
        lines.append(line("origin", origin.tolist(), "about which the file turns it"))
    lines += _mass_lines(options, file, swing, motions, origin)
    if options.volume is not None:
        lines.append(line("volume", options.volume, "displaced"))
    (stiffness,) = options.each("stiffness", [body])
    if stiffness is not None:
        values = [stiffness if motion == swing.rotation else 0.0 for motion in motions]
        lines.append(line("stiffness", values, "the whole, about the hinge"))
    lines += ["", commented("[[joints]]", "it carries the weight and the buoyancy")]
    lines += [line("name", "hinge"), line("kind", "hinge")]
    lines += [line("bodies", [GROUND, body or "flap"])]
    lines += [line("at", hinge.tolist()), line("axis", swing.axis)]
    lines += ["", commented("[[ptos]]", "its position is an angle, and its force a torque")]
    lines += [line("joint", "hinge")]
    return Layout(
        FLAP,
        lines,
        if_unstable=_remedy_for_toppling(options),
        if_still="solve it for waves that meet its face, and give their heading",
    )


def _choose(hulls: Hulls, options: StarterOptions) -> tuple[str, Swing]:
    """As the options say, or else the body that the waves push most."""
    dof = chosen_dof(hulls, options)
    if dof is not None:
        for swing in (PITCH, ROLL):
            if motion_of(dof).lower() == swing.rotation:
                return body_of(dof), swing
        raise InputError(f"--dof: a flap turns in pitch or roll, not in {dof}; leave it out")
    bodies = chosen_bodies(hulls, options)
    if options.body and len(bodies) > 1:
        raise InputError("--body: a flap is one body; name one")
    swing, bodies = facing_waves(hulls, bodies)
    if not bodies:
        asked = options.of_a_flap[0] if options.of_a_flap else "--kind"
        raise InputError(f"{asked}: a flap needs pitch or roll, which the file lacks; leave it out")
    return max(bodies, key=lambda body: hulls.wave_force(body, swing.translation)), swing


def _require(
    body: str, options: StarterOptions, file: FileStatics, swing: Swing, origin: Real | None
) -> None:
    """Ask at once for all that neither the file nor the options give."""
    wanted = []
    if options.hinge is None:
        wanted.append("--hinge X Y Z")
    if origin is None:
        wanted.append(
            "--origin X Y Z (the point about which the file turns it, often its centre of gravity)"
        )
    if options.mass is None and (wanted or not (file.mass or file.displaced_mass)):
        wanted.append("its own --mass")
    if options.inertia is None and not _file_inertia(file, swing):
        wanted.append("its --inertia")
    if not wanted:
        return
    name = f"'{body}'" if body else "this body"
    if options.kind or options.of_a_flap:
        raise InputError(f"to hinge {name}, give {', '.join(wanted)}")
    raise InputError(
        f"{name} looks like a flap; give {', '.join(wanted)}; or, if it heaves, "
        f"--kind {POINT_ABSORBER}"
    )


def _check_hinge(hulls: Hulls, hinge: Real, origin: Real, swing: Swing, motions: list[str]) -> None:
    depth = hulls.hydro.depth or math.inf
    if hinge[2] < -BELOW_BED * depth:
        raise InputError(
            f"--hinge: z = {hinge[2]:g} is under the sea bed, at {-depth:g}; "
            "measure it up from the still water"
        )
    of_origin = np.cross(swing.axis, origin - hinge)
    for motion, arm in zip(MOTIONS, of_origin, strict=False):
        if abs(arm) > LEAST_DISTANCE and motion not in motions:
            raise InputError(
                f"--hinge: the file turns this body about {written(origin)}, and has no {motion} "
                "with which to turn it about another point; give that one, or solve it again"
            )


def _file_inertia(file: FileStatics, swing: Swing) -> float:
    """About the hinge's axis through the centre of gravity; 0 if the file has none."""
    index = MOTIONS.index(swing.rotation)
    about_origin = float(file.inertia[index, index])
    if not about_origin or not file.mass or file.gravity_offset is None:
        return about_origin
    arm = np.cross(swing.axis, file.gravity_offset)
    return max(about_origin - file.mass * float(arm @ arm), 0.0)


def _mass_lines(
    options: StarterOptions, file: FileStatics, swing: Swing, motions: list[str], origin: Real
) -> list[str]:
    """None, where the file's own values serve."""
    (mass,) = options.each("mass", ["flap"])
    centre = None if options.centre_of_gravity is None else np.array(options.centre_of_gravity)
    lines = []
    if mass is not None or options.inertia is not None:
        inertia = options.inertia or _file_inertia(file, swing)
        if not inertia:
            raise InputError("the file has no moment of inertia; give its --inertia")
        if options.inertia is None and mass and file.mass:
            inertia *= mass / file.mass
            lines.append("# The moment of inertia is the file's, in proportion to the mass.")
        translating = mass or file.mass or file.displaced_mass
        if translating is None and len(motions) > 1:
            raise InputError("the file has no mass; give its own --mass")
        values = [inertia if motion == swing.rotation else translating for motion in motions]
        lines.append(line("mass", values, "kg; kg m² about the centre of gravity"))
        if mass is not None and len(motions) == 1:
            lines.append(line("dry_mass", mass))
        if centre is None and file.gravity_offset is not None:
            centre = np.round(origin + file.gravity_offset, 6) + 0.0
    elif not _file_inertia(file, swing):
        raise InputError("the file has no moment of inertia; give its --inertia")
    if centre is not None:
        lines.append(line("centre_of_gravity", centre.tolist()))
    return lines


def _remedy_for_toppling(options: StarterOptions) -> str:
    whole = "give its whole --stiffness about the hinge"
    if options.mass is None:
        return f"a file's mass is often only the displaced one, so give its own --mass, or {whole}"
    return f"check the hinge, the mass and its centre, or {whole}"
