"""The long-wave limits and Haskind's relation, on hulls that meet them in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.physics_checks import reversed_phases, times
from rhpsc.model.haskind import directivity, excess_directivity, long_wave_balances
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.long_waves import buoyant_force, wavenumber, wavenumbers_of
from rhpsc.model.phase import Verdict, judge_phases
from tests.helpers import sphere

RHO, G = 1000.0, 9.81
OMEGA = np.linspace(0.05, 3.0, 60)


def group_velocity(omega, depth):
    """dω/dk by differences, apart from the product's formula."""
    return 2e-6 / (wavenumber(omega + 1e-6, G, depth) - wavenumber(omega - 1e-6, G, depth))


def hull(dof, force, damping, mass, depth, heading=0.0, stiffness=0.0):
    return Hydrodynamics(
        dofs=(dof,),
        omega=OMEGA,
        added_mass=np.full((len(OMEGA), 1, 1), mass),
        damping=damping[:, None, None],
        excitation=force[:, None],
        stiffness=np.array([[stiffness]]),
        density=RHO,
        gravity=G,
        depth=depth,
        heading=heading,
        assumed=frozenset({"phase_convention"}),
    )


def buoy(depth=np.inf, x=0.0, submerged=False):
    """Axisymmetric, in heave."""
    k = wavenumber(OMEGA, G, depth)
    size = (1.5e6 * OMEGA**2 if submerged else 8e5) * np.exp(-4 * k)
    damping = k * size**2 / (4 * RHO * G * group_velocity(OMEGA, depth))
    lead = np.arcsin(np.minimum(OMEGA * damping / size, 1.0))
    phase = (np.pi - lead if submerged else lead) - k * x
    if submerged:
        return hull("Heave", size * np.exp(1j * phase), damping, 5e5, depth)
    return hull("Heave", size * np.exp(1j * phase), damping, 1e5, depth, stiffness=8e5)


def surging(depth=np.inf, x=0.0, heading=0.0):
    k = wavenumber(OMEGA, G, depth)
    size = G * k * 4e5 * np.exp(-3 * k)
    damping = k * size**2 / (8 * RHO * G * group_velocity(OMEGA, depth))
    force = 1j * size * np.cos(np.radians(heading)) * np.exp(-1j * k * x)
    return hull("Surge", force, damping, 1.3e5, depth, heading)


def verdicts(hydro):
    return judge_phases(hydro).verdict, judge_phases(reversed_phases(hydro)).verdict


@pytest.mark.parametrize("depth", [0.3, 10.0, 4000.0])
def test_the_wavenumber_solves_the_dispersion_relation(depth):
    k = wavenumber(OMEGA, G, depth)
    assert G * k * np.tanh(k * depth) == pytest.approx(OMEGA**2, rel=1e-12)


@pytest.mark.parametrize("depth", [8.0, np.inf])
def test_directivity_is_one_in_heave_and_two_in_surge(depth):
    assert directivity(buoy(depth), 0, depth) == pytest.approx(1, rel=1e-5)
    assert directivity(surging(depth), 0, depth) == pytest.approx(2, rel=1e-5)


def test_the_long_wave_force_is_the_waterplanes():
    hydro = sphere()
    assert buoyant_force(hydro, 0) == pytest.approx(1025 * G * np.pi * 25, rel=0.01)
    later = hydro.at_rows(hydro.omega > 0.5)
    assert buoyant_force(later, 0) == pytest.approx(buoyant_force(hydro, 0), rel=0.03)


def test_there_is_no_long_wave_force_without_a_long_wave_or_a_waterplane():
    assert buoyant_force(sphere().at_rows(sphere().omega > 1.0), 0) is None
    assert buoyant_force(buoy(submerged=True), 0) is None


def test_an_unknown_depth_explains_shallow_water_but_not_a_wrong_scale():
    assert long_wave_balances(replace(buoy(8.0), depth=None))[0].holds
    assert not long_wave_balances(replace(buoy(8.0), depth=np.inf))[0].holds
    (balance,) = long_wave_balances(replace(times(buoy(), 0.4), depth=None))
    assert not balance.holds and balance.directivity == pytest.approx(0.4)


def test_a_damping_far_too_small_is_beyond_any_hull():
    hydro = surging()
    assert excess_directivity(hydro, 0) is None
    assert excess_directivity(replace(hydro, damping=hydro.damping / 50), 0) == pytest.approx(100)


@settings(max_examples=40)
@given(x=st.floats(-150, 150), depth=st.sampled_from([15.0, 60.0, np.inf]))
def test_heave_shows_the_convention_wherever_the_body_is(x, depth):
    assert verdicts(buoy(depth, x)) == (Verdict.RIGHT, Verdict.REVERSED)


@settings(max_examples=40)
@given(x=st.floats(-150, 150), heading=st.sampled_from([0.0, 30.0, 180.0, -150.0]))
def test_surge_shows_the_convention_at_any_heading_along_it(x, heading):
    assert verdicts(surging(20.0, x, heading)) == (Verdict.RIGHT, Verdict.REVERSED)


@settings(max_examples=150)
@given(
    x=st.floats(-12, 12) | st.floats(-500, 500),
    first=st.integers(0, 30),
    step=st.integers(1, 12),
    has_depth=st.booleans(),
)
def test_a_sound_hull_is_never_turned_over(x, first, step, has_depth):
    hydro = sphere()
    delay = np.exp(-1j * wavenumbers_of(hydro) * x)[:, None]
    hydro = replace(hydro, excitation=hydro.excitation * delay, depth=np.inf if has_depth else None)
    hydro = hydro.at_rows(np.arange(first, len(hydro.omega), step))
    assert judge_phases(hydro).verdict is not Verdict.REVERSED


def test_a_submerged_body_turns_the_other_way():
    assert verdicts(buoy(submerged=True)) == (Verdict.RIGHT, Verdict.REVERSED)


def test_a_file_with_no_long_wave_gives_a_doubt_at_most():
    hydro = sphere()
    assert verdicts(hydro.at_rows(hydro.omega > 1.15)) == (Verdict.RIGHT, Verdict.DOUBTFUL)


def test_surge_proves_nothing_across_the_waves_or_where_the_axes_may_be_turned():
    assert verdicts(surging(heading=80.0)) == (Verdict.UNKNOWN, Verdict.UNKNOWN)
    assert verdicts(replace(surging(), assumed=frozenset()))[1] is Verdict.DOUBTFUL
