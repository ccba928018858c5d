"""From an operator's order to a test signal that the device can bear, by its model.

It runs between two ticks, so nothing here searches or iterates. There are M PTOs.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from rhpsc.core.bounds import at_least, at_most
from rhpsc.core.events import Refusal
from rhpsc.core.parameters import Parameters
from rhpsc.core.signals import Lines, SignalOrder, SignalSettings
from rhpsc.design.guard import large_force
from rhpsc.design.multisine import POINTS_PER_CYCLE, one_period
from rhpsc.design.receptance import Receptance, static_compliance
from rhpsc.design.signal_lines import quick_phases, spread_lines
from rhpsc.model.limits import Bounds
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# By default a signal takes no more than these shares of the force limit, and of the other limits.
USUAL_FORCE = 0.2
USUAL_MOTION = 0.4
FARTHEST_HOLD = 0.95  # of the position limit, which is just short of the guard's end stop

# Times are in the device's own periods, and frequencies in its natural frequency.
USUAL_DURATION = {"chirp": 40.0, "step": 10.0, "hold": 30.0, "release": 10.0, "float": 30.0}
LONGEST_DURATION = 10_000.0
SETTLING = {"hold": 1.0, "release": 3.0}  # at the position. Its radiated wave must leave first
EDGE = 0.05  # of a step or a release
USUAL_BAND = (0.3, 3.0)
LOWEST_FREQUENCY = 0.001
HIGHEST_FREQUENCY = 1.0  # radians a tick, so six samples to a cycle

USUAL_REPEATS = 3  # of a multisine. The first holds the transient
USUAL_LOWEST_HARMONIC = 5
HIGHEST_HARMONIC = 1024  # it bounds the time that finding the peak takes
LEAST_SAMPLES = 2048  # of a period, among which the peak is looked for
CHIRP_POINTS = 60
STEEPEST = 1.875  # the largest slope of tick/signals.py's rise from 0 to 1
OVERSHOOT = 2.0  # of a step, with no damping


class Peaks(NamedTuple):
    """The most that a signal asks of each PTO, on either side. Each is (M,)."""

    position: Real
    velocity: Real
    force_rate: Real


@dataclass(frozen=True)
class HoldGains:
    """The device at rest, with its PTOs at the position that was ordered."""

    position: Real  # (M,)
    shape: Real  # (N,): where the dofs then are
    force: Real  # (M,), that keeps them there
    inertia_force: Real  # (M,): Λ times the position


def design_hold(model: StateSpace, position: Real) -> HoldGains:
    """position: (M,)."""
    per_force = static_compliance(model) @ model.coupling.T
    force = np.linalg.lstsq(model.coupling @ per_force, position, rcond=None)[0]
    return HoldGains(position, per_force @ force, force, model.pto_inertia @ position)


class SignalDesigner:
    """One for a daemon. An order that does not suit the device raises Refusal."""

    def __init__(self, parameters: Parameters) -> None:
        self._model = model = parameters.model
        self._limits = limits = parameters.limits
        self._tick = parameters.settings.tick
        self._period = 2 * math.pi / model.natural_omega
        self._ramp = max(parameters.safety.ramp, parameters.safety.fade, self._period)
        self._receptance = Receptance(model)

        # Where there is no limit, a large force or motion for this device stands in for one.
        dof_scale = parameters.safety.dof_scale
        self._force = _finite(limits.force, large_force(model, dof_scale))
        self._stroke = _finite(limits.position, np.abs(model.coupling) @ dof_scale)

    def design(self, order: SignalOrder) -> SignalSettings:
        """With every default resolved."""
        kind = order["kind"]
        if kind != "float" and self._model.drive.passive:
            _refuse(f"a passive PTO cannot drive the body, as {kind} needs; only float is possible")
        if kind not in ("float", "step") and not _both_ways(self._force).all():
            _refuse(f"{kind} needs force both ways, and a PTO can only pull; try step or float")
        if kind == "multisine":
            return self._multisine(order)

        duration = self._duration(order, USUAL_DURATION[kind] * self._period)
        settings = SignalSettings(kind=kind, lead=self._ramp, duration=duration, ramp=self._ramp)
        if kind == "chirp":
            self._add_chirp(order, settings)
        elif kind == "step":
            self._add_step(order, settings)
        elif kind != "float":
            self._add_hold(order, settings)
        return settings

    def _multisine(self, order: SignalOrder) -> SignalSettings:
        amplitude = self._amplitude(order, both_ways=True)
        lowest, highest = self._band(order)
        repeat = self._repeat(order, lowest, highest)
        spacing = 2 * math.pi / repeat
        # Rounding the period to whole ticks must not cost the band its edges.
        first = max(math.ceil(lowest / spacing - 0.05), 1)
        last = math.floor(highest / spacing + 0.05)
        driven = np.flatnonzero(amplitude)
        if last - first + 1 < len(driven):
            _refuse("band: it holds too few of the harmonics; widen it, or lengthen repeat")
        harmonics, ptos = spread_lines(first, last, driven)
        phases = np.array(order["phases"]) if "phases" in order else quick_phases(ptos)
        if len(phases) != len(harmonics):
            _refuse(f"phases: give {len(harmonics)}, one for each line, or leave them out")
        phases = phases % (2 * math.pi)

        samples = max(2 ** math.ceil(math.log2(POINTS_PER_CYCLE * last)), LEAST_SAMPLES)

        def peak(spectra: np.ndarray) -> Real:
            """(M,), from complex amplitudes of shape (lines, M)."""
            series = [one_period(harmonics, abs(own), np.angle(own), samples) for own in spectra.T]
            return np.abs(series).max(axis=1)

        unit_lines = np.eye(len(amplitude))[ptos] * np.exp(1j * phases)[:, None]
        line_size = amplitude / np.maximum(peak(unit_lines), 0.5)  # an undriven PTO has no peak
        force = unit_lines * line_size
        omega = spacing * harmonics
        motion = self._receptance.motion(omega, force)
        rate = 1j * omega[:, None]
        peaks = Peaks(peak(motion), peak(rate * motion), peak(rate * force))
        share = self._share(order, amplitude, peaks)
        return SignalSettings(
            kind="multisine",
            lead=self._ramp,
            duration=self._duration(order, USUAL_REPEATS * repeat),
            ramp=self._ramp,
            amplitude=(share * amplitude).tolist(),
            band=[float(omega[0]), float(omega[-1])],
            repeat=repeat,
            lines=Lines(
                pto=ptos.tolist(),
                harmonic=harmonics.tolist(),
                amplitude=(share * line_size[ptos]).tolist(),
                phase=phases.tolist(),
            ),
        )

    def _add_chirp(self, order: SignalOrder, settings: SignalSettings) -> None:
        """It is sized as if it dwelt at every frequency."""
        amplitude = self._amplitude(order, both_ways=True)
        lowest, highest = self._band(order)
        grid = np.geomspace(lowest, highest, CHIRP_POINTS)
        omega = np.concatenate([grid, self._receptance.resonances(lowest, highest)])
        motion = np.abs(self._receptance.motion(omega, np.tile(amplitude + 0j, (len(omega), 1))))
        speed = omega[:, None] * motion
        peaks = Peaks(motion.max(axis=0), speed.max(axis=0), highest * np.abs(amplitude))
        settings["amplitude"] = (self._share(order, amplitude, peaks) * amplitude).tolist()
        settings["band"] = [lowest, highest]

    def _add_step(self, order: SignalOrder, settings: SignalSettings) -> None:
        amplitude = self._amplitude(order, both_ways=False)
        coupling = self._model.coupling
        offset = np.abs(coupling @ static_compliance(self._model) @ coupling.T @ amplitude)
        peaks = Peaks(OVERSHOOT * offset, self._model.natural_omega * offset, 0 * offset)
        amplitude = self._share(order, amplitude, peaks) * amplitude
        settings["amplitude"] = amplitude.tolist()
        settings["edge"] = self._edge(amplitude)

    def _add_hold(self, order: SignalOrder, settings: SignalSettings) -> None:
        kind = order["kind"]
        usual = USUAL_MOTION * _both_ways(self._stroke) * (kind == "release")
        position = self._each("position", order["position"]) if "position" in order else usual
        reach = Bounds(FARTHEST_HOLD * self._stroke.lower, FARTHEST_HOLD * self._stroke.upper)
        self._require_within("position", position, reach)
        force = design_hold(self._model, position).force
        usage = float(self._force.usage(force).max())
        if "position" not in order and usage > USUAL_MOTION:
            position = position * USUAL_MOTION / usage
            force = force * USUAL_MOTION / usage
        elif usage > 1:
            _refuse(f"position: holding it takes {usage:.3g} times the force limit; go less far")

        # The way there and back is slow enough to leave half of each limit to the feedback.
        travel = STEEPEST * np.abs(position) / _both_ways(self._limits.velocity)
        ramp = max(self._ramp, 2 * float(travel.max()), 2 * self._edge(force))
        settings["ramp"] = ramp
        settings["lead"] = 2 * ramp + SETTLING[kind] * self._period
        settings["position"] = position.tolist()
        if kind == "release":
            settings["edge"] = self._edge(force)

    def _duration(self, order: SignalOrder, usual: float) -> float:
        longest = LONGEST_DURATION * self._period
        duration = order.get("duration", min(usual, longest))
        if not self._tick <= duration <= longest:
            _refuse(f"duration: give from {at_least(self._tick)} to {at_most(longest)} s")
        return duration

    def _band(self, order: SignalOrder) -> tuple[float, float]:
        omega = self._model.natural_omega
        least = LOWEST_FREQUENCY * omega
        most = HIGHEST_FREQUENCY / self._tick
        band = order.get("band", [USUAL_BAND[0] * omega, min(USUAL_BAND[1] * omega, most)])
        if len(band) != 2 or not least <= band[0] <= band[1] <= most:
            _refuse(
                f"band: give the lowest and then the highest frequency, from {at_least(least, 3)} "
                f"to {at_most(most, 3)} rad/s"
            )
        return band[0], band[1]

    def _repeat(self, order: SignalOrder, lowest: float, highest: float) -> float:
        """In whole ticks, so that the samples repeat too."""
        shortest = 2 * math.pi / highest
        longest = HIGHEST_HARMONIC * shortest
        repeat = order.get("repeat", min(USUAL_LOWEST_HARMONIC * 2 * math.pi / lowest, longest))
        if not shortest <= repeat <= longest:
            _refuse(f"repeat: for this band give from {at_least(shortest)} to {at_most(longest)} s")
        return round(repeat / self._tick) * self._tick

    def _amplitude(self, order: SignalOrder, both_ways: bool) -> Real:
        """(M,): as ordered, or else the most that a default may be."""
        room = _both_ways(self._force)
        if "amplitude" not in order:
            return USUAL_FORCE * np.where(room > 0, room, self._force.lower)
        amplitude = self._each("amplitude", order["amplitude"])
        bounds = Bounds(-room, room) if both_ways else self._force
        self._require_within("amplitude", amplitude, bounds)
        if not amplitude.any():
            _refuse("amplitude: it is zero; for no force, order float")
        return amplitude

    def _share(self, order: SignalOrder, amplitude: Real, peaks: Peaks) -> float:
        """Of the amplitude, to play: all of one that was ordered, and enough of a default."""
        limits = self._limits
        power = np.abs(amplitude) * peaks.velocity / self._model.drive.peak_power
        usage = {
            "position": (peaks.position / _both_ways(self._stroke)).max(),
            "velocity": (peaks.velocity / _both_ways(limits.velocity)).max(),
            "force rate": (peaks.force_rate / _both_ways(limits.force_rate)).max(),
            "power": math.sqrt(power.max()),  # so that it too is in proportion to the amplitude
        }
        limit = max(usage, key=usage.__getitem__)
        most = float(usage[limit])
        if "amplitude" not in order:
            return USUAL_MOTION / max(most, USUAL_MOTION)
        if not most <= 1:
            bearable = " ".join(at_most(size / most, 3) for size in np.abs(amplitude))
            _refuse(f"amplitude: by the model it breaks the {limit} limit; give at most {bearable}")
        return 1.0

    def _edge(self, force: Real) -> float:
        """The time in which this force may come or go."""
        slowest = STEEPEST * np.abs(force) / _both_ways(self._limits.force_rate)
        return max(EDGE * self._period, float(slowest.max()))

    def _each(self, key: str, values: list[float]) -> Real:
        names = self._model.ptos
        if len(values) not in (1, len(names)):
            _refuse(f"{key}: give one value, or one for each PTO ({', '.join(names)})")
        return np.array(values) * np.ones(len(names))

    def _require_within(self, key: str, values: Real, bounds: Bounds) -> None:
        for pto, name in enumerate(self._model.ptos):
            lower = bounds.lower[pto]
            upper = bounds.upper[pto]
            if not lower <= values[pto] <= upper:
                allowed = f"{at_least(lower, 4)} to {at_most(upper, 4)}"
                _refuse(f"{key}: beyond the limits of {name}; give from {allowed}")


def _finite(bounds: Bounds, large: Real) -> Bounds:
    lower = np.where(np.isfinite(bounds.lower), bounds.lower, -large)
    upper = np.where(np.isfinite(bounds.upper), bounds.upper, large)
    return Bounds(lower, upper)


def _both_ways(bounds: Bounds) -> Real:
    """(M,): the largest size that is allowed on either side."""
    return np.minimum(-bounds.lower, bounds.upper)


def _refuse(reason: str) -> NoReturn:
    raise Refusal("mismatch", reason)
