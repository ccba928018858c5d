# rhpsc: compile
"""What a run asks of the hardware, besides its peaks: loads, heat, and the named motions."""

import numpy as np

from plant_sim.body import Body
from plant_sim.result import DutyResult
from plant_sim.score import Range
from rhpsc.analysis.loads import Loads
from rhpsc.core.vectors import Matrix, Vector, as_array, as_list, matrix, row_dot, view_of, zeros
from rhpsc.model.limits import Limits

BLOCK = 512  # ticks. Longer blocks are quicker, but would make a sample late in real time


class Duty:
    """Loads are of the scored ticks, and the rest of the whole run. window: that time, in s."""

    _loads: Loads
    _first: float  # in ticks
    _last: float
    _block: Matrix
    _rows: int  # of it, that are filled
    _heating: float  # the rating's window's share in one tick; 0 with no rating
    _heat: Vector  # the force's mean square over that window, from cold
    _most_heat: Vector
    _motion_names: list[str]
    _to_motions: Matrix
    _motions: Range

    def __init__(
        self, limits: Limits, window: tuple[float, float], tick: float, slope: float
    ) -> None:
        ptos = len(limits.force.lower)
        self._loads = Loads(ptos, tick, slope)
        self._first = window[0] / tick
        self._last = window[1] / tick
        self._block = view_of(np.zeros((BLOCK, ptos)))
        self._rows = 0
        self._heating = 0.0 if limits.rating is None else tick / limits.rating.window
        self._heat = zeros(ptos)
        self._most_heat = zeros(ptos)
        self._motion_names = []
        if limits.motions is not None:
            for signal in ("position", "velocity"):
                self._motion_names += [f"{name}.{signal}" for name in limits.motions.names]
            self._to_motions = matrix(np.kron(np.eye(2), limits.motions.rows))
        self._motions = Range(len(self._motion_names))

    def add(self, body: Body) -> None:
        """Call after each of the body's ticks."""
        if self._first < body.ticks - 0.5 <= self._last:
            for pto in range(len(self._heat)):
                self._block[self._rows, pto] = body.motor_force[pto]
            self._rows += 1
            if self._rows == BLOCK:
                self._pass_on_block()
        if self._heating > 0:
            for pto in range(len(self._heat)):
                force: float = body.motor_force[pto]
                self._heat[pto] += self._heating * (force * force - self._heat[pto])
                self._most_heat[pto] = max(self._most_heat[pto], self._heat[pto])
        for motion in range(len(self._motion_names)):
            self._motions.cover(motion, row_dot(self._to_motions, motion, body.true_state))

    def result(self) -> DutyResult:
        """So far."""
        self._pass_on_block()
        result: DutyResult = {**self._loads.figures()}
        if self._heating > 0:
            result["peak_force_rms"] = np.sqrt(as_list(self._most_heat)).tolist()
        if self._motion_names:
            result["motion_range"] = dict(
                zip(self._motion_names, self._motions.pairs(), strict=True)
            )
        return result

    def _pass_on_block(self) -> None:
        self._loads.add(as_array(self._block)[: self._rows])
        self._rows = 0
