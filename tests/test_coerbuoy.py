"""The parts of bench/coerbuoy that need no benchmark: its adapter, its cases and its score."""

import pytest

from bench.coerbuoy import rivals
from bench.coerbuoy.adapter import Daemon
from bench.coerbuoy.cases import NOMINAL, Case, reference_power, total_score


def test_the_adapter_speaks_to_a_real_daemon(write, serve):
    path = write(controller={"tick": 0.1}, pto={"damping": 1e5})
    daemon = Daemon(serve(path).endpoint, 0.1)
    daemon.forecast(0.0, 0.25, [0.0] * 120)
    forces = [daemon.force(0.1 * tick, 0.001 * tick, 0.01) for tick in range(30)]
    status = daemon.close()
    assert forces[-1] == pytest.approx(-1e5 * 0.01)
    assert set(daemon.states) == {"damping"}
    assert not status["trips"]


def test_a_nominal_case_has_the_weakest_spring_and_stored_rivals():
    assert Case(0).floater["negative_spring_force"] == pytest.approx(360e3)
    assert Case(8).floater["negative_spring_force"] == pytest.approx(450e3 * (0.8 + 0.4 * 0.893))
    assert len(rivals.stored_gains()) == NOMINAL


def test_the_score_weighs_each_sea_of_wrong_models_once():
    assert reference_power(Case(0), 3e5, 6e4) == pytest.approx((0.7 * 3e5) ** 2 / (8 * 6e4))
    shares = [0.3] * 8 + [0.6] * 16
    assert total_score(shares, [1.0] * 8 + [0.5] * 16) == pytest.approx(0.1)
