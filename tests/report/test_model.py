import numpy as np
import pytest
from scipy.io import loadmat

from bench.common import PUBLIC
from rhpsc import api
from rhpsc.formats.hull_options import HullOptions
from rhpsc.report.model import ModelFacts, Study
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.helpers import (
    PUBLIC_SPHERE,
    needs_public_data,
    result_of,
)

BEM = PUBLIC / "bem"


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


@needs_public_data
@pytest.mark.parametrize(
    ("file", "omega", "added_mass", "damping", "force", "phase"),
    [  # the first frequency's surge, as each file prints it
        (
            "sphere/wamit/sphere.out",
            0.02,
            130.9067e3,
            3.143692e-4 * 20,
            0.3544126 * 9810,
            np.pi / 2,
        ),
        ("sphere/wamit/sphere.1", 0.02, 130.9067e3, 3.143692e-4 * 20, 0.3544126 * 9810, np.pi / 2),
        ("sphere/nemoh_v3.0.2", 0.02, 133222.2, 0.00643184, 3496.435, 1.570795),
        ("sphere/nemoh_v2.3", 0.02, 132268.9, 0.006642526, 3487.987, 1.570795),
    ],
)
def test_values_are_the_files_own(file, omega, added_mass, damping, force, phase):
    facts = api.model(BEM / file, dof="surge", at=omega, density=1000)
    found = [facts[k] for k in ("added_mass", "damping", "excitation_abs", "excitation_phase")]
    assert found == pytest.approx([added_mass, damping, force, phase], rel=1e-4)


def test_the_exported_model_is_the_hull(scenario, tmp_path):
    files = ("-o", tmp_path / "m.mat", "--plot", tmp_path / "m.png")
    facts = result_of("rhpsc", "model", PRESET_FOLDER / "sphere.nc", *files)
    assert facts["fit_is_passive"] and facts["range_is_enough"]
    model, omega = loadmat(tmp_path / "m.mat"), np.array([facts["resonance"]])
    response = model["C"] @ np.linalg.solve(
        1j * omega * np.eye(len(model["A"])) - model["A"], model["B"]
    )
    assert 1 / response[1, 0] == pytest.approx(
        scenario().device.impedance(omega).real.item(), rel=0.02
    )
    assert "exp(+iwt)" in model["convention"][0]


def test_the_resonance_balances_inertia_and_stiffness():
    study = Study.of(PRESET_FOLDER / "sphere.nc", None, HullOptions())
    omega = study.facts(None)["resonance"]
    facts = study.facts(omega)
    inertia = facts["mass"] + facts["added_mass"]
    assert omega**2 * inertia == pytest.approx(facts["stiffness"], rel=1e-3)
    assert list(facts) == list(ModelFacts.__annotations__)
