from dataclasses import replace

import numpy as np
import pytest

from bench.common import ROOT
from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from tests.helpers import (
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
