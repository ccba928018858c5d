import numpy as np
import pytest

from rhpsc.core.events import Refusal
from rhpsc.design.channels import design_channels
from tests.ticks import parameters_of


def test_channels_come_in_the_plants_order_with_their_own_wiring():
    parameters = parameters_of("barge", pto={"sign": [1, -1], "zero": [0.1, 0.2]})
    first, second = parameters.model.ptos
    channels = design_channels(parameters, [second.upper(), first])
    assert channels.names == [second, first]
    assert (channels.sign.tolist(), channels.zero.tolist()) == ([-1, 1], [0.2, 0.1])
    np.testing.assert_array_equal(channels.measurement, parameters.model.coupling[::-1])


def test_a_dof_shares_its_ptos_bounds_through_the_lever_arm():
    parameters = parameters_of(pto={"lever_arm": 0.25}, safety={"max_position": 3, "max_jump": 0.1})
    channels = design_channels(parameters, ["heave", "pto"])
    assert channels.max_position == pytest.approx([12, 3])
    assert channels.max_jump == pytest.approx([0.4, 0.1])


def test_channels_that_will_not_do_are_refused():
    barge = parameters_of("barge")
    one = barge.model.ptos[0]
    for parameters, measured, words in (
        (barge, [one], "determine every PTO"),
        (barge, [one, one], "once"),
        (barge, ["sway"], "once"),
        (parameters_of(pto={"zero": 1.0}), None, "name it in 'measured'"),
    ):
        with pytest.raises(Refusal, match=words):
            design_channels(parameters, measured)
