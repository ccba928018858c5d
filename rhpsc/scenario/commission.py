"""A scenario as `rhpsc commission` reads it. It need not describe a device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.commission.records import Brief
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.drive import KINDS
from rhpsc.scenario.load import TABLES, TOP_KEYS, Scenario, load_scenario, read_document
from rhpsc.scenario.mechanism import PART_KEYS
from rhpsc.scenario.plant import PLANT_TABLES
from rhpsc.scenario.presets import with_preset
from rhpsc.scenario.section import Section

WAVE_TABLES = ("sea", "forecast")  # still water has no use for them
# What these may be depends on the device. Without one, they can only be checked as numbers.
DEVICE_DEPENDENT_KEYS = {
    "controller": (
        *("replan", "horizon", "plan_delay", "bandwidth"),
        *("damping", "stiffness", "delay_margin"),
    ),
    "pto": ("damping", "delay", "drive_inertia", "drive_resonance"),
}
LEVER_ARM = (
    "pto.lever_arm does nothing without a [device]; the rig must report the PTO's own travel"
)
LONGEST_PERIOD = 2.0  # times `commission.period`: the true one may be this long


@dataclass(frozen=True)
class Setup:
    """What the user has said of a rig that is to be commissioned."""

    brief: Brief
    # With no [device], a small body stands in for one. It gives names and defaults, and no more.
    scenario: Scenario
    text: str  # of the file, with the changes made
    changes: Sequence[str]
    document: dict[str, Any]  # its tables, laid over its preset's

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the first guess, or about a key that needs one."""
        if self.brief.device is not None:
            return self.scenario.warnings
        return (LEVER_ARM,) if "lever_arm" in self.document.get("pto", {}) else ()


def load_setup(path: Path, changes: Sequence[str] = ()) -> Setup:
    """Read and check it. Anything wrong raises `InputError`."""
    text, document = read_document(path, changes)
    top = Section(path, "", document, TOP_KEYS)
    tables = {name: top.child(name, keys) for name, keys in (TABLES | PLANT_TABLES).items()}
    period = tables["commission"].optional_number("period", "positive")
    has_device = bool(tables["device"].table)

    further: dict[str, object] = dict.fromkeys(WAVE_TABLES)
    if has_device:
        document = with_preset(document, tables["device"])
    elif period is None:
        raise tables["commission"].error(
            "period", "missing; give the device's natural period to a factor of two, or a [device]"
        )
    else:
        further |= _stand_in(top, tables, period)
    scenario = load_scenario(path, [*changes, *as_changes(further)])
    _require_limits(tables["limits"], scenario)

    pto = Section(path, "pto", document.get("pto", {}), TABLES["pto"])
    kind = KINDS[pto.choice("kind", KINDS, "active")]
    brief = Brief(
        ptos=scenario.device.ptos,
        tick=scenario.settings.tick,
        limits=scenario.limits,
        period=_first_period(scenario, period),
        sign=scenario.rig.sign,
        sign_stated="sign" in pto,
        zero=scenario.rig.zero if "zero" in pto else None,
        passive=kind.passive,
        tether=kind.pulls_only,
        device=scenario.device if has_device else None,
    )
    return Setup(brief, scenario, text, changes, document)


def _stand_in(top: Section, tables: dict[str, Section], period: float) -> dict[str, object]:
    """The changes that put a small body in, and take out all that it could not judge.

    It has the longest period that the rig may have, so that it refuses no tick which might do.
    """
    for name in (*PART_KEYS, "excitation"):
        if name in top:
            raise top.error(name, "is part of a device; add its [device], or remove it")
    omega = 2 * math.pi / (LONGEST_PERIOD * period)
    changes: dict[str, object] = {
        "device.small_body": True,
        "device.mass": 1.0,
        "device.stiffness": omega**2,
        **dict.fromkeys([*PLANT_TABLES, "faults", "pto.lever_arm"]),
    }
    for name, keys in DEVICE_DEPENDENT_KEYS.items():
        for key in set(keys).intersection(tables[name].table):
            tables[name].each(key, ["pto"], 0.0, "of any sign")
            changes[f"{name}.{key}"] = None
    return changes


def _require_limits(section: Section, scenario: Scenario) -> None:
    for name in ("position", "force"):
        bounds = getattr(scenario.limits, name)
        if not np.isfinite([bounds.lower, bounds.upper]).all():
            raise section.error(
                name, "missing; the tests must know it on both sides, to stay within it"
            )


def _first_period(scenario: Scenario, stated: float | None) -> float:
    """In s, at the rig's size."""
    if stated is None:
        return 2 * math.pi / scenario.device.natural_omega
    scale = scenario.scale
    if scale is None or scale.leaves("commission", "period"):
        return stated
    return stated * math.sqrt(scale.ratio)
