"""[limits.motions.NAME]: limits on a motion that is not a PTO's own."""

import numpy as np

from rhpsc.core.settings import Settings
from rhpsc.model.limits import Bounds, Limits, NamedMotions
from rhpsc.model.mechanism import Mechanism
from rhpsc.scenario.drive import read_bounds
from rhpsc.scenario.section import Section, find_name, suggestion

SIGNALS = ("position", "velocity")
MOTION_KEYS = tuple(name + side for name in SIGNALS for side in ("", "_min", "_max"))


def read_motions(limits: Section, mechanism: Mechanism, settings: Settings) -> NamedMotions | None:
    """None if there are none."""
    tables = limits.table.get("motions", {})
    if not isinstance(tables, dict):
        raise limits.error("motions", "must hold tables; head each one [limits.motions.NAME]")
    if not tables:
        return None
    if len(mechanism.coordinates) == 1:
        raise limits.error("motions", "this device's only motion is its PTO's; use limits.position")
    if settings.reduced:
        raise limits.error("motions", 'a reduced model has none; set controller.model = "full"')

    channels = mechanism.channels()
    names = tuple(_name_of(limits, mechanism, key) for key in tables)
    if len(set(names)) < len(names):
        raise limits.error("motions", "one motion is named twice; join its tables")
    sections = [
        Section(limits.path, f"limits.motions.{key}", table, MOTION_KEYS)
        for key, table in tables.items()
    ]
    rows = np.array([channels[name] for name in names])
    device = mechanism.device
    inertia = 1 / np.diag(rows @ np.linalg.solve(device.inertia, rows.T))
    position, velocity = (_bounds_of(sections, signal) for signal in SIGNALS)
    for key, size in zip(tables, np.minimum(position.size, velocity.size), strict=True):
        if size == np.inf:
            raise limits.error(f"motions.{key}", "has no limit; give position or velocity")
    return NamedMotions(names, rows, inertia, position, velocity)


def _name_of(limits: Section, mechanism: Mechanism, key: str) -> str:
    """The motion's own spelling."""
    channels = mechanism.channels()
    ptos = mechanism.device.ptos
    if find_name(key, ptos) is not None:
        raise limits.error(f"motions.{key}", "is a PTO; use limits.position and limits.velocity")
    known = [name for name, row in channels.items() if name not in ptos and row.any()]
    place = find_name(key, known)
    if place is None:
        raise limits.error(f"motions.{key}", f"no such motion; {suggestion(key, known)}")
    return known[place]


def _bounds_of(sections: list[Section], signal: str) -> Bounds:
    each = [read_bounds(section, signal, ["the motion"]) for section in sections]
    return Bounds(np.hstack([one.lower for one in each]), np.hstack([one.upper for one in each]))


def doubts_about_motions(limits: Limits, settings: Settings) -> list[str]:
    """Only a plan keeps these limits, and only as far as it knows the waves."""
    if limits.motions is None:
        return []
    if not settings.plans:
        return [f"limits.motions: kind '{settings.kind}' makes no plans, so it does not keep them"]
    if settings.excitation != "forecast":
        return [
            "limits.motions: with no forecast they hold only if the rig measures every dof, and "
            "only once the plans have earned trust"
        ]
    return []
