"""A forecast's interpolation, and a plan's blocks."""

import numpy as np

from rhpsc.core.plan import Forecast, Plan, Quality


def cubic(times):
    return np.column_stack([times**3 - 4 * times, 2 - times**2])


FORECAST = Forecast(1.0, 0.25, cubic(1.0 + 0.25 * np.arange(41)))


def test_a_forecast_is_exact_for_a_cubic_and_holds_its_ends():
    times = np.linspace(0, 12, 50)
    expected = cubic(times.clip(1, 11))
    np.testing.assert_allclose(FORECAST.at(times), expected, atol=1e-10)
    np.testing.assert_allclose([FORECAST.at_instant(time) for time in times], expected, atol=1e-10)


def test_a_cropped_forecast_is_a_view_that_still_covers_its_span():
    cropped, times = FORECAST.cropped(4.1, 8.2, 8), np.linspace(4.1, 8.2, 9)
    assert np.shares_memory(cropped.force, FORECAST.force)
    assert len(cropped.force) < 16
    assert cropped.covers(4.1, 8.2)
    np.testing.assert_allclose(cropped.at(times), cubic(times), atol=1e-10)


def test_a_plans_blocks_make_up_its_table():
    plan = Plan(1.0, 0.5, np.arange(21.0).reshape(3, 7), 0.0, dofs=2)
    blocks = [plan.position, plan.velocity, plan.excitation, plan.force]
    assert [block.shape[1] for block in blocks] == [2, 2, 2, 1]
    np.testing.assert_array_equal(np.hstack(blocks), plan.table)
    assert plan.expiry == 2.0
    assert not plan.own_forecast
    assert Plan(1.0, 0.5, plan.table, 0.0, 2, Quality(forecast_error=0.0)).own_forecast
