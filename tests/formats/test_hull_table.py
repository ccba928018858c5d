from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.formats.hull_columns import parse_heading
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hull, read_hydrodynamics
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.buoy_files import OMEGA, PERIODS, A, B, X, assert_is_the_buoy

EXAMPLE = Path(__file__).parents[2] / "examples" / "sphere_table.csv"
USUAL = {
    "omega (rad/s)": OMEGA,
    "added mass (kg)": A,
    "damping (N s/m)": B,
    "excitation (N/m)": abs(X),
    "phase (deg)": np.angle(X, True),
}
TABLES = [
    USUAL,
    {
        "T [s]": PERIODS,
        "A33 [T]": A / 1e3,
        "B33 [kNs/m]": B / 1e3,
        "Re(X3)": X.real,
        "Im(X3)": X.imag,
    },
    {
        "excitation_phase_rad": np.angle(X),
        "frequency_Hz": OMEGA / (2 * np.pi),
        "added_mass_kg": A,
        "radiation_damping": B,
        "|Fe| (kN)": abs(X) / 1e3,
    },
]


def write(folder, columns, separator=",", decimal=".", encoding="utf-8"):
    rows = [
        [f"{x:.7g}".replace(".", decimal) for x in row]
        for row in zip(*columns.values(), strict=True)
    ]
    text = "".join(separator.join(cells) + "\r\n" for cells in [columns, *rows])
    (folder / "hull.csv").write_bytes(text.replace("nan", "").encode(encoding))
    return folder / "hull.csv"


@given(
    st.sampled_from(TABLES),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
@settings(max_examples=20)
def test_any_usual_table_is_the_same_buoy(tmp_path_factory, columns, marks, encoding):
    hydro = read_hydrodynamics(write(tmp_path_factory.mktemp("table"), columns, *marks, encoding))
    assert_is_the_buoy(hydro)
    assert hydro.warnings == ()


def test_the_example_is_the_preset_sphere():
    table = api.model(EXAMPLE, at=1)
    solver = api.model(PRESET_FOLDER / "sphere.nc", at=1)
    for key in ("added_mass", "damping", "excitation_abs", "excitation_phase", "resonance"):
        assert table[key] == pytest.approx(solver[key], rel=2e-3)


@pytest.mark.parametrize(
    ("heading", "quantity", "modes"),
    [
        ("Heave added mass (kg)", "added mass", (2,)),
        ("A(1,5)", "added mass", (0, 4)),
        ("B_3_9 [N s/m]", "damping", (2, 8)),
        ("damping surge pitch", "damping", (0, 4)),
        ("Excitation force amplitude", "amplitude", ()),
        ("F3", "amplitude", (2,)),
        ("f", "frequency", ()),
        ("Wave period", "frequency", ()),
        ("arg(X5) [deg]", "phase", (4,)),
        ("K33", "stiffness", (2, 2)),
    ],
)
def test_headings(heading, quantity, modes):
    column = parse_heading(heading)
    assert (column.quantity, column.modes) == (quantity, modes)


@pytest.mark.parametrize("heading", ["", "k", "RAO phase", "wave amplitude (m)", "viscous damping"])
def test_headings_of_other_things(heading):
    assert parse_heading(heading) is None


def test_several_dofs_and_bodies(tmp_path):
    columns = {"w": OMEGA, "A33": A, "A99": 2 * A, "A39": A / 4, "B33": B, "B99": B, "B39": -B / 4}
    columns |= {"Re X3": X.real, "Im X3": X.imag, "Re X9": X.imag, "Im X9": X.real}
    hydro = read_hydrodynamics(write(tmp_path, columns))
    assert hydro.dofs == ("body1__Heave", "body2__Heave")
    assert_is_the_buoy(hydro, "body1__Heave")
    np.testing.assert_allclose(hydro.added_mass[0] / A[0], [[1, 0.25], [0.25, 2]], rtol=1e-5)


def test_a_rotations_units_make_it_pitch(tmp_path):
    columns = {"w": OMEGA, "A (t m^2)": A / 1e3, "B (Nms/rad)": B, "X (Nm/m)": abs(X)}
    hydro = read_hydrodynamics(write(tmp_path, columns))
    assert_is_the_buoy(hydro, "Pitch", force=abs(X))
    assert "no column of phases" in hydro.warnings[0]


def test_the_limit_the_heading_and_the_convention(tmp_path):
    last_row = [np.inf, 1e5, np.nan, np.nan, np.nan]
    columns = {
        name: np.r_[x, x, last] for (name, x), last in zip(USUAL.items(), last_row, strict=True)
    }
    columns["heading"] = np.r_[0 * A, 0 * A + 90, 90]
    hydro = read_hull(write(tmp_path, columns), HullOptions(heading=90, phase_convention="minus"))
    assert_is_the_buoy(hydro, force=X.conj())
    assert hydro.added_mass_infinite.item() == 1e5


@pytest.mark.parametrize(
    ("old", "new", "values", "message"),
    [
        ("omega (rad/s)", "frequency", OMEGA, "Hz or in rad/s"),
        ("phase (deg)", "phase", A, "degrees or radians"),
        ("added mass (kg)", "added mass (-)", A, "no unit that converts to kg"),
        ("added mass (kg)", "A/rho", A, "no column of added mass"),
        ("excitation (N/m)", "excitation (lbf)", A, "one foot or of one metre"),
        ("damping (N s/m)", "damping", np.r_[B[:3], np.nan, B[4:]], "line 5: no usable number"),
        ("omega (rad/s)", "omega", np.r_[OMEGA[:-1], 1.0], "line 41: its frequency is there"),
        ("", "mass", A, "changes from row to row"),
        ("", "B", B, "name the same"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, old, new, values, message):
    columns = {name: x for name, x in USUAL.items() if name != old} | {new: values}
    with pytest.raises(InputError, match=message):
        read_hydrodynamics(write(tmp_path, columns))


@pytest.mark.parametrize("cell", ["0.1x", "#DIV/0!"])
def test_a_damaged_first_row_is_not_passed_over(tmp_path, cell):
    path = write(tmp_path, USUAL)
    path.write_text(path.read_text().replace("\n0.1,", f"\n{cell},"))
    with pytest.raises(InputError, match=r"is not all numbers|no usable number"):
        read_hydrodynamics(path)
