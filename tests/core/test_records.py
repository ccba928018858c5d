import pytest

from rhpsc.core.records import NO_ELEVATION, Estimate, Sample
from rhpsc.core.timing import percentiles
from rhpsc.core.vectors import as_list


def test_a_sample_keeps_nothing_optional_from_the_last_one():
    sample = Sample(2, 1)
    sample.set_values([1, 2], [3, 4], [5], [6, 7, 8])
    assert (sample.has_velocity, sample.has_force, sample.probes) == (True, True, 3)
    sample.begin(1, 0.5, True)
    assert (sample.has_velocity, sample.has_force, sample.probes) == (False, False, NO_ELEVATION)
    with pytest.raises(ValueError, match="expected 2"):
        sample.set_values([1], None, None, None)


def test_an_estimates_blocks_are_in_the_stated_order():
    estimate = Estimate(2, 1)
    estimate.set_values(0.0, range(9))
    names = [
        "position",
        "velocity",
        "wave_force",
        "pto_position",
        "pto_velocity",
        "free_acceleration",
    ]
    found = [as_list(getattr(estimate, name)) for name in names]
    assert found == [[0, 1], [2, 3], [4, 5], [6], [7], [8]]


def test_percentiles_are_measured_values():
    found = percentiles([k / 1e6 for k in range(1000, 0, -1)])
    assert found == pytest.approx({"p50": 500, "p99": 990, "p999": 999, "max": 1000})
    assert percentiles([]) is None
