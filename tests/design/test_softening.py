import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.design.softening import Softening, design_soft_gains, fastest_damper_rate
from tests.ticks import parameters_of


@given(frequencies=st.lists(st.floats(2.2, 80.0), min_size=14), fastest=st.floats(0.0, 60.0))
def test_each_step_is_softer_and_the_steps_end(frequencies, fastest):
    softening = Softening()
    for frequency in frequencies:
        softer = softening.softer(frequency, fastest)
        if softer is None:
            return
        assert softer != softening
        assert softer.rate <= softening.rate
        assert softer.corner <= softening.corner
        softening = softer
    pytest.fail("a loop that never stops oscillating must reach the last step")


def test_delay_gets_no_filter_and_a_drives_mode_keeps_the_gain():
    assert Softening().softer(4.0, 1.0) == Softening(0.6, math.inf)
    assert Softening().softer(20.0, 1.0) == Softening(1.0, 6.0)


def test_only_the_barges_light_mode_is_slowed_and_the_damper_stays_passive():
    parameters = parameters_of("barge")
    model, gain = parameters.model, parameters.settings.damper_gain

    def rates(damping):
        return np.sort(np.linalg.eigvals(np.linalg.solve(model.pto_inertia, damping)))

    heavy, light = rates(np.diag(gain)) / model.natural_omega
    assert fastest_damper_rate(model, gain) == pytest.approx(light)
    unsoftened = design_soft_gains(model, gain, 0.002, Softening()).damping
    np.testing.assert_allclose(unsoftened, np.diag(gain), atol=1e-9)
    damping = design_soft_gains(model, gain, 0.002, Softening(rate=2.0)).damping
    assert rates(damping) / model.natural_omega == pytest.approx([heavy, 2.0])
    np.testing.assert_allclose(damping, damping.T)
