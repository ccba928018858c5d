"""The radiation force by direct convolution: Σ K(j·dt) v(t − j·dt) dt.

Ticks are grouped into blocks much shorter than the kernel's fastest oscillation. Within the
current block the sum is taken term by term. Between two blocks the kernel is smooth, so it
is sampled at four instants of each and interpolated, which makes a minutes-long memory cheap.
"""

import numpy as np

from rhpsc.numerics import Real, interpolate


class Block:
    """A run of ticks over which every signal up to `fastest` rad/s is a cubic."""

    def __init__(self, tick: float, fastest: float) -> None:
        self.ticks = int(np.clip(0.5 / (fastest * tick) + 1e-6, 1, 100))
        self.duration = self.ticks * tick
        count = min(4, self.ticks)
        self.nodes = np.linspace(0, self.ticks - 1, count) * tick
        at_ticks = np.vander(np.linspace(0, 1, self.ticks), count)
        # (ticks, nodes): from values at the nodes to values at every tick
        self.spread = at_ticks @ np.linalg.inv(np.vander(np.linspace(0, 1, count), count))


class RadiationMemory:
    """kernel: (len(times), forces, dofs)."""

    def __init__(self, times: Real, kernel: Real, tick: float, block: Block) -> None:
        def weights(lags: Real) -> Real:
            return interpolate(times, kernel, lags) * tick

        self._block = block
        _, forces, dofs = kernel.shape
        # The trapezoid rule's half weight on the present tick; the integrator treats it implicitly.
        self.immediate = kernel[0] * tick / 2
        near = weights(tick * np.arange(block.ticks, 0, -1)).transpose(1, 0, 2).reshape(forces, -1)
        # For each tick of a block, the weights of its earlier ticks, and zero for the others
        self._near = [
            np.pad(near[:, near.shape[1] - i :], ((0, 0), (0, near.shape[1] - i)))
            for i in range(0, near.shape[1], dofs)
        ]

        ages = np.arange(int(times[-1] / block.duration) + 1, 0, -1) * block.duration
        lags = block.nodes[:, None, None] + ages[:, None] - block.nodes
        far = weights(lags.ravel()).reshape(len(block.nodes), -1, forces, dofs)
        self._far = far.transpose(0, 2, 1, 3).reshape(len(block.nodes) * forces, -1)
        self._history = np.zeros(self._far.shape[1])
        self._recent = np.zeros((block.ticks, dofs))
        self._recent_flat = self._recent.ravel()
        self._from_history = np.zeros((block.ticks, forces))
        self._phase = 0

    def force(self) -> Real:
        """The memory of all earlier ticks, at the middle of this one."""
        i = self._phase
        return self._from_history[i] + self._near[i].dot(self._recent_flat)

    def remember(self, mean_velocity: Real) -> None:
        """End the tick."""
        self._recent[self._phase] = mean_velocity
        self._phase += 1
        if self._phase < self._block.ticks:
            return
        self._phase = 0
        spread = self._block.spread
        moments = (spread.T @ self._recent).ravel()
        self._history[: -len(moments)] = self._history[len(moments) :]
        self._history[-len(moments) :] = moments
        self._from_history = spread @ (self._far @ self._history).reshape(spread.shape[1], -1)
