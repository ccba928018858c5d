"""`device.restoring` and `device.profile`, from the file to the simulator and the daemon."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bench.nonlinear import PROFILE
from plant_sim.plant import Plant
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.record.parameters import parameters_from_json, parameters_to_json
from rhpsc.scenario.build import build_parameters
from tests.helpers import result_of

POSITION = np.linspace(-3, 3, 25)
SOFTENING = {"position": POSITION.tolist(), "force": (-1.1e6 * np.arctan(POSITION / 1.4)).tolist()}
SPHERE = {"preset": "sphere"}
COARSE = {"controller": {"tick": 0.02}}


def test_a_free_decay_follows_the_table(scenario):
    device = {"small_body": True, "mass": 4e5, "damping": 2e4, "restoring": SOFTENING}
    calm = {"kind": "regular", "amplitude": 0.0, "period": 8.0}
    body = Plant(scenario(device=device, sea=calm, controller={"tick": 0.002})).body
    body.place([2.5, 0.0])
    for _ in range(5000):
        body.step([0.0])

    def rates(_, state):
        force = np.interp(state[0], SOFTENING["position"], SOFTENING["force"])
        return state[1], (force - 2e4 * state[1]) / 4e5

    exact = solve_ivp(rates, (0, body.time), [2.5, 0.0], rtol=1e-9, max_step=0.02).y[:, -1]
    assert body.state == pytest.approx(exact, abs=5e-3)


def test_a_straight_table_is_a_stiffness(write):
    straight = {"position": [-1.0, 1.0], "force": [6e5, -6e5]}
    table = api.run(write(**COARSE, device=SPHERE | {"restoring": straight}))
    spring = api.run(write(**COARSE, device=SPHERE | {"stiffness": 6e5}))
    assert (table["planner_name"], spring["planner_name"]) == ("relinearised", "hrcf")
    assert (table["optimum_is_local"], spring["optimum_is_local"]) == (True, False)
    for key in ("optimal_power", "mean_power", "damper_power"):
        assert table[key] == pytest.approx(spring[key], rel=0.01)


def test_the_daemon_nears_the_local_optimum_and_replays_exactly(write, tmp_path):
    path = write(**COARSE, device=SPHERE | {"restoring": SOFTENING, "profile": PROFILE})
    recording = tmp_path / "run.sqlite"
    result = result_of("rhpsc", "run", path, "--record", recording)
    assert result["planner_name"] == "relinearised"
    assert 0.96 < result["mean_power"] / result["optimal_power"] < 1.02
    assert result["peak"]["position"][0] < 1.02 * 2.0
    assert not result["trips"]
    assert result_of("rhpsc", "replay", recording, "--replan")["identical"]

    optimum = api.optimize(path)
    assert optimum["local"]
    assert optimum["mean_power"] == pytest.approx(result["optimal_power"], rel=1e-3)
    with pytest.raises(InputError, match="--method fourier"):
        api.optimize(path, method="transcription")


def test_it_scales_by_froudes_law_and_is_recorded_whole(scenario):
    device = SPHERE | {"restoring": SOFTENING, "profile": PROFILE}
    full = scenario(device=device).device.nonlinear
    small = scenario(device=device | {"froude_scale": 0.04})
    parameters, _ = build_parameters(small)
    stored = parameters_from_json(parameters_to_json(parameters)).model.nonlinear
    position, wave = np.array([-1.7, 0.6]), 5e5 * np.sin(0.1 * np.arange(40))
    for model in (small.device.nonlinear, small.mismatch.nonlinear, stored):
        assert model.static.at(0.04 * position) == pytest.approx(0.04**3 * full.static.at(position))
        ours = model.draft.force(0.04 * 1.3, *model.draft.surface(0.04**3 * wave, 0.2 * 0.1))
        theirs = full.draft.force(1.3, *full.draft.surface(wave, 0.1))
        assert ours == pytest.approx(0.04**3 * theirs)


def test_a_passive_pto_is_told_that_its_controller_is_linear(scenario):
    loaded = scenario(device=SPHERE | {"restoring": SOFTENING}, pto={"kind": "passive"})
    parameters, warnings = build_parameters(loaded)
    assert parameters.model.nonlinear is None
    assert loaded.mismatch.nonlinear is not None
    assert any("nearest linear spring" in warning for warning in warnings)


def table(position, force):
    return {"restoring": {"position": position, "force": force}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"restoring": 5.0}, "must be a table"),
        (table([-1, 1], [1, 0, -1]), "one for each position"),
        (table([1, -1], [-1, 1]), "must rise"),
        (table([0, 1], [0, -1]), "both sides of 0"),
        (table([-1, 1], [-1e5, 1e5]), "away from rest"),
        (table([-1, 1], [3e6, 2e6]), "count the weight"),
        ({"restoring": SOFTENING, "stiffness": 1e5}, "keep one of them"),
        ({"restoring": SOFTENING, "preset": "hinge-barge"}, "one dof"),
        ({"profile": PROFILE | {"radius": [2 * r for r in PROFILE["radius"]]}}, "not diameters"),
        ({"profile": PROFILE, "preset": "wavestar"}, "heaves"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(scenario, keys, words):
    with pytest.raises(InputError, match=rf"device\.(restoring|profile).*{words}"):
        scenario(device=SPHERE | keys)
