"""What `rhpsc commission` gives."""

import math
from typing import TypedDict

from rhpsc.commission.records import Findings
from rhpsc.design.margins import Margins
from rhpsc.numerics import Real
from rhpsc.scenario.commission import Setup


class WrittenFiles(TypedDict):
    """Their paths."""

    scenario: str
    impedance: str
    page: str
    recording: str


class CommissionResult(TypedDict):
    """Each list but the last has an entry for each PTO. Forces are in the commands' units."""

    ptos: list[str]
    zero: list[float]
    noise: list[float]
    encoder_step: list[float]  # 0 where none shows
    force_sign: list[int]  # 1 if a positive command raises the reading
    sign_assumed: bool  # whether the scenario left `pto.sign` out
    delay: list[float]  # s
    force_gain: list[float] | None  # the load cell's force over the command, if there is one
    friction: list[float]
    stiffness: list[float]
    drive_inertia: list[float]
    drive_resonance: list[float | None]  # rad/s; None for a stiff drive
    standard_errors: dict[str, list[float | None]]  # by the key that each is of
    period: float  # s: the natural one
    seconds: float  # of plant time
    error: float  # on a test that was left out of the fit, as a share of its motion
    delay_margin: float | None  # s: the least of the fitted scenario's loops; None if unlimited
    gain_margin: float | None
    rehearsal: bool
    files: WrittenFiles
    warnings: list[str]


def commission_result(
    setup: Setup,
    findings: Findings,
    margins: Margins,
    rehearsal: bool,
    files: WrittenFiles,
    warnings: list[str],
) -> CommissionResult:
    """The findings as JSON can hold them."""
    errors = vars(findings.standard_errors)
    return {
        "ptos": list(findings.ptos),
        "zero": findings.zero.tolist(),
        "noise": findings.noise.tolist(),
        "encoder_step": findings.encoder_step.tolist(),
        "force_sign": [int(sign) for sign in findings.force_sign],
        "sign_assumed": not setup.brief.sign_stated,
        "delay": findings.delay.tolist(),
        "force_gain": None if findings.force_gain is None else findings.force_gain.tolist(),
        "friction": findings.friction.tolist(),
        "stiffness": findings.stiffness.tolist(),
        "drive_inertia": findings.drive_inertia.tolist(),
        "drive_resonance": [omega or None for omega in findings.drive_resonance.tolist()],
        "standard_errors": {name: _all_finite(values) for name, values in errors.items()},
        "period": 2 * math.pi / float(findings.natural_omega),
        "seconds": float(findings.seconds),
        "error": float(findings.error),
        "delay_margin": _finite(margins.delay),
        "gain_margin": _finite(margins.gain),
        "rehearsal": rehearsal,
        "files": files,
        "warnings": warnings,
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _all_finite(values: Real) -> list[float | None]:
    return [_finite(value) for value in values]
