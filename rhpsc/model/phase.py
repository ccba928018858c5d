"""Whether the wave force's phases are in exp(+iωt), judged in long waves.

The wrong convention conjugates the force. It cannot be mistaken for a body's distance x from the
origin, whose delay k x vanishes with k in another way than the leads of `long_waves` do.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from rhpsc.model.haskind import LEAST_ALIGNMENT, directivity, long_wave_balances
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.long_waves import (
    alignment,
    inertial_rows,
    is_one_body,
    leading,
    motion,
    wavenumbers_of,
)
from rhpsc.numerics import TINY, Real

# Heave leads by asin(ωB/|X|). Angles are in radians.
LEAST_FORCE = 0.3  # of that in the longest wave, down to which this holds
LEAST_LEAD = 0.02  # less may be rounding
ENOUGH_LEAD = 0.3
MOST_SINE = 0.9
LEAD_TOLERANCE = 0.35  # as a share of the lead
ROUNDING = 0.01  # WAMIT prints whole degrees
LEAST_BEND = 1.7  # the factor by which lead / k must vary, if no offset is to mimic it
# For a body away from the origin:
LEAD_FACTORS = (0.6, 2.0)  # neighbours add to its own lead
MOST_UNEXPLAINED = 0.25  # of the part of the lead that no offset could mimic
AXISYMMETRIC = 0.1  # how near to 1 the directivity stays

QUARTER_TURN_TOLERANCE = 0.2  # of a horizontal force's lead, extrapolated to k = 0
LEAST_HORIZONTAL_FORCE = 0.3  # of g k A cos β; the displaced water only adds to that

# A flap's force swells towards its peak, and lags as it does.
LEAST_SWELL = 1.0  # of |X|/k, which falls for a hull that pitches on its waterplane
FLAP_LAG = 0.15
MOST_INITIAL_LAG = 0.5  # of the lag per unit of k; more is an offset's


class Verdict(Enum):
    """What the long waves say of a file's phases as they were read."""

    RIGHT = "right"
    UNKNOWN = "unknown"
    DOUBTFUL = "doubtful"
    REVERSED = "reversed"  # for certain


class Finding(NamedTuple):
    """A verdict, and for a bad one the evidence as a clause."""

    verdict: Verdict
    evidence: str = ""


NO_FINDING = Finding(Verdict.UNKNOWN)


def judge_phases(hydro: Hydrodynamics) -> Finding:
    """From every dof that has something to say. The coefficients must be finite."""
    dofs = np.flatnonzero(hydro.radiating).tolist()
    findings = [_heave_finding(hydro, dof) for dof in dofs]
    heave_is_reversed = any(finding.verdict is Verdict.REVERSED for finding in findings)
    findings += [_horizontal_finding(hydro, dof) for dof in dofs]
    first_of = {finding.verdict: finding for finding in reversed(findings)}

    if Verdict.RIGHT in first_of:
        # Turned axes explain a horizontal force that lags, but nothing explains a heave that does.
        if heave_is_reversed:
            return Finding(Verdict.DOUBTFUL, first_of[Verdict.REVERSED].evidence)
        return first_of[Verdict.RIGHT]
    for verdict in (Verdict.REVERSED, Verdict.DOUBTFUL):
        if verdict in first_of:
            return first_of[verdict]
    return _flap_finding(hydro, dofs[0]) if len(dofs) == 1 else NO_FINDING


def _heave_finding(hydro: Hydrodynamics, dof: int) -> Finding:
    """The force leads by asin(ωB/|X|), less the delay k x of a body away from the origin."""
    if motion(hydro.dofs[dof]) != "heave":
        return NO_FINDING
    force = np.abs(hydro.excitation[:, dof])
    resistance = hydro.omega * hydro.damping[:, dof, dof]
    sine = resistance / (np.maximum(force, np.abs(resistance)) + TINY)
    is_submerged = inertial_rows(hydro, dof)[0]
    if is_submerged and not _is_alone_under_water(hydro, dof):
        return NO_FINDING
    is_long = inertial_rows(hydro, dof) if is_submerged else force > LEAST_FORCE * force[0]
    had_enough = np.append(False, sine[:-1] > ENOUGH_LEAD)
    rows = leading(is_long & (np.abs(sine) < MOST_SINE) & ~had_enough)
    if sine[rows].max(initial=0.0) < 2 * LEAST_LEAD:
        return NO_FINDING

    # A submerged body is pulled down under a crest, so the same iωB turns its force the other way.
    sign = -1.0 if is_submerged else 1.0
    long_waves = hydro.at_rows(rows)
    lead = sign * np.arcsin(sine[rows])
    phase = np.unwrap(np.angle(sign * long_waves.excitation[:, dof]))
    verdict = _verdict_at_origin(phase, lead, wavenumbers_of(long_waves))
    if verdict is Verdict.DOUBTFUL and not is_one_body(hydro):
        verdict = Verdict.UNKNOWN  # an offset is then the likelier cause
    if verdict in (Verdict.UNKNOWN, Verdict.DOUBTFUL):
        anywhere = _verdict_anywhere(long_waves, dof, phase, lead)
        verdict = verdict if anywhere is Verdict.UNKNOWN else anywhere
    evidence = (
        f"at {long_waves.omega[-1]:.3g} rad/s the damping should turn the force on "
        f"{hydro.dofs[dof]} by {lead[-1]:+.2g} rad, but it is turned the other way"
    )
    return Finding(verdict, evidence)


def _is_alone_under_water(hydro: Hydrodynamics, dof: int) -> bool:
    """Beside a larger body, a submerged one's phase is that of the waves which the other makes."""
    balances = long_wave_balances(hydro.select([dof]))
    return is_one_body(hydro) and any(balance.holds for balance in balances)


def _verdict_at_origin(phase: Real, lead: Real, k: Real) -> Verdict:
    """This needs only one wave, as a file made for a regular sea may have."""
    tolerance = LEAD_TOLERANCE * np.abs(lead) + ROUNDING
    if (np.abs(phase - lead) < tolerance).all():
        return Verdict.RIGHT
    if not (np.abs(phase + lead) < tolerance).all():
        return Verdict.UNKNOWN
    per_wavenumber = (np.abs(lead) / k)[np.abs(lead) > LEAST_LEAD]
    is_no_offset = per_wavenumber.max() > LEAST_BEND * per_wavenumber.min()
    return Verdict.REVERSED if is_no_offset else Verdict.DOUBTFUL


def _verdict_anywhere(long_waves: Hydrodynamics, dof: int, phase: Real, lead: Real) -> Verdict:
    """Fit the phase as s · lead − k x. Then s is near 1, or near −1 if it is reversed."""
    if len(phase) < 4:
        return Verdict.UNKNOWN
    k = wavenumbers_of(long_waves)
    (factor, offset), *_ = np.linalg.lstsq(np.column_stack([lead, -k]), phase)
    unexplained = np.linalg.norm(phase - factor * lead + offset * k)
    distinct = np.linalg.norm(factor * _beyond_a_delay(lead, k))
    least, most = LEAD_FACTORS
    if not least < abs(factor) < most or unexplained > MOST_UNEXPLAINED * distinct:
        return Verdict.UNKNOWN
    if factor > 0:
        return Verdict.RIGHT

    # A lopsided hull has a phase of its own, which could pass for a reversed lead.
    last_two = directivity(long_waves, dof, long_waves.depth or np.inf)[-2:]
    is_round = np.abs(last_two - 1).max() < AXISYMMETRIC
    is_certain = is_round and long_waves.depth and abs(factor + 1) < LEAD_TOLERANCE
    return Verdict.REVERSED if is_certain else Verdict.DOUBTFUL


def _beyond_a_delay(angle: Real, k: Real) -> Real:
    """What is left of an angle once its best multiple of k is taken out."""
    return angle - k * (angle @ k) / (k @ k)


def _horizontal_finding(hydro: Hydrodynamics, dof: int) -> Finding:
    """Along the waves' travel, the force leads their crest by a quarter turn."""
    along = alignment(hydro, dof)
    is_horizontal = motion(hydro.dofs[dof]) in ("surge", "sway")
    if not is_horizontal or abs(along) < LEAST_ALIGNMENT or inertial_rows(hydro, dof).sum() < 3:
        return NO_FINDING
    force = hydro.excitation[:3, dof] / along
    least_force = LEAST_HORIZONTAL_FORCE * hydro.omega[0] ** 2 * hydro.added_mass[0, dof, dof]
    if abs(force[0]) < least_force:
        return NO_FINDING

    # Two extrapolations must agree, since a distant body's phase may skip whole turns.
    k = wavenumbers_of(hydro)[:3]
    phase = np.unwrap(np.angle(force))
    limits = np.exp(1j * (phase[:2] - k[:2] * np.diff(phase) / np.diff(k)))
    if np.abs(limits - 1j).max() < QUARTER_TURN_TOLERANCE:
        return Finding(Verdict.RIGHT)
    if np.abs(limits + 1j).max() > QUARTER_TURN_TOLERANCE:
        return NO_FINDING
    # In a format with a settled convention, the body's axes are as likely to be turned.
    is_certain = hydro.heading is not None and "phase_convention" in hydro.assumed
    evidence = f"in long waves the force on {hydro.dofs[dof]} should lead by 90°, but it lags"
    return Finding(Verdict.REVERSED if is_certain else Verdict.DOUBTFUL, evidence)


def _flap_finding(hydro: Hydrodynamics, dof: int) -> Finding:
    """A lone rotation, whose moment may have either sign. This is a hint, and never a proof."""
    rows = inertial_rows(hydro, dof)
    if abs(alignment(hydro, dof)) < LEAST_ALIGNMENT or rows.sum() < 3:
        return NO_FINDING
    force = hydro.excitation[rows, dof]
    k = wavenumbers_of(hydro)[rows]
    turn = np.unwrap(np.angle(force / (1j * np.sign(force[0].imag) + TINY)))
    last = int(np.argmax(np.abs(turn) > FLAP_LAG))
    swell = abs(force[last]) / k[last] / (abs(force[0]) / k[0])
    starts_level = abs(turn[0]) / k[0] < MOST_INITIAL_LAG * abs(turn[last]) / k[last]
    if swell < LEAST_SWELL or not starts_level:
        return NO_FINDING
    if turn[last] < 0:
        return Finding(Verdict.RIGHT)
    evidence = f"the force on {hydro.dofs[dof]} should lag as it nears its peak, but it leads"
    return Finding(Verdict.DOUBTFUL, evidence)
