import numpy as np
import pytest

from rhpsc.errors import InputError

TIMES = np.arange(0, 800, 0.5)
WAVE = 0.5 * np.sin(2 * np.pi * TIMES / 8)


def test_a_record_is_the_plants_sea(scenario, tmp_path):
    wave = WAVE * (1 + np.sin(TIMES / 30))
    np.savetxt(tmp_path / "w.txt", np.column_stack([TIMES, wave]))
    trial = scenario(sea={"kind": "record", "file": "w.txt", "start": 50, "froude_scale": 4}).trial
    elevation = trial.with_gains(np.ones((1, 1))).excitation(np.arange(40.0, 70))[:, 0]
    np.testing.assert_allclose(elevation, 4 * wave[140:170], atol=0.06)
    with pytest.raises(InputError, match="holds 800 s, but the run needs"):
        scenario(sea={"kind": "record", "file": "w.txt", "start": 790})


@pytest.mark.parametrize(("step", "scored"), [(0.5, 0.1), (0.5, 0.5), (0.5, 1.0), (0.02, 0.1)])
def test_a_record_cannot_repeat_in_less_than_a_wave(scenario, tmp_path, step, scored):
    times = np.arange(0, 200, step)
    np.savetxt(tmp_path / "w.txt", np.column_stack([times, np.sin(times)]))
    sea = {"kind": "record", "file": "w.txt", "repeat": True}
    with pytest.raises(InputError, match=r"sea\.repeat: .* lengthen run\.duration"):
        scenario(sea=sea, run={"duration": 10 + scored, "settle": 10.0})


def test_a_tide_changes_neither_the_sea_nor_a_replayed_forecast(scenario, tmp_path):
    def loaded(heading, elevation):
        np.savetxt(tmp_path / "w.txt", np.column_stack([TIMES, elevation]), header=heading)
        forecast = {"file": "w.txt", "kind": "elevation", "columns": ["eta"]}
        return scenario(sea={"kind": "record", "file": "w.txt"}, forecast=forecast)

    still = loaded("t eta", WAVE)
    tidal = loaded("t eta (mm)", 1000 * (WAVE + 3 * np.cos(2 * np.pi * TIMES / 20_000 + 1)))
    np.testing.assert_allclose(tidal.trial.waves.amplitude, still.trial.waves.amplitude, atol=2e-3)
    force = still.replayed_waves.force
    np.testing.assert_allclose(tidal.replayed_waves.force, force, atol=0.02 * force.max())
    assert sum("tide or drift" in warning for warning in tidal.warnings) == 2
    with pytest.raises(InputError, match='write kind = "record"'):
        scenario(sea={"kind": "spectrum", "file": "w.txt"})
