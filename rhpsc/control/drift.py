"""Whether the rig has drifted from its model, by what ordinary control learns anyway.

It only tells: no command depends on it. docs/drift.md says what it can and cannot see.
"""

import math

import numpy as np

from rhpsc.core.events import Drift
from rhpsc.core.parameters import Parameters
from rhpsc.core.plan import GRAIN, Forecast, Plan
from rhpsc.core.records import Sample
from rhpsc.core.vectors import as_array, as_list
from rhpsc.design.receptance import static_compliance
from rhpsc.numerics import Real
from rhpsc.tick.loop import Loop
from rhpsc.tick.monitors import Monitors

LOOKS_PER_PERIOD = 5  # of the device's own. Means need no more, and each look costs time
SPELL = 10  # periods, that are judged together
SPELLS = 2  # in a row, that must each show a drift, and in the same direction

# The least drift that is told of. Each is well above what a true model shows.
LEAST_MODEL_CHANGE = 0.1  # of the stiffness or the inertia at a PTO, as the planner learns it,
LEAST_CHANGE_BY_FORECAST = 0.05  # and as a forecast shows it, which is more exactly
LEAST_GAIN_ERROR = 0.15
LEAST_FRICTION_GROWTH = 0.3  # of the stated friction,
LEAST_FRICTION = 0.02  # and of the force scale
LEAST_DELAY_CHANGE = 0.05  # radians of the device's own oscillation,
LEAST_DELAY_TICKS = 1.5  # and ticks
LEAST_RESONANCE_CHANGE = 0.1
LEAST_OFFSET = 0.05  # of the stroke

LEAST_PLANNED = 0.8  # the share of a spell in which plans must have been in charge
LEAST_MOTION = 0.1  # of the stroke, as a root mean square, to judge a spring by
LEAST_COMMAND = 0.05  # of the force scale, as a root mean square, to judge a load cell by
LEAST_CORRELATION = 0.95  # between the two. With less, more is wrong than a gain
EXCUSED_OFFSET = 0.2  # of the mean position, which a wrong stiffness or gain leaves unexplained
SOFTEST = 25.0  # a PTO's compliance, in 1 / (Λω²). A softer one has no place of rest to drift from

REMEDY = "run rhpsc commission again"

Finding = tuple[str, int]  # a key, and a PTO's place
Evidence = dict[Finding, tuple[float, str]]  # the drift's direction, and the drift in words
EVERY_PTO = -1


class DriftWatch:
    """One for each run. `look` is due once in `stride` ticks of ordinary control."""

    def __init__(self, parameters: Parameters, force_scale: Real) -> None:
        model = parameters.model
        omega = model.natural_omega
        self.stride = max(
            round(2 * math.pi / omega / LOOKS_PER_PERIOD / parameters.settings.tick), 1
        )
        self._parameters = parameters
        self._force_scale = force_scale
        large_motion = np.abs(model.coupling) @ parameters.safety.dof_scale
        self._stroke = np.minimum(parameters.limits.position.size, large_motion)
        self._to_offset = model.coupling @ static_compliance(model)
        self._to_pto_force = model.pto_inertia @ model.coupling @ model.mobility
        self._compliance = self._to_offset @ model.coupling.T
        self._has_rest = self._compliance.diagonal() * model.pto_inertia.diagonal() < (
            SOFTEST / omega**2
        )
        window = np.hanning(SPELL * LOOKS_PER_PERIOD + 2)[1:-1]  # so that waves leave no mean
        self._window = window / window.sum()
        self._forecast: Forecast | None = None
        self._told: set[Finding] = set()
        self._streaks: dict[Finding, int] = {}  # spells in a row, with the direction's sign
        self.interrupt()

    def receive_forecast(self, forecast: Forecast) -> None:
        """It replaces the last one."""
        self._forecast = forecast

    def interrupt(self) -> None:
        """Control was not ordinary for a while, so the present spell is void."""
        self._wave_force: list[list[float]] = []
        self._forecast_force: list[Real] = []
        self._position: list[list[float]] = []
        self._command: list[list[float]] = []
        self._measured: list[list[float]] = []
        self._model_changes: list[tuple[int, ...]] = []

    def look(self, sample: Sample, loop: Loop, plan: Plan | None) -> list[Drift]:
        """Whatever has newly proved to have drifted. plan: the one in charge, if any is."""
        self._wave_force.append(as_list(loop.estimate.wave_force))
        self._position.append(as_list(loop.estimate.pto_position))
        if sample.has_force:
            self._command.append(as_list(loop.command.force))
            self._measured.append(as_list(sample.force))
        if plan is not None and plan.own_forecast:
            self._model_changes.append(plan.model_change)
        elif plan is not None and self._forecast is not None:
            self._forecast_force.append(self._forecast.at_instant(loop.estimate.time))
        if len(self._position) < len(self._window) or loop.monitors is None:
            return []

        friction = as_array(loop.sensing.friction.size)
        evidence = {
            **self._learned_model(),
            **self._model_beside_forecast(),
            **self._gain(),
            **self._friction(friction),
            **self._delay(loop.monitors),
            **self._resonance(loop.monitors.ringing),
            **self._zero(friction),
        }
        self.interrupt()
        return self._lasting(evidence, loop.clock.time)

    def _lasting(self, evidence: Evidence, time: float) -> list[Drift]:
        earlier = self._streaks
        self._streaks = {}
        found = []
        for finding, (direction, words) in evidence.items():
            sign = 1 if direction > 0 else -1
            spells = max(sign * earlier.get(finding, 0), 0) + 1
            self._streaks[finding] = sign * spells
            if spells < SPELLS or finding in self._told:
                continue
            self._told.add(finding)
            key, pto = finding
            name = None if pto == EVERY_PTO else self._parameters.model.ptos[pto]
            where = f"{name}: " if name else ""
            found.append(Drift(key=key, pto=name, reason=f"{where}{words}; {REMEDY}", time=time))
        return found

    def _learned_model(self) -> Evidence:
        """The planner's springs and masses. Near one frequency it sees little but their sum."""
        model = self._parameters.model
        if len(self._model_changes) < LEAST_PLANNED * len(self._window):
            return {}
        grains = np.zeros((len(self._model_changes), 2 * model.pto_count))
        for row, change in zip(grains, self._model_changes, strict=True):
            learned = change[model.dof_count :]
            row[: len(learned)] = learned
        springs, masses = np.hsplit(grains, 2)
        shares = np.median(GRAIN * (springs - masses), axis=0)
        return _changed_body(shares, LEAST_MODEL_CHANGE, "the motor's gain has changed")

    def _model_beside_forecast(self) -> Evidence:
        """A spring ΔK and a mass ΔM add −(ΔK − ω²ΔM) x to the wave force that is observed.

        The forecast is a regressor too, so that an error in its size is not taken for a spring.
        """
        if len(self._forecast_force) < len(self._window):
            return {}
        model = self._parameters.model
        forecast = np.array(self._forecast_force) @ self._to_pto_force.T
        unforeseen = np.array(self._wave_force) @ self._to_pto_force.T - forecast
        position = np.array(self._position)
        if not np.isfinite(unforeseen).all():
            return {}
        springs = np.zeros(model.pto_count)
        for pto in np.flatnonzero(position.std(axis=0) > LEAST_MOTION * self._stroke):
            regressors = np.column_stack([position[:, pto], forecast[:, pto]])
            regressors -= regressors.mean(axis=0)
            springs[pto] = -np.linalg.lstsq(regressors, unforeseen[:, pto], rcond=None)[0][0]
        shares = springs / (model.pto_inertia.diagonal() * model.natural_omega**2)
        other_cause = "the motor's gain has changed, or the forecast is mistimed"
        return _changed_body(shares, LEAST_CHANGE_BY_FORECAST, other_cause)

    def _gain(self) -> Evidence:
        """A load cell's swing against the command's. A short delay changes neither."""
        if len(self._measured) < len(self._window):
            return {}
        evidence: Evidence = {}
        pairs = zip(np.transpose(self._command), np.transpose(self._measured), strict=True)
        for pto, (command, measured) in enumerate(pairs):
            scale = self._force_scale[pto]
            is_real = bool((np.abs(measured) < 100 * scale).all())
            if not is_real or min(command.std(), measured.std()) < LEAST_COMMAND * scale:
                continue
            gain = measured.std() / command.std()
            follows = np.corrcoef(command, measured)[0, 1] > LEAST_CORRELATION
            if follows and abs(gain - 1) > LEAST_GAIN_ERROR:
                evidence["gain", pto] = (
                    gain - 1,
                    f"the measured force is {gain:.2f} times the command, so the motor's gain or "
                    "the load cell's is off",
                )
        return evidence

    def _friction(self, learned: Real) -> Evidence:
        stated = self._parameters.model.drive.dry_friction
        least = np.maximum(LEAST_FRICTION_GROWTH * stated, LEAST_FRICTION * self._force_scale)
        return {
            ("pto.friction", pto): (
                1.0,
                f"the dry friction is about {learned[pto]:.3g}, and pto.friction is "
                f"{stated[pto]:.3g}",
            )
            for pto in np.flatnonzero(learned - stated > least).tolist()
        }

    def _delay(self, monitors: Monitors) -> Evidence:
        parameters = self._parameters
        measured = monitors.response.delay  # NaN until a trial has found it
        change = measured - parameters.rig.delay
        least = max(
            LEAST_DELAY_CHANGE / parameters.model.natural_omega,
            LEAST_DELAY_TICKS * parameters.settings.tick,
        )
        if not abs(change) > least:
            return {}
        words = f"the delay is {measured:.3g} s, and pto.delay is {parameters.rig.delay:.3g}"
        return {("pto.delay", EVERY_PTO): (change, words)}

    def _resonance(self, ringing: Real) -> Evidence:
        stated = self._parameters.rig.drive_resonance
        moved = (ringing > 0) & (np.abs(ringing - stated) > LEAST_RESONANCE_CHANGE * stated)
        evidence: Evidence = {}
        for pto in np.flatnonzero(moved).tolist():
            was = f"{stated[pto]:.3g}" if stated[pto] else "not set"
            evidence["pto.drive_resonance", pto] = (
                1.0,
                f"the drive rings at {ringing[pto]:.3g} rad/s, and pto.drive_resonance is {was}",
            )
        return evidence

    def _zero(self, friction: Real) -> Evidence:
        """A reading that is off by z leaves the steady force K z unexplained."""
        rig = self._parameters.rig
        offset = self._to_offset @ (self._window @ np.array(self._wave_force))
        mean_position = self._window @ np.array(self._position)
        held_by_friction = np.abs(self._compliance) @ friction
        excused = held_by_friction + EXCUSED_OFFSET * np.abs(mean_position - offset)
        moved = self._has_rest & (np.abs(offset) > LEAST_OFFSET * self._stroke + excused)
        evidence: Evidence = {}
        for pto in np.flatnonzero(moved).tolist():
            at_rest = rig.zero[pto] + rig.sign[pto] * offset[pto]
            evidence["pto.zero", pto] = (
                offset[pto],
                f"the reading at rest seems to be {at_rest:.4g}, and pto.zero is "
                f"{rig.zero[pto]:.4g}: the encoder or the water level has moved, or a steady "
                "force acts",
            )
        return evidence


def _changed_body(shares: Real, least: float, other_cause: str) -> Evidence:
    """shares: (M,), of the stiffness at each PTO."""
    evidence: Evidence = {}
    for pto, share in enumerate(shares.tolist()):
        if round(abs(share), 6) >= least:
            how = "stiffer or lighter" if share > 0 else "softer or heavier"
            evidence["device", pto] = (
                share,
                f"the body acts about {abs(share):.0%} {how} than its model (device.stiffness, "
                f"mass or impedance), or {other_cause}",
            )
    return evidence
