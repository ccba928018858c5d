import math

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import format_of, read_hull, read_hydrodynamics
from rhpsc.model.long_waves import wavenumber
from tests import buoy_files
from tests.buoy_files import FOOT, OMEGA, PERIODS, A, G, X, assert_is_the_buoy, row

DEPTH = 12.0
K = wavenumber(OMEGA, G, DEPTH)
HYDRODYN = """\
------- HydroDyn Input File -------
           1000   WtrDens        - Water density (kg/m^3)
      "default"   WtrDpth        - Water depth (meters)
              1   NBody          - Number of WAMIT bodies to be used (-)
 "Data\\buoy"      PotFile        - Root name of potential-flow model data
            2.5   WAMITULEN      - Characteristic body length scale (meters)
            3.0   PtfmRefxt      - The xt offset of the body reference point(s)
            200   PtfmVol0       - Displaced volume of water (m^3)
"""


def write_hams(folder, code, listed):
    names = ("AmssDamp.1", "ExcForce.3", "Hydrostat.hst")
    path = buoy_files.wamit_numeric(folder / "Output/Wamit_format", listed, names=names)
    (folder / "Input").mkdir()
    (folder / "Input/ControlFile.in").write_text(
        f" Waterdepth  {DEPTH}D0\n  Input_frequency_type  3\n  Output_frequency_type  {code}\n"
        "  Reference_body_center  0.0  0.0  -1.0\n\tReference_body_length  7.D0\n"
        " Output_frequency_type options: 1--deepwater wave number\n"
    )
    mass = "".join(row(*line) for line in 1.5e5 * np.eye(6))
    (folder / "Input/Hydrostatic.in").write_text(
        f" Center of Gravity:\n 0.0 0.0 -2.0\n Body Mass Matrix:\n{mass} External Damping Matrix:\n"
        + row(*np.zeros(6)) * 6
    )
    return path


@pytest.mark.parametrize(
    ("code", "listed"), [(1, OMEGA**2 / G), (2, K), (3, OMEGA), (4, PERIODS), (5, 2 * np.pi / K)]
)
def test_a_hams_run(tmp_path, code, listed):
    for path in (write_hams(tmp_path, code, listed), tmp_path):
        hydro = read_hydrodynamics(path, 1000)
        assert_is_the_buoy(hydro)
        assert (hydro.mass.item(), hydro.depth, hydro.warnings) == (1.5e5, DEPTH, ())
        assert hydro.bodies[0].origin.tolist() == [0, 0, -1]
        assert hydro.bodies[0].centre_of_gravity.tolist() == [0, 0, -2]


def test_hydrostatics_that_hams_was_not_given_are_unknown(tmp_path):
    path = write_hams(tmp_path, 3, OMEGA)
    (path.parent / "Hydrostat.hst").write_text(row(3, 3, 0.0))
    assert read_hydrodynamics(path).stiffness is None


def test_openfasts_input_gives_the_scales(tmp_path):
    numeric = buoy_files.wamit_numeric(tmp_path / "Data", length=2.5)
    (tmp_path / "HydroDyn.dat").write_text(HYDRODYN)
    assert format_of(tmp_path / "HydroDyn.dat") == "OpenFAST"
    for path in (numeric, tmp_path / "HydroDyn.dat"):
        hydro = read_hydrodynamics(path)
        assert_is_the_buoy(hydro)
        (body,) = hydro.bodies
        assert (body.origin.tolist(), body.volume, body.weighed_mass) == ([3, 0, 0], 200, 0)
        assert hydro.mass.item() == 2e5
    numeric.unlink()
    with pytest.raises(InputError, match="PotFile: no such file"):
        read_hydrodynamics(tmp_path / "HydroDyn.dat")


def test_an_upper_triangle_and_forces_at_other_periods(tmp_path):
    lines = [
        row(t, i, j, i + j + 0.0, 1.0) for t in (9.0, 4.0, 3.0) for i, j in ((1, 1), (1, 5), (5, 5))
    ]
    (tmp_path / "h.1").write_text("".join(lines))
    forces = [row(t, 0.0, i, 12 / t, 0.0, 12 / t, 0.0) for t in (2.0, 6.0) for i in (1, 5)]
    (tmp_path / "h.3").write_text("".join(forces))
    hydro = read_hull(tmp_path / "h.1", HullOptions(density=1000, gravity=10))
    np.testing.assert_allclose(hydro.omega, 2 * np.pi / np.array([4, 3]))
    np.testing.assert_allclose(hydro.added_mass[0], [[2e3, 6e3], [6e3, 10e3]])
    np.testing.assert_allclose(hydro.excitation[:, 0], [3e4, 4e4])


def test_phases_in_radians_give_way_to_the_parts(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path)
    forces = zip(PERIODS, X / (1000 * G), strict=True)
    lines = [row(period, 0.0, 3, abs(x), np.angle(x), x.real, x.imag) for period, x in forces]
    (tmp_path / "buoy.3").write_text("".join(lines))
    hydro = read_hydrodynamics(path, 1000)
    assert_is_the_buoy(hydro)
    assert any("the parts are used" in warning for warning in hydro.warnings)


@pytest.mark.parametrize(("zero", "infinite"), [(0.0, -1.0), (-1.0, 0.0)])
def test_the_limits_in_a_list_of_frequencies(tmp_path, zero, infinite):
    path = buoy_files.wamit_numeric(tmp_path, OMEGA)
    path.write_text(row(zero, 3, 3, A[0] / 1000) + row(infinite, 3, 3, 100.0) + path.read_text())
    hydro = read_hull(path, HullOptions(density=1000, frequency_axis="omega"))
    assert hydro.added_mass_infinite.item() == 1e5


@pytest.mark.parametrize("listed", [PERIODS, OMEGA, OMEGA**2 / G])
def test_the_out_files_periods_prove_the_axis(tmp_path, listed):
    buoy_files.wamit_out(tmp_path)
    hydro = read_hydrodynamics(buoy_files.wamit_numeric(tmp_path, listed), 1000)
    assert_is_the_buoy(hydro)
    assert "frequency_axis" not in hydro.assumed


def test_the_input_files_give_the_scales_and_the_place(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path, length=10 * FOOT)
    (tmp_path / "buoy.pot").write_text(
        "title\n100. HBOT\n1 1\n1\n5.\n1\n0.\n1\nHull.gdf\n0 0 -10 0\n"
    )
    (tmp_path / "hull.GDF").write_text("title\n10. 32.185  ULEN GRAV\n")
    hydro = read_hydrodynamics(path, 1000)
    assert_is_the_buoy(hydro)
    assert (hydro.depth, hydro.bodies[0].origin[2]) == pytest.approx((30.48, -3.048))


def test_what_is_assumed_and_what_is_stated(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path)
    options = HullOptions(1000, 0, 1, G, math.inf, "period", "minus")
    assert read_hydrodynamics(path).assumed == vars(options).keys() - {"heading"}
    stated = read_hull(path, options)
    assert (stated.assumed, stated.warnings) == (frozenset(), ())
    assert_is_the_buoy(stated, force=X.conj())
    (note,) = read_hull(buoy_files.FILE, HullOptions(length_scale=2)).warnings
    assert note.startswith("length_scale is not used")


@pytest.mark.parametrize(
    "given", [{"length_scale": math.inf}, {"depth": 0}, {"gravity": "g"}, {"frequency_axis": "Hz"}]
)
def test_an_option_out_of_range_is_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        read_hull(buoy_files.FILE, HullOptions(**given))
