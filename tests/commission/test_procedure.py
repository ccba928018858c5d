"""The whole procedure, against the truth of rigs that it is told nothing of."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.commission import MOST
from bench.commission_rigs import draw_rig, impedance_errors, parameter_errors
from bench.common import load
from tests.commission.plain_rig import PlainRig
from tests.commission.rigs import on_plain_rig, on_simulator

RIG = PlainRig(tick=0.01, friction=2.0, noise=2e-5, delay_ticks=1, zero=0.02)


def assert_measured(rig, run):
    """To the accuracy that the manual promises, and within the limits."""
    found = run.procedure.findings
    assert found, run.procedure.failure
    assert run.periods < 250
    assert run.stroke < 1
    assert np.abs(run.forces).max() < rig.force_limit
    assert not run.forces[-1].any()

    gain = rig.gain(0.0)
    assert found.force_sign == np.sign(gain)
    assert found.zero == pytest.approx(rig.zero, abs=0.01 * rig.stroke)
    assert found.delay == pytest.approx(rig.delay_ticks * rig.tick + rig.lag, abs=rig.tick / 2)
    assert found.stiffness == pytest.approx(rig.stiffness / abs(gain), rel=0.03)
    assert found.friction == pytest.approx(rig.friction / abs(gain), rel=0.15)
    assert found.drive_resonance == pytest.approx(rig.mode, rel=0.03)
    relative = found.omega / rig.omega
    true = rig.impedance(found.omega) / abs(gain)
    fitted = found.impedance.ravel()
    assert np.abs(fitted / true - 1)[(relative > 0.5) & (relative < 1.6)].max() < 0.05
    assert np.abs(fitted.real / true.real - 1)[np.abs(relative - 1) < 0.15].max() < 0.15
    assert (fitted.real >= 0).all()
    return found


@pytest.mark.parametrize(
    ("changes", "guess"),
    [
        pytest.param({"radiation": 4.0, "friction": 0.3}, 2.0, id="hardly damped"),
        pytest.param({"radiation": 200.0, "viscous": 150.0}, 0.5, id="heavily damped"),
        pytest.param({"force_limit": 1500.0}, 0.5, id="a force limit of 12 strokes"),
        pytest.param({"force_limit": 15.0, "friction": 1.0}, 2.0, id="a weak motor"),
        pytest.param({"friction": 6.0, "stiction": 1.5}, 1.0, id="stiction"),
        pytest.param({"lag": 0.01}, 1.0, id="a lag"),
        pytest.param({"start": 0.05, "friction": 0.2}, 1.0, id="still swinging"),
    ],
)
def test_an_awkward_rig_is_measured(changes, guess):
    rig = replace(RIG, **changes)
    assert_measured(rig, on_plain_rig(rig, guess))


@pytest.mark.parametrize(("encoder", "mode"), [("motor", 110.0), ("body", 40.0)])
def test_a_belt_is_found_with_the_end_that_the_encoder_reads(encoder, mode):
    rig = replace(RIG, tick=0.004, motor=4.0, mode=mode, encoder_on_body=encoder == "body")
    found = assert_measured(rig, on_plain_rig(rig, guess=2.0))
    assert found.encoder == encoder
    assert found.drive_inertia == pytest.approx(rig.motor, rel=0.1)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(
    guess=st.floats(0.5, 2.0),
    sign=st.sampled_from([-1.0, 1.0]),
    delay_ticks=st.integers(0, 4),
    friction=st.floats(1.0, 8.0),
    zero=st.floats(-3.0, 3.0),
)
def test_any_wiring_is_found(guess, sign, delay_ticks, friction, zero):
    rig = replace(
        RIG, gain=lambda time: sign, delay_ticks=delay_ticks, friction=friction, zero=zero
    )
    assert_measured(rig, on_plain_rig(rig, guess))


def test_a_load_cell_gives_the_gain_and_a_coarse_encoder_its_step():
    rig = replace(RIG, gain=lambda time: 0.9, load_cell=True, encoder_step=2e-4, noise=0.0)
    found = assert_measured(rig, on_plain_rig(rig))
    assert found.force_gain == pytest.approx(0.9, rel=0.01)
    assert found.encoder_step == pytest.approx(2e-4)
    assert found.noise == pytest.approx(2e-4 / np.sqrt(12))
    assert any("load cell reads 0.9" in warning for warning in found.warnings)


def test_a_walls_echo_is_told_of_and_left_out_of_the_model():
    rig = replace(RIG, wall=0.1, wall_delay=8.0)
    (warning,) = assert_measured(rig, on_plain_rig(rig)).warnings
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(8.0, rel=0.1)
    assert not assert_measured(RIG, on_plain_rig(RIG)).warnings


def test_limits_on_velocity_and_on_the_forces_rate_are_kept():
    rig = replace(RIG, velocity_limit=0.1, rate_limit=400.0)
    run = on_plain_rig(rig)
    assert_measured(rig, run)
    assert 0.3 * rig.velocity_limit < run.speed < rig.velocity_limit
    assert np.abs(np.diff(run.forces, axis=0)).max() <= rig.rate_limit * rig.tick


def test_lost_samples_are_bridged_and_jobs_can_cross_to_another_process():
    def lose_some(time, reading):
        return None if round(time / RIG.tick) % 97 == 50 else reading

    def elsewhere(job):
        return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(job))()))

    assert_measured(RIG, on_plain_rig(RIG, spoil=lose_some, run_job=elsewhere))


def test_the_simulators_barge_is_measured_at_both_hinges():
    rig = draw_rig(seed=100, number=2)
    truth = load(rig.in_still_water())
    run = on_simulator(truth, rig.guess)
    findings = run.procedure.findings
    assert findings, run.procedure.failure
    assert run.stroke < 1
    errors = parameter_errors(truth, vars(findings))
    errors["impedance"], errors["resistance"] = impedance_errors(
        truth, findings.omega, findings.impedance
    )
    assert not {name: error for name, error in errors.items() if error > MOST[name]}
