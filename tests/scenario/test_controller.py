import pytest

from rhpsc.errors import InputError


def test_settings_that_cannot_work_are_named(scenario):
    assert "raise it to 9 or more" in scenario(controller={"order": 2}).warnings[-1]
    with pytest.raises(InputError, match=r"controller\.stiffness: outweighs"):
        scenario(controller={"kind": "pi", "damping": 1e5, "stiffness": -1e6})


def test_a_damper_may_stop_the_body_within_a_tick_but_not_reverse_it(scenario):
    case = scenario()
    deadbeat = case.device.pto_inertia.item() / case.settings.tick
    assert scenario(pto={"damping": 0.99 * deadbeat})
    with pytest.raises(InputError, match=r"pto\.damping: is unstable"):
        scenario(pto={"damping": 1.01 * deadbeat})
