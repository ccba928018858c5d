"""The waves at every tick, with the blocks and the stream that carry them."""

import numpy as np
import pytest

from plant_sim.block import Block
from plant_sim.stream import Stream
from plant_sim.waves import Synthesiser, at_every_tick
from rhpsc.core.vectors import as_list
from tests.helpers import REGULAR

SEAS = [REGULAR, {"hs": 2.5, "tp": 8.0}, {"hs": 2.5, "tp": 8.0, "hs_end": 4.0, "tp_end": 6.0}]


@pytest.mark.parametrize(("fastest", "ticks"), [(1e4, 1), (250, 2), (10, 50), (0.1, 100)])
def test_a_block_misses_its_fastest_signal_by_very_little(fastest, ticks):
    block = Block(0.001, fastest)
    assert block.ticks == ticks
    spread = block.spread @ np.exp(1j * fastest * block.nodes)
    np.testing.assert_allclose(spread, np.exp(1j * fastest * 0.001 * np.arange(ticks)), atol=3.3e-5)


@pytest.mark.parametrize("sea", SEAS)
@pytest.mark.parametrize("start", [-1.0, 3.3, 40.0, 70.0])
def test_rotated_phasors_give_the_trials_excitation(scenario, sea, start):
    trial = scenario(sea=sea).trial
    offsets = np.linspace(0, 12, 50)
    synthesised = Synthesiser(trial, offsets).starting_at(start)
    np.testing.assert_allclose(synthesised, trial.excitation(start + offsets), atol=1e-6)


@pytest.mark.parametrize("sea", SEAS)
def test_batches_follow_on_from_each_other(scenario, sea):
    trial = scenario(sea=sea).trial
    stream = Stream(at_every_tick(trial, Block(0.01, 6.0), 0.005))
    rows = []
    for _ in range(2000):
        stream.move_on()
        rows.append(as_list(stream.row))
    exact = trial.excitation(0.005 + 0.01 * np.arange(2000))
    np.testing.assert_allclose(rows, exact, atol=1e-4 * np.abs(exact).max())


def test_a_stream_skips_and_repeats_but_cannot_go_back():
    stream = Stream(iter(np.arange(24.0).reshape(4, 3, 2)))
    for index in (0, 2, 2, 10):
        stream.move_to(index)
        assert as_list(stream.row) == [2 * index, 2 * index + 1]
    with pytest.raises(ValueError, match="go back"):
        stream.move_to(8)
