"""Each body's frame, volume and centres, and the phases' common origin."""

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import netcdf_file
from scipy.spatial.transform import Rotation

from bench.common import PUBLIC
from rhpsc.errors import InputError
from rhpsc.formats.frequency_axis import to_omega
from rhpsc.formats.hull_units import from_file_units
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.formats.hydrostatics import BodyInertia
from rhpsc.formats.reading import MOTIONS, Reading
from rhpsc.model.hydro import HullBody, Hydrodynamics
from rhpsc.model.long_waves import wavenumber
from tests import buoy_files, solver_files
from tests.buoy_files import OMEGA, G, X, assert_is_the_buoy, row
from tests.helpers import needs_public_data
from tests.solver_files import HULL, RHO

BODY = """\
 XBODY =   10.0000 YBODY =    0.0000 ZBODY =   -1.0000 PHIBODY =  {}
 Volumes (VOLX,VOLY,VOLZ):  3.0 3.0 3.0
 Center of Buoyancy (Xb,Yb,Zb):  2.0 0.0 -0.5
 Center of Gravity  (Xg,Yg,Zg):  2.0 0.0 -1.0
 Radii of gyration:  2.0 0.0 0.0
                     0.0 3.0 0.0
                     0.0 0.0 4.0
"""


def point_mass(mass, centre):
    """(6, 6), from its velocity v + ω × r."""
    velocity = np.hstack([np.eye(3), np.transpose([np.cross(axis, centre) for axis in np.eye(3)])])
    return mass * velocity.T @ velocity


@needs_public_data
@pytest.mark.parametrize("name", ["capytaine/rm3_hydrodynamics.nc", "wamit/rm3.out", "nemoh_v2.3"])
def test_each_solver_gives_the_same_spar(name):
    hydro = read_hydrodynamics(PUBLIC / "bem/rm3" / name, 1000)
    spar = hydro.bodies[1]
    assert hydro.dofs[6] == f"{spar.name}__Surge"
    assert (hydro.gravity, hydro.depth, hydro.heading) == (9.81, np.inf, 0)
    assert (spar.volume, spar.weighed_mass) == pytest.approx((886.69, 886_690), rel=1e-4)
    points = [spar.origin, spar.centre_of_gravity, spar.centre_of_buoyancy]
    np.testing.assert_allclose(points, [[0, 0, -21.29]] * 2 + [[0, 0, -15.604]], atol=2e-3)


@needs_public_data
def test_the_long_waves_give_a_volume_that_capytaine_does_not_state(tmp_path):
    path = tmp_path / "flap.nc"
    path.write_bytes((PUBLIC / "bem/oswec/capytaine/oswec_hydrodynamics.nc").read_bytes())
    with netcdf_file(path, "a") as file:
        file.variables["inertia_matrix"].data[:] *= 127 / 297.377
    for heading in (0, 70):
        flap = read_hydrodynamics(path, heading=heading).bodies[0]
        assert (flap.volume, flap.weighed_mass) == pytest.approx((297.38, 127_000), rel=2e-3)


def test_a_turned_wamit_body_is_given_along_the_global_axes(tmp_path):
    path = solver_files.wamit(tmp_path)
    (tmp_path / "h.mmx").unlink()
    scales = f" Gravity: {solver_files.G}  Length scale: {solver_files.LENGTH}\n"
    (tmp_path / "h.out").write_text(scales + BODY.format(0.0) + BODY.format(30.0))
    hydro = read_hydrodynamics(path, RHO, heading=30)
    rotation = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    turn = np.eye(12)
    turn[6:, 6:] = np.kron(np.eye(2), rotation)
    np.testing.assert_allclose(hydro.added_mass, turn @ HULL.added_mass @ turn.T, atol=0.01)
    np.testing.assert_allclose(hydro.excitation, HULL.excitation @ turn.T, atol=0.1)
    np.testing.assert_allclose(hydro.bodies[1].centre_of_buoyancy, [10 + 3**0.5, 1, -1.5])
    np.testing.assert_allclose(hydro.mass[:3, :6], point_mass(3000, [2, 0, -1])[:3])
    np.testing.assert_allclose(hydro.mass.diagonal()[3:6], [12e3, 27e3, 48e3])


def test_generalised_modes_among_several_bodies(tmp_path):
    second = BODY.format(0.0) + " C(3,3),C(3,4),C(3,5): 2.0 0.0 0.0\n"
    path = buoy_files.wamit_out(tmp_path, modes=(3, 7, 10, 13), more=second)
    with pytest.raises(InputError, match="NEWMDS"):
        read_hydrodynamics(path)
    (tmp_path / "buoy.cfg").write_text(" NEWMDS(1) = 1\n")
    hydro = read_hydrodynamics(path, 1000)
    assert hydro.dofs == ("body1__Heave", "body1__Mode7", "body2__Heave", "body2__Yaw")
    np.testing.assert_allclose(hydro.stiffness.diagonal(), [8e5, np.nan, 2000 * G, 0])


def test_a_generalised_mode_has_its_structures_mass_and_stiffness(tmp_path):
    path = buoy_files.wamit_out(tmp_path, water="Water density: 1000", modes=(3, 7))
    (tmp_path / "buoy.hst").write_text(row(3, 3, 10.0) + row(7, 7, 1.0))
    external = row(3, 3, 9e4, 0.0, 5e3) + row(7, 7, 4e4, 0.0, 6e6)
    (tmp_path / "buoy.mmx").write_text(f" I J MASS(I,J) DAMP(I,C) STIF(I,J)\n{external}")
    hydro = read_hydrodynamics(path)
    np.testing.assert_allclose(hydro.mass.diagonal(), [9e4, 4e4])
    np.testing.assert_allclose(hydro.stiffness.diagonal(), [1e4 * G, 1e3 * G + 6e6])
    assert hydro.bodies[0].weighed_mass == 9e4
    assert any("mooring stiffness are not used" in warning for warning in hydro.warnings)


def test_an_oblique_wave_reaches_an_aqwa_structure_later(tmp_path):
    hydro = read_hydrodynamics(buoy_files.aqwa(tmp_path, places=[(3.0, 4.0)], heading=90.0))
    assert_is_the_buoy(hydro, force=X * np.exp(-4j * wavenumber(OMEGA, G, 1000)))


def test_an_old_aqwa_files_volume_is_in_its_listing(tmp_path):
    path = buoy_files.aqwa(tmp_path, old=True)
    (tmp_path / "buoy.LIS").write_text(
        " MESH BASED DISPLACEMENT . . . . = 2.5E+02\n"
        " POSITION OF THE CENTRE OF BUOYANCY  BX = 0.0\n  BY = 1.0\n\n  BZ = -2.0\n"
    )
    (body,) = read_hydrodynamics(path).bodies
    assert (body.volume, body.centre_of_buoyancy.tolist()) == (250, [0, 1, -2])


def test_bemios_bodies_and_its_matrices_as_matlab_stores_them(tmp_path):
    path = solver_files.bemio(tmp_path)
    restoring = np.eye(6)
    restoring[3:, 5] = 2, 3, 0
    with h5py.File(path, "a") as file:
        file["simulation_parameters/water_depth"] = "infinite"
        file["body2/properties/cg"] = [[1.0], [2.0], [3.0]]
        for body, stored in (("body1", restoring.T), ("body2", restoring[:, :, None])):
            del file[f"{body}/hydro_coeffs/linear_restoring_stiffness"]
            file[f"{body}/hydro_coeffs/linear_restoring_stiffness"] = stored
        file["body1/properties/mass"] = 7 * np.eye(12)[:6, :, None]
        file["body2/properties/mass"] = 7 * np.eye(12)[6:, :, None]
    hydro = read_hydrodynamics(path)
    np.testing.assert_allclose(hydro.stiffness, RHO * G * np.kron(np.eye(2), restoring))
    np.testing.assert_allclose(hydro.mass, 7 * np.eye(12))
    assert (hydro.depth, hydro.bodies[1].origin.tolist()) == (np.inf, [1, 2, 3])


def test_nemohs_wave_point_is_moved_to_the_origin(tmp_path):
    hydro = read_hydrodynamics(buoy_files.nemoh(tmp_path, wave_point="5. 2."))
    assert_is_the_buoy(hydro, force=X * np.exp(-5j * OMEGA**2 / G))


def test_nemohs_stiffness_is_moved_to_its_point_of_rotation(tmp_path):
    case = buoy_files.nemoh(tmp_path) / "Nemoh.cal"
    case.write_text(case.read_text().replace("1 0. 0. 1. 0. 0. 0.", "2 0. 1. 0. -3. 0. 1."))
    centres = " XF = 0.0 - XG = 0.0\n YF = 0.0 - YG = 0.0\n ZF = -1.0 - ZG = -2.0\n"
    (tmp_path / "mesh/Hydrostatics.dat").write_text(centres + " Displacement = 200.\n")
    hydro = read_hydrodynamics(tmp_path)
    assert hydro.bodies[0].origin.tolist() == [-3, 0, 1]
    assert hydro.stiffness.item() == 8e5 * 3**2


def test_nemoh_3_keeps_all_its_bodies_in_one_file(tmp_path):
    solver_files.nemoh(tmp_path)
    for file in list((tmp_path / "mesh").iterdir()):
        file.unlink()
    np.savetxt(tmp_path / "mesh/KH.dat", HULL.stiffness)
    earlier_and_last_run = "".join(f" Displacement = {volume}\n" for volume in (8, 9, 3, 5))
    (tmp_path / "mesh/Hydrostatics.dat").write_text(earlier_and_last_run)
    hydro = read_hydrodynamics(tmp_path)
    np.testing.assert_allclose(hydro.stiffness, HULL.stiffness)
    assert [body.volume for body in hydro.bodies] == [3, 5]


def test_an_inertia_matrix_shows_the_centre_of_gravity():
    inertia = BodyInertia(MOTIONS, point_mass(7.0, [1, -2, 3]), "")
    assert (inertia.mass, inertia.centre_of_gravity.tolist()) == (7, [1, -2, 3])


def test_feet_and_slugs(tmp_path):
    ones = np.ones((1, 2, 2))
    bodies = (HullBody("", origin=np.ones(3), volume=1.0),)
    listed = Hydrodynamics(
        ("Heave", "Pitch"),
        np.ones(1),
        ones,
        ones,
        ones[0, :1],
        density=1.99,
        gravity=32.2,
        bodies=bodies,
    )
    hydro = from_file_units(Reading(tmp_path), listed)
    np.testing.assert_allclose(hydro.added_mass[0], [[14.594, 4.4482], [4.4482, 1.3558]], rtol=1e-4)
    np.testing.assert_allclose(hydro.excitation[0], [14.594, 4.4482], rtol=1e-4)  # lbf/ft, lbf
    assert (hydro.density, hydro.bodies[0].volume) == pytest.approx((1025.6, 0.028317), rel=1e-4)


@given(st.floats(0.01, 50), st.floats(0.1, 5000))
@settings(max_examples=30)
def test_a_wavenumber_gives_its_frequency_back(omega, depth):
    k = wavenumber(np.array([omega]), G, depth)
    assert to_omega(k, "wavenumber", G, depth).item() == pytest.approx(omega, rel=1e-6)
