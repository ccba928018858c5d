"""The controller's clocks in [controller]: the tick, and the planner's times in whole ticks.

Their defaults follow from the device's natural frequency ω, so that they Froude-scale.
"""

import math
from dataclasses import dataclass

from rhpsc.core.bounds import at_least, at_most
from rhpsc.model.device import Device
from rhpsc.scenario.section import Section

DEFAULT_TICK = 0.001  # s
# In radians of the device's own oscillation, that is ω times the time.
SHORTEST_TICK = 1e-6
LONGEST_TICK = 0.2
ADVISED_TICK = 0.007  # 5 ms for the sphere
DEFAULT_REPLAN = 0.7  # 0.5 s for the sphere
# In default replans. The shorter is for MPC, where it makes 150 steps of a fifth of a replan,
# and for non-convex plans, which cost more.
DEFAULT_HORIZON = 40
COSTLY_HORIZON = 30
LONGEST_HORIZON = 1000
ROUNDING = 1e-9  # so that a value that is typed at a bound passes it


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    tick: float
    replan: float  # between plans
    horizon: float  # how far each plan looks ahead
    plan_delay: float  # the time that a plan may take


def default_replan(device: Device, tick: float) -> float:
    """Rounded to two digits in ticks, not in seconds, so that it Froude-scales exactly."""
    exact_ticks = DEFAULT_REPLAN / device.natural_omega / tick
    ticks = round(float(f"{exact_ticks:.2g}"))
    return _multiple(max(2, ticks), tick)


def read_timing(section: Section, device: Device, kind: str) -> Timing:
    """The times for this kind of controller, each checked against those before it."""
    tick = _read_tick(section, device.natural_omega)
    usual_replan = default_replan(device, tick)
    replan = _read_replan(section, tick, usual_replan)
    convex = device.drive.convex
    is_costly = kind == "mpc" or not convex
    return Timing(
        tick=tick,
        replan=replan,
        horizon=_read_horizon(section, replan, usual_replan, is_costly),
        plan_delay=_read_plan_delay(section, tick, replan, convex),
    )


def _read_tick(section: Section, omega: float) -> float:
    tick = section.number("tick", DEFAULT_TICK)
    if not SHORTEST_TICK <= tick * omega <= LONGEST_TICK:
        advised = ADVISED_TICK / omega
        shortest = at_least(SHORTEST_TICK / omega, 2)
        raise section.error(
            "tick",
            f"{tick:g} s does not suit this device; use about {advised:.1g} s or less, "
            f"down to {shortest} s",
        )
    return tick


def _read_replan(section: Section, tick: float, default: float) -> float:
    replan = whole_ticks(section.number("replan", default), tick)
    if replan < 1.5 * tick:
        raise section.error("replan", f"is under two ticks; raise it to {2 * tick:g} s or more")
    return replan


def _read_horizon(section: Section, replan: float, usual_replan: float, is_costly: bool) -> float:
    replans = COSTLY_HORIZON if is_costly else DEFAULT_HORIZON
    horizon = section.number("horizon", _multiple(replans, usual_replan))
    shortest = _multiple(3, replan)
    longest = _multiple(LONGEST_HORIZON, usual_replan)
    if shortest > longest:
        most = at_most(longest / 3, 2)
        raise section.error("replan", f"leaves no room for a horizon; keep it to {most} s")
    if not shortest * (1 - ROUNDING) <= horizon <= longest * (1 + ROUNDING):
        raise section.error(
            "horizon",
            f"must lie between 3 * replan = {at_least(shortest)} s and {at_most(longest)} s",
        )
    return horizon


def _read_plan_delay(section: Section, tick: float, replan: float, convex: bool) -> float:
    """Rounded down to whole ticks. A non-convex plan takes several solves, and gets longer."""
    default = replan / 5 if convex else replan / 2
    exact_ticks = section.number("plan_delay", default) / tick
    ticks = math.floor(exact_ticks + 1e-6)  # a whole number may have come out just under itself
    plan_delay = _multiple(max(1, ticks), tick)
    if plan_delay > replan:
        raise section.error("plan_delay", f"is longer than replan; keep it to {at_most(replan)} s")
    return plan_delay


def whole_ticks(time: float, tick: float) -> float:
    """The nearest time that is."""
    return _multiple(round(time / tick), tick)


def _multiple(count: int, step: float) -> float:
    """count · step as it would be typed: 0.3, not 0.30000000000000004."""
    return float(f"{count * step:.12g}")
