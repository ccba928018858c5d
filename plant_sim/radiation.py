# rhpsc: compile
"""The radiation force's memory, by convolution with the kernel itself and not with a fit.

    memory(t) = Σⱼ K(j·dt) v(t − j·dt) dt,  over j ≥ 1

Within the current block the sum is taken term by term. kernel.py gives the share of the earlier
blocks, which makes a memory of minutes cheap.
"""

from plant_sim.block import Block
from plant_sim.kernel import EarlierBlocks, weights_within_block
from rhpsc.core.vectors import COMPILED, Matrix, Vector, matrix, view_of
from rhpsc.numerics import Real


class RadiationMemory:
    """kernel: K at these times, shape (len(times), forces, dofs).

    Velocities are means over a tick, and forces are those at a tick's middle.
    """

    immediate: Real  # (forces, dofs): the weight for j = 0, which the caller must apply
    _forces: int
    _dofs: int
    _block_ticks: int
    _phase: int  # ticks into the block
    _weights: Matrix  # (dofs, ticks · forces)
    _velocities: Matrix  # (ticks, dofs): this block's so far
    _coming: Vector  # (ticks · forces,): the memory at each of its ticks, of the motion so far
    _earlier: EarlierBlocks

    def __init__(self, times: Real, kernel: Real, block: Block) -> None:
        self.immediate = kernel[0] * block.tick / 2  # half, by the trapezoid rule
        self._forces = kernel.shape[1]
        self._dofs = kernel.shape[2]
        self._block_ticks = block.ticks
        self._phase = 0
        self._weights = matrix(weights_within_block(times, kernel, block))
        self._earlier = EarlierBlocks(times, kernel, block)
        self._velocities = view_of(self._earlier.velocities)
        self._coming = view_of(self._earlier.forces.ravel())

    def subtract_from(self, load: Vector) -> None:
        """load −= the memory that this tick has of all earlier ones."""
        if len(load) != self._forces:
            raise ValueError("the load must have an element for each of the kernel's forces")
        first = self._phase * self._forces
        for i in range(self._forces):
            load[i] -= self._coming[first + i]

    def remember(self, mean_velocity: Vector) -> None:
        """End the tick."""
        if len(mean_velocity) != self._dofs:
            raise ValueError("the velocity must have an element for each of the kernel's dofs")
        for dof in range(self._dofs):
            self._velocities[self._phase, dof] = mean_velocity[dof]
        self._phase += 1
        if self._phase < self._block_ticks:
            _add_from(self._phase * self._forces, self._weights, mean_velocity, self._coming)
        else:
            self._earlier.next_block()
            self._phase = 0


def _add_from(first: int, weights: Matrix, velocity: Vector, out: Vector) -> None:
    """out[first:] += velocityᵀ weights, as far as `out` goes."""
    remaining = len(out) - first
    if not COMPILED:
        effect = velocity.obj.dot(weights.obj)  # type: ignore[attr-defined]
        out.obj[first:] += effect[:remaining]  # type: ignore[index]
        return
    for dof in range(len(velocity)):
        speed = velocity[dof]
        for i in range(remaining):
            out[first + i] += weights[dof, i] * speed
