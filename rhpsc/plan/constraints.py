"""The limits as rows of a QP.

Force and force rate are hard: holding the starting force always meets them. Position and
velocity are soft, each stretch of the horizon having its own heavily weighted slack, so a
storm gives the plan with the least overrun rather than no plan.
"""

from dataclasses import dataclass, fields

import numpy as np

from rhpsc.model.limits import MOTION_POSITION, MOTION_VELOCITY, Bounds, Limits
from rhpsc.numerics import Real
from rhpsc.plan.response import PtoSignals, flat
from rhpsc.plan.warm_start import Indices, RowShift

# Of the soft limits. They trade the overrun against the energy, and stroke counts for most.
SLACK_WEIGHTS = {"position": 1e3, "velocity": 3e2, MOTION_POSITION: 1e3, MOTION_VELOCITY: 3e2}
STRETCHES = 8  # with one slack for all, an overrun anywhere would excuse as much everywhere
# Shares of a limit that are left unused, so that it holds between the nodes too
SOFT_MARGIN = 0.005
HARD_MARGIN = 0.002
# Both grow from zero along the horizon, so that each plan leaves the next one some room.
MARGIN_PERIODS = 2  # replan periods until the margin is whole
BACK_OFF_PERIODS = 4
NO_SLACK = -1


@dataclass(frozen=True)
class _Rows:
    """One entry for each row: sample / unit − slack ≤ allowed − back-off · per_back_off."""

    sample: Indices  # into what `Constraints.samples` gives
    unit: Real  # negative for a lower limit, and infinite where a PTO has none
    slack: Indices  # or NO_SLACK
    allowed: Real
    per_back_off: Real
    node: Indices  # the grid point
    series: Indices  # the same for all rows of one limit, side and PTO

    @classmethod
    def joined(cls, parts: list["_Rows"]) -> "_Rows":
        columns = {}
        for column in fields(cls):
            values = [getattr(part, column.name) for part in parts]
            columns[column.name] = np.concatenate([np.zeros(0, int), *values], axis=None)
        return cls(**columns)

    def selected(self, kept: Indices) -> "_Rows":
        return _Rows(**{name: column[kept] for name, column in vars(self).items()})


class Constraints:
    """matrix · [unknowns, slacks] ≤ right_side(...), with each row as a share of its limit.

    nodes: the grid points at which limits hold. step: the seconds between grid points.
    executed: the steps in a replan period. effects: the signals per unit of each unknown.
    """

    def __init__(
        self, limits: Limits, nodes: Indices, step: float, executed: int, effects: PtoSignals
    ) -> None:
        self._limits = limits.on_signals()
        self._motions = limits.motions
        self._nodes = nodes
        self._step = step
        self._executed = executed

        parts: list[_Rows] = []
        slack_weights: list[float] = []
        earlier = 0
        for name, bounds in self._limits.items():
            parts += self._both_sides(name, bounds, earlier, first_slack=len(slack_weights))
            earlier += len(bounds.lower)
            if name in SLACK_WEIGHTS:
                slack_weights += [SLACK_WEIGHTS[name]] * STRETCHES
        self.slack_weights = np.array(slack_weights)

        rows = _Rows.joined(parts)
        on_unknowns = self.samples(effects)[rows.sample] / rows.unit[:, None]
        on_slacks = np.where(rows.slack[:, None] == np.arange(len(slack_weights)), -1.0, 0.0)
        movable = np.flatnonzero(on_unknowns.any(axis=1))
        self.matrix = np.hstack([on_unknowns, on_slacks])[movable]
        self._rows = rows.selected(movable)
        self._on_slacks = on_slacks[movable]

    def matrix_for(self, effects: PtoSignals, whiten: Real) -> Real:
        """The same rows for other effects, whose unknowns are whiten times the QP's."""
        on_unknowns = self.samples(effects)[self._rows.sample] / self._rows.unit[:, None]
        return np.hstack([on_unknowns @ whiten, self._on_slacks])

    def samples(self, signals: PtoSignals) -> Real:
        """Each limited signal at each node and PTO: (limits · nodes · M, cases)."""
        blocks: list[Real] = [np.zeros((0, signals.cases))]
        for name in self._limits:
            if name == "force_rate":
                change = signals.force[self._nodes] - signals.force[self._nodes - 1]
                blocks.append(flat(change / self._step))
            elif name in (MOTION_POSITION, MOTION_VELOCITY):
                assert self._motions and signals.motion is not None
                position, velocity = np.hsplit(signals.motion[self._nodes], 2)
                of_dofs = position if name == MOTION_POSITION else velocity
                blocks.append(flat(self._motions.rows @ of_dofs))
            else:
                blocks.append(flat(getattr(signals, name)[self._nodes]))
        return np.vstack(blocks)

    def right_side(self, free_samples: Real, back_off: float) -> Real:
        """What is left of each limit, given the samples of the motion with all unknowns at zero."""
        rows = self._rows
        left = rows.allowed - free_samples[rows.sample] / rows.unit
        if back_off:
            left -= back_off * rows.per_back_off
        return left

    def shift(self) -> RowShift:
        """How the rows of one plan line up with the next one's."""
        return RowShift(self._rows.node, self._rows.series, self._executed)

    def _both_sides(self, name: str, bounds: Bounds, earlier: int, first_slack: int) -> list[_Rows]:
        """A limit's lower and upper rows, as (nodes, M) arrays. earlier: signals before its own."""
        ptos = len(bounds.lower)
        node, pto = np.meshgrid(self._nodes, np.arange(ptos), indexing="ij")
        sample = earlier * len(self._nodes) + np.arange(node.size)
        periods = node / self._executed

        margin = HARD_MARGIN
        slack = np.full_like(node, NO_SLACK)
        if name in SLACK_WEIGHTS:
            margin = SOFT_MARGIN
            stretch_ends = np.linspace(self._executed, self._nodes[-1], STRETCHES)
            slack = first_slack + np.searchsorted(stretch_ends, node)
        allowed = 1 - margin * np.minimum(periods / MARGIN_PERIODS, 1)

        per_back_off = np.zeros(node.shape)
        if name in ("position", MOTION_POSITION):
            per_back_off = np.minimum(periods / BACK_OFF_PERIODS, 1)

        lower_unit, upper_unit = bounds.units
        series = 2 * (earlier + pto)
        upper_allowed = allowed - bounds.head_start
        return [
            _Rows(sample, lower_unit[pto], slack, allowed, per_back_off, node, series),
            _Rows(sample, upper_unit[pto], slack, upper_allowed, per_back_off, node, series + 1),
        ]
