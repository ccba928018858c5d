"""A measured impedance as the scenario's device, from its file to the commands that use it."""

import shutil

import numpy as np
import pytest

from bench import wavebot
from bench.common import BARGE, ROOT, TANK
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.formats.impedance import write_impedance
from tests.helpers import assert_refused, command, result_of
from tests.impedances import (
    OMEGA,
    at_ptos,
    float_impedance,
    float_wave_force,
    noisy,
    pair_impedance,
    plain_columns,
    write_table,
)

EXAMPLE = ROOT / "examples" / "measured.toml"
SHORT = {"controller": {"tick": 0.008}, "run": {"duration": 26.0, "settle": 10.0}}
SHORT_CHANGES = {"controller.tick": 0.008, "run.duration": 26.0, "run.settle": 10.0}
IN_TANK = TANK | SHORT


@pytest.fixture
def table(tmp_path):
    return str(write_table(tmp_path / "z.csv", plain_columns()))


def measured(device, omega, path, noise=0.0):
    """A computed device, as a tank would measure it."""
    impedance, wave_force = at_ptos(device, omega)
    turns = [device.pto_turns(pto) for pto in range(len(device.ptos))]
    write_impedance(
        path, device.ptos, omega, noisy(impedance, noise), turns=turns, wave_force=wave_force
    )
    return {"impedance": str(path)}


def test_a_narrow_noisy_table_controls_the_hull_that_it_came_from(scenario, write, tmp_path):
    hull = scenario(**IN_TANK).device
    device = measured(hull, np.linspace(2.5, 8.0, 30), tmp_path / "z.csv", noise=0.03)
    result = api.run(write(**IN_TANK | {"device": device, "plant": TANK["device"]}))
    assert result["mean_power"] > 0.96 * result["optimal_power"]
    assert result["optimal_power"] == pytest.approx(api.optimize(write(**IN_TANK))["mean_power"])


def test_two_hinges_keep_their_names_and_their_optimum(scenario, write, tmp_path):
    tables = BARGE | {"run": SHORT["run"]}
    barge = scenario(**tables).device
    device = measured(barge, np.linspace(2.0, 16.0, 150), tmp_path / "z.csv")
    model = scenario(**tables | {"device": device}).device
    assert model.ptos == barge.ptos
    assert model.pto_turns(0)
    computed = api.optimize(write(**tables))["mean_power"]
    from_table = api.optimize(write(**tables | {"device": device}))["mean_power"]
    assert from_table == pytest.approx(computed, rel=0.03)


def test_the_optimum_in_one_wave_is_the_closed_forms(write, tmp_path):
    write_impedance(
        tmp_path / "z.csv",
        ["pto"],
        OMEGA,
        float_impedance()[:, None, None],
        wave_force=float_wave_force()[:, None],
    )
    sea = {"kind": "regular", "amplitude": 0.02, "period": 2 * np.pi / OMEGA[12]}
    path = write(**SHORT, device={"impedance": "z.csv"}, sea=sea, limits=None)
    best = abs(0.02 * float_wave_force()[12]) ** 2 / (8 * float_impedance()[12].real)
    assert api.optimize(path)["mean_power"] == pytest.approx(best, rel=0.01)


def test_the_wave_force_may_come_from_a_solvers_file_or_a_table(scenario, table, tmp_path):
    omega = OMEGA[5:20]
    hull = scenario(**IN_TANK).device
    device = {"impedance": table, "wave_force": TANK["device"]["hydro"]}
    from_hull = scenario(**IN_TANK | {"device": device}).device.excitation(omega)
    np.testing.assert_allclose(from_hull, hull.excitation(omega), rtol=0.01)

    force = float_wave_force()
    columns = {"omega (rad/s)": OMEGA, "H real (N/m)": force.real, "H imag (N/m)": force.imag}
    device["wave_force"] = str(write_table(tmp_path / "h.csv", columns))
    from_table = scenario(**IN_TANK | {"device": device}).device.excitation(omega)
    np.testing.assert_allclose(from_table[:, 0], float_wave_force(omega), rtol=0.01)


def test_a_recorded_test_in_waves_gives_the_wave_force(scenario, write, tmp_path):
    tables = TANK | {
        "controller": {"tick": 0.008, "kind": "damper", "damping": 60.0},
        "sensors": {"probes": [0.0]},
        "run": {"duration": 150.0, "settle": 10.0},
    }
    api.run(write(**tables), record=tmp_path / "waves.sqlite")
    api.export(tmp_path / "waves.sqlite", tmp_path / "waves.csv")
    hull = scenario(**tables).device
    columns = plain_columns(hull.impedance(OMEGA).ravel())
    device = {"impedance": str(write_table(tmp_path / "z.csv", columns)), "wave_test": "waves.csv"}
    omega = np.linspace(3.2, 5.5, 8)
    found = scenario(**tables | {"device": device}).device.excitation(omega)
    np.testing.assert_allclose(found, hull.excitation(omega), rtol=0.06)


def test_with_no_wave_force_one_pto_is_warned_and_two_can_only_be_served(
    scenario, write, serve, table, tmp_path
):
    warnings = scenario(**IN_TANK | {"device": {"impedance": table}}).warnings
    assert any("only a guide" in warning for warning in warnings)

    write_impedance(tmp_path / "pair.csv", ["left", "right"], OMEGA, pair_impedance())
    path = write(**IN_TANK | {"device": {"impedance": "pair.csv"}})
    assert_refused(command("rhpsc", "run", path), path.name, "device.wave_force")
    assert result_of("rhpsc", "status", serve(path).endpoint)["ptos"] == ["left", "right"]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"device": {"hydro": TANK["device"]["hydro"]}}, "give either"),
        ({"device": {"wave_force": "z.csv", "wave_test": "z.csv"}}, "keep one of them"),
        ({"device": {"wave_force": "z.csv"}}, "holds no wave force"),
        ({"ptos": [{"name": "a"}, {"name": "b"}]}, "the impedance has 1"),
        ({"moorings": [{"stiffness": 1.0}]}, "already holds all"),
    ],
)
def test_a_scenario_that_contradicts_its_impedance_is_refused(scenario, table, tables, words):
    device = {"impedance": table} | tables.get("device", {})
    with pytest.raises(InputError, match=words):
        scenario(**IN_TANK | tables | {"device": device})


def test_the_example_serves_every_command(tmp_path):
    recording = tmp_path / "run.sqlite"
    run = api.run(EXAMPLE, SHORT_CHANGES, record=recording)
    assert run["mean_power"] > 0.97 * run["optimal_power"]
    assert result_of("rhpsc", "replay", recording)["identical"]
    assert 0 < api.simulate(EXAMPLE, SHORT_CHANGES)["mean_power"] < run["mean_power"]
    assert api.check(EXAMPLE, SHORT_CHANGES, rigs=0)["fit"]
    scaled = api.optimize(EXAMPLE, SHORT_CHANGES | {"device.froude_scale": 25.0})
    assert scaled["mean_power"] == pytest.approx(25**3.5 * run["optimal_power"], rel=0.01)

    file = shutil.copy(EXAMPLE.with_suffix(".csv"), tmp_path)
    facts = result_of("rhpsc", "model", file, "--plot", tmp_path / "fit.png")
    assert facts["fit_error"] == pytest.approx(0.02, abs=0.006)  # the table's own noise
    assert command("rhpsc", "init", file, "-o", tmp_path / "mine.toml").returncode == 0
    assert api.optimize(tmp_path / "mine.toml", SHORT_CHANGES)["mean_power"] > 0


@pytest.mark.skipif(not wavebot.RESPONSE.exists(), reason="the public data folder is absent")
def test_sandias_wavebot_is_fitted_within_five_percent():
    errors = wavebot.controllers_errors(wavebot.Response(), wavebot.MODELS["measured"])
    assert errors.max() < 0.05
