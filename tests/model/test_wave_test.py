"""The wave force from a test in waves, against the force that made the record."""

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.formats.wave_test import read_wave_test
from rhpsc.model.impedance_fit import fit_impedance
from rhpsc.model.wave_test import force_through_drive, wave_force_of_test
from tests.impedances import OMEGA, float_impedance, float_wave_force, write_table

STEP = 0.02
TIME = STEP * np.arange(10_000)
WAVES = np.linspace(2.5, 8.0, 397)  # rad/s. The sea does not repeat within the record
SEA = 0.002 * np.exp(2j * np.pi * np.random.default_rng(1).random(len(WAVES)))
TURNS = np.exp(1j * np.outer(TIME, WAVES))


@pytest.fixture(scope="module")
def fit():
    return fit_impedance(OMEGA, float_impedance()[:, None, None])


def series(per_metre):
    """(T, 1), with 5% of noise."""
    values = (TURNS @ (SEA * per_metre)).real
    noise = np.random.default_rng(len(str(values[0]))).normal(size=len(TIME))
    return (values + 0.05 * values.std() * noise)[:, None]


@pytest.mark.parametrize("damper", [0.0, 200.0, 1e9], ids=["free", "damped", "locked"])
@pytest.mark.parametrize("is_velocity", [False, True])
def test_it_finds_the_wave_force_however_the_model_is_held(fit, damper, is_velocity):
    velocity = float_wave_force(WAVES) / (float_impedance(WAVES) + damper)
    motion = series(velocity if is_velocity else velocity / (1j * WAVES))
    force = series(-damper * velocity)
    found = wave_force_of_test(fit, STEP, series(1.0).ravel(), force, motion, is_velocity)
    assert found.omega[[0, -1]] == pytest.approx(WAVES[[0, -1]], rel=0.06)
    np.testing.assert_allclose(found.force.ravel(), float_wave_force(found.omega), rtol=0.08)


def test_a_probe_that_does_not_explain_the_force_is_refused(fit):
    force = series(float_wave_force(WAVES))
    other_waves = series(1.0).ravel()[::-1]
    with pytest.raises(InputError, match="do not explain the force"):
        wave_force_of_test(fit, STEP, other_waves, force, 0 * force, False)


def test_one_regular_wave_is_refused(fit):
    wave = np.cos(5 * TIME)[:, None]
    with pytest.raises(InputError, match="record irregular waves"):
        wave_force_of_test(fit, STEP, wave.ravel(), 100 * wave, 0 * wave, False)


def test_a_command_reaches_the_body_late_and_less_the_motors_share():
    time = TIME[:500, None]
    force = force_through_drive(
        STEP, 10 * np.cos(time), np.sin(time), 0.1, np.array([2.0]), np.array([3.0])
    )
    expected = 10 * np.cos(time - 0.11) - 2 * np.sign(np.cos(time)) + 3 * np.sin(time)
    np.testing.assert_allclose(force[10:-2], expected[10:-2], atol=0.01)


def test_a_records_columns_are_matched_by_name_and_converted(tmp_path):
    ramp = np.arange(300.0)
    columns = {
        "Time (ms)": 10 * ramp,
        "force aft (kN)": ramp,
        "force fore (kN)": -ramp,
        "wave probe [mm]": ramp,
    }
    test = read_wave_test(write_table(tmp_path / "test.csv", columns), ("fore", "aft"))
    assert test.step == pytest.approx(0.01)
    np.testing.assert_allclose(test.force, np.outer(ramp, [-1e3, 1e3]), atol=1e-6)
    np.testing.assert_allclose(test.elevation, ramp / 1e3, atol=1e-12)
    assert not test.motion.any()


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        (["time", "elevation", "temperature"], "needs columns headed"),
        (["time", "probe 1", "probe 2", "force"], "has 2 columns of elevation, not 1"),
        (["time", "elevation", "wave force"], "'wave force' is not a PTO's force"),
        (["time", "elevation (V)", "force"], "give the elevation in m"),
        (["seq", "t", "force_1", "pto_position_1"], "has no wave probe"),
    ],
)
def test_an_unclear_record_is_refused(tmp_path, headings, message):
    path = write_table(tmp_path / "test.csv", dict.fromkeys(headings, TIME[:300]))
    with pytest.raises(InputError, match=message):
        read_wave_test(path, ("pto",))


def test_a_record_of_two_runs_is_refused(tmp_path):
    columns = dict.fromkeys(["time", "elevation", "force"], np.tile(TIME[:300], 2))
    with pytest.raises(InputError, match="give one unbroken test"):
        read_wave_test(write_table(tmp_path / "test.csv", columns), ("pto",))
