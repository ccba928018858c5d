"""WAMIT's .out file, or its numeric .1, .3 and .hst files. Its phases are already exp(+iωt).

Values are nondimensional. With the length scale L, and one more power of L for each rotation:
A = ρL³ Ā,  B = ρL³ω B̄,  X = ρgL² X̄,  C = ρgL² C̄.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from rhpsc.formats.reading import MOTIONS, Reading, dof_names, find_file, numbers
from rhpsc.formats.text import read_text
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import Real

STANDARD_GRAVITY = 9.80665
ROWS = r"((?:\s*^ *\d+ +[-+.\dN][^\n:=]*$)+)"


@dataclass
class _Values:
    """Keyed by period, in which 0 stands for infinite frequency and −1 for zero."""

    radiation: dict[float, Real] = field(default_factory=dict)  # rows of i, j, A and perhaps B
    excitation: dict[float, dict[float, Real]] = field(default_factory=lambda: defaultdict(dict))
    restoring: Real | None = None  # rows of i, j, C


def read_wamit_out(reading: Reading) -> Hydrodynamics:
    text, values = read_text(reading.path), _Values()
    head, *blocks = re.split(r"(?i)Wave period(?: \(sec\))? *= *", text)
    for block in blocks:
        word = block.split(maxsplit=1)[0].lower()
        period = {"infinite": -1.0, "zero": 0.0}.get(word)
        period = float(word) if period is None else period
        if table := re.search(r"A\(I,J\)[^\n]*" + ROWS, block, re.M | re.I):
            values.radiation[period] = numbers(table[1]).reshape(-1, 3 + (period > 0))
        sections = re.split(r"(?m)^ *([A-Za-z][A-Za-z ,&-]{15,}?) *$", block)
        named = dict(zip(map(str.upper, sections[1::2]), sections[2::2], strict=True))
        forces = next(
            (
                named[k]
                for kind in ("DIFFRACTION", "HASKIND")
                if (k := f"{kind} EXCITING FORCES AND MOMENTS") in named
            ),
            "",
        )
        for heading, rows in re.findall(
            r"Heading \(deg\) *: *(\S+)\s+I +Mod[^\n]*" + ROWS, forces, re.M | re.I
        ):
            values.excitation[float(heading)][period] = numbers(rows).reshape(-1, 3)
    restoring = [
        [6 * body + int(i), 6 * body + int(j), value]
        for body, part in enumerate(re.split(r"(?i)XBODY *=", head)[1:])
        for labels, cells in re.findall(r"(?i)((?:C\(\d,\d\),?)+):([^\n]*)", part)
        for (i, j), value in zip(re.findall(r"(\d),(\d)", labels), numbers(cells), strict=True)
    ]
    mirrored = [[j, i, value] for i, j, value in restoring if (j - 1) % 6 < 5]
    values.restoring = np.array(restoring + mirrored) if restoring else None
    return _dimensional(reading, values, head)


def read_wamit_numeric(reading: Reading) -> Hydrodynamics:
    def sibling(*suffixes: str) -> str:
        found = (find_file(reading.path.parent, reading.path.stem + suffix) for suffix in suffixes)
        return next((read_text(path) for path in found if path), "")

    def rows(text: str) -> list[Real]:
        return [numbers(line) for line in re.findall(r"(?m)^[ \t]*[-+.\d].*", text)]

    first, third, values = sibling(".1"), sibling(".3", ".2"), _Values()
    if not (first and third):
        raise reading.error("needs both the .1 and the .3 file; keep them together under one name")
    stated = re.search(r"(?im)^\s*IPEROUT *= *(\d)", sibling(".cfg"))
    if stated and stated[1] not in "12":
        raise reading.error("it is listed by wavenumber; give the .out file, or set IPEROUT = 1")

    def period(cell: float) -> float:
        by_frequency = stated and stated[1] == "2"
        return cell if not by_frequency else 2 * np.pi / cell if cell > 0 else -1.0 - cell

    radiation, forces = defaultdict(list), defaultdict(list)
    for row in rows(first):
        radiation[period(row[0])].append(row[1:])
    for row in rows(third):
        forces[row[1], period(row[0])].append(row[2:5])
    values.radiation = {key: np.array(block) for key, block in radiation.items()}
    for (heading, key), block in forces.items():
        values.excitation[heading][key] = np.array(block)
    values.restoring = np.array(rows(sibling(".hst"))) if sibling(".hst") else None
    return _dimensional(reading, values, sibling(".mmx", ".out")[:1_000_000])


def _dimensional(reading: Reading, values: _Values, head: str) -> Hydrodynamics:
    """head: text that may hold gravity, the length scale, and each body's volume and inertia."""
    if not values.excitation or not any(period > 0 for period in values.radiation):
        raise reading.error("no radiation or no excitation; run WAMIT with IOPTN 1 and 3 set")
    headings = list(values.excitation)
    forces = values.excitation[headings[reading.choose_heading(headings)]]
    periods = sorted((period for period in values.radiation if period > 0), reverse=True)
    sizes = {(len(values.radiation[p]), len(forces.get(p, ()))) for p in periods}
    if len(sizes) > 1 or any(period > 0 and period not in values.radiation for period in forces):
        raise reading.error("cut off: some periods lack values; copy the files again")
    modes = np.unique(values.radiation[periods[0]][:, :2]).astype(int) - 1
    reading.check_size(len(periods), count := int(modes.max()) // 6 * 6 + 6)
    scales = re.search(r"(?i)Gravity: *(\S+) +Length scale: *(\S+)", head)
    if not scales:
        reading.notes.append("no .mmx or .out file beside it: assumed a length scale of 1 m")
    gravity, length = map(float, scales.groups()) if scales else (STANDARD_GRAVITY, 1.0)
    density, lever = reading.water(None), length ** (modes % 6 // 3)

    def matrix(rows: Real, column: int) -> Real:
        whole, kept = np.zeros((count, count)), rows[rows[:, :2].max(axis=1) <= count]
        whole[kept[:, 0].astype(int) - 1, kept[:, 1].astype(int) - 1] = kept[:, column]
        return density * whole[np.ix_(modes, modes)] * np.outer(lever, lever)

    def vector(rows: Real) -> np.ndarray:
        whole = np.zeros(count, complex)
        whole[rows[:, 0].astype(int) - 1] = rows[:, 1] * np.exp(1j * np.radians(rows[:, 2]))
        return density * gravity * length**2 * lever * whole[modes]

    omega, infinite = 2 * np.pi / np.array(periods), values.radiation.get(0.0)
    added_mass, damping = (
        np.array([matrix(values.radiation[p], k) for p in periods]) for k in (2, 3)
    )
    names = dof_names([f"body{i + 1}" for i in range(count // 6)], [MOTIONS] * (count // 6))
    mass = _mass(reading, head, density, count)
    return Hydrodynamics(
        dofs=tuple(names[i] for i in modes),
        omega=omega,
        added_mass=length**3 * added_mass,
        damping=length**3 * damping * omega[:, None, None],
        excitation=np.array([vector(forces[period]) for period in periods]),
        added_mass_infinite=None if infinite is None else length**3 * matrix(infinite, 2),
        mass=None if mass is None else mass[np.ix_(modes, modes)],
        stiffness=None
        if values.restoring is None
        else gravity * length**2 * matrix(values.restoring, 2),
        density=density,
    )


def _mass(reading: Reading, head: str, density: float, count: int) -> Real | None:
    volumes = [np.median(numbers(cells)) for cells in re.findall(r"(?i)VOLZ\):([^\n]*)", head)]
    if 6 * len(volumes) != count:
        return None
    stated = [numbers(rows) for rows in re.findall(r"MASS\(I,J\)/RHO *" + ROWS, head, re.M | re.I)]
    if [len(cells) for cells in stated] != [108] * len(volumes):
        return reading.displaced([density * float(v) for v in volumes], [MOTIONS] * len(volumes))
    mass = density * block_diag(*(cells[2::3].reshape(6, 6) for cells in stated))
    own = mass.diagonal()  # radii of gyration are often left at zero
    np.fill_diagonal(mass, np.where(own > 1e-9 * own.max(), own, np.nan))
    return mass
