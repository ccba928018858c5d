"""From a test's samples to what each PTO did in each tick: its force, and how far it moved.

A command is held for a tick, so its work is exactly that force times the travel in that tick. The
force times the velocity at the sample would be half a tick out of step, which under reactive
control is worth several percent of the power.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.design.channels import design_channels
from rhpsc.numerics import Mask, Real
from rhpsc.record.timeline import WATCHDOG_TICKS, Block

HELD = ("force", "is_tracking")  # over a missing sample. The others are interpolated


@dataclass(frozen=True)
class Ticks:
    """A row for each tick. One is NaN where the rig may have applied its own force."""

    time: Real  # of its start
    command: Real  # (ticks, M): the one that acted, by `pto.delay`
    measured_force: Real
    travel: Real  # by the sensor
    position: Real
    velocity: Real  # the tick's mean, by the filter, which leaves out the sensor's noise
    elevation: Real  # (ticks,)
    channels: Real
    is_tracking: Mask

    def part(self, rows: Mask) -> "Ticks":
        """Some of them."""
        return Ticks(**{name: values[rows] for name, values in vars(self).items()})


def work_owed_to_noise(force: Real, position: Real) -> Real:
    """(M,): the absorbed energy that a sensor's noise n feigns, when a command acts without delay.

    The command uₖ then holds some of nₖ, which is in that tick's travel too, so Σ uₖ nₖ does not
    average away. The next three readings tell what nₖ was: it is −Δ³xₖ, but for later noise.
    """
    return -np.nansum(force[:-3] * np.diff(position, 3, axis=0), axis=0)


class TickMaker:
    """It is given one run's blocks in order. measured: the names of what its samples report."""

    def __init__(self, parameters: Parameters, measured: list[str]) -> None:
        self._channels = design_channels(parameters, measured)
        self._to_ptos = parameters.model.coupling @ np.linalg.pinv(self._channels.measurement)
        self._max_jump = parameters.safety.max_jump
        self._tick = parameters.settings.tick
        self._delay = round(parameters.rig.delay / self._tick)
        self._carried: dict[str, Real] = {}  # the last rows of the grid

    def add(self, block: Block) -> Ticks:
        """Up to the block's last sample, whose tick has not yet ended."""
        signals = {name: block.signals[name] for name in ("force", "measured_force", "velocity")}
        signals["position"] = self._position(block)
        for values in signals.values():
            values[block.in_fault] = np.nan
        signals["elevation"] = block.signals["elevation"]
        signals["channels"] = block.signals["channels"]
        signals["is_tracking"] = block.is_tracking[:, None].astype(float)
        signals["time"] = block.time[:, None]
        return self._ticks(self._on_grid(signals, block.steps))

    def finish(self) -> Ticks | None:
        """The last sample's tick, whose travel only the velocity can tell."""
        if not self._carried:
            return None
        grid = {name: np.vstack([rows, rows[-1:]]) for name, rows in self._carried.items()}
        grid["position"][-1] += self._tick * grid["velocity"][-1 - self._delay]
        return self._ticks(grid)

    def _position(self, block: Block) -> Real:
        """As read. The estimate stands in for a reading that cannot be right."""
        channels = self._channels
        reading = block.signals["reading"][:, : len(channels.names)]
        position = ((reading - channels.zero) * channels.sign) @ self._to_ptos.T
        estimate = block.signals["position"] - self._delay * self._tick * block.signals["velocity"]
        is_unsound = np.isnan(position) | (np.abs(position - estimate) > self._max_jump)
        return np.where(is_unsound, estimate, position)

    def _on_grid(self, signals: dict[str, Real], steps: np.ndarray) -> dict[str, Real]:
        """A row for every tick, after the carried ones. A long gap becomes a few rows of NaN."""
        is_long = steps > WATCHDOG_TICKS
        places = np.append(0, np.where(is_long, 2 + self._delay, steps).cumsum())
        wanted = np.arange(1, places[-1] + 1)
        before = np.searchsorted(places, wanted, side="right") - 1
        after = np.minimum(before + 1, len(places) - 1)
        is_between = places[before] != wanted
        share = (wanted - places[before]) / np.maximum(places[after] - places[before], 1)
        is_unknown = is_between & is_long[after - 1]

        grid = {}
        for name, values in signals.items():
            carried = self._carried.get(name, np.full((self._delay + 1, values.shape[1]), np.nan))
            known = np.vstack([carried[-1:], values])
            rows = known[before]
            if name not in HELD:
                change = known[after[is_between]] - rows[is_between]
                rows[is_between] += share[is_between, None] * change
            if name != "time":
                rows[is_unknown] = np.nan
            grid[name] = np.vstack([carried, rows])
        self._carried = {name: rows[-self._delay - 1 :].copy() for name, rows in grid.items()}
        return grid

    def _ticks(self, grid: dict[str, Real]) -> Ticks:
        """An estimate is of the instant at which its command acts, so both are that much early."""
        rows = len(grid["time"])
        start = slice(self._delay, rows - 1)
        end = slice(self._delay + 1, rows)
        sent = slice(0, rows - 1 - self._delay)
        travel = grid["position"][end] - grid["position"][start]
        velocity = (grid["velocity"][sent] + grid["velocity"][1 : rows - self._delay]) / 2
        return Ticks(
            time=grid["time"][start, 0],
            command=grid["force"][sent],
            measured_force=grid["measured_force"][end],  # a load cell gives the last tick's mean
            travel=travel,
            position=grid["position"][start],
            velocity=np.where(np.isnan(velocity), travel / self._tick, velocity),
            elevation=grid["elevation"][start, 0],
            channels=grid["channels"][start],
            is_tracking=grid["is_tracking"][start, 0] == 1,
        )
