"""The causal law: its tuning against theory, its blend, and the first waves of a run."""

import numpy as np
import pytest

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import as_list, vector
from rhpsc.plan.causal_law import LawTuner
from rhpsc.plan.forecaster import predict
from rhpsc.scenario.build import build_parameters
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.tick.calm import WaveDetector
from rhpsc.tick.causal_law import CausalLaw
from tests.helpers import REGULAR, result_of

STEP = 0.25
NO_FORECAST = {"controller": {"tick": 0.02, "excitation": "estimate"}}


def tuned(loaded, omega, amplitude, rows=220):
    parameters, _ = build_parameters(loaded)
    tuner = LawTuner(parameters.model, parameters.limits, parameters.settings)
    return tuner.tune(amplitude * np.sin(omega * STEP * np.arange(rows))[:, None], STEP, None)


def response(loaded, gains, omega, amplitude):
    """The power and the stroke, in closed form."""
    damping, spring = gains.ravel()
    impedance = loaded.device.impedance(np.array([omega])).item() + damping + spring / (1j * omega)
    speed = amplitude / abs(impedance)
    return damping * speed**2 / 2, speed / omega


@pytest.mark.parametrize("omega", [0.8, 1.1, 1.4, 1.7])
def test_in_a_small_wave_it_nears_the_complex_conjugate(scenario, omega):
    loaded = scenario(**NO_FORECAST)
    power, _ = response(loaded, tuned(loaded, omega, 5e4), omega, 5e4)
    assert power > 0.75 * 5e4**2 / (8 * loaded.device.impedance(np.array([omega])).item().real)


def test_in_a_large_one_it_keeps_near_the_stroke(scenario):
    loaded = scenario(**NO_FORECAST, limits={"position": 2.0})
    assert response(loaded, tuned(loaded, 0.8, 5e4), 0.8, 6e5)[1] > 3.5
    assert 1.4 < response(loaded, tuned(loaded, 0.8, 6e5), 0.8, 6e5)[1] < 2.3


def test_it_leaves_a_third_of_the_stiffness_and_gives_a_passive_pto_no_spring(scenario):
    loaded = scenario(**NO_FORECAST)
    assert tuned(loaded, 0.3, 5e4)[1] == pytest.approx(-0.64 * loaded.device.stiffness[0], rel=0.02)
    assert tuned(scenario(**NO_FORECAST, pto={"kind": "passive"}), 0.3, 5e4)[1] == 0
    assert tuned(loaded, 0.8, 5e4, rows=10) is None


def test_the_force_moves_smoothly_from_the_law_to_the_plan():
    law = CausalLaw(np.array([10.0]), period=1.0, tick=0.01)
    law.aim(0.0, True)
    law.retune(vector([4.0]), vector([-3.0]))
    estimate = Estimate(1, 1)
    estimate.pto_position[0], estimate.pto_velocity[0] = 2.0, 1.0

    def forces(ticks):
        for _ in range(ticks):
            wanted = vector([50.0])
            law.blend(estimate, wanted)
            yield as_list(wanted)[0]

    alone = list(forces(400))
    assert alone[0] == pytest.approx(-10.0, abs=0.5)
    assert alone[-1] == pytest.approx(-4.0 + 6.0)
    law.aim(1.0, False)
    assert list(forces(101)) == pytest.approx([*np.linspace(2.48, 50.0, 100), 50.0])


@pytest.mark.parametrize(
    ("motion", "begins"),
    [
        (lambda time: np.sin(time), True),
        (lambda time: np.minimum(time, 3) * np.exp(-np.maximum(time - 6, 0) / 2), False),
        (lambda time: np.exp(-0.4 * time) * np.sin(time), False),
    ],
    ids=["waves", "a push", "a free decay"],
)
def test_waves_begin_with_their_third_swing(motion, begins):
    detector = WaveDetector(1.0, vector([1e-3]))
    times = 0.1 * np.arange(200)
    begun = []
    for position in motion(times):
        detector.add(0.1, vector([position]), 1.0, False)
        begun.append(detector.begun)
    assert any(begun) == begins
    if begins:
        assert 1.5 * np.pi < times[begun.index(True)] < 2.5 * np.pi


def test_the_prior_gives_a_forecast_after_three_periods():
    rows = np.arange(70.0)
    force = (np.sin(0.21 * rows) + 0.5 * np.sin(0.29 * rows + 1))[:, None]
    arguments = force[:54], np.zeros((54, 0)), np.eye(1), 6
    assert predict(*arguments) is None
    assert predict(*arguments, early=True).force[2:] == pytest.approx(force[54:60], abs=0.3)


def test_a_cold_start_takes_power_before_it_can_forecast(scenario):
    run = {"duration": 40.0, "settle": 16.0}
    loop = ClosedLoop(scenario(**NO_FORECAST, sea=REGULAR, run=run), keep=True)
    result = loop.run()
    ((start, state),) = result["state_changes"][1:]
    assert state == "tracking"
    assert start < 16.0
    trust = [answer.trust for answer in loop.planner.answers if hasattr(answer, "trust")]
    assert (trust[0], trust[-1]) == (0.0, 1.0)
    damper = ClosedLoop(scenario(**NO_FORECAST, sea=REGULAR, run=run), armed=False).run()
    assert result["mean_power"] > 2 * damper["mean_power"]


def test_a_run_under_the_law_replays_exactly(write, tmp_path):
    path = write(**NO_FORECAST, run={"duration": 36.0, "settle": 8.0})
    recording = tmp_path / "run.sqlite"
    assert result_of("rhpsc", "run", path, "--record", recording)["state_ticks"]["tracking"] > 0
    assert result_of("rhpsc", "replay", recording)["identical"]
    assert result_of("rhpsc", "replay", recording, "--replan")["identical"]
