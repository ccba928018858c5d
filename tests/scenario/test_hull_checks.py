"""Physics checks through the commands and scenarios: what is mended, doubted and left alone."""

from dataclasses import replace

import numpy as np
import pytest

from bench.common import PUBLIC
from bench.physics_checks import (
    FAULTS,
    checked_in_memory,
    public_files,
    reversed_phases,
    times,
    without_length_scale,
)
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hull
from rhpsc.scenario.hull_checks import checked_hull, dof_doubts
from rhpsc.scenario.presets import PRESET_FOLDER
from tests.helpers import needs_public_data, result_of, sphere, write_capytaine

CASES = PUBLIC.parent / "cases/files"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not in ../shared/cases")
OSWEC = PUBLIC / "bem/oswec/capytaine/oswec_hydrodynamics.nc"
OWN_FILES = [*sorted(PRESET_FOLDER.glob("*.nc")), PRESET_FOLDER / "../../examples/tank_cylinder.nc"]


@pytest.fixture
def reversed_file(tmp_path):
    return write_capytaine(tmp_path / "reversed.nc", reversed_phases(sphere()))


@pytest.fixture
def stiff_file(tmp_path):
    return write_capytaine(tmp_path / "stiff.nc", FAULTS["stiffness doubled"](sphere()))


def mentions(warnings, *words):
    return [warning for warning in warnings if all(word in warning for word in words)]


def assert_passes(path):
    """No check changes it or warns of it, whole or dof by dof."""
    read = read_hull(path, HullOptions())
    loaded = checked_hull(lambda options: read, HullOptions())
    assert loaded.warnings == read.warnings
    assert np.array_equal(loaded.excitation, read.excitation, equal_nan=True)
    for dof in range(len(loaded.dofs)):
        assert dof_doubts(loaded.select([dof])) == []
    return read


@pytest.mark.parametrize("path", OWN_FILES, ids=lambda path: path.name)
def test_the_projects_own_hulls_pass(path):
    assert_passes(path)


@needs_public_data
@pytest.mark.parametrize("path", public_files(), ids=lambda path: "/".join(path.parts[-3:]))
def test_a_public_file_passes_and_each_fault_put_into_it_is_caught(path):
    hydro = assert_passes(path)
    for name, spoil in FAULTS.items():
        if name != "density 2.5% off":
            assert checked_in_memory(spoil(hydro)).warnings, name
    mended = checked_in_memory(reversed_phases(hydro))
    assert np.array_equal(mended.excitation, hydro.excitation, equal_nan=True)


@needs_public_data
@pytest.mark.parametrize("heading", range(10, 91, 10))
def test_the_flap_and_its_base_pass_at_every_heading(heading):
    hydro = read_hull(OSWEC, HullOptions(heading=heading))
    assert checked_in_memory(hydro).warnings == ()
    mended = checked_in_memory(reversed_phases(hydro))
    assert np.array_equal(mended.excitation, hydro.excitation, equal_nan=True)


@needs_public_data
def test_a_lone_flap_with_reversed_phases_is_doubted():
    hydro = read_hull(OSWEC, HullOptions())
    about_hinge = np.array([5.0, 1.0])
    both = hydro.select([0, 4])
    flap = replace(
        hydro.select([4]),
        added_mass=(about_hinge @ both.added_mass @ about_hinge)[:, None, None],
        damping=(about_hinge @ both.damping @ about_hinge)[:, None, None],
        excitation=(both.excitation @ about_hinge)[:, None],
    )
    assert checked_in_memory(flap).warnings == ()
    assert mentions(checked_in_memory(reversed_phases(flap)).warnings, "may be reversed")


@needs_cases
def test_wecopttools_convention_is_put_right():
    facts = api.model(CASES / "wecopttool_convention/buoy.nc", at=1.0)
    assert facts["excitation_phase"] == pytest.approx(0.257, abs=1e-3)
    assert mentions(facts["warnings"], 'phase_convention = "plus"')


@needs_cases
def test_numeric_files_listed_by_frequency_are_put_right():
    facts = api.model(CASES / "numeric_by_frequency/buoy.1", at=1.0, density=1000)
    assert facts["range"] == pytest.approx([0.1, 4.0])
    assert facts["added_mass"] == pytest.approx(130_019, rel=1e-4)


@needs_cases
def test_a_stiffness_twice_the_long_wave_force_is_warned_of():
    facts = api.model(CASES / "stiffness_disagrees")
    assert facts["stiffness"] == pytest.approx(1.6e6)
    assert mentions(facts["warnings"], "stiffness", "2 times the long-wave force")


def test_the_command_mends_reversed_phases_unless_the_convention_is_stated(reversed_file):
    phase = api.model(PRESET_FOLDER / "sphere.nc", at=1.0)["excitation_phase"]
    facts = result_of("rhpsc", "model", reversed_file, "--at", 1)
    assert facts["excitation_phase"] == pytest.approx(phase)
    assert mentions(facts["warnings"], "--phase-convention plus")
    stated = result_of("rhpsc", "model", reversed_file, "--at", 1, "--phase-convention", "minus")
    assert stated["excitation_phase"] == pytest.approx(-phase)
    assert not mentions(stated["warnings"], "phase")


def test_the_plants_own_file_is_checked_and_has_its_own_layout(scenario, reversed_file):
    right = sphere().excitation
    loaded = scenario(plant={"hydro": str(reversed_file)})
    assert mentions(loaded.warnings, "plant.hydro", "phase_convention")
    assert loaded.mismatch.mechanism.device.hydro.excitation == pytest.approx(right)

    stated = scenario(plant={"hydro": str(reversed_file), "phase_convention": "minus"})
    assert stated.mismatch.mechanism.device.hydro.excitation == pytest.approx(right.conj())

    device = {"hydro": str(reversed_file), "phase_convention": "plus"}
    for plant_file in (PRESET_FOLDER / "sphere.nc", reversed_file):
        loaded = scenario(device=device, plant={"hydro": str(plant_file)})
        assert loaded.mismatch.mechanism.device.hydro.excitation == pytest.approx(right)
        assert not mentions(loaded.warnings, "phase")
    with pytest.raises(InputError, match=r"plant\.length_scale.*plant\.hydro"):
        scenario(plant={"length_scale": 2.0})


def test_a_stated_stiffness_settles_the_doubt(scenario, stiff_file):
    doubted = scenario(device={"hydro": str(stiff_file)})
    assert mentions(doubted.warnings, "long-wave force")
    assert doubted.device.stiffness == pytest.approx(2 * sphere().stiffness)
    settled = scenario(device={"hydro": str(stiff_file), "stiffness": 3e6})
    assert not mentions(settled.warnings, "long-wave force")
    assert settled.device.stiffness.item() == 3e6


def test_only_the_dofs_in_use_are_doubted():
    hydro = read_hull(PRESET_FOLDER / "hinge-barge.nc", HullOptions())
    stiffness = hydro.stiffness.copy()
    stiffness[0, 0] *= 2
    hydro = replace(hydro, stiffness=stiffness)
    assert mentions(dof_doubts(hydro.select([0, 2])), hydro.dofs[0])
    assert dof_doubts(hydro.select([1, 2])) == []


def listed_by(axis):
    """A reader of the sphere, from a file listed by `axis` that is taken to be by period."""
    hydro = sphere()
    to_listed = {"omega": hydro.omega, "hertz": hydro.omega / (2 * np.pi)}
    listed = to_listed.get(axis, hydro.omega**2 / 9.81)

    def read(options):
        omega = {"omega": listed, "hertz": 2 * np.pi * listed, "period": 2 * np.pi / listed}.get(
            options.frequency_axis or "period", np.sqrt(9.81 * listed)
        )
        # WAMIT divides the damping by ω.
        damping = hydro.damping * (omega / hydro.omega)[:, None, None]
        assumed = frozenset() if options.frequency_axis else frozenset({"frequency_axis"})
        misread = replace(hydro, omega=omega, damping=damping, assumed=assumed)
        return misread.at_rows(np.argsort(omega))

    return read


@pytest.mark.parametrize("axis", ["omega", "hertz", "wavenumber"])
def test_an_unstated_frequency_axis_is_found(axis):
    found = checked_hull(listed_by(axis), HullOptions())
    assert found.omega == pytest.approx(sphere().omega)
    assert found.damping == pytest.approx(sphere().damping)
    assert len(found.warnings) == 1 and f'frequency_axis = "{axis}"' in found.warnings[0]


def test_a_stated_frequency_axis_is_kept():
    kept = checked_hull(listed_by("omega"), HullOptions(frequency_axis="period"))
    assert kept.omega[-1] == pytest.approx(2 * np.pi / sphere().omega[0])


def test_a_missing_length_scale_is_worked_out_but_not_applied():
    hydro = replace(without_length_scale(sphere(), 2.5), assumed=frozenset({"length_scale"}))
    checked = checked_in_memory(hydro)
    (warning,) = checked.warnings
    assert float(warning.split("--length-scale ")[1].rstrip(")")) == pytest.approx(2.5, rel=0.02)
    assert np.array_equal(checked.damping, hydro.damping)


def test_constants_in_other_units_are_named():
    in_tonnes = replace(times(sphere(), 1e-3), density=1.025)
    (warning,) = checked_in_memory(in_tonnes).warnings
    assert "density is 1.025" in warning
    assert mentions(checked_in_memory(replace(sphere(), gravity=32.17)).warnings, "gravity is 32")


@pytest.mark.parametrize("field", ["added_mass", "damping", "excitation", "stiffness"])
@pytest.mark.parametrize("factor", [0.0, -1.0, np.nan])
def test_empty_coefficients_trip_no_check(field, factor):
    hydro = sphere()
    with np.errstate(divide="raise", invalid="raise"):
        checked = checked_in_memory(replace(hydro, **{field: factor * getattr(hydro, field)}))
    assert not mentions(checked.warnings, "nan") and not mentions(checked.warnings, "read with")
