"""Free-decay tests."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bench.common import PUBLIC
from tests.helpers import needs_public_data, result_of
from tests.identify.records import table


def test_a_decay_gives_its_own_coefficients(tmp_path):
    def swing(size):
        times = np.arange(0, 30, 0.01)
        slope = lambda _, s: [s[1], -0.08 * s[1] - 0.3 * abs(s[1]) * s[1] - 9 * s[0]]  # noqa: E731
        x = solve_ivp(slope, (0, 30), [size, 0], t_eval=times, rtol=1e-9, atol=1e-12).y[0]
        x = np.concatenate([np.zeros(200), np.linspace(0, size, 100), x]) + 0.02
        x += np.random.default_rng(2).normal(0, 5e-4, len(x))
        return table(
            tmp_path / f"{size}.csv", "t (ms),roll [deg]", 10 * np.arange(len(x)), np.degrees(x)
        )

    result = result_of("rhpsc", "identify", swing(0.2), "--validate", swing(0.1))
    found = [result["values"][k] for k in ("natural_omega", "linear_damping", "quadratic_damping")]
    assert found == pytest.approx([3, 0.08, 0.3], rel=0.02)
    assert result["error"]["position"] < 0.03 < result["linear_error"]["position"]


@needs_public_data
def test_the_real_tests_predict_what_was_left_out():
    decay = result_of("rhpsc", "identify", PUBLIC / "tank/kvlcc2_roll_decay/model_test_21337.csv")
    assert decay["fitted"][0] > 24.9
    assert decay["error"]["position"] < 0.05 < decay["linear_error"]["position"]
    forced = result_of("rhpsc", "identify", PUBLIC / "tank/wavebot/example_wecToSmd.mat")
    assert forced["values"]["omega"] == pytest.approx(2 * np.pi * 0.6, rel=1e-3)
    assert forced["error"]["velocity"] < 0.1
    assert "cannot tell mass from stiffness" in forced["warnings"][0]
