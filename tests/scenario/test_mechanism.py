import pytest


def test_a_mooring_adds_its_spring_and_damper(scenario):
    mooring = {"bodies": ["ground", "body"], "axis": [3, 0, 4], "stiffness": 100, "damping": 50}
    free = scenario().device
    moored = scenario(moorings=[mooring]).device
    cosine = 4 / 5
    assert (moored.stiffness - free.stiffness).item() == pytest.approx(100 * cosine**2)
    assert (moored.damping - free.damping).item() == pytest.approx(50 * cosine**2)


def test_a_pto_acts_on_the_second_bodys_motion_less_the_firsts(scenario):
    pto = {"bodies": ["body", "ground"], "motion": "heave"}
    assert scenario(ptos=[pto], pto={"lever_arm": 2.0}).device.coupling.item() == -2
