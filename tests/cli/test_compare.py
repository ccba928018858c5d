"""rhpsc compare, as a user starts it."""

import pytest

from tests.helpers import result_of


def test_compare_runs_every_rival_through_the_daemon(write, tmp_path):
    result = result_of("rhpsc", "compare", write(), "--plot", tmp_path / "all.svg")
    share = {
        k: run["mean_power"] / result["optimal_power"] for k, run in result["controllers"].items()
    }
    assert 0.98 < share["hrcf"] < 1 and 0.98 < share["mpc"] < 1
    assert 0.95 > share["pi"] > 2 * share["damper"]
    assert share["mpc-prony"] == pytest.approx(share["mpc"], abs=0.005)
    assert result["controllers"]["pi"]["gains"]["stiffness"][0] < 0
    for run in result["controllers"].values():
        assert run["peak"]["force"][0] <= 1e6 and run["peak"]["position"][0] <= 2.02
    assert (tmp_path / "all.svg").stat().st_size > 10_000
