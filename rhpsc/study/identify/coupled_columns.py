"""Which columns hold the forces and the motions of a test of several dofs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.coupled import Setup
from rhpsc.identify.series import Series
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario

MOTIONS = ("position", "velocity")
Headings = dict[str, tuple[str, ...]]  # for each name, the headings that its column may have


@dataclass(frozen=True)
class Layout:
    """A test's signals, and what they are in terms of the coordinates."""

    setup: Setup
    coordinates: tuple[str, ...]
    forces: Headings
    motions: Headings
    is_velocity: bool

    def series(self, record: TankRecord) -> Series:
        """The forces, then the motions. Drift stays in, since the fit allows for it."""
        signals = [*self.forces.values(), *self.motions.values()]
        return record.series({headings[0]: record.require(*headings) for headings in signals})


def paired_names(record: TankRecord) -> list[str]:
    """Each NAME for which there is a force_NAME, and a motion too."""
    return [
        name
        for name in record.names_after("force")
        if any(record.find(*_headings(motion, name)) is not None for motion in MOTIONS)
    ]


def layout_of_pairs(record: TankRecord) -> Layout:
    """With no scenario, each pair of a force and a motion is a dof."""
    names = paired_names(record)
    has_positions = all(record.find(*_headings("position", name)) is not None for name in names)
    motion = "position" if has_positions else "velocity"
    identity = np.eye(len(names))
    return Layout(
        setup=Setup(None, identity, identity),
        coordinates=tuple(names),
        forces={name: _headings("force", name) for name in names},
        motions={name: _headings(motion, name) for name in names},
        is_velocity=not has_positions,
    )


def layout_of_device(record: TankRecord, scenario: Scenario, test: str) -> Layout:
    """Columns are named after the scenario's dofs and PTOs, or else numbered in their order."""
    device = scenario.device
    rows = scenario.mechanism.channels()
    for motion in MOTIONS:
        motions = _named(record, motion, list(rows))
        motions = motions or _numbered(record, motion, [device.dofs, device.ptos])
        if motions:
            break
    else:
        raise InputError(
            f"{scenario.path}: device.dofs: a {test} test fits one dof; list only it, or head "
            f"the columns of {record.path} with some of: {', '.join(rows)}"
        )
    forces = _forces(record, scenario) if test == "forced" else {}

    def stacked(names: Headings) -> Real:
        return np.reshape([rows[name] for name in names], (len(names), len(device.dofs)))

    setup = Setup(device, reads=stacked(motions), coupling=stacked(forces))
    return Layout(setup, device.dofs, forces, motions, is_velocity=motion == "velocity")


def _forces(record: TankRecord, scenario: Scenario) -> Headings:
    """One on every PTO, or else one on every coordinate. A missing one is asked for later."""
    device = scenario.device
    if len(device.ptos) == 1 and record.find("force") is not None:
        return {device.ptos[0]: ("force",)}
    if not _named(record, "force", device.ptos):
        if _named(record, "force", device.dofs):
            return {dof: _headings("force", dof) for dof in device.dofs}
        if numbered := _numbered(record, "force", [device.ptos]):
            return numbered
    return {pto: _headings("force", pto) for pto in device.ptos}


def _headings(quantity: str, name: str) -> tuple[str, ...]:
    plain = (name,) if quantity == "position" else ()
    return (f"{quantity}_{name}", *plain)


def _named(record: TankRecord, quantity: str, names: Sequence[str]) -> Headings:
    headings = {name: _headings(quantity, name) for name in names}
    return {name: each for name, each in headings.items() if record.find(*each) is not None}


def _numbered(record: TankRecord, quantity: str, lists: Sequence[Sequence[str]]) -> Headings:
    """As a MATLAB matrix gives them: for the first of these lists of names that has as many."""
    count = sum(name.isdecimal() for name in record.names_after(quantity))
    for names in lists:
        if len(names) == count:
            record.notes.append(
                f"{record.path}: took {quantity}_1 to {quantity}_{count} as {', '.join(names)}"
            )
            return {name: (f"{quantity}_{i}",) for i, name in enumerate(names, start=1)}
    return {}
