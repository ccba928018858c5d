"""Runs of ticks so short that the waves and the radiation kernel are cubics over each."""

import numpy as np

from rhpsc.numerics import Real

# The phase through which the fastest signal turns in a block. A cubic through four even nodes
# then misses a sinusoid by at most BLOCK_RADIANS⁴ / 1944, or 3·10⁻⁵, of its amplitude.
BLOCK_RADIANS = 0.5
MOST_TICKS = 100  # the radiation memory's work at each tick grows with the block's length
NODES = 4


class Block:
    """A run of ticks over which every signal up to `fastest` rad/s is a cubic.

    A signal is worked out at the nodes, and `spread` gives it at every tick.
    """

    def __init__(self, tick: float, fastest: float) -> None:
        fitting = int(BLOCK_RADIANS / (fastest * tick) + 1e-6)
        self.tick = tick
        self.ticks = min(max(fitting, 1), MOST_TICKS)
        self.duration = self.ticks * tick

        count = min(NODES, self.ticks)
        self.nodes: Real = np.linspace(0, self.ticks - 1, count) * tick  # s, from the first tick
        powers_at_ticks = np.vander(np.linspace(0, 1, self.ticks), count)
        powers_at_nodes = np.vander(np.linspace(0, 1, count), count)
        self.spread: Real = powers_at_ticks @ np.linalg.inv(powers_at_nodes)  # (ticks, nodes)
