"""How a rival is set up."""

from rhpsc.scenario.load import load_scenario
from rhpsc.study.compare import rival_scenario


def test_a_rival_keeps_the_scenarios_tuning_only_if_it_was_meant_for_it(write):
    tuned = load_scenario(write(controller={"tick": 0.02, "horizon": 9.0}), ["sea.hs=1.5"])
    default = load_scenario(write(controller={"tick": 0.02, "kind": "mpc"}))
    own, other = rival_scenario(tuned, "hrcf"), rival_scenario(tuned, "mpc-prony")
    assert own.settings.horizon == tuned.settings.horizon
    assert other.settings.horizon == default.settings.horizon != tuned.settings.horizon
    assert (other.settings.kind, other.settings.radiation) == ("mpc", "prony")
    assert other.settings.tick == 0.02 and "hs = 1.5" in other.text
