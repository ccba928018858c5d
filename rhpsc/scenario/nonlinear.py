"""`device.restoring` and `device.profile`: the static force and shape of a body with one dof."""

from dataclasses import replace

import numpy as np

from rhpsc.model.device import Device
from rhpsc.model.haskind import USUAL_DENSITY
from rhpsc.model.long_waves import USUAL_GRAVITY
from rhpsc.model.mechanism import Mechanism
from rhpsc.model.nonlinear import (
    ELEVATION_BAND,
    Curve,
    Draft,
    Nonlinearity,
    buoyancy_of,
    elevation_terms,
    equivalent_stiffness,
    mean_over_disc,
)
from rhpsc.numerics import Real
from rhpsc.scenario.bodies import motion_of
from rhpsc.scenario.drive import LIMIT_KEYS
from rhpsc.scenario.section import Section

NONLINEAR_KEYS = ("restoring", "profile")
MOST_POINTS = 2000
MOST_FORCE_AT_REST = 0.01  # of the table's largest
# The wave force of the longest waves is ρg times the waterline's area, to within this factor.
WATERLINE_TOLERANCE = 1.35
LEAST_MEAN = 0.1  # of a wave over the waterline. On a very wide hull it passes through zero
BAND_POINTS = 30


def with_stand_in_stiffness(top: Section, section: Section) -> Section:
    """[device], with a stiffness for the readers of a hull that has none of its own."""
    if "restoring" not in section or "impedance" in section or top.table.get("bodies"):
        return section
    restoring = _read_restoring(section, top)
    stiffness = _if_restoring(
        section, equivalent_stiffness(restoring, *restoring.position[[0, -1]])
    )
    keys = section.table | {"stiffness": stiffness}
    return Section(section.path, section.name, keys, keys)


def with_nonlinearity(mechanism: Mechanism, top: Section, section: Section) -> Mechanism:
    """top: the whole file. section: its [device]."""
    keys = [key for key in NONLINEAR_KEYS if key in section]
    if not keys:
        return mechanism
    bodies = mechanism.bodies
    if len(bodies.dofs) > 1 or len(bodies.ptos) > 1:
        raise section.error(keys[0], "is for one dof with one PTO; remove it, or choose one dof")

    static = None
    if "restoring" in section:
        restoring = _read_restoring(section, top)
        stiffness = _if_restoring(section, _linear_stiffness(restoring, top, bodies))
        bodies = replace(bodies, stiffness=np.array([[stiffness]]))
        static = restoring.plus_line(stiffness)
    draft = _read_profile(section, bodies) if "profile" in section else None
    if static is None:
        assert draft
        sinking = draft.buoyancy.plus_line(-draft.waterline_stiffness)
        static = Curve(-sinking.position[::-1], sinking.force[::-1])
    return replace(mechanism, bodies=replace(bodies, nonlinear=Nonlinearity(static, draft)))


def _if_restoring(section: Section, stiffness: float) -> float:
    if stiffness <= 0:
        raise section.error(
            "restoring",
            "pushes the body away from rest; give the force on the body, which is negative at a "
            "positive position",
        )
    return stiffness


def _read_points(device: Section, key: str, names: tuple[str, str]) -> tuple[Section, Real, Real]:
    """An inline table of two lists, of which the first rises and has 0 inside it."""
    if not isinstance(device.value(key), dict):
        raise device.error(
            key, f"must be a table, as in {{ {names[0]} = [...], {names[1]} = [...] }}"
        )
    table = Section(device.path, f"{device.name}.{key}", device.value(key), names)
    places, values = (table.numbers(name, "of any sign") for name in names)
    if len(values) != len(places):
        raise table.error(names[1], f"has {len(values)} values; give one for each {names[0]}")
    if not 2 <= len(places) <= MOST_POINTS:
        raise table.error(names[0], f"has {len(places)} values; give from 2 to {MOST_POINTS}")
    if (np.diff(places) <= 0).any():
        raise table.error(names[0], f"must rise; sort it, and each {names[1]} with it")
    if not places[0] < 0 < places[-1]:
        raise table.error(names[0], "is measured from rest; give values on both sides of 0")
    return table, places, values


def _read_restoring(device: Section, top: Section) -> Curve:
    if "stiffness" in device:
        raise device.error("restoring", "takes the place of device.stiffness; keep one of them")
    if top.table.get("moorings"):
        raise device.error("restoring", "is the whole static force; put the moorings' into it")
    table, position, force = _read_points(device, "restoring", ("position", "force"))
    curve = Curve(position, force)
    at_rest = float(curve.at(np.zeros(1))[0])
    if abs(at_rest) > MOST_FORCE_AT_REST * np.abs(force).max():
        raise table.error(
            "force", f"is {at_rest:.4g} at rest; count the weight too, so that it is 0"
        )
    return Curve(position, force - at_rest)


def _linear_stiffness(restoring: Curve, top: Section, device: Device) -> float:
    """Over the stroke, if the table reaches so far."""
    limits = top.child("limits", LIMIT_KEYS)
    stroke = limits.each("position", device.ptos, np.inf)[0] / abs(device.coupling.item())
    lowest, highest = np.clip([-stroke, stroke], *restoring.position[[0, -1]])
    return equivalent_stiffness(restoring, lowest, highest)


def _read_profile(section: Section, device: Device) -> Draft:
    hydro = device.hydro
    is_measured = hydro.measurement is not None
    if not is_measured and motion_of(device.dofs[0]).lower() != "heave":
        raise section.error("profile", "is for a body that heaves; remove it")
    if hydro.measurement is not None and hydro.measurement.wave_force != "complex":
        raise section.error(
            "profile", "needs the wave force with its phase; give that, or remove it"
        )
    table, height, radius = _read_points(section, "profile", ("height", "radius"))
    if (radius < 0).any():
        raise table.error("radius", "has a negative value; give the hull's radius at each height")

    gravity = hydro.gravity or USUAL_GRAVITY
    weight_density = (hydro.density or USUAL_DENSITY) * gravity
    waterline = float(np.interp(0.0, height, radius))
    stiffness = weight_density * np.pi * waterline**2
    omega = device.natural_omega * np.linspace(*ELEVATION_BAND, BAND_POINTS)
    to_elevation = elevation_terms(
        omega,
        device.excitation(omega)[:, 0]
        / np.maximum(mean_over_disc(omega**2 / gravity * waterline), LEAST_MEAN),
    )
    share = stiffness * to_elevation[0]
    if not 1 / WATERLINE_TOLERANCE < share < WATERLINE_TOLERANCE:
        raise table.error(
            "radius",
            f"gives a waterline {share:.2g} times the area that the wave force shows; give radii, "
            "not diameters, in metres, at heights above the still waterline",
        )
    return Draft(
        buoyancy_of(height, radius, weight_density), stiffness, waterline, gravity, to_elevation
    )
