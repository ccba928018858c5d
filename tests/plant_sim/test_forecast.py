import numpy as np

from plant_sim.forecast import Forecaster


def test_each_forecast_is_the_true_force_over_the_whole_reach(scenario):
    case = scenario()
    forecaster = Forecaster(case)
    for now in (0.0, 0.5, 1.0, 7.0, 60.0):
        start, rows = forecaster.at(now, 21.0)
        times = start + forecaster.step * np.arange(len(rows))
        assert times[0] < now < times[2]
        assert times[-3] < now + 21 < times[-1]
        np.testing.assert_allclose(rows, case.trial.excitation(times), atol=1e-6)
