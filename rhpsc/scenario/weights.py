"""Each body's weight and buoyancy: what its table states, or else what its file says or implies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.joints import MOTIONS, ROTATIONS, TRANSLATIONS, Body
from rhpsc.model.statics import UP, PointForce
from rhpsc.numerics import Real, symmetric
from rhpsc.scenario.bodies import BodyTable, body_of, file_body, rigid_motions
from rhpsc.scenario.mechanism import read_point
from rhpsc.sea.waves import GRAVITY

SEA_WATER = 1025.0  # kg/m³
HEAVE_FIRST = [2, 0, 1]  # a carriage may add to a body's mass in surge, and not to its weight
# A body's size is the cube root of its displaced volume, L. A mesh may be this far out in its
# waterplane's area, as a share of L², and in its metacentric height, as a share of L.
MESH_ERROR = 0.005
SAME_POINT = 0.01  # in L: the rounding of a point that is typed in
LEAST_DISTANCE = 1e-3  # m, for a body of unknown size


@dataclass(frozen=True)
class FileStatics:
    """What a file says or implies of one body. Offsets are (3,), in metres from its origin."""

    origin: Real | None
    mass: float | None  # kg
    displaced_mass: float | None  # kg
    weighed_mass: float | None  # the mass whose weight its stiffness includes
    gravity_offset: Real | None
    buoyancy_offset: Real | None
    inertia: Real  # (6, 6), with zeros where it is silent


def file_statics(hydro: Hydrodynamics, name: str, origin: Real | None = None) -> FileStatics:
    """hydro: with all of the file's dofs. origin: the user's, for a file that gives none."""
    told = file_body(hydro, name)
    places = [place for place, dof in enumerate(hydro.dofs) if body_of(dof) == name]
    motions = rigid_motions(hydro.dofs, places)
    inertia = np.zeros((len(MOTIONS), len(MOTIONS)))
    if hydro.mass is not None:
        inertia = motions @ symmetric(np.nan_to_num(hydro.mass)) @ motions.T
    mass = _translating_mass(inertia.diagonal())

    displaced_mass = None
    if told.volume:
        displaced_mass = told.volume * (hydro.density or SEA_WATER)
    elif len(places) == len(hydro.dofs):
        displaced_mass = hydro.displaced_mass

    known_origin = origin if told.origin is None else told.origin
    gravity_offset = _offset(told.centre_of_gravity, known_origin)
    if gravity_offset is None and mass:
        gravity_offset = _first_moments(inertia) / mass
    return FileStatics(
        origin=told.origin,
        mass=mass,
        displaced_mass=displaced_mass,
        weighed_mass=_first_known(told.weighed_mass, mass, displaced_mass),
        gravity_offset=gravity_offset,
        buoyancy_offset=_offset(told.centre_of_buoyancy, known_origin),
        inertia=inertia,
    )


def _translating_mass(diagonal: Real) -> float | None:
    return next((float(mass) for mass in diagonal[HEAVE_FIRST] if mass > 0), None)


def _offset(point: Real | None, origin: Real | None) -> Real | None:
    return None if point is None or origin is None else point - origin


def _first_moments(inertia: Real) -> Real:
    """m c, from the terms that couple translation and rotation. Each is there twice, or once."""
    coupling = inertia[TRANSLATIONS, ROTATIONS]
    twice = [
        (coupling[1, 2], -coupling[2, 1]),
        (coupling[2, 0], -coupling[0, 2]),
        (coupling[0, 1], -coupling[1, 0]),
    ]
    return np.array([max(pair, key=abs) for pair in twice])


def _first_known(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


@dataclass(frozen=True)
class Weight:
    """The static forces on one body. Masses are in kg, and 0 where nothing tells them."""

    table: BodyTable
    body: Body
    file: FileStatics
    gravity: float
    density: float
    mass: float
    centre: Real  # of gravity
    displaced_mass: float

    @property
    def size(self) -> float:
        """L, in metres."""
        return float(np.cbrt(self.displaced_mass / self.density))

    @property
    def tolerance(self) -> float:
        """Points on it that are nearer than this, in metres, are the same."""
        return max(SAME_POINT * self.size, LEAST_DISTANCE)

    @property
    def states_stiffness(self) -> bool:
        """Whether the scenario gives its whole stiffness, to which no static load then adds."""
        return "stiffness" in self.table.section

    @property
    def volume_is_assumed(self) -> bool:
        """Whether it is only taken to displace its mass, as a body that floats freely does."""
        return self.file.displaced_mass is None and "volume" not in self.table.section

    @property
    def forces(self) -> list[PointForce]:
        """Its weight and its buoyancy. A file that does not place the latter floats upright."""
        offset = self.file.buoyancy_offset
        centre_of_buoyancy = self._file_centre if offset is None else self.body.origin + offset
        buoyancy = self.displaced_mass * self.gravity * UP
        return [
            self._weight(self.mass, self.centre),
            PointForce(self.body, buoyancy, centre_of_buoyancy),
        ]

    @property
    def stiffness_shift(self) -> Real:
        """(dofs, dofs): its weight's stiffness, less that of the weight that the file included."""
        weighed_mass = self.mass if self.file.weighed_mass is None else self.file.weighed_mass
        included = self._weight(weighed_mass, self._file_centre)
        return self._weight(self.mass, self.centre).stiffness - included.stiffness

    @property
    def inertia_shift(self) -> Real:
        """(dofs, dofs): the parallel-axis terms of a stated centre of gravity."""
        section = self.table.section
        if "centre_of_gravity" not in section:
            return self._point_mass(self.centre) * 0.0
        # A stated `mass` is then about that centre, and the file's is moved there from its own.
        old_centre = self.body.origin if "mass" in section else self._file_centre
        return self._point_mass(self.centre) - self._point_mass(old_centre)

    @property
    def mesh_noise(self) -> Real:
        """(dofs,): how far a mesh may have put the stiffness of its dofs out."""
        in_heave = MESH_ERROR * self.density * self.gravity * self.size**2
        of_motions = in_heave * np.repeat([1.0, self.size**2], 3)
        return of_motions @ self.body.motions * (not self.states_stiffness)

    @property
    def _file_centre(self) -> Real:
        offset = self.file.gravity_offset
        return self.body.origin if offset is None else self.body.origin + offset

    def _weight(self, mass: float, centre: Real) -> PointForce:
        return PointForce(self.body, -mass * self.gravity * UP, centre)

    def _point_mass(self, point: Real) -> Real:
        translation = self.body.at(point)[TRANSLATIONS]
        return self.mass * translation.T @ translation

    def warnings(self) -> list[str]:
        """Where its table and its file disagree."""
        if not self.body.turns:
            return []
        section = self.table.section
        name = self.body.name
        warnings = []
        own_origin = self.file.origin
        if own_origin is not None and _far(own_origin, self.body.origin, self.tolerance):
            warnings.append(
                f"{section.name}.origin is {written(self.body.origin)}, but the hydrodynamics "
                f"file turns '{name}' about {written(own_origin)}; remove it to use the file's"
            )
        is_uncoupled = "mass" in section and "centre_of_gravity" not in section
        coupling = self.body.motions @ self._point_mass(self.centre) @ self.body.motions.T
        lost = np.abs(coupling[TRANSLATIONS, ROTATIONS]).max()
        if is_uncoupled and lost > self.mass * self.tolerance:
            warnings.append(
                f"{section.name}.mass leaves out the coupling that comes of a centre of gravity "
                f"at {written(self.centre)}, off the origin; give centre_of_gravity under "
                "[[bodies]], and the moments of inertia about it"
            )
        is_moved = _far(self.centre, self._file_centre, self.tolerance)
        is_unplaced = self.file.gravity_offset is None and self.file.weighed_mass != 0
        if is_moved and is_unplaced and not self.states_stiffness:
            warnings.append(
                f"the hydrodynamics file does not say where it put the weight of '{name}', so its "
                "stiffness is corrected as if that were the origin; give 'stiffness' if it was not"
            )
        return warnings


def _far(one: Real, other: Real, tolerance: float) -> bool:
    return bool(np.linalg.norm(one - other) > tolerance)


def written(point: Real) -> str:
    """A point as a scenario gives it."""
    return "[" + ", ".join(f"{value + 0.0:.6g}" for value in np.round(point, 6)) + "]"


def read_weight(
    table: BodyTable, body: Body, whole_file: Hydrodynamics, dofs: Sequence[str]
) -> Weight:
    """whole_file: with all of its dofs. dofs: those in use."""
    section = table.section
    own_dofs = [dofs[place] for place in table.places]
    stated_origin = body.origin if "origin" in section else None
    file = file_statics(whole_file, body_of(own_dofs[0]), stated_origin)
    density = whole_file.density or SEA_WATER

    stated_masses = body.motions[:, table.places] @ section.each("mass", own_dofs, 0.0)
    volume = section.optional_number("volume", "zero or more")
    displaced_mass = file.displaced_mass if volume is None else density * volume
    mass = _first_known(
        section.optional_number("dry_mass", "positive"),
        _translating_mass(stated_masses),
        file.mass,
        file.weighed_mass or None,
        displaced_mass,
    )
    if "centre_of_gravity" in section and mass is None:
        raise section.error("dry_mass", "missing; give the mass that is at centre_of_gravity")
    if "dry_mass" in section or "centre_of_gravity" in section:
        _check_knows_file_weight(table, body, file)

    weight = Weight(
        table=table,
        body=body,
        file=file,
        gravity=whole_file.gravity or GRAVITY,
        density=density,
        mass=mass or 0.0,
        centre=body.origin + (0.0 if file.gravity_offset is None else file.gravity_offset),
        displaced_mass=_first_known(displaced_mass, file.mass, mass) or 0.0,
    )
    return replace(weight, centre=read_point(section, "centre_of_gravity", weight.centre))


def _check_knows_file_weight(table: BodyTable, body: Body, file: FileStatics) -> None:
    """A file of rotations alone may tell nothing of the weight that its stiffness includes."""
    is_unknown = file.weighed_mass is None or file.gravity_offset is None
    only_turns = not body.moves[TRANSLATIONS].any()
    if is_unknown and only_turns and "stiffness" not in table.section:
        raise table.section.error(
            "stiffness",
            "the hydrodynamics file does not say what weight its own includes, "
            "so that cannot be corrected; add it",
        )
