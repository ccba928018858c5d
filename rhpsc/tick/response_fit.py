# rhpsc: compile
"""Which explains a PTO's motion best: the command, the command reversed, or neither.

design/response.py has the equation and its units. Each rival is fitted by least squares within its
bounds, at every delay. It is then judged by how well it predicts what comes next, so that none
gains from having more freedom.
"""

from math import exp, inf, log, nan, sqrt

import numpy as np

from rhpsc.core.vectors import Matrix, Vector, clamp, fill, matrix, zeros
from rhpsc.design.response import RIVALS, TARGET
from rhpsc.numerics import Real

BLOCKS_PER_FIT = 3
SWEEPS = 4  # of coordinate descent in each fit, which starts from the last one's answer
# Rad over which errors are squared and averaged, before the rivals' are compared
ERROR_MEMORY = 0.25
# Evidence grows by the logarithm of the ratio of squared errors, in each rad. It is capped so that
# no instant decides, and a lead under the toll counts for nothing.
MOST_LEAD = 4.5
TOLL = 0.4
MOST_EVIDENCE = 10.0
NEAR_ENOUGH = 0.003  # of the target's mean square: no rival gains by a smaller error than this
TINY = 1e-14  # a squared error that is only rounding
INDEPENDENT_ERRORS = 1.0  # in each rad, as the band's width gives them


class Fit:
    """For one PTO. Fill `columns`, then `add`, once in each block."""

    columns: Matrix  # (lags, C): the newest values, for each delay
    evidence: Vector  # (RIVALS,): for each against the better of the other two
    errors: Vector  # (RIVALS,): the recent mean square of each one's prediction error
    span: float  # rad of data that the sums hold

    _step: float
    _lags: int
    _width: int  # C
    _least: Matrix  # (RIVALS, C)
    _most: Matrix
    _sums: Matrix  # (lags, C · C): weighted products of the columns, in the upper triangle
    _coefficients: Matrix  # (RIVALS · lags, C)
    _misfits: Matrix  # (RIVALS, lags)
    _best_lag: Vector  # (RIVALS,)
    _blocks: int
    _level: float  # the target's recent mean square
    _error_share: float

    def __init__(self, bounds: Real, lags: int, step: float) -> None:
        """bounds: (2, RIVALS, C). step: rad in a block."""
        self._step = step
        self._lags = lags
        self._width = bounds.shape[2]
        self._least = matrix(bounds[0])
        self._most = matrix(bounds[1])
        self.columns = matrix(np.zeros((lags, self._width)))
        self._sums = matrix(np.zeros((lags, self._width * self._width)))
        self._coefficients = matrix(np.zeros((RIVALS * lags, self._width)))
        self._misfits = matrix(np.zeros((RIVALS, lags)))
        self._best_lag = zeros(RIVALS)
        self.evidence = zeros(RIVALS)
        self.errors = zeros(RIVALS)
        self._error_share = 1 - exp(-step / ERROR_MEMORY)
        self.span = 0.0
        self._blocks = 0
        self._level = 0.0

    def forget(self) -> None:
        """Start again with no data."""
        if self._blocks == 0:
            return
        for lag in range(self._lags):
            for place in range(self._width * self._width):
                self._sums[lag, place] = 0.0
        fill(self.evidence, 0.0)
        fill(self.errors, 0.0)
        self.span = 0.0
        self._blocks = 0
        self._level = 0.0

    def add(self, memory: float, command_level: float) -> None:
        """memory: rad after which data fade. command_level: its mean square in the band."""
        if self._blocks > 0:
            self._judge()
        # Every instant gets a like weight, so neither a knock nor a runaway's end rules the fit.
        target: float = self.columns[0, TARGET]
        self._level += self._error_share * (target * target - self._level)
        self._accumulate(exp(-self._step / memory), 1 / (self._level + command_level + TINY))
        if self._blocks % BLOCKS_PER_FIT == 0:
            for rival in range(RIVALS):
                self._refit(rival)
        self._blocks += 1

    def cap(self, rival: int, most: float) -> None:
        """Its evidence so far counts for no more than this."""
        self.evidence[rival] = min(self.evidence[rival], most)

    def delay(self, rival: int) -> float:
        """Rad, at the lowest point of a parabola through its misfits. NaN at the grid's ends."""
        lag: int = int(self._best_lag[rival])
        curvature = self._curvature(rival)
        if not curvature > 0:
            return nan
        slope: float = (self._misfits[rival, lag + 1] - self._misfits[rival, lag - 1]) / 2
        return (lag - 1 - slope / curvature) * self._step

    def delay_error(self, rival: int) -> float:
        """Rad: the standard error of `delay`."""
        curvature = self._curvature(rival)
        if not curvature > 0:
            return inf
        misfit: float = max(self._misfits[rival, int(self._best_lag[rival])], 0.0)
        return self._step * sqrt(2 * misfit / (curvature * INDEPENDENT_ERRORS * self.span))

    def _curvature(self, rival: int) -> float:
        lag: int = int(self._best_lag[rival])
        if self._blocks == 0 or lag == 0 or lag == self._lags - 1:
            return 0.0
        sides: float = self._misfits[rival, lag - 1] + self._misfits[rival, lag + 1]
        return sides - 2 * self._misfits[rival, lag]

    def _judge(self) -> None:
        for rival in range(RIVALS):
            lag: int = int(self._best_lag[rival])
            error: float = self.columns[lag, TARGET]
            for column in range(1, self._width):
                coefficient: float = self._coefficients[rival * self._lags + lag, column]
                error -= coefficient * self.columns[lag, column]
            self.errors[rival] += self._error_share * (error * error - self.errors[rival])
        floor = NEAR_ENOUGH * self._level + TINY
        for rival in range(RIVALS):
            others = min(self.errors[(rival + 1) % RIVALS], self.errors[(rival + 2) % RIVALS])
            lead = clamp(
                log((others + floor) / (self.errors[rival] + floor)), -MOST_LEAD, MOST_LEAD
            )
            total = self.evidence[rival] + self._step * (lead - TOLL)
            self.evidence[rival] = clamp(total, 0.0, MOST_EVIDENCE)

    def _accumulate(self, kept: float, weight: float) -> None:
        width = self._width
        self.span = kept * self.span + self._step
        for lag in range(self._lags):
            for row in range(width):
                weighted: float = weight * self.columns[lag, row]
                for column in range(row, width):
                    old: float = kept * self._sums[lag, row * width + column]
                    # The tiny term keeps a silent column from fading into slow, denormal numbers.
                    product: float = weighted * self.columns[lag, column] + 1e-100
                    self._sums[lag, row * width + column] = old + product

    def _refit(self, rival: int) -> None:
        least: float = inf
        for lag in range(self._lags):
            misfit = self._descend(rival, lag)
            self._misfits[rival, lag] = misfit
            if misfit < least:
                least = misfit
                self._best_lag[rival] = lag

    def _descend(self, rival: int, lag: int) -> float:
        """Move each coefficient in turn to its best value within its bounds. Gives the misfit."""
        row = rival * self._lags + lag
        for _ in range(SWEEPS):
            for column in range(1, self._width):
                square: float = self._sums[lag, column * self._width + column]
                value: float = self._coefficients[row, column]
                value += self._unexplained(row, lag, column) / (square + TINY)
                least: float = self._least[rival, column]
                self._coefficients[row, column] = clamp(value, least, self._most[rival, column])
        misfit = self._unexplained(row, lag, TARGET)
        for column in range(1, self._width):
            misfit -= self._coefficients[row, column] * self._unexplained(row, lag, column)
        return misfit

    def _unexplained(self, row: int, lag: int, column: int) -> float:
        """The sum of this column times the error, with the coefficients in this row."""
        width = self._width
        total: float = self._sums[lag, column]
        for other in range(1, column):
            total -= self._coefficients[row, other] * self._sums[lag, other * width + column]
        for other in range(max(column, 1), width):
            total -= self._coefficients[row, other] * self._sums[lag, column * width + other]
        return total
