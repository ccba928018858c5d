"""How one plan's rows line up with the next one's."""

import numpy as np

from rhpsc.core.plan import WarmStart
from rhpsc.plan.warm_start import ACTIVE, FAR, NEAR, RowShift


def shifted(nodes, series, statuses, periods=1):
    shift = RowShift(np.array(nodes), np.array(series), executed=10)
    return shift.guess(WarmStart(5.0, bytes(statuses)), 5.0 + 0.5 * periods, 0.5).tolist()


def test_statuses_move_earlier_within_their_own_series():
    nodes, series = [10, 20, 30, 40] * 2, [0] * 4 + [1] * 4
    statuses = [FAR, FAR, ACTIVE, NEAR, ACTIVE, FAR, FAR, ACTIVE]
    assert shifted(nodes, series, statuses) == [FAR, ACTIVE, NEAR, NEAR, FAR, FAR, ACTIVE, ACTIVE]
    assert shifted(nodes, series, statuses, periods=2)[:4] == [ACTIVE, NEAR, NEAR, NEAR]


def test_of_dense_rows_with_one_source_only_the_nearest_is_active():
    guess = shifted([4, 6, 8, 16, 40], [0] * 5, [FAR, FAR, FAR, ACTIVE, FAR])
    assert guess[:3] == [NEAR, ACTIVE, NEAR]
