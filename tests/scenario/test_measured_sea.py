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
