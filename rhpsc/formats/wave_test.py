"""The record of a test in waves: time, a probe, and each PTO's force and motion."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.matlab import read_matlab
from rhpsc.formats.table import Table, read_table
from rhpsc.formats.units import stated_unit, without_unit
from rhpsc.numerics import Real

# Each quantity's words in a heading, and its SI units. The first that matches is taken.
QUANTITIES = {
    "time": ("time|t", ("s",)),
    "force": ("force|torque|load|u", ("N", "N m")),
    "velocity": ("velocity|vel|speed|v", ("m/s", "rad/s")),
    "position": ("position|pos|displacement|angle|heave|pitch|surge|x|z", ("m", "rad")),
    "elevation": ("elevation|eta|η|probe|gauge|wave|waves|wg|wp", ("m",)),
}
WAVES_OWN = ("wave", "excitation", "exciting")  # words that make a force the waves', not a PTO's
LEAST_SAMPLES = 200
LONGEST_GAP = 10  # steps


@dataclass(frozen=True)
class WaveTest:
    """Evenly sampled, in SI units."""

    step: float  # s
    elevation: Real  # (T,)
    force: Real  # (T, M), the PTOs'; zero for a model that floats freely
    motion: Real  # (T, M); zero for a locked model
    is_velocity: bool  # rather than position
    force_is: Literal["on the body", "a load cell's", "the command"] = "on the body"
    warnings: tuple[str, ...] = ()


def read_wave_test(path: Path, ptos: tuple[str, ...]) -> WaveTest:
    """Several PTOs' columns are matched by the names in their headings, or else by their order."""
    table = read_matlab(path) if path.suffix.lower() == ".mat" else read_table(path)
    try:
        if "seq" in table.names and _numbered(table, "pto_position"):
            return _of_export(table, ptos)
        return _of_table(table, ptos)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _of_export(table: Table, ptos: tuple[str, ...]) -> WaveTest:
    """What `rhpsc export` writes of a daemon's recording."""

    def filled(name: str) -> Real:
        values = table.values[:, _numbered(table, name)]
        return values[:, np.isfinite(values).any(axis=0)]

    probes = filled("elevation")
    position = filled("pto_position")
    load = filled("measured_force")
    if not probes.size:
        raise InputError("has no wave probe; have the rig send `elevation` with its samples")
    if position.shape[1] != len(ptos):
        raise InputError(f"is of {position.shape[1]} PTOs, not {len(ptos)}; give this rig's test")
    has_load_cell = load.shape == position.shape
    force = load if has_load_cell else filled("force")
    warnings = ["has several probes: took the first"] if probes.shape[1] > 1 else []
    return replace(
        _evenly(filled("t"), probes[:, :1], force, position, is_velocity=False),
        force_is="a load cell's" if has_load_cell else "the command",
        warnings=tuple(warnings),
    )


def _numbered(table: Table, name: str) -> list[int]:
    """The places of NAME, or of NAME_1, NAME_2 and so on."""
    pattern = re.compile(rf"{name}(?:_\d+)?")
    return [place for place, heading in enumerate(table.names) if pattern.fullmatch(heading)]


def _of_table(table: Table, ptos: tuple[str, ...]) -> WaveTest:
    for heading in table.names:
        if _quantity(heading) == "force" and any(_has_word(heading, word) for word in WAVES_OWN):
            raise InputError(
                f"'{heading}' is not a PTO's force; head that 'force', and give it as it acts on "
                "the body, which on a locked model is against the waves"
            )
    time = _series(table, "time", ("",))
    elevation = _series(table, "elevation", ("",))
    force = _series(table, "force", ptos)
    position = _series(table, "position", ptos)
    motion = _series(table, "velocity", ptos) if position is None else position
    if time is None or elevation is None or (force is None and motion is None):
        raise InputError(
            "needs columns headed 'time' and 'elevation', and then 'force', 'position' or both"
        )
    still = np.zeros((len(time), len(ptos)))
    force = still if force is None else force
    motion = still if motion is None else motion
    return _evenly(time, elevation, force, motion, is_velocity=position is None)


def _evenly(time: Real, elevation: Real, force: Real, motion: Real, is_velocity: bool) -> WaveTest:
    """Each signal is (rows, channels). A row that lacks a value is bridged."""
    rows = np.hstack([time, elevation, force, motion])
    rows = rows[np.isfinite(rows).all(axis=1)]
    steps = np.diff(rows[:, 0])
    if len(rows) < LEAST_SAMPLES:
        raise InputError(f"has under {LEAST_SAMPLES} whole rows; give a longer test")
    if steps.min() <= 0 or steps.max() > LONGEST_GAP * np.median(steps):
        raise InputError("its time jumps or goes back; give one unbroken test")

    even, step = np.linspace(rows[0, 0], rows[-1, 0], len(rows), retstep=True)
    signals = np.column_stack([np.interp(even, rows[:, 0], column) for column in rows.T[1:]])
    forces, motions = np.hsplit(signals[:, 1:], 2)
    return WaveTest(float(step), signals[:, 0], forces, motions, is_velocity)


def _series(table: Table, quantity: str, owners: tuple[str, ...]) -> Real | None:
    """(rows, owners), or None if no heading names this quantity."""
    places = [place for place, name in enumerate(table.names) if _quantity(name) == quantity]
    if not places:
        return None
    headings = [table.names[place] for place in places]
    if len(places) != len(owners):
        raise InputError(
            f"has {len(places)} columns of {quantity}, not {len(owners)} ({', '.join(headings)}); "
            "keep only those to be used"
        )
    by_name = [[place for place in places if _has_word(table.names[place], o)] for o in owners]
    if all(len(found) == 1 for found in by_name):
        places = [found[0] for found in by_name]
    units = QUANTITIES[quantity][1]
    factors = []
    for place in places:
        unit = stated_unit(table.names[place], units, f"give the {quantity} in {units[0]}")
        factors.append(unit.factor if unit else 1.0)
    return table.values[:, places] * factors


def _quantity(heading: str) -> str | None:
    name = without_unit(heading)
    for quantity, (words, _) in QUANTITIES.items():
        if any(_has_word(name, word) for word in words.split("|")):
            return quantity
    return None


def _has_word(heading: str, word: str) -> bool:
    return bool(re.search(rf"(?<![^\W\d_]){re.escape(word)}(?![^\W\d_])", heading, re.I))
