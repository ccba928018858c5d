import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.core.bounds import at_least, at_most


@given(st.floats(-1e18, 1e18, allow_subnormal=False), st.integers(1, 8))
def test_a_bound_is_rounded_towards_what_it_allows(bound, digits):
    lower = float(at_most(bound, digits))
    upper = float(at_least(bound, digits))
    assert lower <= bound <= upper
    assert upper - lower <= 1.001 * 10.0 ** (1 - digits) * abs(bound)


@pytest.mark.parametrize(("bound", "text"), [(0.1, "0.1"), (0.3, "0.3"), (500.0, "500")])
def test_a_round_bound_stays_as_it_is(bound, text):
    assert at_most(bound, 2) == at_least(bound, 2) == text
