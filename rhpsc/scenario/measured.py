"""`device.impedance`: a measured impedance at the PTOs, in place of a hydrodynamics file."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.impedance import Responses, read_responses
from rhpsc.formats.impedance_files import layout_remedy
from rhpsc.model.device import Device
from rhpsc.model.hydro import Measurement, rotates
from rhpsc.model.impedance_checks import (
    NO_FIT,
    Quality,
    doubts,
    misreading,
    quality,
    shows_inertia,
    wild_rows,
)
from rhpsc.model.impedance_fit import ImpedanceFit, fit_impedance
from rhpsc.model.measured import assumed_wave_force, measured_device
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Complex, Real, diagonals
from rhpsc.scenario.drive import GENERATOR_KEYS, LIMIT_KEYS, read_drive
from rhpsc.scenario.hull_options import read_hull_options
from rhpsc.scenario.mechanism import PartTables, unique_names
from rhpsc.scenario.section import Section, find_name
from rhpsc.scenario.wave_force import read_wave_force, stated_dofs


@dataclass(frozen=True)
class FittedFile:
    """A file's impedance, and its passive model."""

    responses: Responses
    impedance: Complex  # (F, M, M)
    fit: ImpedanceFit
    quality: Quality
    warnings: tuple[str, ...]

    @property
    def band(self) -> Real:
        """The first and the last frequency, in rad/s."""
        return self.responses.omega[[0, -1]]


def read_impedance(path: Path, options: HullOptions) -> tuple[Responses, Complex]:
    """The file and its impedance, once that is known to be one."""
    responses = read_responses(path, options.frequency_axis, options.phase_convention)
    impedance = responses.impedance
    if impedance is None:
        raise InputError(f"{path}: holds no impedance; {layout_remedy(path)}")
    is_blank = (diagonals(impedance) == 0).any(axis=1)
    if is_blank.any():
        raise InputError(
            f"{path}: the impedance is zero at {responses.omega[is_blank][0]:.3g} rad/s; "
            "remove the rows that were not measured"
        )
    if problem := misreading(responses.omega, impedance, options.phase_convention is not None):
        raise InputError(f"{path}: not a body's impedance: {problem}")
    return responses, impedance


def fitted(
    path: Path,
    responses: Responses,
    impedance: Complex,
    mass: Real | None = None,
    stiffness: Real | None = None,
) -> FittedFile:
    """Every command comes through here. mass and stiffness: (M,), if they are stated."""
    warnings = list(responses.warnings)
    is_wild = wild_rows(responses.omega, impedance)
    if is_wild.any():
        warnings.append(
            f"left out {is_wild.sum()} of {len(is_wild)} rows, which stand far from their "
            f"neighbours: the first at {responses.omega[is_wild][0]:.3g} rad/s"
        )
    omega = responses.omega[~is_wild]
    trusted = impedance[~is_wild]

    fit = _remembered_fit(pickle.dumps((omega, trusted, mass, stiffness)))
    if mass is None and not shows_inertia(fit, omega, trusted):
        raise InputError(
            f"{path}: the impedance shows no inertia up to {omega[-1]:.3g} rad/s; "
            "measure higher frequencies, or give 'mass'"
        )
    found = quality(fit, omega, trusted)
    if found.misfit > max(NO_FIT, found.noise):
        stated = "" if mass is None and stiffness is None else ", and 'mass' and 'stiffness'"
        raise InputError(
            f"{path}: not a passive body's impedance: the nearest is {found.misfit:.0%} off; "
            f"check its columns, signs and units{stated}"
        )
    warnings += doubts(fit, omega, found)
    return FittedFile(
        responses, impedance, fit, found, tuple(f"{path.name}: {w}" for w in warnings)
    )


@lru_cache(maxsize=4)
def _remembered_fit(arguments: bytes) -> ImpedanceFit:
    """A sweep or a check loads one scenario many times. Arrays cannot be a cache's keys."""
    return fit_impedance(*pickle.loads(arguments))


def read_measured_mechanism(
    top: Section, section: Section, pto: Section, read_computed: Callable[[Section], Mechanism]
) -> Mechanism:
    """top: the whole file. section: its [device]. pto: its [pto].

    read_computed: the scenario's bodies and joints on a hydrodynamics file, for the wave force.
    """
    path = section.file("impedance")
    responses, impedance = read_impedance(path, read_hull_options(section))
    names = _pto_names(top, responses.ptos, impedance.shape[1])
    mass = section.each("mass", names, 0.0) if "mass" in section else None
    stiffness = None
    if "stiffness" in section:
        stiffness = section.each("stiffness", names, 0.0, "of any sign")
    file = fitted(path, responses, impedance, mass, stiffness)

    wave_force, notes = read_wave_force(
        top, section, pto, responses, file.fit, names, read_computed
    )
    source = "assumed" if len(names) == 1 else "none"
    if wave_force is not None:
        source = "complex" if np.iscomplexobj(wave_force.force) else "magnitude"
    generator = top.child("generator", GENERATOR_KEYS)
    device = measured_device(
        file.fit,
        Measurement(file.band, file.quality.error, source),
        wave_force or assumed_wave_force(file.fit, file.band),
        names,
        _turns(section, pto, responses.turns, names),
        read_drive(pto, generator, top.child("limits", LIMIT_KEYS), names),
        mass,
        (*file.warnings, *notes),
    )
    more_damping = section.each("damping", names, 0.0, "zero or more")
    return _as_mechanism(replace(device, damping=device.damping + np.diag(more_damping)))


def _as_mechanism(device: Device) -> Mechanism:
    """One body with no joints."""
    count = len(device.dofs)
    return Mechanism(
        bodies=replace(device, constraints=np.zeros((0, count))),
        owners=("body",) * count,
        viscous=device.damping.diagonal().copy(),
        transform=np.eye(count),
        coordinates=device.dofs,
        load_names=(),
        loads_of_multipliers=np.zeros((0, 0)),
    )


def default_names(count: int) -> tuple[str, ...]:
    """For PTOs that nothing names, as in [[ptos]]."""
    return ("pto",) if count == 1 else tuple(f"pto{number}" for number in range(1, count + 1))


def _pto_names(top: Section, in_file: tuple[str, ...] | None, count: int) -> tuple[str, ...]:
    """The scenario's [[ptos]], in the table's order, or else the table's own names."""
    tables = PartTables.of(top).ptos
    if not tables:
        return in_file or default_names(count)
    if len(tables) != count:
        raise top.error("ptos", f"lists {len(tables)}, but the impedance has {count}; match them")
    names = tuple(unique_names(tables, "pto"))
    for place, name in enumerate(names):
        if in_file and find_name(name, in_file) not in (None, place):
            raise tables[place].error("name", f"the impedance has {', '.join(in_file)}; reorder it")
    return names


def _turns(
    section: Section, pto: Section, by_units: tuple[bool, ...] | None, names: tuple[str, ...]
) -> tuple[bool, ...]:
    """Whether each PTO's position is an angle: by the table's units, or else by `dofs`."""
    dofs = stated_dofs(section)
    if by_units is not None or len(dofs) != len(names):
        return by_units or (False,) * len(names)
    arms = pto.each("lever_arm", names, 1.0)
    return tuple(rotates(dof) and arm == 1 for dof, arm in zip(dofs, arms.tolist(), strict=True))
