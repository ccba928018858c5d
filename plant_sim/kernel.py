"""The radiation kernel as weights on past velocities: tick by tick, and block by block."""

import numpy as np

from plant_sim.block import Block
from plant_sim.convolution import Convolution
from rhpsc.numerics import Real, interpolate


def weights_within_block(times: Real, kernel: Real, block: Block) -> Real:
    """K(j·dt) dt for j = 1 to block.ticks, with a row for each dof: (dofs, ticks · forces)."""
    lags = block.tick * np.arange(1, block.ticks + 1)
    weights = interpolate(times, kernel, lags) * block.tick
    return weights.transpose(2, 0, 1).reshape(kernel.shape[2], -1)


class EarlierBlocks:
    """The memory that a block has of all those before it.

    From one block to another the kernel is smooth, so it is taken between their nodes only. A
    block's velocities then count only through their moments, one for each node.
    """

    def __init__(self, times: Real, kernel: Real, block: Block) -> None:
        _, forces, dofs = kernel.shape
        nodes = len(block.nodes)
        blocks = int(times[-1] / block.duration) + 1
        ages = block.duration * np.arange(1, blocks + 1)
        lags = np.add.outer(ages, np.subtract.outer(block.nodes, block.nodes))
        weights = interpolate(times, kernel, lags.ravel()) * block.tick
        weights = weights.reshape(blocks, nodes, nodes, forces, dofs).swapaxes(2, 3)
        self._convolution = Convolution(weights.reshape(blocks, nodes * forces, nodes * dofs))
        self._spread = block.spread
        self._gather = block.spread.T.copy()
        self.velocities = np.zeros((block.ticks, dofs))
        self.forces = np.zeros((block.ticks, forces))

    def next_block(self) -> None:
        """Take the `velocities` of the block that has ended, and write the next one's `forces`."""
        moments = self._gather.dot(self.velocities)
        at_nodes = self._convolution.push(moments.ravel())
        self._spread.dot(at_nodes.reshape(len(moments), -1), out=self.forces)
