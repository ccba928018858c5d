# rhpsc: compile
"""How the step reads, a row at a time, what NumPy prepares in batches: waves and random draws."""

from collections.abc import Iterator

import numpy as np

from rhpsc.core.vectors import Matrix, Vector, view_of, zeros
from rhpsc.numerics import Real


class Stream:
    """The rows of an endless series of batches, each of shape (rows, columns).

    Only the batch in use is held, so a stream cannot go back.
    """

    row: Vector  # (columns,)
    _batches: Iterator[Real]
    _batch: Matrix
    _first: int  # the index of the batch's first row
    _index: int  # that of `row`

    def __init__(self, batches: Iterator[Real]) -> None:
        first_batch = np.ascontiguousarray(next(batches))
        self.row = zeros(first_batch.shape[1])
        self._batches = batches
        self._batch = view_of(first_batch)
        self._first = 0
        self._index = -1

    def move_to(self, index: int) -> None:
        """Make `row` the one with this index, counted from 0."""
        if index < self._first:
            raise ValueError("a stream cannot go back")
        while index >= self._first + len(self._batch):
            self._first += len(self._batch)
            self._batch = view_of(np.ascontiguousarray(next(self._batches)))
        self._index = index
        place = index - self._first
        for column in range(len(self.row)):
            self.row[column] = self._batch[place, column]

    def move_on(self) -> None:
        """Make `row` the next one, or at first the first."""
        self.move_to(self._index + 1)
