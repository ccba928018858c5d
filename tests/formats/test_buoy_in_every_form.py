"""Files that differ from the usual in one way, through the commands and the Python interface."""

import numpy as np
import pytest
from scipy.io import netcdf_file

from rhpsc import api
from rhpsc.errors import InputError
from tests import buoy_files
from tests.buoy_files import FOOT, OMEGA, G
from tests.helpers import result_of

SCENARIO = """\
version = 1
[device]
hydro = "{}"
mass = 2e5
density = 1000
{}
[limits]
position = 1.5
force = 1e6
[sea]
kind = "regular"
amplitude = 0.5
period = 3.5
[controller]
tick = 0.02
"""


def assert_right_at_one_radian_a_second(facts, phase=0.257):
    assert facts["range"] == pytest.approx([0.1, 4.0], rel=1e-3)
    assert facts["added_mass"] == pytest.approx(130_019, rel=1e-3)
    assert facts["excitation_phase"] == pytest.approx(phase, abs=2e-3)
    assert facts["stiffness"] == pytest.approx(8e5, rel=1e-3)
    assert facts["density"] == 1000


@pytest.mark.parametrize(
    ("write", "keys"),
    [
        (lambda folder: buoy_files.wamit_numeric(folder, OMEGA), ""),
        (lambda folder: buoy_files.wamit_numeric(folder, OMEGA**2 / G), ""),
        (
            lambda folder: buoy_files.wamit_numeric(folder, 2.5 * OMEGA**2 / G, length=2.5),
            'frequency_axis = "wavenumber"\nlength_scale = 2.5\ndepth = inf\ngravity = 9.81',
        ),
        (lambda folder: buoy_files.wamit_out(folder, unit=FOOT), ""),
        (lambda folder: buoy_files.aqwa(folder, mass_unit=1000), ""),
    ],
    ids=["by frequency", "by wavenumber", "stated", "feet", "tonnes"],
)
def test_the_optimum_is_the_same(tmp_path, write, keys):
    (tmp_path / "s.toml").write_text(SCENARIO.format(write(tmp_path).name, keys))
    assert api.optimize(tmp_path / "s.toml")["mean_power"] == pytest.approx(10_190, rel=2e-3)


def test_iperout_in_config_wam(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path, OMEGA)
    (tmp_path / "config.wam").write_text("IPEROUT=2\n")
    assert_right_at_one_radian_a_second(api.model(path, density=1000, at=1))


def test_the_command_takes_a_length_scale_and_an_axis(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path, OMEGA / (2 * np.pi), length=2.5)
    options = "--density 1000 --at 1 --length-scale 2.5 --frequency-axis hertz --depth inf"
    facts = result_of("rhpsc", "model", path, *options.split())
    assert_right_at_one_radian_a_second(facts)
    assert not any("length scale" in warning for warning in facts["warnings"])


def test_wamits_stated_density_and_external_mass(tmp_path):
    path = buoy_files.wamit_out(tmp_path, water="Water density: 1000.00000")
    (tmp_path / "buoy.mmx").write_text(
        " External force matrices:\n  I  J  MASS(I,J)  DAMP(I,C)  STIF(I,J)\n  3  3  1.2E+05 0 0\n"
    )
    facts = api.model(path, at=1)
    assert_right_at_one_radian_a_second(facts)
    assert facts["mass"] == 120_000
    assert not any("assumed" in warning for warning in facts["warnings"])


def test_wamits_generalised_modes_are_no_second_body(tmp_path):
    facts = api.model(buoy_files.wamit_out(tmp_path, modes=(3, 7, 8, 9)), density=1000, at=1)
    assert facts["dofs"] == ["Heave", "Mode7", "Mode8", "Mode9"]
    assert_right_at_one_radian_a_second(facts)


def test_aqwas_phases_refer_to_the_centre_of_gravity(tmp_path):
    facts = api.model(buoy_files.aqwa(tmp_path, places=[(12.5, 0.0)]), at=1)
    assert_right_at_one_radian_a_second(facts, phase=-1.017)


def test_aqwas_old_general_section(tmp_path):
    assert_right_at_one_radian_a_second(api.model(buoy_files.aqwa(tmp_path, old=True), at=1))


def test_aqwa_with_two_bodies(tmp_path):
    path = buoy_files.aqwa(tmp_path, places=[(0.0, 0.0), (20.0, 0.0)])
    facts = api.model(path, dof="body2__Heave", at=1)
    assert len(facts["dofs"]) == 12
    assert_right_at_one_radian_a_second(facts, phase=0.257 - 20 / G)


def test_capytaine_at_a_forward_speed_is_refused(tmp_path):
    path = tmp_path / "buoy.nc"
    path.write_bytes(buoy_files.FILE.read_bytes())
    with netcdf_file(path, "a") as file:
        file.variables["forward_speed"].data[...] = 2.0
    with pytest.raises(InputError, match="forward speed of 2 m/s"):
        api.model(path)


def test_nemohs_inertia(tmp_path):
    np.savetxt(buoy_files.nemoh(tmp_path) / "Mechanics/Inertia.dat", 1.2e5 * np.eye(6))
    assert api.model(tmp_path)["mass"] == 120_000


def test_nemohs_headings_that_overflow(tmp_path):
    buoy_files.nemoh(tmp_path, headings=(-120.0, 0.0, 120.0))
    ahead = api.model(tmp_path, at=1)
    assert_right_at_one_radian_a_second(ahead)
    astern = api.model(tmp_path, at=1, heading=-120)
    assert astern["excitation_abs"] == pytest.approx(2 * ahead["excitation_abs"], rel=1e-5)
