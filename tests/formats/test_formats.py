import gzip
from dataclasses import replace

import numpy as np
import pytest

from bench.common import ROOT
from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.formats.table import read_table
from rhpsc.formats.text import MOST_BYTES
from tests.helpers import (
    PUBLIC_SPHERE,
    assert_refused,
    command,
    needs_public_data,
    result_of,
    sphere,
    write_capytaine,
)


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("axis", ["omega", "period"])
@pytest.mark.parametrize("flipped", [False, True])
def test_every_layout_gives_the_same_model(tmp_path, version, axis, flipped):
    one, skew = sphere(), np.array([[1.0, 0.2], [0.3, 2.0]])
    two = replace(
        one,
        dofs=("Heave", "Pitch"),
        added_mass=one.added_mass * skew,
        damping=one.damping * skew,
        excitation=one.excitation * [1, 2j],
        mass=skew,
        stiffness=2 * skew,
    )
    backwards = two.at_rows(np.arange(len(two.omega))[::-1])
    read = read_hydrodynamics(write_capytaine(tmp_path / "h.nc", backwards, version, axis, flipped))
    assert read.dofs == two.dofs
    for name in ("omega", "added_mass", "damping", "excitation", "mass", "stiffness"):
        np.testing.assert_allclose(getattr(read, name), getattr(two, name))


def test_the_preset_agrees_with_theory():
    hydro, rho, g = sphere(), 1025.0, 9.81
    band = (hydro.omega > 0.3) & (hydro.omega < 2.0)
    omega, force, damping = hydro.omega[band], hydro.excitation[band, 0], hydro.damping[band, 0, 0]
    np.testing.assert_allclose(damping, omega**3 * abs(force) ** 2 / (2 * rho * g**3), rtol=0.01)
    assert hydro.added_mass_infinite / hydro.mass == pytest.approx(0.5, rel=0.01)
    # In long waves the force is S·η + B·dη/dt, so with exp(+iωt) it leads the elevation.
    assert force[0].imag == pytest.approx(omega[0] * damping[0], rel=0.02)


@pytest.mark.parametrize("source", ["rhpsc/presets/sphere.nc", "examples/tank_cylinder.nc"])
@pytest.mark.parametrize("share", [0.0, 0.001, 0.05, 0.5, 0.95])
def test_a_cut_off_file_is_named(tmp_path, source, share):
    data = (ROOT / source).read_bytes()
    (tmp_path / "cut.nc").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"cut\.nc: (cut off|not a NetCDF)"):
        read_hydrodynamics(tmp_path / "cut.nc")


@needs_public_data
def test_model_reports_a_public_files_own_values():
    from scipy.io import netcdf_file

    result = result_of("rhpsc", "model", PUBLIC_SPHERE, "--dof", "HEAVE", "--at", 1.0)
    with netcdf_file(PUBLIC_SPHERE, mmap=False) as file:
        assert file.variables["omega"][49] == pytest.approx(1.0)
        assert result["damping"] == pytest.approx(file.variables["radiation_damping"][49, 2, 2])
        real, imaginary = file.variables["excitation_force"][:, 49, 0, 2]
    assert result["excitation_phase"] == pytest.approx(-np.arctan2(imaginary, real))
    assert result["added_mass_infinite"] / result["mass"] == pytest.approx(0.5, rel=0.02)
    assert any("NaN" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "t,eta\n0,1.5\n0.5,-2\n1,3.25\n",
        "\ufeffRun 7, probe 2\r\n\r\nt;eta\r\n0;1,5\r\n0,5;-2\r\n\r\n1;3,25\r\n;\r\n",
        "# t eta\n 0  1.5\n 0.5 -2\n 1 3.25",
        "t\teta\ns\tm\n0\t1.5\n0.5\t-2\n1\t3.25\n",
        '"t","eta"\n"0","1,5"\n"0,5","-2"\n"1","3,25"\n',
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "w.csv").write_bytes(text.encode())
    table = read_table(tmp_path / "w.csv")
    assert table.names == ["t", "eta"]
    assert table.values.tolist() == [[0, 1.5], [0.5, -2], [1, 3.25]]


def test_ragged_rows_keep_their_columns_and_their_line_numbers(tmp_path):
    (tmp_path / "w.csv").write_text("t,a,b\n0,1,2\n\n1,3\n# 9,9,9\n2,4,5\n3,,6\n4,7,8,9\nend\n")
    table = read_table(tmp_path / "w.csv")
    expected = [[0, 1, 2], [1, 3, np.nan], [2, 4, 5], [3, np.nan, 6], [4, 7, 8]]
    np.testing.assert_array_equal(table.values, expected)
    assert table.lines.tolist() == [2, 4, 6, 7, 8]


@pytest.mark.parametrize(
    ("program", "name", "megabytes"),
    [("waves", "big.csv", 256), ("model", "big.out", 256), ("model", "big.nc", 1024)],
)
def test_a_file_past_the_stated_size_is_refused(tmp_path, program, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 2**20 + 1)
    assert_refused(command("rhpsc", program, tmp_path / name), name, f"over {megabytes} MB")


def test_a_small_archive_cannot_unpack_past_the_limit(tmp_path):
    (tmp_path / "w.txt.gz").write_bytes(gzip.compress(b"0" * 2**20) * (MOST_BYTES // 2**20 + 1))
    assert_refused(command("rhpsc", "waves", tmp_path / "w.txt.gz"), "w.txt.gz", "over 256 MB")
