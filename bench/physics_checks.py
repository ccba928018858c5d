"""How many faults the physics checks catch, when the public files are spoiled in memory.

python -m bench.physics_checks
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.common import PUBLIC
from rhpsc.formats.hull_options import HullOptions
from rhpsc.formats.hydrodynamics import read_hull
from rhpsc.model.hydro import Hydrodynamics, rotates
from rhpsc.scenario.hull_checks import checked_hull, dof_doubts

ENDINGS = (".nc", ".out", ".1", ".h5", ".ah1", ".cal")


def public_files() -> list[Path]:
    """Every hydrodynamics file in the public data."""
    return [path for path in sorted((PUBLIC / "bem").rglob("*")) if path.suffix.lower() in ENDINGS]


def reversed_phases(hydro: Hydrodynamics) -> Hydrodynamics:
    """As if it had been written in the other convention."""
    return replace(hydro, excitation=hydro.excitation.conj())


def misread_axis(hydro: Hydrodynamics, omega: np.ndarray) -> Hydrodynamics:
    """The same rows at other frequencies."""
    return replace(hydro, omega=omega).at_rows(np.argsort(omega))


def times(hydro: Hydrodynamics, factor: float) -> Hydrodynamics:
    """Every force multiplied, as by another density than the one stated."""
    return replace(
        hydro,
        added_mass=factor * hydro.added_mass,
        damping=factor * hydro.damping,
        excitation=factor * hydro.excitation,
        stiffness=None if hydro.stiffness is None else factor * hydro.stiffness,
    )


def without_length_scale(hydro: Hydrodynamics, length: float) -> Hydrodynamics:
    """As WAMIT's numeric files come out if their ULEN is taken to be 1."""
    arm = np.array([length if rotates(dof) else 1.0 for dof in hydro.dofs])
    arms = np.outer(arm, arm)
    return replace(
        hydro,
        added_mass=hydro.added_mass / (length**3 * arms),
        damping=hydro.damping / (length**3 * arms),
        excitation=hydro.excitation / (length**2 * arm),
        stiffness=None if hydro.stiffness is None else hydro.stiffness / (length**2 * arms),
    )


FAULTS: dict[str, Callable[[Hydrodynamics], Hydrodynamics]] = {
    "phases reversed": reversed_phases,
    "hertz read as rad/s": lambda hydro: misread_axis(hydro, hydro.omega / (2 * np.pi)),
    "rad/s read as hertz": lambda hydro: misread_axis(hydro, hydro.omega * (2 * np.pi)),
    "periods read as rad/s": lambda hydro: misread_axis(hydro, 2 * np.pi / hydro.omega),
    "forces in kN": lambda hydro: times(hydro, 1e-3),
    "density doubled": lambda hydro: times(hydro, 2.0),
    "density 2.5% off": lambda hydro: times(hydro, 1.025),
    "stiffness doubled": lambda hydro: replace(hydro, stiffness=times(hydro, 2.0).stiffness),
    "length scale 2.5 left out": lambda hydro: without_length_scale(hydro, 2.5),
    "length scale 0.5 left out": lambda hydro: without_length_scale(hydro, 0.5),
}


def checked_in_memory(hydro: Hydrodynamics) -> Hydrodynamics:
    """A hull through every check, as a file in exp(−iωt) that holds only the checks' warnings."""
    hydro = replace(hydro, warnings=(), assumed=hydro.assumed - {"frequency_axis"})

    def read(options: HullOptions) -> Hydrodynamics:
        return reversed_phases(hydro) if options.phase_convention == "plus" else hydro

    checked = checked_hull(read, HullOptions())
    return replace(checked, warnings=(*checked.warnings, *dof_doubts(checked)))


def main() -> None:
    """Print, for each fault, the files in which it is caught."""
    hulls = {path: read_hull(path, HullOptions()) for path in public_files()}
    for name, spoil in {"none": lambda hydro: hydro, **FAULTS}.items():
        results = {path: checked_in_memory(spoil(hydro)) for path, hydro in hulls.items()}
        warned = [hydro for hydro in results.values() if hydro.warnings]
        mended = sum("read with" in hydro.warnings[0] for hydro in warned)
        print(f"{name:<28} {len(warned):>2} of {len(hulls)} reported, {mended} put right")


if __name__ == "__main__":
    main()
