"""The test signals, as tables with a row for each tick. Forces count as the readings do."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len

from rhpsc.commission.bounds import Room
from rhpsc.commission.sketch import Sketch
from rhpsc.design.multisine import log_harmonics, low_crest_phases, one_period
from rhpsc.numerics import Complex, Indices, Real, smoothstep

# Frequencies are in natural frequencies, and lengths in natural periods.
SURVEY_LENGTH = 6
SURVEY_HARMONICS = np.arange(2, 14)
WAVE_BAND = (0.4, 2.0)
TESTED_BAND = (0.08, 3.0)
CARRIER_BAND = (0.7, 1.3)
OUTSIDE_WAVES = 0.5  # a line's size there, beside one in the waves' band
DRIVE_BAND = (3.0, 80.0)
HIGHEST_LINE = 1.7  # radians a tick
DRIVE_LINES = 80  # for each PTO
DRIVE_LENGTH = 8
DRIVE_RISE = 5
DRIVE_SHARE = 0.4  # of the limits on force and its rate
FORCE_SHARE = 0.92
FRICTION_SHARE = 0.85  # of the friction, which a signal makes up for
TURNING_SPEED = 0.2  # of the velocity's root mean square, within which that force reverses


@dataclass(frozen=True)
class Signal:
    """u = level · shaped + fixed. At level 1 the sketch's motion would just reach its limit."""

    shaped: Real  # (n, M)
    fixed: Real  # (n, M)
    highest_level: float  # that the limits on force and its rate allow


def survey_signal(period: float, tick: float, ptos: int) -> Real:
    """(n, M): one period of a multisine round the guessed frequency, with a peak of 1."""
    amplitudes = 1 / np.hypot(1, SURVEY_HARMONICS / SURVEY_LENGTH)
    samples = next_fast_len(round(SURVEY_LENGTH * period / tick), real=True)
    columns = []
    for pto in range(ptos):
        phases = low_crest_phases(SURVEY_HARMONICS, amplitudes, seed=pto)
        columns.append(one_period(SURVEY_HARMONICS, amplitudes, phases, samples))
    signal = np.column_stack(columns)
    return signal / np.abs(signal).max(axis=0)


def wave_signal(
    sketch: Sketch,
    room: Room,
    tick: float,
    length: float,
    seed: int,
    band: tuple[float, float] = TESTED_BAND,
) -> Signal:
    """A multisine that moves every mode as far as the limits on motion and force allow.

    It makes up for most of the friction, so that the motor seldom sticks.
    """
    samples = next_fast_len(round(length * 2 * np.pi / sketch.omega / tick), real=True)
    spacing = 2 * np.pi / (samples * tick)
    lowest, highest = (edge * sketch.omega / spacing for edge in band)
    harmonics = np.arange(max(round(lowest), 1), round(highest) + 1)
    omega = harmonics * spacing
    s = 1j * omega[:, None]
    motion = _motion(sketch, room, harmonics, omega, seed)
    force = (s**2 * motion) @ sketch.inertia + (s * motion) @ sketch.safe_damping
    force += motion @ sketch.stiffness

    position = _series(harmonics, motion, samples)
    velocity = _series(harmonics, s * motion, samples)
    usage = (np.hypot(position, velocity / sketch.omega) / room.swing(sketch.omega)).max()
    shaped = _series(harmonics, force, samples) / usage

    turning = np.tanh(velocity / (TURNING_SPEED * velocity.std(axis=0)))
    fixed = FRICTION_SHARE * sketch.friction * turning
    fixed *= np.minimum(_headroom(fixed, room, tick) / 2, 1.0)
    return Signal(shaped, fixed, _highest_level(shaped, fixed, room, tick))


def drive_signal(sketch: Sketch, room: Room, tick: float, length: float, seed: int) -> Signal:
    """Lines far above the waves, each on one PTO, over a slow motion that keeps it sliding."""
    carrier = wave_signal(sketch, room, tick, length, seed, CARRIER_BAND)
    samples, ptos = carrier.shaped.shape
    period = 2 * np.pi / sketch.omega
    repeat = next_fast_len(round(DRIVE_LENGTH * period / tick), real=True)
    spacing = 2 * np.pi / (repeat * tick)
    lowest = DRIVE_BAND[0] * sketch.omega
    highest = min(DRIVE_BAND[1] * sketch.omega, HIGHEST_LINE / tick)
    lines = log_harmonics(round(lowest / spacing), int(highest / spacing), DRIVE_LINES * ptos)

    columns = []
    for pto in range(ptos):
        harmonics = lines[pto::ptos]
        amplitudes = harmonics**0.4  # the body's response falls fast, and must stay above noise
        phases = low_crest_phases(harmonics, amplitudes, seed + pto)
        columns.append(np.resize(one_period(harmonics, amplitudes, phases, repeat), samples))
    fast = np.column_stack(columns)

    # A force limit may be far more than the body needs, and too much to shake its drive by.
    holding = room.swing(sketch.omega) / np.linalg.inv(sketch.stiffness).diagonal()
    gentle = replace(room, force=np.minimum(room.force, 2 * holding + 4 * sketch.friction))
    fast *= DRIVE_SHARE * _headroom(fast, gentle, tick)
    fast *= smoothstep(np.arange(samples) * tick / (DRIVE_RISE * period))[:, None]
    fixed = carrier.fixed + fast
    return Signal(carrier.shaped, fixed, _highest_level(carrier.shaped, fixed, room, tick))


def _motion(sketch: Sketch, room: Room, harmonics: Indices, omega: Real, seed: int) -> Complex:
    """(lines, M): the wanted amplitudes of position, as a sum over the modes."""
    relative = omega / sketch.omega
    in_waves = (relative > WAVE_BAND[0]) & (relative < WAVE_BAND[1])
    emphasis = np.where(in_waves, 1.0, OUTSIDE_WAVES)
    most_force = np.minimum(room.force, room.force_rate / omega[:, None])
    resonances, shapes = sketch.modes
    motion = np.zeros((len(omega), len(resonances)), complex)
    for mode, shape in enumerate(shapes.T):
        damping = shape @ sketch.safe_damping @ shape
        dynamic_stiffness = resonances[mode] ** 2 - omega**2 + 1j * omega * damping
        by_motion = np.abs(shape / room.swing(sketch.omega)).max() * np.maximum(relative, 1.0)
        force_shape = np.abs(sketch.inertia @ shape / most_force).max(axis=1)
        by_force = force_shape * np.abs(dynamic_stiffness)
        amplitudes = emphasis / np.hypot(by_motion, 2 * by_force)

        # The phases lower the peak of whichever is nearer its limit.
        own_seed = seed * len(resonances) + mode
        if np.linalg.norm(amplitudes * by_force) > np.linalg.norm(amplitudes * by_motion):
            phases = low_crest_phases(harmonics, amplitudes * by_force, own_seed)
            phases = phases - np.angle(dynamic_stiffness)
        else:
            phases = low_crest_phases(harmonics, amplitudes * by_motion, own_seed)
        motion += np.outer(amplitudes * np.exp(1j * phases), shape)
    return motion


def _series(harmonics: Indices, amplitudes: Complex, samples: int) -> Real:
    return np.column_stack(
        [one_period(harmonics, np.abs(lines), np.angle(lines), samples) for lines in amplitudes.T]
    )


def _headroom(force: Real, room: Room, tick: float) -> Real:
    """(M,): the factor that takes each column to the limit on force, or on its rate."""
    by_size = np.abs(force).max(axis=0) / room.force
    by_rate = np.abs(np.diff(force, axis=0)).max(axis=0) / tick / room.force_rate
    return 1 / np.maximum(np.maximum(by_size, by_rate), np.finfo(float).eps)


def _highest_level(shaped: Real, fixed: Real, room: Room, tick: float) -> float:
    def level(scaled: Real, added: Real, limit: Real) -> float:
        left = FORCE_SHARE * limit - np.sign(scaled) * added
        return float((left / np.maximum(np.abs(scaled), np.finfo(float).eps)).min())

    changes = np.diff(shaped, axis=0), np.diff(fixed, axis=0)
    by_rate = level(*changes, room.force_rate * tick)
    return max(min(level(shaped, fixed, room.force), by_rate), 0.0)
