# rhpsc: compile
"""A force sign that needs no trial, because the forecast and the command explain the motion.

With a wrong sign, the filter takes minus twice the command for a wave force. If the estimate
differs from the plant's forecast by far less than that, the sign is right. With no forecast, that
holds only while the waves are weak.
"""

from math import exp

from rhpsc.core.vectors import Matrix, Vector, dot, matrix, row_dot, subtract, zeros
from rhpsc.model.statespace import StateSpace

# In radians of the device's own oscillation
SMOOTHING = 0.2  # against sensor noise
MEMORY = 0.5
LONG_MEMORY = 25.0
SOUND_MODEL = 0.08  # of the command: a sound rig leaves less unexplained, over the long memory
MOST_UNEXPLAINED = 0.6  # of the command. A stuck motor gives 1, and a wrong sign at least 1.6


class Vouching:
    """It compares root mean squares over the last fraction of a period."""

    has_forecast: bool  # whether the plant has sent one in this run

    _to_pto_force: Matrix
    _smoothing: float  # the share of a new value, in one tick
    _forgetting: float
    _slow_forgetting: float
    _excess: Vector  # (M,): the unexplained force's mean square, less what a sound rig may have
    _difference: Vector  # (N,)
    _unexplained: Vector  # (M,), smoothed, as is the next
    _force: Vector
    _unexplained_square: Vector
    _force_square: Vector

    def __init__(self, model: StateSpace, tick: float) -> None:
        self.has_forecast = False
        self._to_pto_force = matrix(model.to_pto_force)
        self._smoothing = 1 - exp(-model.natural_omega * tick / SMOOTHING)
        self._forgetting = 1 - exp(-model.natural_omega * tick / MEMORY)
        self._slow_forgetting = 1 - exp(-model.natural_omega * tick / LONG_MEMORY)
        self._excess = zeros(model.pto_count)
        self._difference = zeros(model.dof_count)
        self._unexplained = zeros(model.pto_count)
        self._force = zeros(model.pto_count)
        self._unexplained_square = zeros(model.pto_count)
        self._force_square = zeros(model.pto_count)

    def watch(self, wave_force: Vector, forecast_force: Vector, applied: Vector) -> None:
        """One tick's. The first two are on each dof, and the last at each PTO."""
        subtract(wave_force, forecast_force, out=self._difference)
        has_forecast = dot(forecast_force, forecast_force) > 0
        self.has_forecast = self.has_forecast or has_forecast
        for pto in range(len(applied)):
            unexplained = row_dot(self._to_pto_force, pto, self._difference)
            self._unexplained[pto] += self._smoothing * (unexplained - self._unexplained[pto])
            self._force[pto] += self._smoothing * (applied[pto] - self._force[pto])
            self._remember(self._unexplained_square, pto, self._unexplained[pto])
            self._remember(self._force_square, pto, self._force[pto])
            if has_forecast:
                allowed = SOUND_MODEL * SOUND_MODEL * self._force_square[pto]
                change = self._unexplained_square[pto] - allowed - self._excess[pto]
                self._excess[pto] += self._slow_forgetting * change

    def doubts_the_model(self) -> bool:
        """Whether, even with a forecast, more goes unexplained than on a sound rig."""
        largest: float = 0.0
        for pto in range(len(self._excess)):
            largest = max(largest, self._excess[pto])
        return largest > 0

    def vouches_for(self, pto: int) -> bool:
        """Whether this PTO's sign is right, as of now."""
        allowed = MOST_UNEXPLAINED * MOST_UNEXPLAINED * self._force_square[pto]
        return self._unexplained_square[pto] < allowed

    def _remember(self, squares: Vector, pto: int, value: float) -> None:
        squares[pto] += self._forgetting * (value * value - squares[pto])
