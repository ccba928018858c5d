"""[safety], and the wiring in [pto]."""

import numpy as np

from rhpsc.core.settings import Rig, Safety, Settings
from rhpsc.model.device import Device
from rhpsc.model.hydro import rotates
from rhpsc.model.limits import Limits
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section
from rhpsc.sea.waves import GRAVITY

MOST_DELAY_TICKS = 200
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
)


def read_safety(section: Section, device: Device, limits: Limits, tick: float) -> Safety:
    omega, ptos = device.natural_omega, device.ptos
    period = 2 * np.pi / omega
    # g/ω² is the one length that a floating body's pace implies: the sphere's radius, near enough.
    length = GRAVITY / omega**2
    dof_scale = np.array([1.0 if rotates(dof) else length for dof in device.dofs])
    scale = np.abs(device.coupling) @ dof_scale
    reach = np.maximum(-limits.position.lower, limits.position.upper)
    stroke = np.where(np.isfinite(limits.position.size), limits.position.size, 0.0)
    farthest = np.where(np.isfinite(reach), np.maximum(5 * reach, 2 * scale), 1000 * scale)
    return Safety(
        ramp=section.number("ramp", period),
        fade=section.number("fade", period / 8),
        bridge=max(section.number("bridge", max(period / 40, 20 * tick)), tick),
        hold_off=section.number("hold_off", period / 2, "zero or more"),
        latch_trips=section.integer("latch_trips", 3, 1, 10**6),
        latch_window=section.number("latch_window", 100 * period),
        tracking_error=section.each("tracking_error", ptos, np.maximum(stroke / 6, scale / 25)),
        max_position=section.each("max_position", ptos, farthest),
        max_jump=section.each("max_jump", ptos, np.maximum(stroke / 20, scale / 50)),
        dof_scale=dof_scale,
    )


def read_rig(pto: Section, device: Device, settings: Settings) -> Rig:
    sign = read_signs(pto, "sign", device, np.ones(len(device.ptos)))
    delay = pto.number("delay", 0.0, "zero or more")
    longest = min(MOST_DELAY_TICKS * settings.tick, settings.replan / 2)
    if delay > longest * (1 + 1e-9):
        raise pto.error(
            "delay", f"{delay:g} s is too long to make up for; {longest:g} s is the most"
        )
    zero = pto.each("zero", device.ptos, 0.0, "of any sign")
    return Rig(sign, zero, read_signs(pto, "force_sign", device, sign), delay)


def read_signs(section: Section, key: str, device: Device, default: Real) -> Real:
    signs = section.each(key, device.ptos, default, "of any sign")
    if (np.abs(signs) != 1).any():
        raise section.error(key, "must be 1 or -1; a scale goes in pto.lever_arm")
    return signs
