"""ADMM's step at one instant."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.plan.nearest import less_driving, onto_hyperbola

NUMBER = st.floats(-3, 3)


@given(NUMBER, NUMBER, st.floats(0, 0.5))
def test_the_pointwise_step_is_the_minimum(a0, b0, surcharge):
    def cost(a, b):
        return ((a - a0) ** 2 + (b - b0) ** 2) / 2 + surcharge * np.maximum(a * b, 0)

    found = less_driving(np.clip([a0], -1, 2), np.array([a0]), np.array([b0]), surcharge)
    assert (
        cost(*found) <= cost(np.linspace(-1, 2, 151)[:, None], np.linspace(-3, 3, 301)).min() + 1e-9
    )


@given(st.floats(0.6, 3), st.floats(-3, -0.6))
def test_the_power_limits_step_lands_within_it(a0, b0):
    a, b = onto_hyperbola(np.array([a0]), np.array([b0]), np.array([0.3]))
    assert 0 < -a * b <= 0.3 + 1e-12
