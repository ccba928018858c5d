"""How the device and its model differ: by a damper on each dof, and a spring and mass at each PTO.

A change is rounded to whole grains of each, so that a planner that was built for it is soon used
again. It is written as the dampers' grains (N), then the springs' (M), then the masses' (M) unless
all of those are zero.
"""

from dataclasses import replace

import numpy as np

from rhpsc.core.plan import GRAIN, Past, Plan
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real
from rhpsc.plan.mismatch import missing_stiffness
from rhpsc.plan.self_excitation import as_filtered, missing_spring_and_mass

ModelChange = tuple[int, ...]

DAMPING_GRAIN = GRAIN / 4  # of a dof's inertia times ω
LEAST_STIFFNESS_CHANGE = 0.065  # less is within the estimate's scatter
MOST_STIFFNESS_CHANGE = 0.24
# Slow motion radiates so little that what is left of a large error would still feed it, above all
# if the device is softer than is thought. So the planner is told of a damper, in ωΛ, and of a
# softer spring, each by this many times the error beyond a harmless one. More costs power.
CAUTION = 0.7
HARMLESS_ERROR = 0.1  # the quick fit's scatter would cost more than a smaller one does
MOST_CAUTION = 0.04
MOST_LIGHTENING = 0.4  # of the inertia at the PTOs, by all the masses together
MOST_SOFTENING = 1 / 3  # of the device's restoring force at rest, by all the springs together
FREE_DOF_STIFFNESS = 1e-6  # of ω² times the inertia, so that a dof with none has a compliance
DRAG_ROWS = 400  # of the past, about 22 periods, whose speeds set the drag's damper


class ModelLearner:
    """Estimates the change from the past. drag: (N,), the quadratic drag, in N/(m/s)².

    filter_bandwidth: rad/s, at which the estimate of the force follows.
    """

    def __init__(self, model: StateSpace, drag: Real, filter_bandwidth: float) -> None:
        self._model = model
        self._drag = drag
        self._dofs = len(model.dofs)
        self._bandwidth = filter_bandwidth / model.natural_omega
        self.no_change: ModelChange = (0,) * (self._dofs + len(model.ptos))
        self._springs = slice(self._dofs, len(self.no_change))

        omega = model.natural_omega
        inertia = np.linalg.inv(model.mobility)
        self._damping_grain = DAMPING_GRAIN * omega * inertia.diagonal()
        self._pto_stiffness = omega**2 * model.pto_inertia.diagonal()
        self._force_at_ptos = model.to_pto_force

        # A softer model must still float at rest, or its cost would not be convex.
        from_position, _ = np.hsplit(model.restoring, 2)
        restoring = -inertia @ from_position + FREE_DOF_STIFFNESS * omega**2 * inertia
        compliance = model.coupling @ np.linalg.solve(restoring, model.coupling.T)
        relative_compliance = compliance.diagonal() * self._pto_stiffness
        self._softest = MOST_SOFTENING / (len(model.ptos) * relative_compliance)
        relative_mobility = np.linalg.solve(
            model.pto_inertia, np.diag(model.pto_inertia.diagonal())
        )
        self._lightest = MOST_LIGHTENING / relative_mobility.trace()

    def waves(self, past: Past) -> Real:
        """(rows, N): the estimated force, without the drag or the draft's part that it holds."""
        force = past.force + self._drag * np.abs(past.velocity) * past.velocity
        draft = None if self._model.nonlinear is None else self._model.nonlinear.draft
        return force if draft is None else draft.linear_force(force, past.position)

    def dampers(self, past: Past) -> tuple[int, ...]:
        """Those that lose as much as the drag at recent speeds: its coefficient · E|v|³ / E v²."""
        speed = np.abs(np.nan_to_num(past.velocity[-DRAG_ROWS:]))
        squares = speed**2
        typical_speed = (squares * speed).sum(axis=0) / (squares.sum(axis=0) + 1e-30)
        return _whole(self._drag * typical_speed / self._damping_grain)

    def springs_and_masses(self, past: Past, since_calm: Past) -> tuple[int, ...]:
        """Those that the model lacks. since_calm: the part of the past after any still water."""
        forces = self._at_ptos(past)
        positions = past.position @ self._model.coupling.T
        step = past.step * self._model.natural_omega
        springs = np.zeros(self._model.pto_count)
        masses = np.zeros(self._model.pto_count)
        for pto in range(len(springs)):
            found = missing_spring_and_mass(
                forces[:, pto], positions[:, pto], past.tracked, step, self._bandwidth
            )
            if found is None or np.abs(found).max() < HARMLESS_ERROR:
                springs[pto] = self._small_spring(since_calm, pto)
            else:
                springs[pto] = found.spring - _caution(np.abs(found).max())
                masses[pto] = found.mass

        spring_grains = _whole(np.maximum(springs, -self._softest) / GRAIN)
        mass_grains = _whole(np.maximum(masses, -self._lightest) / GRAIN)
        return spring_grains + mass_grains if any(mass_grains) else spring_grains

    def hidden_force(self, change: ModelChange, past: Past) -> Real:
        """(rows, N): what those springs and masses have taken from the estimated force."""
        if not self._has_masses(change):
            return past.position @ self.stiffness(change)
        positions, accelerations = self._filtered_motion(past)
        grains = positions * change[self._springs] + accelerations * change[self._springs.stop :]
        return (GRAIN * self._pto_stiffness * grains) @ self._model.coupling

    def force_along(self, change: ModelChange, plan: Plan) -> Real:
        """(rows, N): the force with which the whole change resists a plan's motion."""
        force = plan.position @ self.stiffness(change) + plan.velocity @ self.damping(change)
        if self._has_masses(change):
            force += np.gradient(plan.velocity, plan.step, axis=0) @ self._mass(change)
        return force

    def damping(self, change: ModelChange) -> Real:
        """(N, N), in N s/m: the drag's, and the caution that goes with a learned mass."""
        damping = np.diag(self._damping_grain * change[: self._dofs])
        if not self._has_masses(change):
            return damping
        errors = GRAIN * np.abs(change[self._dofs :]).reshape(2, -1).max(axis=0)
        dampers = _caution(errors) * self._pto_stiffness / self._model.natural_omega
        coupling = self._model.coupling
        return damping + coupling.T * dampers @ coupling

    def stiffness(self, change: ModelChange) -> Real:
        """(N, N), in N/m."""
        springs = GRAIN * self._pto_stiffness * change[self._springs]
        coupling = self._model.coupling
        return coupling.T * springs @ coupling

    def largest_stiffness_share(self, change: ModelChange) -> float:
        """With its sign."""
        return GRAIN * max(change[self._springs], key=abs)

    def changed_model(self, change: ModelChange) -> StateSpace:
        """The model with those dampers, springs and masses."""
        model = self._model.changed(self.damping(change), self.stiffness(change))
        if not self._has_masses(change):
            return model
        # (M + ΔM)⁻¹ M scales every acceleration.
        slowing = np.linalg.inv(np.eye(self._dofs) + model.mobility @ self._mass(change))
        a = model.a.copy()
        b = model.b.copy()
        a[model.velocities] = slowing @ a[model.velocities]
        b[model.velocities] = slowing @ b[model.velocities]
        pto_inertia = model.pto_inertia + np.diag(self._pto_masses(change))
        return replace(model, a=a, b=b, pto_inertia=pto_inertia)

    def _has_masses(self, change: ModelChange) -> bool:
        return len(change) > self._springs.stop

    def _pto_masses(self, change: ModelChange) -> Real:
        """(M,), in kg."""
        return GRAIN * self._model.pto_inertia.diagonal() * change[self._springs.stop :]

    def _mass(self, change: ModelChange) -> Real:
        """(N, N), in kg."""
        coupling = self._model.coupling
        return coupling.T * self._pto_masses(change) @ coupling

    def _at_ptos(self, past: Past) -> Real:
        """(rows, M): the waves' force, as the distance by which it would move each PTO."""
        return self.waves(past) @ self._force_at_ptos.T / self._pto_stiffness

    def _filtered_motion(self, past: Past) -> tuple[Real, Real]:
        """Each (rows, M): position, and acceleration over ω², as the estimated force holds them."""
        omega = self._model.natural_omega
        positions = self._model.coupling @ past.position.T
        velocities = self._model.coupling @ past.velocity.T / omega
        filtered = [
            as_filtered(position, velocity, omega * past.step, self._bandwidth)
            for position, velocity in zip(positions, velocities, strict=True)
        ]
        by_kind = np.transpose(filtered, (1, 2, 0))
        return by_kind[0], by_kind[1]

    def _small_spring(self, past: Past, pto: int) -> float:
        """As a share, judged from the times at which a plan was in charge."""
        coupling = self._model.coupling[pto]
        force = np.where(past.tracked, self._at_ptos(past)[:, pto], np.nan)
        velocity = past.velocity @ coupling / self._model.natural_omega
        share = missing_stiffness(force, past.position @ coupling, velocity)
        share = float(np.clip(share, -self._softest[pto], MOST_STIFFNESS_CHANGE))
        return max(share, -MOST_STIFFNESS_CHANGE) if abs(share) > LEAST_STIFFNESS_CHANGE else 0.0


def _caution(errors: Real) -> Real:
    return np.clip(CAUTION * (errors - HARMLESS_ERROR), 0, MOST_CAUTION)


def _whole(grains: Real) -> tuple[int, ...]:
    return tuple(np.round(grains).astype(int).tolist())
