"""What the response monitor computes with: its scales, its band, and the rigs that it allows for.

It works without units. Time is in radians of the device's own oscillation, ωt. Force is a share of
each PTO's `force_scale`, and position is scaled so that a unit force gives a unit acceleration.
Above the waves' band, each PTO then obeys

    a = g u(t − τ) + c ü(t − τ) − κ y − β v − φ sign(v) − ψ d²sign(v)/dt² + the other PTOs' terms

with g = 1 on an ideal rig. c and ψ are the give of a springy drive, and φ is dry friction.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.core.parameters import Parameters
from rhpsc.design.channels import Channels
from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# Samples are averaged over blocks this long. It resolves the band, and spaces the delays tried.
BLOCK = 0.04
# Delays are tried up to this much beyond the stated one, or `Rig.untold_delay`, if that is longer.
UNTOLD_DELAY = 0.5
MOST_LAGS = 48  # it bounds the work

# The band lies above the waves, and below a drive's mode. Each section is (zero, pole, damping).
# A lower band is quicker to show the sign behind a belt, and lets more of the waves through.
HIGH_PASS = ((0.0, 3.8, 0.8), (1.0, 1.8, 0.6))
LOW_PASS = ((np.inf, 7.5, 0.8), (15.0, 13.0, 0.6), (20.0, 8.0, 0.4))
BAND_CENTRE = 4.0
HIGHEST_ANGLE = 2.8  # rad in a block: at a coarse tick, the corners stay under Nyquist's frequency

# The rigs that are allowed for, as the least and the most of each coefficient.
GAIN = (0.4, 1.8)
HELD_GAIN = 0.8
GIVE = (-0.015, 0.2)  # c: slightly negative for an encoder on the body
MOST_FRICTION = 0.2
STIFFNESS = (0.5, 1.7)  # times the model's
MOST_DAMPING = 1.5  # times the model's
CELL_GAIN = (0.6, 1.4)
MOST_DRIVE_INERTIA = 0.3  # which a load cell on the body's side does not feel
FREE = 1e4

# The columns of a fit. The other PTOs' commands and frictions follow, in pairs.
TARGET = 0
POSITION = 1
VELOCITY = 2
FRICTION = 3
FRICTION_GIVE = 4
COMMAND = 5
COMMAND_GIVE = 6
OWN_COLUMNS = 7

# The rival explanations
RIGHT = 0
WRONG = 1
UNMOVED = 2  # the command has no part in it: any one oscillation, growing, steady or dying
RIVALS = 3


@dataclass(frozen=True)
class ResponseDesign:
    """M counts the PTOs, K the channels, and C the columns of a fit."""

    block_ticks: int
    step: float  # rad in a block
    lags: int  # the delays that are tried are −1, 0, 1, ... blocks
    force_scale: Real  # (M,): the force limit, or the force that holds a full stroke if less
    force_limit: Real  # (M,), on the larger side
    to_position: Real  # (M, K), from a reading
    coupling: Real  # (M, M): each PTO's acceleration under each one's unit force
    stroke: Real  # (M,), scaled as position is
    band: Real  # (sections, 5): b0, b1, b2, a1, a2
    motion_bounds: Real  # (M, 2, RIVALS, C): the least and the most of each coefficient
    cell_bounds: Real  # (2, RIVALS, OWN_COLUMNS)


def design_response(parameters: Parameters, channels: Channels) -> ResponseDesign:
    """For a plant that measures these channels."""
    model = parameters.model
    limits = parameters.limits
    omega = model.natural_omega
    tick = parameters.settings.tick
    block_ticks = max(1, round(BLOCK / (omega * tick)))
    step = block_ticks * tick * omega
    rig = parameters.rig
    longest = omega * rig.delay + max(UNTOLD_DELAY, omega * rig.untold_delay)

    stroke = np.minimum(limits.position.size, np.abs(model.coupling) @ parameters.safety.dof_scale)
    holding_force = omega**2 * model.pto_inertia.diagonal() * stroke
    force_limit = np.maximum(-limits.force.lower, limits.force.upper)
    force_scale = np.minimum(force_limit, holding_force)
    push = model.coupling @ model.mobility @ model.coupling.T * force_scale
    position_scale = push.diagonal() / omega**2
    to_ptos = model.coupling @ np.linalg.pinv(channels.measurement)

    friction = MOST_FRICTION + 1.5 * model.drive.dry_friction / force_scale
    return ResponseDesign(
        block_ticks=block_ticks,
        step=step,
        lags=min(int(np.ceil(longest / step)) + 3, MOST_LAGS),
        force_scale=force_scale,
        force_limit=force_limit,
        to_position=to_ptos / position_scale[:, None],
        coupling=push / push.diagonal()[:, None],
        stroke=stroke / position_scale,
        band=band_pass(step),
        motion_bounds=np.array(
            [_motion_bounds(model, pto, push, friction) for pto in range(model.pto_count)]
        ),
        cell_bounds=_cell_bounds(friction.max()),
    )


def band_pass(step: float) -> Real:
    """Second-order sections, by the bilinear transform, with a gain of 1 at the band's centre."""
    sections = np.array([_section(*corners, step) for corners in (*HIGH_PASS, *LOW_PASS)])
    delays = np.exp(-1j * min(BAND_CENTRE * step, HIGHEST_ANGLE / 2) * np.arange(3))
    gains = (sections[:, :3] @ delays) / (1 + sections[:, 3:] @ delays[1:])
    sections[:, :3] /= np.abs(gains)[:, None]
    return sections


def _section(zero: float, pole: float, damping: float, step: float) -> Real:
    """(s² + zero²) / (s² + 2 damping pole s + pole²), but for its gain."""
    warped = np.tan(min(pole * step, HIGHEST_ANGLE) / 2)
    leading = 1 + 2 * damping * warped + warped**2
    trailing = 1 - 2 * damping * warped + warped**2
    notch = -2 * np.cos(min(zero * step, np.pi))
    return np.array([1, notch, 1, 2 * (warped**2 - 1) / leading, trailing / leading])


def _motion_bounds(model: StateSpace, pto: int, push: Real, friction: Real) -> Real:
    """push: (M, M), each PTO's acceleration under each one's `force_scale`."""
    others = np.arange(model.pto_count) != pto
    stiffness, damping = _restoring(model, pto)
    # While friction holds the other PTOs still, this one moves more inertia.
    mobility = model.coupling[pto] @ model.mobility @ model.coupling[pto]
    when_held = 1 / (mobility * model.pto_inertia[pto, pto])
    bounds = _drive_bounds((min(GAIN[0], HELD_GAIN * when_held), GAIN[1]), friction[pto])
    bounds[:, :, POSITION] = np.sort(-stiffness * np.array(STIFFNESS))[:, None]
    bounds[0, :, VELOCITY] = -MOST_DAMPING * abs(damping)
    bounds[0, UNMOVED, [POSITION, VELOCITY]] = -FREE
    bounds[1, UNMOVED, [POSITION, VELOCITY]] = FREE

    # Another PTO's motor, or either encoder, may be reversed too.
    coupling = GAIN[1] * np.abs(push[pto, others]) / push[pto, pto]
    most = np.column_stack([coupling, coupling * friction[others]]).ravel()
    either_way = np.repeat(np.array([-most, most])[:, None], RIVALS, axis=1)
    return np.concatenate([bounds, either_way], axis=2)


def _cell_bounds(friction: float) -> Real:
    """A load cell's fit has the acceleration in the column of position."""
    bounds = _drive_bounds(CELL_GAIN, friction)
    bounds[:, :, [FRICTION_GIVE, COMMAND_GIVE]] = 0
    bounds[1, :, FRICTION] = friction
    bounds[0, :, POSITION] = -MOST_DRIVE_INERTIA
    bounds[1, :, POSITION] = MOST_DRIVE_INERTIA
    return bounds


def _drive_bounds(gain: tuple[float, float], friction: float) -> Real:
    bounds = np.zeros((2, RIVALS, OWN_COLUMNS))
    for column, limits in ((COMMAND, gain), (COMMAND_GIVE, GIVE)):
        bounds[:, RIGHT, column] = limits
        bounds[:, WRONG, column] = -limits[1], -limits[0]
    bounds[0, :, FRICTION] = -friction
    bounds[0, :, FRICTION_GIVE] = -friction * GIVE[1]
    return bounds


def _restoring(model: StateSpace, pto: int) -> tuple[float, float]:
    """κ and β: the one spring and damper that match the model at the band's centre."""
    omega = model.natural_omega
    row = model.coupling[pto]
    dynamics = 1j * BAND_CENTRE * omega * np.eye(len(model.a)) - model.a
    compliance = row @ np.linalg.solve(dynamics, model.b @ row)[model.positions]
    impedance = row @ model.mobility @ row / (compliance * omega**2)
    return float(impedance.real + BAND_CENTRE**2), float(impedance.imag / BAND_CENTRE)
