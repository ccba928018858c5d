"""The scenario that commissioning writes: the rig as measured, and the user's own choices."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import Table

from rhpsc.commission.records import Findings
from rhpsc.formats.impedance import write_impedance
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Complex, Real
from rhpsc.scenario.commission import Setup
from rhpsc.scenario.froude import NUMBER, Froude
from rhpsc.scenario.key_dimensions import KEY_DIMENSIONS
from rhpsc.scenario.load import VERSION
from rhpsc.scenario.starter_sea import Sea
from rhpsc.scenario.write import move_paths

KEPT_TABLES = ("limits", "pto", "generator", "controller", "safety", "sea", "forecast", "run")
# The user's values for these give way: they are measured, or belong to the earlier model.
REPLACED_KEYS = {
    "pto": (
        *("sign", "force_sign", "zero", "delay", "friction", "noise", "encoder", "lever_arm"),
        *("drive_inertia", "drive_resonance", "drive_damping_ratio"),
    ),
    "controller": ("tick", "excitation", "model", "radiation", "drag"),
    "run": ("scale_back",),
}
DIGITS = 5
ZERO_DIGITS = 10  # an encoder may read far from 0 at rest
NEGLIGIBLE_ZERO = 1e-7  # of the stroke
SIGN_ASSUMED = "ASSUMED: still water cannot show which way is up"
EXAMPLE_SEA = "an example, for rhpsc run and check; the daemon does not use it"

Choices = dict[str, dict[str, Any]]  # by table and key


def kept_choices(setup: Setup) -> Choices:
    """What the user's file chooses and no test measures, at the rig's own size."""
    choices = {}
    for name in KEPT_TABLES:
        table = setup.document.get(name, {})
        keys = [key for key in table if key not in REPLACED_KEYS.get(name, ())]
        choices[name] = {key: _at_rig_size(setup, name, key) for key in keys}
    if _is_calm(choices["sea"]):  # it was for a simulated rig's tests, as were the run's times
        choices["sea"] = {}
        choices["run"] = {}
    return choices


def _is_calm(sea: dict[str, Any]) -> bool:
    return any(key in sea and not np.any(sea[key]) for key in ("hs", "amplitude"))


def _at_rig_size(setup: Setup, name: str, key: str) -> Any:
    value = setup.document[name][key]
    scale = setup.scenario.scale
    dimension = KEY_DIMENSIONS[name].get(key)
    if scale is None or scale.leaves(name, key) or dimension is None or dimension == NUMBER:
        return value
    froude = Froude.of(setup.scenario.device, scale.ratio)
    factor = froude.at_ptos(dimension) if dimension.motion else froude.factor(dimension)
    return _value(np.atleast_1d(np.multiply(value, factor)), ZERO_DIGITS)


def written_zero(setup: Setup, findings: Findings) -> Real:
    """(M,): `pto.zero`. One that is only rounding would make a rig name its PTOs for nothing."""
    is_negligible = np.abs(findings.zero) < NEGLIGIBLE_ZERO * setup.brief.limits.position.size
    return np.where(is_negligible, 0.0, findings.zero)


def write_table(setup: Setup, findings: Findings, path: Path, overwrite: bool) -> None:
    """The fitted impedance and, if there was a first guess, that hull's wave force."""
    device = setup.scenario.device
    write_impedance(
        path,
        findings.ptos,
        findings.omega,
        findings.impedance,
        turns=[device.pto_turns(pto) for pto in range(len(findings.ptos))],
        wave_force=_wave_force(setup, findings.omega),
        overwrite=overwrite,
    )


def _wave_force(setup: Setup, omega: Real) -> Complex | None:
    """(W, M): that on the PTOs when they are held still. None if it is not known."""
    device = setup.brief.device
    if device is None:
        return None
    measurement = device.hydro.measurement
    known = "complex" if measurement is None else measurement.wave_force
    if known not in ("complex", "magnitude"):
        return None
    force = equivalent_force(device, omega, device.excitation(omega))
    return force if known == "complex" else np.abs(force)


def fitted_text(
    setup: Setup,
    findings: Findings,
    choices: Choices,
    table: Path,
    heading: Iterable[str] = (),
    example_sea: Sea | None = None,
) -> str:
    """The scenario, for the folder that holds the impedance's table. heading: comment lines."""
    document = tomlkit.document()
    for line in heading:
        document.add(tomlkit.comment(" ".join(line.split())))
    document["version"] = VERSION
    choices = deepcopy(choices)
    move_paths(choices, setup.scenario.path.parent, table.parent)
    measured = _measured_keys(setup, findings, table)
    if example_sea is not None:
        measured["sea"] = {"hs": (example_sea.hs, EXAMPLE_SEA), "tp": (example_sea.tp, "")}
    for name in dict.fromkeys(("device", *KEPT_TABLES, *measured)):
        keys = {key: (value, "") for key, value in choices.get(name, {}).items()}
        if keys := keys | measured.get(name, {}):
            document[name] = _commented(keys)
    return tomlkit.dumps(document)


Keys = dict[str, tuple[Any, str]]  # each with its value and its comment


def _measured_keys(setup: Setup, findings: Findings, table: Path) -> dict[str, Keys]:
    low, high = findings.band
    source = f"a passive fit, measured closely from {low:.3g} to {high:.3g} rad/s"
    if _wave_force(setup, findings.omega) is not None:
        source += "; its wave force is the first guess's"
    period = _rounded(2 * np.pi / findings.natural_omega, 3)
    pto = _pto_keys(setup, findings)
    return {
        "device": {"impedance": (table.name, source)},
        "pto": pto,
        "controller": {
            "tick": (setup.brief.tick, ""),
            "excitation": ("auto", "the plant's forecast if it sends one, and else its own"),
        },
        "commission": {"period": (period, "the natural period, as measured")},
        "actuator": {"delay": (pto["delay"][0], "only simulations use [actuator] and [sensors]")},
        "sensors": {
            "measured": ("ptos", ""),
            "noise": (pto["noise"][0], ""),
        },
    }


def _pto_keys(setup: Setup, findings: Findings) -> Keys:
    brief = setup.brief
    errors = findings.standard_errors
    delay = max(float(findings.delay.mean()), 0.0)
    delay_comment = f"s, {_within(errors.delay)}"
    if len(findings.ptos) > 1:
        delay_comment += f"; the mean of {_value(findings.delay, 3)}"
    keys: Keys = {
        "sign": (_signs(brief.sign), "as you stated" if brief.sign_stated else SIGN_ASSUMED),
        "force_sign": (
            _signs(findings.force_sign * brief.sign),
            "if you reverse sign, reverse this too",
        ),
        "zero": (_value(written_zero(setup, findings), ZERO_DIGITS), _within(errors.zero)),
        "delay": (_rounded(delay), delay_comment),
        "friction": (_value(findings.friction), f"dry, {_within(errors.friction)}"),
        "noise": (_value(findings.noise, 3), "a reading's standard deviation"),
    }
    if not findings.drive_resonance.any():
        return keys
    return keys | {
        "drive_inertia": (_value(findings.drive_inertia), _within(errors.drive_inertia)),
        "drive_resonance": (
            _value(findings.drive_resonance),
            f"rad/s, {_within(errors.drive_resonance)}",
        ),
        "drive_damping_ratio": (_value(findings.drive_damping_ratio, 3), ""),
        "encoder": (findings.encoder, "the end of the drive that it reads"),
    }


def _commented(keys: Mapping[str, tuple[Any, str]]) -> Table:
    table = tomlkit.table()
    for key, (value, comment) in keys.items():
        item = tomlkit.item(value)
        if comment:
            item.comment(comment)
            item.trivia.comment_ws = "  "
        table[key] = item
    return table


def _within(standard_error: Real) -> str:
    return "standard error " + ", ".join(f"{error:.2g}" for error in standard_error)


def _rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def _value(values: Real, digits: int = DIGITS) -> float | list[float]:
    """One number if there is only one, as a user would write it."""
    return _one_or_all([_rounded(value, digits) for value in values])


def _signs(signs: Real) -> float | list[float]:
    return _one_or_all([int(sign) for sign in signs])


def _one_or_all(values: list[float]) -> float | list[float]:
    return values[0] if len(values) == 1 else values
