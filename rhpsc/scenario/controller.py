"""[controller] and [pto]."""

import math

import numpy as np

from rhpsc.core.kinds import KINDS
from rhpsc.core.settings import Settings
from rhpsc.model.device import Device
from rhpsc.scenario.section import Section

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
)
SOLVERS = ("daqp", "quadprog")
# A wrong mass looks like short waves, which a nimble planner would chase from limit to limit.
OWN_FORECAST_SMOOTHING = 10.0
REPLAN_RADIANS = 0.7  # of the device's own oscillation; 0.5 s for the sphere


def default_replan(device: Device, tick: float) -> float:
    """Rounded to two digits in ticks, not in seconds, so that it Froude-scales exactly."""
    ticks = REPLAN_RADIANS / device.natural_omega / tick
    return _seconds(max(2, round(float(f"{ticks:.2g}"))), tick)


def _seconds(ticks: int, tick: float) -> float:
    return float(f"{ticks * tick:.12g}")


def read_settings(section: Section, pto: Section, device: Device) -> Settings:
    kind = section.choice("kind", KINDS, "hrcf")

    omega = device.natural_omega
    tick = section.number("tick", 0.001)
    if not 1e-6 <= tick * omega <= 0.2:
        raise section.error(
            "tick", f"{tick:g} s does not suit this device; use about {0.007 / omega:.1g} s or less"
        )
    pace = default_replan(device, tick)
    replan = _seconds(round(section.number("replan", pace) / tick), tick)
    if replan < 2 * tick:
        raise section.error("replan", f"is under two ticks; raise it to {2 * tick:g} s or more")
    horizon = section.number(
        "horizon", _seconds(40 if kind != "mpc" and device.drive.convex else 30, pace)
    )
    if not 3 * replan <= horizon * (1 + 1e-9) <= 1000 * pace:
        raise section.error(
            "horizon", f"must lie between 3 * replan = {3 * replan:g} s and {1000 * pace:g} s"
        )
    delay_ticks = section.number("plan_delay", replan / (5 if device.drive.convex else 2)) / tick
    plan_delay = _seconds(max(1, math.floor(delay_ticks + 1e-6)), tick)
    if plan_delay > replan:
        raise section.error("plan_delay", f"is longer than replan; keep it to {replan:g} s")
    bandwidth = section.number("bandwidth", min(3 * omega, 0.1 / tick))
    if bandwidth * tick > 0.1 + 1e-9:
        raise section.error("bandwidth", f"is too fast for the tick; keep it to {0.1 / tick:g}")
    if "stiffness" in section and "damping" not in section:
        raise section.error(
            "damping", "missing; give it with stiffness, or neither to have both tuned"
        )
    reduced = section.choice("model", ("full", "reduced"), "full") == "reduced"
    excitation = section.choice("excitation", ("forecast", "estimate", "auto"), "forecast")
    return Settings(
        kind=kind,
        excitation=excitation,
        drag=section.each("drag", device.ptos if reduced else device.dofs, 0.0, "zero or more"),
        radiation=section.choice("radiation", ("frequency", "prony"), "frequency"),
        spring=_read_spring(section, device),
        reduced=reduced,
        tick=tick,
        replan=replan,
        plan_delay=plan_delay,
        horizon=horizon,
        order=section.integer("order", 20, 2, 60),
        solver=section.choice("solver", SOLVERS, SOLVERS[0]),
        smoothing=section.number(
            "smoothing", 1.0 if excitation == "forecast" else OWN_FORECAST_SMOOTHING
        ),
        bandwidth=bandwidth,
        damper_gain=read_gain(pto, device, tick, device.matched_damping),
        gain=read_gain(section, device, tick, device.matched_damping)
        if "damping" in section
        else None,
    )


def read_gain(section: Section, device: Device, tick: float, default: np.ndarray) -> np.ndarray:
    gain = section.each("damping", device.ptos, default, "zero or more")
    loop_gain = tick * np.abs(np.linalg.eigvals(gain * np.linalg.inv(device.pto_inertia))).max()
    if loop_gain > 1:
        raise section.error(
            "damping",
            f"is unstable at this tick; set it under {gain.max() / loop_gain:.3g}, or "
            f"controller.tick under {tick / loop_gain:.2g} s",
        )
    return gain


def _read_spring(section: Section, device: Device) -> np.ndarray:
    spring = section.each("stiffness", device.ptos, 0.0, "of any sign")
    if spring.any():
        stiffness = device.stiffness + device.coupling.T * spring @ device.coupling
        squares = np.linalg.eigvals(np.linalg.solve(device.inertia, stiffness)).real
        if squares.min() < -1e-6 * device.natural_omega**2:
            raise section.error(
                "stiffness",
                "outweighs the device's own, which makes it unstable; bring it nearer 0",
            )
    return spring


def doubtful_settings(section: Section, settings: Settings, device: Device) -> list[str]:
    warnings = []
    needed = math.ceil(settings.horizon * device.natural_omega / math.pi)
    if settings.kind == "hrcf" and settings.order < needed:
        warnings.append(
            f"controller.order {settings.order} cannot follow this device over a horizon of "
            f"{settings.horizon:g} s; raise it to {needed} or more, or shorten the horizon"
        )
    if settings.plans and "damping" in section:
        warnings.append(
            f"controller.damping and stiffness do nothing for kind '{settings.kind}'; the fallback "
            "damper's gain is pto.damping"
        )
    return warnings
