import numpy as np
import pytest

from rhpsc.report.units import microseconds, quantity


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0 W"), (-12_345.6, "-12.35 kW"), (999.99, "1 kW"), (2e-5, "0.02 mW"), (3e12, "3000 GW")],
)
def test_a_quantity_takes_the_prefix_that_suits_it(value, text):
    assert quantity(value, "W") == text


def test_percentiles_are_by_nearest_rank():
    seconds = np.arange(1000, 0, -1) * 1e-6
    assert microseconds(seconds) == pytest.approx(
        {"p50": 500, "p99": 990, "p999": 999, "max": 1000}
    )
    assert microseconds([]) is None
