"""What a user should know before trusting findings that have passed."""

import numpy as np

from rhpsc.commission.causes import UNITS
from rhpsc.commission.records import Brief, Findings
from rhpsc.numerics import diagonals

GOOD_ERROR = 0.07  # on the fresh signal
GOOD_RESISTANCE = 0.075  # its standard error at resonance, over itself
GOOD_MOTOR = 0.3  # the same, of a motor's inertia
GOOD_GAIN = 0.03
MANY_STROKES = 15.0
ZERO_TOLERANCE = 0.02  # of the stroke
GUESS_TOLERANCE = 0.25


def doubts(brief: Brief, findings: Findings, echo_delay: float | None) -> tuple[str, ...]:
    """echo_delay: in s, if a wall's echo was found."""
    lines = []
    if findings.error > GOOD_ERROR:
        lines.append(
            f"the model is {findings.error:.0%} off on a fresh signal, so the rig is not quite "
            "linear or the water was not still; treat its figures as rough"
        )
    if echo_delay is not None:
        lines.append(
            f"the motion has an echo after about {echo_delay:.3g} s, such as a tank's wall gives; "
            "the model leaves it out"
        )
    for pto, name in enumerate(brief.ptos):
        lines += [f"{name}: {line}" for line in _of_pto(brief, findings, pto)]
    return tuple(lines)


def _of_pto(brief: Brief, findings: Findings, pto: int) -> list[str]:
    lines = []
    at = np.searchsorted(findings.omega, findings.natural_omega)
    resistance = diagonals(findings.impedance)[at, pto].real
    uncertainty = diagonals(findings.impedance_error)[at, pto]
    if uncertainty > GOOD_RESISTANCE * resistance:
        lines.append(
            f"the resistance at resonance is only known as {resistance:.3g} ± {uncertainty:.2g}; "
            "allow more stroke or force, or lessen the friction"
        )
    if findings.standard_errors.drive_inertia[pto] > GOOD_MOTOR * findings.drive_inertia[pto]:
        lines.append(
            "the tests hardly tell the motor's inertia from the body's, so only their sum is sure"
        )
    if findings.force_gain is not None and abs(findings.force_gain[pto] - 1) > GOOD_GAIN:
        lines.append(
            f"the load cell reads {findings.force_gain[pto]:.3g} times the command; the model is "
            "in the commands' units, so multiply its forces and powers by that for true ones"
        )
    stroke = brief.limits.position.size[pto]
    strokes = brief.limits.force.size[pto] / findings.stiffness[pto] / stroke
    if strokes > MANY_STROKES:
        lines.append(f"limits.force would push it {strokes:.0f} strokes; be sure to {UNITS}")
    if brief.zero is not None and abs(findings.zero - brief.zero)[pto] > ZERO_TOLERANCE * stroke:
        lines.append(f"it rests at {findings.zero[pto]:.4g}, and not at the stated pto.zero")
    if brief.device is not None:
        guess = np.linalg.inv(brief.device.pto_compliance)[pto, pto]
        if abs(findings.stiffness[pto] - guess) > GUESS_TOLERANCE * abs(guess):
            lines.append(
                f"the stiffness is {findings.stiffness[pto]:.4g} where [device] gives {guess:.4g}; "
                "check the motor's gain and the lever arm"
            )
    return lines
