import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import PUBLIC
from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from tests import solver_files
from tests.helpers import (
    needs_public_data,
)
from tests.inprocess import simulate
from tests.solver_files import HULL, RHO

WRITERS = [solver_files.wamit, solver_files.nemoh, solver_files.aqwa, solver_files.bemio]
BEM = PUBLIC / "bem"
SPHERES = [
    "wamit/sphere.out",
    "wamit/sphere.1",
    "nemoh_v2.3",
    "nemoh_v3.0.2",
    "bemio/sphere.h5",
    "aqwa/sphere.AH1",
]
REFERENCE = "capytaine/sphere_hydrodynamics.nc"


@pytest.mark.parametrize("writer", WRITERS)
def test_units_index_order_phase_and_heading(tmp_path, writer):
    path = writer(tmp_path)
    hydro = read_hydrodynamics(path, RHO, heading=30)
    for name in ("omega", "added_mass", "damping", "excitation", "stiffness"):
        np.testing.assert_allclose(getattr(hydro, name), getattr(HULL, name), rtol=1e-5)
    assert hydro.dofs[8].endswith("__Heave")
    assert hydro.mass[8, 8] == 5 * RHO
    if hydro.added_mass_infinite is not None:
        np.testing.assert_allclose(hydro.added_mass_infinite, HULL.added_mass_infinite, rtol=1e-5)
    assert "using the wave heading 0°" in read_hydrodynamics(path).warnings
    with pytest.raises(InputError, match="choose one of 0, 30"):
        read_hydrodynamics(path, heading=90)


@pytest.mark.parametrize("writer", WRITERS[:3])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_text_files_as_people_save_them(tmp_path, writer, case):
    path = writer(tmp_path)
    for file in [item for item in tmp_path.rglob("*") if item.is_file()]:
        file.write_bytes(case(file.read_text()).replace("\n", "\r\n\r\n").encode("utf-8-sig"))
    hydro = read_hydrodynamics(path, RHO, heading=30)
    np.testing.assert_allclose(hydro.excitation, HULL.excitation, rtol=1e-5)
    np.testing.assert_allclose(hydro.stiffness, HULL.stiffness, rtol=1e-5)


@given(st.sampled_from(WRITERS), st.floats(0, 0.97))
@settings(max_examples=40)
def test_a_cut_off_file_is_refused(tmp_path_factory, writer, share):
    folder = tmp_path_factory.mktemp("cut")
    path = writer(folder)
    longest = max(
        (file for file in folder.rglob("*") if file.is_file()), key=lambda f: f.stat().st_size
    )
    longest.write_bytes(longest.read_bytes()[: int(share * longest.stat().st_size)])
    with pytest.raises(InputError):
        read_hydrodynamics(path)


@needs_public_data
@pytest.mark.parametrize(
    ("reference", "others", "at"),
    [
        (f"sphere/{REFERENCE}", [f"sphere/{name}" for name in SPHERES], 1.0),
        (
            "rm3/capytaine/rm3_hydrodynamics.nc",
            ["rm3/wamit/rm3.out", "rm3/wamit/rm3.1", "rm3/nemoh_v2.3"],
            1.0,
        ),
        ("wavestar/wavestar.out", ["wavestar/wavestar.h5"], 5.0),
    ],
)
def test_the_same_hull_from_each_solver(reference, others, at):
    def values(name):
        hydro = read_hydrodynamics(BEM / name, 1000).select([2, 4])
        columns = [
            hydro.added_mass.diagonal(0, 1, 2),
            hydro.damping.diagonal(0, 1, 2),
            hydro.excitation,
        ]
        return [np.interp(at, hydro.omega, x) / hydro.density for x in np.hstack(columns).T]

    for name in others:
        np.testing.assert_allclose(values(name), values(reference), rtol=0.04, err_msg=name)


@needs_public_data
def test_controlled_power_is_the_same_from_each_format(scenario):
    def power(name):
        case = scenario(
            device={"hydro": str(BEM / "sphere" / name)},
            limits={"position": 2.0},
            controller={"tick": 0.04},
        )
        return simulate(case).result["mean_power"] / case.device.hydro.density

    assert list(map(power, SPHERES)) == pytest.approx([power(REFERENCE)] * len(SPHERES), rel=0.03)
