"""[controller], and the fallback damper's gain in [pto]."""

import math

import numpy as np

from rhpsc.core.bounds import at_most
from rhpsc.core.kinds import FUNCTION, KINDS, RELINEARISED, SWITCHING, SWITCHING_HRCF
from rhpsc.core.planner_choice import planner_for
from rhpsc.core.settings import MOST_BANDWIDTH, Settings, default_bandwidth
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section
from rhpsc.scenario.timing import ROUNDING, read_timing

CONTROLLER_KEYS = (
    "kind",
    "excitation",
    "model",
    "tick",
    "replan",
    "horizon",
    "order",
    "plan_delay",
    "solver",
    "smoothing",
    "bandwidth",
    "damping",
    "stiffness",
    "radiation",
    "drag",
    "delay_margin",
    "gain_margin",
    "cost",
    "basis",
    "carry_over",
    "function_file",
    "function",
)
PTO_KEYS = (
    "kind",
    "efficiency",
    "pretension",
    "damping",
    "lever_arm",
    "sign",
    "force_sign",
    "zero",
    "delay",
    "friction",
    "drive_inertia",
    "drive_resonance",
    "drive_damping_ratio",
    "encoder",
    "noise",
)
SOLVERS = ("daqp", "quadprog")
MOST_ORDER = 60
# A wrong mass looks like short waves, which a nimble planner would chase from limit to limit.
OWN_FORECAST_SMOOTHING = 10.0
NEUTRAL = 1e-6  # a mode's ω² may be this far under zero, as a share of the device's own


def read_settings(section: Section, pto: Section, device: Device) -> Settings:
    """The controller's settings, with defaults that follow from the device."""
    kind = section.choice("kind", KINDS, FUNCTION if "function_file" in section else "hrcf")
    timing = read_timing(section, device, kind)
    bandwidth = _read_bandwidth(section, device, timing.tick)
    if "stiffness" in section and "damping" not in section:
        raise section.error(
            "damping", "missing; give it with stiffness, or neither to have both tuned"
        )
    reduced = section.choice("model", ("full", "reduced"), "full") == "reduced"
    model_dofs = device.ptos if reduced else device.dofs
    excitation = section.choice("excitation", ("forecast", "estimate", "auto"), "forecast")
    default_smoothing = 1.0 if excitation == "forecast" else OWN_FORECAST_SMOOTHING
    return Settings(
        kind=kind,
        excitation=excitation,
        drag=section.each("drag", model_dofs, 0.0, "zero or more"),
        radiation=section.choice("radiation", ("frequency", "prony"), "frequency"),
        spring=_read_spring(section, device),
        reduced=reduced,
        tick=timing.tick,
        replan=timing.replan,
        plan_delay=timing.plan_delay,
        horizon=timing.horizon,
        order=section.integer("order", default=20, least=2, most=MOST_ORDER),
        solver=section.choice("solver", SOLVERS, "daqp"),
        smoothing=section.number("smoothing", default_smoothing),
        bandwidth=bandwidth,
        damper_gain=read_gain(pto, device, timing.tick, device.matched_damping),
        gain=_read_own_gain(section, device, timing.tick),
        delay_margin=_read_delay_margin(section, device),
        gain_margin=_read_gain_margin(section),
        bandwidth_is_stated="bandwidth" in section,
        cost=section.choice("cost", ("energy", "convex"), "energy"),
        basis=section.choice("basis", ("steps", "hrcf"), "steps"),
        carry_over=section.flag("carry_over", False),
        function=_read_function(section, kind),
    )


def _read_function(section: Section, kind: str) -> str:
    """Its name. Reading a scenario never runs its file."""
    if "function_file" not in section:
        if kind == FUNCTION or "function" in section:
            raise section.error("function_file", "missing; name the Python file with your function")
        return ""
    name = section.text("function", "control")
    if not name.isidentifier():
        raise section.error("function", f"{name!r:.60} is no name; give that of a function alone")
    return name


def _read_delay_margin(section: Section, device: Device) -> float | None:
    """A quarter of a period late, even the gentlest damper drives the body."""
    margin = section.optional_number("delay_margin", "zero or more")
    quarter_period = math.pi / (2 * device.natural_omega)
    if margin is not None and margin >= quarter_period:
        most = at_most(quarter_period, 3)
        raise section.error(
            "delay_margin", f"no loop can bear {margin:g} s; give it in seconds, under {most}"
        )
    return margin


def _read_gain_margin(section: Section) -> float | None:
    margin = section.optional_number("gain_margin", "of any sign")
    if margin is not None and margin < 1:
        raise section.error("gain_margin", "is a factor of 1 or more; write 2 for 6 dB")
    return margin


def _read_bandwidth(section: Section, device: Device, tick: float) -> float:
    most = MOST_BANDWIDTH / tick
    default = default_bandwidth(device.natural_omega, tick)
    bandwidth = section.number("bandwidth", default)
    if bandwidth * tick > MOST_BANDWIDTH + ROUNDING:
        raise section.error("bandwidth", f"is too fast for the tick; keep it to {at_most(most)}")
    return bandwidth


def _read_own_gain(section: Section, device: Device, tick: float) -> Real | None:
    """That of the kinds "damper" and "pi". None leaves it to be tuned."""
    if "damping" not in section:
        return None
    return read_gain(section, device, tick, device.matched_damping)


def read_gain(section: Section, device: Device, tick: float, default: Real) -> Real:
    """A table's `damping` b, for each PTO, in N s/m.

    Held for a tick h on the inertia M, a damper turns v into (I − h M⁻¹ b) v. It is refused if
    an eigenvalue of h M⁻¹ b is over 1, where it would reverse the motion within the tick.
    """
    gain = section.each("damping", device.ptos, default, "zero or more")
    decay_rates = np.linalg.eigvals(gain * np.linalg.inv(device.pto_inertia))
    loop_gain = tick * np.abs(decay_rates).max()
    if loop_gain > 1:
        raise section.error(
            "damping",
            f"is unstable at this tick; set it under {at_most(gain.max() / loop_gain, 3)}, or "
            f"controller.tick under {at_most(tick / loop_gain, 2)} s",
        )
    return gain


def _read_spring(section: Section, device: Device) -> Real:
    """PI's spring k. No eigenvalue ω² of M⁻¹ (S + Pᵀ k P) may be negative."""
    spring = section.each("stiffness", device.ptos, 0.0, "of any sign")
    if not spring.any():
        return spring
    coupling = device.coupling
    stiffness = device.stiffness + coupling.T @ np.diag(spring) @ coupling
    omega_squared = np.linalg.eigvals(np.linalg.solve(device.inertia, stiffness)).real
    if omega_squared.min() < -NEUTRAL * device.natural_omega**2:
        raise section.error(
            "stiffness", "outweighs the device's own, which makes it unstable; bring it nearer 0"
        )
    return spring


def _unused_by_planner(section: Section, settings: Settings, planner: str) -> list[str]:
    """Keys that this PTO's or device's planner has no use for."""
    remedies = {}
    if planner == SWITCHING:
        remedies["order"] = 'set controller.basis = "hrcf" to use it'
    if planner in (SWITCHING, SWITCHING_HRCF):
        remedies["solver"] = "remove it"
    elif settings.plans:
        remedies["basis"] = "controller.kind chooses its basis"
    if planner == RELINEARISED and settings.cost != "energy":
        remedies["cost"] = "it always counts the PTO's energy"
    return [
        f"controller.{key} does nothing for the planner that runs, '{planner}'; {remedy}"
        for key, remedy in remedies.items()
        if key in section
    ]


def doubtful_settings(section: Section, settings: Settings, device: Device) -> list[str]:
    """Warnings about settings that are allowed, but unlikely to do what was meant."""
    planner = planner_for(device, settings)
    warnings = _unused_by_planner(section, settings, planner)
    # A basis of order n reaches nπ / horizon rad/s.
    needed = math.ceil(settings.horizon * device.natural_omega / math.pi)
    if settings.kind == "hrcf" and settings.order < needed:
        remedy = f"raise it to {needed} or more, or shorten the horizon"
        if needed > MOST_ORDER:
            reach = at_most(MOST_ORDER * math.pi / device.natural_omega, 3)
            remedy = f"shorten the horizon, since the highest order, {MOST_ORDER}, spans {reach} s"
        warnings.append(
            f"controller.order {settings.order} cannot follow this device over a horizon of "
            f"{settings.horizon:g} s; {remedy}"
        )
    if settings.plans and "damping" in section:
        warnings.append(
            f"controller.damping and stiffness do nothing for kind '{settings.kind}'; the fallback "
            "damper's gain is pto.damping"
        )
    return warnings
