"""A Nemoh 2 or 3 folder. Its values are dimensional, and its phases are exp(−iωt)."""

import math
import re
from dataclasses import dataclass

import numpy as np

from rhpsc.formats.frequency_axis import phase_shift, to_omega
from rhpsc.formats.hull_units import from_file_units
from rhpsc.formats.nemoh_case import Case, parse_case
from rhpsc.formats.nemoh_statics import Statics
from rhpsc.formats.reading import Reading, dof_names, find_file, numbers
from rhpsc.formats.solver_text import read_solver_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

ZONE_TITLE = re.compile(r"^\s*Zone([^\n]*)", re.I | re.M)
HEADING = re.compile(r"beta *= *([-+.\dE*]+)", re.I)
AXIS_BY_UNIT = {"rad/s": "omega", "hz": "hertz", "s": "period"}


@dataclass(frozen=True)
class _Zones:
    """A Tecplot file. Each row of a zone is a frequency, and then a pair of values to a dof."""

    titles: list[str]
    unit: str  # of the frequencies
    listed: Real  # (zones, frequencies)
    first: Real  # (zones, frequencies, dofs): added mass, or a force's amplitude
    second: Real  # likewise: damping, or a force's phase


def read_nemoh(reading: Reading) -> Hydrodynamics:
    """The results of Nemoh's post-processor. The path is the folder, or a file in it."""
    folder = reading.path if reading.path.is_dir() else reading.path.parent

    def text(name: str) -> str:
        path = find_file(folder, name)
        if path is None:
            raise reading.error(f"no {name}; give a Nemoh folder, after its post-processor has run")
        return read_solver_text(path)

    case = parse_case(reading, text("Nemoh.cal"))
    dofs = dof_names([body.name for body in case.bodies], [body.motions for body in case.bodies])
    radiation = _parse_zones(text("Results/RadiationCoefficients.tec"), len(dofs))
    forces = _parse_zones(text("Results/ExcitationForce.tec"), len(dofs))
    headings = _headings(forces.titles, case)
    heading = reading.choose_heading(headings)
    is_known_unit = forces.unit in AXIS_BY_UNIT
    axis = reading.choose_word(
        "frequency_axis", AXIS_BY_UNIT.get(forces.unit, "omega"), is_known_unit
    )
    omega = to_omega(forces.listed[heading], axis, case.gravity, case.depth)
    if radiation.listed.shape != (len(dofs), len(omega)):
        raise reading.error("its results are cut off, or do not match Nemoh.cal; run it again")
    reading.check_size(len(omega), len(dofs))

    listed_force = forces.first[heading] * np.exp(1j * forces.second[heading])
    force = reading.in_plus_convention(listed_force, "minus", proven=True)
    if case.wave_point.any():
        x, y = case.wave_point
        reading.notes.append(f"its phases refer to the wave at x, y = {x:g} {y:g}: moved to 0 0")
        force *= phase_shift(case.wave_point, headings[heading], omega, case.gravity, case.depth)[
            :, None
        ]
    statics = Statics(reading, folder, case)
    hydro = Hydrodynamics(
        dofs=dofs,
        omega=omega,
        added_mass=np.moveaxis(radiation.first, 0, -1),  # a zone is a motion, and so a column
        damping=np.moveaxis(radiation.second, 0, -1),
        excitation=force,
        mass=statics.mass(),
        stiffness=statics.stiffness(),
        density=case.density,
        gravity=case.gravity,
        depth=case.depth,
        heading=headings[heading],
        bodies=statics.bodies,
    )
    return from_file_units(reading, hydro)


def _headings(titles: list[str], case: Case) -> list[float]:
    """A title has stars for a heading of −100° or less, which overflows its field."""
    headings = [float(numbers(HEADING.findall(title)[0])[0]) for title in titles]
    if len(case.headings) != len(headings):
        return headings
    pairs = zip(headings, case.headings.tolist(), strict=True)
    return [asked if math.isnan(titled) else titled for titled, asked in pairs]


def _parse_zones(text: str, dofs: int) -> _Zones:
    head, *parts = ZONE_TITLE.split(text)
    row_length = 1 + 2 * dofs
    table = np.array([numbers(zone).reshape(-1, row_length) for zone in parts[1::2]])
    return _Zones(
        titles=parts[::2],
        unit=re.findall(r"\(([^)]*)\)", head.lower())[0].strip(),
        listed=table[:, :, 0],
        first=table[:, :, 1::2],
        second=table[:, :, 2::2],
    )
