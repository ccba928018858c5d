# rhpsc: compile
"""A static force from a table, for the filter and the simulator."""

from rhpsc.core.vectors import Vector, vector
from rhpsc.model.nonlinear import Curve


class TabulatedForce:
    """model/nonlinear.py's `Curve`, for one position at a time."""

    _position: Vector
    _force: Vector
    _piece: int  # the last that was used, which the next is near

    def __init__(self, curve: Curve) -> None:
        self._position = vector(curve.position)
        self._force = vector(curve.force)
        self._piece = 0

    def at(self, position: float) -> float:
        """In N."""
        piece: int = self._piece
        while piece > 0 and position < self._position[piece]:
            piece -= 1
        while piece < len(self._position) - 2 and position > self._position[piece + 1]:
            piece += 1
        self._piece = piece
        rise = self._force[piece + 1] - self._force[piece]
        width = self._position[piece + 1] - self._position[piece]
        return self._force[piece] + rise / width * (position - self._position[piece])
