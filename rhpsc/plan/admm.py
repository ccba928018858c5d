"""The non-convex planner's search: ADMM, with a penalty ρ that grows at every iteration.

The scaled signals of `nearest.Splitting` are y = T u + y₀. With the scaled multipliers λ:

    u ← argmin ½ uᵀH u + gᵀu + ½ ρ |T u + y₀ − w + λ|²     the dynamics, which are linear
    w ← the allowed signals nearest to T u + y₀ + λ          each instant by itself
    λ ← (T u + y₀ + λ − w) ρ / (the next ρ)

In the generalised eigenvectors of H and TᵀT, the modes, the first step is diagonal for every ρ.
Its two products are in single precision: they take most of the time, and `kernels.make_feasible`
corrects the result anyway.
"""

import numpy as np
from scipy.linalg import eigh, orth

from rhpsc.compiled import is_compiled
from rhpsc.core.vectors import as_array, vector
from rhpsc.model.drive import Drive
from rhpsc.numerics import Real
from rhpsc.plan.kernels import AdmmLoop, TiedSignal
from rhpsc.plan.nearest import Box, Splitting
from rhpsc.plan.stepwise import Outlook, StepSignals, StepwiseProblem

# A weak penalty sets out near the ideal PTO's optimum, and a strong one makes the two steps agree.
# Their number bounds a plan's time.
PENALTIES = np.geomspace(0.15, 10, 120)


class Admm:
    """Searches for a good force. It is not the global optimum, nor quite feasible.

    creep: (M,), the velocity per unit of force at which a PTO that holds still gives way. So it is
    v + creep · u that a passive PTO must not drive. basis: (steps, functions), if each PTO's force
    is to be a sum of those.
    """

    def __init__(
        self,
        problem: StepwiseProblem,
        splitting: Splitting,
        drive: Drive,
        creep: Real,
        basis: Real | None = None,
    ) -> None:
        self._splitting = splitting
        self._drive = drive
        self._creep = creep
        self._force_scale = splitting.scale[: len(creep)]
        self._steps = problem.steps
        self._step = problem.step

        effects = problem.effects
        tied = self._side_by_side(effects) * splitting.scale[:, None]
        tied = tied.reshape(-1, len(problem.hessian))
        if basis is None:
            curvature, modes = eigh(problem.hessian, tied.T @ tied)
        else:
            functions = np.kron(orth(basis), np.eye(len(creep)))
            of_functions = tied @ functions
            hessian = functions.T @ problem.hessian @ functions
            curvature, mixtures = eigh(hessian, of_functions.T @ of_functions)
            modes = functions @ mixtures
        self._curvature = np.maximum(curvature, 0)
        self._modes = np.ascontiguousarray(modes)
        self._force_squares = (modes**2).reshape(problem.steps, len(creep), -1).sum(axis=0)

        # Each mode's signals, as a row. The compiled loop works the others out from the first two.
        has_motions = len(effects.motion_position) > 0
        self._compiled = is_compiled() and basis is None and not has_motions
        signals = np.vstack([effects.force, effects.velocity]) if self._compiled else tied
        self._mode_signals = np.ascontiguousarray((signals @ modes).T, np.float32)

    def search(
        self,
        outlook: Outlook,
        margin: float,
        friction: Real | None = None,
        force_price: Real | None = None,
    ) -> Real:
        """The motors' force, (steps · M,), under this dry friction (M,).

        margin: the share of the stroke to leave unused. force_price: (M,), a further weight on u².
        """
        curvature = self._curvature
        if force_price is not None:  # the modes are nearly waves, in which it is nearly diagonal
            curvature = curvature + 2 * force_price.dot(self._force_squares)
        slope = outlook.gradient.dot(self._modes)
        offset = self._side_by_side(outlook.free)[:, :, 0] * self._splitting.scale
        box = self._splitting.box(margin)
        iterate = self._iterate_compiled if self._compiled else self._iterate_in_numpy
        amplitudes, friction_force = iterate(slope, curvature, offset, box, friction)
        return self._modes.dot(amplitudes) - (friction_force / self._force_scale).ravel()

    def _side_by_side(self, signals: StepSignals) -> Real:
        """(steps, the splitting's columns, cases), not yet scaled."""
        shape = (self._steps, -1, signals.force[0].size)
        parts = [getattr(signals, name).reshape(shape) for name in self._splitting.names]
        force, velocity, *limited = parts
        slip = velocity + self._creep[:, None] * force
        return np.hstack([force, slip, *limited])

    def _iterate_in_numpy(
        self, slope: Real, curvature: Real, offset: Real, box: Box, friction: Real | None
    ) -> tuple[Real, Real]:
        """The modes' amplitudes, and the friction's scaled force, (steps, M).

        slope, curvature: g and H in the modes. offset: y₀, (steps, columns).
        """
        slope = slope.astype(np.float32)
        offset = offset.astype(np.float32)
        curvature = curvature.astype(np.float32)
        shrink = float(PENALTIES[0] / PENALTIES[1])
        allowed: Real = np.zeros_like(offset)
        multipliers = np.zeros_like(offset)
        friction_force: Real = np.zeros((self._steps, len(self._creep)))
        for penalty in PENALTIES.tolist():
            target = (allowed - multipliers - offset).ravel()
            amplitudes = (penalty * self._mode_signals.dot(target) - slope) / (curvature + penalty)
            signals = amplitudes.dot(self._mode_signals).reshape(offset.shape)
            wanted = signals + offset + multipliers
            if friction is None:
                allowed = self._splitting.allowed(wanted, penalty, box)
            else:
                allowed, friction_force = self._splitting.allowed_with_friction(
                    wanted, penalty, friction, box
                )
            multipliers = (wanted - allowed) * shrink
        return amplitudes, friction_force

    def _iterate_compiled(
        self, slope: Real, curvature: Real, offset: Real, box: Box, friction: Real | None
    ) -> tuple[Real, Real]:
        """The same iterations, by the kernel."""
        ptos = len(self._creep)
        tied = []
        for index in range(len(self._splitting.names)):
            columns = slice(index * ptos, (index + 1) * ptos)
            scale = self._splitting.scale[columns]
            tied.append(
                TiedSignal(scale, box.lower[columns], box.upper[columns], offset[:, columns])
            )
        force, slip, *others = tied
        limited = dict(zip(self._splitting.names[2:], others, strict=True))
        scaled = None if friction is None else friction * self._force_scale
        loop = AdmmLoop(
            self._mode_signals, self._step, self._creep, self._drive, force, slip, limited, scaled
        )
        amplitudes = loop.run(vector(slope), vector(curvature), vector(PENALTIES))
        return amplitudes, as_array(loop.friction_force).reshape(-1, ptos)
