"""A hull judged by physics alone, whatever its format: what is certain is put right, and each
doubt becomes a warning that names the key that settles it.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import FREQUENCY_AXES, HullOptions
from rhpsc.model.haskind import Balance, excess_directivity, long_wave_balances
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.long_waves import SLOPE_SPAN, buoyant_force, motion
from rhpsc.model.phase import Verdict, judge_phases
from rhpsc.model.repair import finite_rows

Reader = Callable[[HullOptions], Hydrodynamics]  # reads the one file in question

FEWEST_FREQUENCIES = 4
WATER_DENSITIES = (900.0, 1300.0)  # kg/m³, from hot fresh water to brine
EARTH_GRAVITIES = (9.7, 10.0)  # m/s²
STIFFNESS_TOLERANCE = 0.05  # sound files are within 0.02
CERTAIN_MISFIT = 0.1  # another frequency axis is taken only if it meets Haskind's relation so well
SAME_AXIS = 0.01  # two readings whose frequencies are this close are one
HASKIND = "Haskind's relation"  # in every warning that it gives rise to


def checked_hull(read: Reader, options: HullOptions) -> Hydrodynamics:
    """The hull, with what bears on all of its dofs checked. A stated option is always kept."""
    hydro = read(options)
    if _finite(hydro) is None:
        return hydro  # the repair refuses it, and says why
    doubts: list[str] = []
    if "frequency_axis" in hydro.assumed:
        hydro, options, doubts = _with_best_axis(read, options, hydro)
    doubts = doubts or _scale_doubts(hydro, options)
    hydro = replace(hydro, warnings=(*hydro.warnings, *_implausible_constants(hydro), *doubts))
    # The phases are judged by the damping, so they must wait until its scale is right.
    if options.phase_convention is None and not doubts:
        hydro = _with_right_phases(read, options, hydro)
    return hydro


def dof_doubts(hydro: Hydrodynamics, own_stiffness: Collection[int] = ()) -> list[str]:
    """What is wrong with single dofs, for a hull cut down to those in use.

    own_stiffness: the dofs for which the user gives a stiffness in place of the file's.
    """
    finite = _finite(hydro)
    if finite is None:
        return []
    doubts = []
    for dof in range(len(hydro.dofs)):
        if dof not in own_stiffness:
            doubts += _stiffness_doubts(finite, dof)
    if not any(HASKIND in warning for warning in hydro.warnings):
        for dof in np.flatnonzero(finite.radiating).tolist():
            doubts += _damping_doubts(finite, dof)
    return doubts


def _finite(hydro: Hydrodynamics) -> Hydrodynamics | None:
    """The frequencies that can be judged, if there are enough."""
    rows = finite_rows(hydro)
    return hydro.at_rows(rows) if rows.sum() >= FEWEST_FREQUENCIES else None


def _balances(hydro: Hydrodynamics) -> list[Balance]:
    finite = _finite(hydro)
    return [] if finite is None else long_wave_balances(finite)


def _setting(key: str, value: str | float) -> str:
    """How a key is given, in a scenario and on the command line."""
    option = "--" + key.replace("_", "-")
    if isinstance(value, str):
        return f'{key} = "{value}" ({option} {value})'
    return f"{key} = {value:.3g} ({option} {value:.3g})"


def _implausible_constants(hydro: Hydrodynamics) -> list[str]:
    doubts = []
    for key, value, (least, most), usual in (
        ("density", hydro.density, WATER_DENSITIES, "water's is 1000 to 1025 kg/m³"),
        ("gravity", hydro.gravity, EARTH_GRAVITIES, "the Earth's is 9.81 m/s²"),
    ):
        if value is not None and not least <= value <= most:
            doubts.append(
                f"the {key} is {value:g}, where {usual}, so the values may not be in SI units; "
                f"correct {key} (--{key}), or export the file in metres and kilograms"
            )
    return doubts


def _with_best_axis(
    read: Reader, options: HullOptions, hydro: Hydrodynamics
) -> tuple[Hydrodynamics, HullOptions, list[str]]:
    """Try the other frequency axes, unless the long waves are as they should be on this one.

    Gives the hull, the options with which it was read, and any doubt that is left.
    """
    held = [balance for balance in _balances(hydro) if balance.holds]
    if any(balance.is_sharp for balance in held) or (held and not _floats(hydro)):
        return hydro, options, []

    candidates: dict[str, tuple[Balance, Hydrodynamics]] = {}
    for axis in FREQUENCY_AXES:
        try:
            other = read(replace(options, frequency_axis=axis))
        except InputError:
            continue  # such as wavenumbers, with no depth to go with them
        seen = [hydro, *(reading for _, reading in candidates.values())]
        if any(_same_frequencies(other, reading) for reading in seen):
            continue
        sound = [b for b in _balances(other) if b.holds and (b.is_sharp or not held)]
        if sound:
            candidates[axis] = (min(sound, key=lambda balance: balance.misfit), other)
    if not candidates:
        return hydro, options, []

    ranked = sorted(candidates, key=lambda axis: _rank(candidates[axis][0]))
    best, other = candidates[ranked[0]]
    rivals = [candidates[axis][0] for axis in ranked[1:]]
    has_rival = any(rival.is_sharp and rival.misfit < 2 * best.misfit for rival in rivals)
    cause = f"on the usual frequency axis the damping and the wave force break {HASKIND}"
    if not best.is_sharp or best.misfit > CERTAIN_MISFIT or has_rival:
        settings = " or ".join(_setting("frequency_axis", axis) for axis in ranked)
        return hydro, options, [f"{cause}; the file may need {settings}"]
    note = f"{cause}: read with {_setting('frequency_axis', ranked[0])}, on which they meet it"
    return other.warned(note), replace(options, frequency_axis=ranked[0]), []


def _rank(balance: Balance) -> tuple[bool, float]:
    return not balance.is_sharp, balance.misfit


def _same_frequencies(first: Hydrodynamics, second: Hydrodynamics) -> bool:
    if first.omega.shape != second.omega.shape:
        return False
    return np.allclose(first.omega, second.omega, rtol=SAME_AXIS, atol=0.0)


def _floats(hydro: Hydrodynamics) -> bool:
    """Whether the file gives any body a stiffness in heave."""
    if hydro.stiffness is None:
        return False
    heaves = [motion(dof) == "heave" for dof in hydro.dofs]
    return bool((hydro.stiffness.diagonal()[heaves] > 0).any())


def _scale_doubts(hydro: Hydrodynamics, options: HullOptions) -> list[str]:
    """A wrong unit spoils every dof, so one that meets Haskind's relation clears the file."""
    balances = _balances(hydro)
    if any(balance.holds for balance in balances):
        return []
    if options.frequency_axis is None and (dof := _long_waves_last(hydro)):
        return [
            f"the wave force on {dof} equals its stiffness in the shortest waves, not the longest, "
            f"and breaks {HASKIND}, so periods and frequencies may be mixed up; "
            "give frequency_axis (--frequency-axis), or export the file again"
        ]
    if not balances:
        return []
    nearest = min(balances, key=_rank)
    factor = 1 / nearest.directivity if nearest.is_sharp else None
    size = "far from" if factor is None else f"{factor:.2g} times"
    return [
        f"in long waves the damping of {nearest.dof} is {size} what its wave force implies by "
        f"{HASKIND}, so the power will be wrong; {_scale_remedy(hydro, factor)}"
    ]


def _long_waves_last(hydro: Hydrodynamics) -> str | None:
    """A heave dof whose force levels off at its stiffness at the wrong end of the range."""
    finite = _finite(hydro)
    if finite is None or finite.stiffness is None:
        return None
    top = finite.omega >= min(finite.omega[-1] / SLOPE_SPAN, finite.omega[-2])
    for dof, name in enumerate(finite.dofs):
        stiffness = finite.stiffness[dof, dof]
        if motion(name) == "heave" and stiffness > 0:
            share = np.abs(finite.excitation[:, dof]) / stiffness
            if share[0] < 0.5 and np.abs(share[top] - 1).max() < 0.2:
                return name
    return None


def _scale_remedy(hydro: Hydrodynamics, factor: float | None) -> str:
    """factor: the damping over Haskind's, which is ULEN if a length scale of 1 was assumed."""
    suspects = ("length_scale", "frequency_axis", "depth", "gravity")
    open_keys = [key for key in suspects if key in hydro.assumed]
    if not open_keys:
        return "check the file's units, density, depth and frequencies, and its mesh"
    if factor and "length_scale" in open_keys:
        return f"give WAMIT's ULEN, which seems to be {_setting('length_scale', factor)}"
    named = " or ".join(f"{key} (--{key.replace('_', '-')})" for key in open_keys)
    return f"give {named}, or check the file's units"


def _with_right_phases(read: Reader, options: HullOptions, hydro: Hydrodynamics) -> Hydrodynamics:
    finite = _finite(hydro)
    assert finite is not None
    verdict, evidence = judge_phases(finite)
    if verdict in (Verdict.RIGHT, Verdict.UNKNOWN):
        return hydro

    # Which convention the reader took is its own affair, so ask it for each.
    used, wanted = "minus", "plus"
    other = read(replace(options, phase_convention=wanted))
    if np.array_equal(other.excitation, hydro.excitation, equal_nan=True):
        used, wanted = wanted, used
        other = read(replace(options, phase_convention=wanted))
    setting = _setting("phase_convention", wanted)
    if verdict is Verdict.REVERSED and _is_right(other):
        note = f"the file's phases have the opposite sign to the usual ({evidence}): "
        return replace(hydro, excitation=other.excitation).warned(f"{note}read with {setting}")
    return hydro.warned(
        f"the wave force's phases may be reversed: {evidence}; if they are, give {setting}, "
        f'and if not, "{used}"'
    )


def _is_right(hydro: Hydrodynamics) -> bool:
    finite = _finite(hydro)
    return finite is not None and judge_phases(finite).verdict is Verdict.RIGHT


def _stiffness_doubts(hydro: Hydrodynamics, dof: int) -> list[str]:
    """Which of the two is wrong cannot be told, so neither is changed."""
    force = buoyant_force(hydro, dof)
    if force is None or hydro.stiffness is None or not np.isfinite(hydro.stiffness[dof, dof]):
        return []
    stiffness = hydro.stiffness[dof, dof]
    extrapolated = abs(force - abs(hydro.excitation[0, dof]))
    if abs(stiffness - force) <= STIFFNESS_TOLERANCE * force + extrapolated / 2:
        return []
    return [
        f"the stiffness of {hydro.dofs[dof]}, {stiffness:.4g} N/m, is {stiffness / force:.3g} "
        f"times the long-wave force, {force:.4g} N/m, which it should equal: the hydrostatics may "
        "be of another mesh, of several bodies or in other units, or hold a mooring; "
        "give the right one as the scenario's stiffness"
    ]


def _damping_doubts(hydro: Hydrodynamics, dof: int) -> list[str]:
    excess = excess_directivity(hydro, dof)
    if excess is None:
        return []
    return [
        f"the damping of {hydro.dofs[dof]} is about {excess:.0f} times too small for its wave "
        f"force by {HASKIND}, so the power will be too high; {_scale_remedy(hydro, None)}"
    ]
