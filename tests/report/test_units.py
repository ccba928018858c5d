import pytest

from rhpsc.report.units import quantity


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0 W"), (-12_345.6, "-12.35 kW"), (999.99, "1 kW"), (2e-5, "0.02 mW"), (3e12, "3000 GW")],
)
def test_a_quantity_takes_the_prefix_that_suits_it(value, text):
    assert quantity(value, "W") == text
