"""[safety], and the wiring and the drive in [pto]."""

import numpy as np

from rhpsc.core.bounds import at_most
from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.device import Device
from rhpsc.model.hydro import rotates
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.scenario.drivetrain import read_damping_ratio, read_inertia, read_resonance
from rhpsc.scenario.section import Section
from rhpsc.scenario.timing import ROUNDING
from rhpsc.sea.waves import GRAVITY

MOST_DELAY_TICKS = 200
ENCODER_ENDS = ("motor", "body")
SAFETY_KEYS = (
    "ramp",
    "fade",
    "bridge",
    "hold_off",
    "latch_trips",
    "latch_window",
    "tracking_error",
    "max_position",
    "max_jump",
    "monitors",
    "test_force",
    "sign_trials",
)


def read_safety(section: Section, device: Device, limits: Limits, tick: float) -> Safety:
    """The supervisor's times and thresholds. docs/scenario.md lists the defaults.

    Times follow from the natural period. Distances follow from the stroke, with a floor in
    terms of a large motion, so that they stay sensible where the stroke is tiny or not given.
    """
    period = 2 * np.pi / device.natural_omega
    default_bridge = max(period / 40, 20 * tick)

    dof_scale = _large_motion(device)
    pto_scale = np.abs(device.coupling) @ dof_scale
    position = limits.position
    stroke = np.where(np.isfinite(position.size), position.size, 0.0)
    default_tracking_error = np.maximum(stroke / 6, pto_scale / 25)
    default_jump = np.maximum(stroke / 20, pto_scale / 50)
    reach = np.maximum(-position.lower, position.upper)
    beyond_reach = np.maximum(5 * reach, 2 * pto_scale)
    default_position = np.where(np.isfinite(reach), beyond_reach, 1000 * pto_scale)

    return Safety(
        ramp=section.number("ramp", period),
        fade=section.number("fade", period / 8),
        bridge=max(section.number("bridge", default_bridge), tick),
        hold_off=section.number("hold_off", period / 2, "zero or more"),
        latch_trips=section.integer("latch_trips", default=3, least=1, most=10**6),
        latch_window=section.number("latch_window", 100 * period),
        tracking_error=section.each("tracking_error", device.ptos, default_tracking_error),
        max_position=section.each("max_position", device.ptos, default_position),
        max_jump=section.each("max_jump", device.ptos, default_jump),
        dof_scale=dof_scale,
        monitors=section.flag("monitors", True),
        test_force=section.flag("test_force", True),
        sign_trials=section.flag("sign_trials", True),
    )


def _large_motion(device: Device) -> Real:
    """For each dof: one radian, or g / ω².

    That is the one length that a natural frequency implies: the sphere's radius, near enough.
    """
    length = GRAVITY / device.natural_omega**2
    return np.array([1.0 if rotates(dof) else length for dof in device.dofs])


def longest_stated_delay(settings: Settings) -> float:
    """In s: the most that `pto.delay` may be."""
    return min(MOST_DELAY_TICKS * settings.tick, settings.replan / 2)


def read_rig(pto: Section, device: Device, settings: Settings) -> Rig:
    """The signs, zeros, delay and drive between the rig's signals and the model's."""
    sign = read_signs(pto, "sign", device, np.ones(len(device.ptos)))
    delay = pto.number("delay", 0.0, "zero or more")
    longest = longest_stated_delay(settings)
    if delay > longest * (1 + ROUNDING):
        raise pto.error(
            "delay", f"{delay:.12g} s is too long to make up for; {at_most(longest)} s is the most"
        )
    inertia = read_inertia(pto, device)
    return Rig(
        sign=sign,
        zero=pto.each("zero", device.ptos, 0.0, "of any sign"),
        force_sign=read_signs(pto, "force_sign", device, sign),
        delay=delay,
        drive_inertia=inertia,
        drive_resonance=read_resonance(pto, device, inertia),
        drive_damping_ratio=read_damping_ratio(pto, device),
        encoder_on_body=pto.choice("encoder", ENCODER_ENDS, "motor") == "body",
        noise=pto.each("noise", device.ptos, 0.0, "zero or more"),
    )


def read_signs(section: Section, key: str, device: Device, default: Real | float) -> Real:
    """1 or -1 for each PTO."""
    signs = section.each(key, device.ptos, default, "of any sign")
    if (np.abs(signs) != 1).any():
        raise section.error(key, "must be 1 or -1; a scale goes in pto.lever_arm")
    return signs
