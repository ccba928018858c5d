"""From the rows that held one plan back to a guess at those that will hold the next.

A guess gives each row of the QP a status. It changes how soon the solution is found, and never
what it is.
"""

import numpy as np
from numpy.typing import NDArray

from rhpsc.core.plan import WarmStart

Indices = NDArray[np.intp]
Statuses = NDArray[np.uint8]

FAR = 0  # from its limit, so the solver is not shown the row at first
NEAR = 1
ACTIVE = 2  # at its limit
MOST_PERIODS = 3  # a running plan is at most two periods old; an older guess is not worth moving


class RowShift:
    """The rows of plans that are one replan period, or `executed` grid steps, apart.

    nodes: each row's grid point. series: its label, shared by the rows of one limit, side and PTO.
    """

    def __init__(self, nodes: Indices, series: Indices, executed: int) -> None:
        self._source = np.zeros(len(nodes), np.intp)  # the earlier plan's row for the same instant
        self._highest = np.full(len(nodes), NEAR, np.uint8)  # the status that a row can inherit
        for label in np.unique(series):
            rows = np.flatnonzero(series == label)
            earlier = nodes[rows] - executed  # the earlier plan's nodes, on the later one's grid
            distance = np.abs(nodes[rows, None] - earlier)
            self._source[rows] = rows[distance.argmin(axis=1)]

            # Where the nodes are dense, many rows have one source. Only the nearest is guessed
            # to be active: they are almost parallel, and the solver would have to drop the rest.
            heirs = distance.argmin(axis=0)[earlier > 0]
            self._highest[rows[heirs]] = ACTIVE
            self._highest[rows[nodes[rows] > earlier[-1]]] = ACTIVE

    def guess(self, warm_start: WarmStart | None, start: float, replan: float) -> Statuses | None:
        """For the plan that begins at `start`. None if there is nothing to go by."""
        if warm_start is None or len(warm_start.row_statuses) != len(self._source):
            return None
        periods = (start - warm_start.start) / replan
        if not 0 <= periods <= MOST_PERIODS:
            return None
        statuses = np.frombuffer(warm_start.row_statuses, np.uint8)
        for _ in range(round(periods)):
            statuses = np.minimum(statuses[self._source], self._highest)
        return statuses
