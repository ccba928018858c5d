"""The planner for a PTO that is passive, lossy or limited in power.

The best force then switches between driving, holding and letting go, which smooth functions
cannot follow, so it is held over short steps. The problem is not convex. ADMM takes a fixed
number of iterations, so a plan's time is bounded and lockstep stays repeatable. Its result is
then run through the model step by step, clipped to what the PTO can do, and so is the damper.
The better of the two is the plan: always feasible, and never worse than the damper's.
"""

import numpy as np
from scipy.linalg import eigh

from rhpsc.core.plan import Failure, Plan, Request
from rhpsc.core.settings import Settings
from rhpsc.model.limits import Limits
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real, clamp
from rhpsc.plan.constraints import PRICES, SOFT_MARGIN
from rhpsc.plan.cost import position_weight
from rhpsc.plan.mpc import step_count
from rhpsc.plan.nearest import Splitting
from rhpsc.plan.response import Response, Start, means

PULLS = np.geomspace(0.15, 10, 120)
FORCE_RATE = 2e-4
FINE = 4  # rows of the plan to a step


class SwitchingPlanner:
    def __init__(self, model: StateSpace, limits: Limits, settings: Settings) -> None:
        self._model, self._limits, self._damper = model, limits, settings.damper_gain
        self._steps = steps = step_count(settings)
        self._step = step = settings.horizon / steps
        omega, m = model.natural_omega, len(model.ptos)
        self._split = split = Splitting(
            model.drive, limits, omega * model.pto_inertia.diagonal(), omega
        )
        self._start, self._response = (
            Start(model, settings.plan_delay),
            Response(model, step, steps),
        )
        fine = min(FINE * (2 * round(settings.replan / step + 0.499) + 1), FINE * steps)
        self._fine = Response(model, step / FINE, fine)
        self._middles, self._fine_times = (
            step * (np.arange(steps) + 0.5),
            step / FINE * np.arange(fine + 1),
        )

        # Each signal at each step, per unit of each step's force: (steps, M, steps · M).
        force = np.eye(steps * m).reshape(steps, m, -1)
        first = self._response.from_load(model.coupling.T @ force[:, :, :m])
        motion = np.dstack(
            [np.pad(first, ((k, 0), (0, 0), (0, 0)))[: steps + 1] for k in range(steps)]
        )
        self._effects = effects = self._signals(motion, force, np.zeros((m, 1)))
        flat = {name: effect.reshape(steps * m, -1) for name, effect in effects.items()}

        # The cost's gradient, per unit of each signal
        on_force, on_both, on_velocity = (np.tile(x, steps) for x in model.drive.quadratic_losses)
        rate = FORCE_RATE * settings.smoothing / omega**3 * np.linalg.inv(model.pto_inertia)
        self._slopes = {
            "position": 2 * (position_weight(model) @ effects["position"]).reshape(steps * m, -1).T,
            "velocity": flat["force"] * (1 + 2 * on_both) + 2 * flat["velocity"].T * on_velocity,
            "force_rate": 2 * (rate @ effects["force_rate"]).reshape(steps * m, -1).T,
        }
        self._hessian = sum(slope @ flat[name] for name, slope in self._slopes.items())
        self._hessian += flat["velocity"].T * (1 + 2 * on_both) + 2 * np.diag(on_force)

        # A passive PTO holds by damping stiffly, so it is v + u / gain that it must not drive.
        creep = model.drive.passive / model.firmest_damping(settings.tick)
        self._creep, parts = creep, [effects[name] for name in split.names]
        parts[1] = parts[1] + creep[:, None] * force

        # In these modes both halves of ADMM's linear step are diagonal, whatever the pull.
        tied = (np.hstack(parts) * split.scale[:, None]).reshape(-1, steps * m)
        curvature, self._modes = eigh((self._hessian + self._hessian.T) / 2, tied.T @ tied)
        self._curvature = np.maximum(curvature, 0).astype(np.float32)
        self._tied = (tied @ self._modes).astype(np.float32)

    def plan(self, request: Request) -> Plan | Failure:
        state, waves = self._start.state_and_waves(
            request, np.append(self._middles, self._fine_times)
        )
        held, m = self._limits.force.clip(request.start_force), len(self._model.ptos)
        motion = self._response.from_state @ state[:, None]
        motion += self._response.from_load(waves[: self._steps, :, None])
        free = self._signals(motion, np.zeros((self._steps, m, 1)), held[:, None])
        free = {name: signal[:, :, 0] for name, signal in free.items()}
        gradient = np.sum([slope @ free[name].ravel() for name, slope in self._slopes.items()], 0)
        if not np.isfinite(gradient).all():
            return Failure("the planner's input is not finite")
        candidates = [
            self.feasible(free, held, x)
            for x in (self._search(free, gradient, SOFT_MARGIN + request.back_off), None)
        ]
        (_, overrun), force = min(
            ((self.cost(free, gradient, f), f) for f in candidates), key=lambda pair: pair[0]
        )

        knots, values = np.append(0.0, self._middles), np.vstack([held, force])
        ramps = np.column_stack([np.interp(self._fine_times, knots, column) for column in values.T])
        loads = means(waves[self._steps :] + ramps @ self._model.coupling)
        motion = self._fine.from_state @ state + self._fine.from_load(loads[:, :, None])[:, :, 0]
        table = np.hstack([motion, waves[self._steps :], ramps])
        return Plan(request.start, self._step / FINE, table, overrun, len(self._model.dofs))

    def _signals(self, motion: Real, force: Real, held: Real) -> dict[str, Real]:
        position, velocity = (self._model.coupling @ part for part in np.hsplit(motion, 2))
        rate = np.diff(force, axis=0, prepend=np.broadcast_to(held, force[:1].shape)) / self._step
        return {
            "position": position[1:],
            "velocity": means(velocity),
            "force": force,
            "force_rate": rate,
        }

    def _search(self, free: dict[str, Real], gradient: Real, margin: float) -> Real:
        split, tied = self._split, self._tied
        offset = (np.hstack([free[name] for name in split.names]) * split.scale).astype(np.float32)
        slope = (gradient @ self._modes).astype(np.float32)
        allowed, multipliers = np.zeros_like(offset), np.zeros_like(offset)
        for pull in PULLS.tolist():
            target = (allowed - multipliers - offset).ravel()
            modes = (pull * (target @ tied) - slope) / (self._curvature + pull)
            wanted = (tied @ modes).reshape(offset.shape) + offset + multipliers
            allowed = split.allowed(wanted, pull, margin)
            multipliers = (wanted - allowed) * float(PULLS[0] / PULLS[1])
        return (self._modes @ modes).reshape(self._steps, -1)

    def feasible(self, free: dict[str, Real], held: Real, wanted: Real | None) -> Real:
        """The nearest forces that the PTOs can give, step by step. None wants the damper's."""
        limits, drive, m = self._limits, self._model.drive, len(held)
        effects = self._effects["velocity"].reshape(self._steps * m, -1)
        speeds, force, last = (
            free["velocity"].ravel().tolist(),
            np.zeros(len(effects)),
            held.tolist(),
        )
        targets = None if wanted is None else wanted.ravel().tolist()
        rates = limits.force_rate.lower * self._step, limits.force_rate.upper * self._step
        sides = limits.force.lower, limits.force.upper, *rates, drive.peak_power, self._damper
        per_pto = np.column_stack([*sides, effects.diagonal()[:m], self._creep]).tolist()
        for k, row in enumerate(effects):
            least, most, fall, rise, power, gain, own, creep = per_pto[k % m]
            unforced = speeds[k] + row.dot(force).item()
            u = -gain * unforced / (1 + gain * own) if targets is None else targets[k]
            u = clamp(u, last[k % m] + fall, last[k % m] + rise)
            if drive.passive:  # between letting go and holding still
                holding = -unforced / (own + creep)
                u = clamp(u, min(holding, 0.0), max(holding, 0.0))
            if abs(u * (unforced + own * u)) > power:
                u *= power / abs(u) / max(abs(unforced), abs(unforced + own * u))
            force[k] = last[k % m] = clamp(u, least, most)
        return force.reshape(-1, m)

    def cost(self, free: dict[str, Real], gradient: Real, force: Real) -> tuple[float, float]:
        """Minus the electrical energy with every penalty, then the share of the worst overrun."""
        flat, drive = force.ravel(), self._model.drive
        signals = {name: free[name] + self._effects[name] @ flat for name in PRICES}
        cost = flat @ (self._hessian @ flat / 2 + gradient)
        if not drive.passive:
            cost += drive.surcharge * (force * signals["velocity"]).clip(0).sum()
        stake = np.sum(
            free["velocity"] ** 2 * self._model.natural_omega * self._model.pto_inertia.diagonal()
        )
        overruns = [
            max(getattr(self._limits, name).usage(x).max() - 1, 0) for name, x in signals.items()
        ]
        return float(cost + stake * np.square(overruns) @ list(PRICES.values()) / 100), float(
            max(overruns)
        )
