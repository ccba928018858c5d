"""rhpsc identify."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.errors import InputError
from rhpsc.formats.output import check_free
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.decay import fit_decay, free_part
from rhpsc.identify.forced import fit_forced
from rhpsc.identify.series import Series
from rhpsc.identify.waves import WaveTest, fit_waves
from rhpsc.scenario.load import Scenario, load_scenario
from rhpsc.scenario.write import write_scenario

POOR_FIT = 0.3
Result = dict[str, Any]


def identify(arguments: Namespace) -> None:
    if arguments.output:
        if not arguments.scenario:
            raise InputError("--output: needs a scenario to start from; add --scenario")
        check_free(arguments.output, arguments.overwrite)
    # Phases are fitted afresh, not on top of an earlier fit's.
    scenario = arguments.scenario and load_scenario(arguments.scenario, ["excitation={}"])
    columns, scales = _pairs("--column", arguments.column), _scales(arguments.scale)
    paths = [arguments.record, *[arguments.validate] * bool(arguments.validate)]
    records = [TankRecord(path, columns, scales) for path in paths]
    test = arguments.test or _kind(records[0], scenario)
    if test != "waves" and scenario and len(scenario.device.dofs) > 1:
        raise InputError(f"{scenario.path}: device.dofs: a {test} test fits one dof; list only it")
    result: Result = {"test": test} | TESTS[test](records, scenario, arguments)
    result["warnings"] = [note for record in records for note in record.notes] + result["warnings"]
    if np.max(list(result["error"].values())) > POOR_FIT:
        result["warnings"].append("the fit predicts poorly; check the record's units and signs")
    if arguments.output:
        phases = {k: result[k] for k in ("omega", "phase")} if test == "waves" else None
        write_scenario(scenario, arguments.output, arguments.overwrite, result["bodies"], phases)
    warn(result["warnings"])
    if arguments.json:
        print_json(result)
    else:
        _print(result, arguments.validate or "the last third")


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} {item}: write ROLE=VALUE, such as elevation=...")
    return {role.lower(): value for role, _, value in (item.partition("=") for item in items)}


def _scales(items: list[str]) -> dict[str, float]:
    scales = {}
    for role, text in _pairs("--scale", items).items():
        try:
            scales[role] = float(text)
        except ValueError:
            scales[role] = math.nan
        if not 1e-12 < abs(scales[role]) < 1e12:
            raise InputError(f"--scale {role}={text}: give a factor, such as 0.001")
    return scales


def _kind(record: TankRecord, scenario: Scenario | None) -> str:
    if record.find("elevation") is not None:
        return "waves"
    return "decay" if record.find("force", *_aliases("force", scenario)) is None else "forced"


def _aliases(role: str, scenario: Scenario | None) -> list[str]:
    names = [*scenario.device.dofs, *scenario.device.ptos] if scenario else []
    return [f"{role}_{name}" for name in names] + names * (role == "position")


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _two(series: list[Series]) -> tuple[Series, Series]:
    return (series[0], series[1]) if len(series) > 1 else series[0].split()


def _waves(records: list[TankRecord], scenario: Scenario | None, arguments: Namespace) -> Result:
    if scenario is None:
        raise InputError(f"{records[0].path}: a test in waves needs the device; add --scenario")
    mechanism, ptos, first = scenario.mechanism, scenario.device.ptos, records[0]
    alone = len(mechanism.coordinates) == 1
    headings: dict[str, tuple[str, ...]] = {
        name: keys
        for name in mechanism.channels()
        if first.find(*(keys := (name, f"position_{name}"))) is not None
    }
    headings = headings or {
        mechanism.coordinates[0]: ("position",) if alone else mechanism.coordinates[:1]
    }
    reads = np.array([mechanism.channels()[name] for name in headings])
    forces = {f"force_{pto}": (f"force_{pto}", *["force"] * (len(ptos) == 1)) for pto in ptos}
    gain = np.array(arguments.pto_damping or [0.0])
    if len(gain) not in (1, len(ptos)) or not (np.isfinite(gain) & (gain >= 0)).all():
        raise InputError(f"--pto-damping: give a gain of zero or more for: {', '.join(ptos)}")
    if arguments.pto_damping or all(first.find(*keys) is None for keys in forces.values()):
        forces = {}
    roles = {"elevation": ("elevation",)} | headings | forces
    series = [r.series({role: r.require(*keys) for role, keys in roles.items()}) for r in records]
    with _about(first.path):
        fit = fit_waves(mechanism, *(WaveTest(mechanism, reads, gain, s) for s in _two(series)))
    if not (forces or arguments.pto_damping):
        fit.warnings.append("no force column and no --pto-damping: the PTOs are taken to be free")
    owners, names = np.array(mechanism.owners), [f"{body} damping scale" for body in fit.bodies]
    return {
        "values": dict(zip(names, fit.scale.tolist(), strict=True)),
        "uncertainty": dict(zip(names, fit.scale_error.tolist(), strict=True)),
        "bodies": {body: {"damping": _rounded(fit.damping[owners == body])} for body in fit.bodies},
        "coordinates": mechanism.coordinates,
        "omega": _rounded(fit.omega),
        "phase": fit.shift.round(4).tolist(),
        "phase_uncertainty": fit.shift_error.tolist(),
        "error": dict(zip(headings, fit.error.tolist(), strict=True)),
        "error_before": dict(zip(headings, fit.error_before.tolist(), strict=True)),
        "warnings": fit.warnings,
    }


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _decay(records: list[TankRecord], scenario: Scenario | None, _: Namespace) -> Result:
    parts, warnings = [], []
    for record in records:
        column = record.find("position", *_aliases("position", scenario))
        if column is None:
            column = record.liveliest()
            name = record.headings[column] or column + 1
            warnings.append(f"took '{name}', which moves most; --column position=... sets another")
        series = record.series({"position": column})
        with _about(record.path):
            parts.append(free_part(series))
    fit = fit_decay(parts[0], parts[1] if len(parts) > 1 else None)
    omega, bodies = fit.values["natural_omega"], {}
    if scenario:
        inertia = scenario.device.stiffness.item() / omega**2
        bodies = _matching(scenario, omega, complex(inertia * fit.equivalent_damping), warnings)
    return {
        "values": fit.values | {"damping_ratio": fit.equivalent_damping / (2 * omega)},
        "uncertainty": fit.errors,
        "fitted": fit.span,
        "fit_error": fit.fit_error,
        "error": {"position": fit.error},
        "linear_error": {"position": fit.linear_error},
        "bodies": bodies,
        "warnings": warnings,
    }


def _forced(records: list[TankRecord], scenario: Scenario | None, _: Namespace) -> Result:
    has_position = records[0].find("position", *_aliases("position", scenario)) is not None
    motion = "position" if has_position else "velocity"
    series = [
        record.series({r: record.require(r, *_aliases(r, scenario)) for r in ("force", motion)})
        for record in records
    ]
    known = (lambda omega: scenario.device.impedance(omega)[:, 0, 0]) if scenario else None
    with _about(records[0].path):
        fit = fit_forced(*_two(series), motion == "velocity", known)
    return {
        "values": {"omega": fit.omega} | fit.values,
        "uncertainty": fit.errors,
        "error": {motion: fit.error},
        "bodies": _matching(scenario, fit.omega, fit.impedance, fit.warnings) if scenario else {},
        "warnings": fit.warnings,
    }


def _matching(scenario: Scenario, omega: float, impedance: complex, warnings: list[str]) -> Result:
    """The mass and viscous damping that give a one-dof device this impedance."""
    device, mechanism = scenario.device, scenario.mechanism
    missing = impedance - device.impedance(np.array([omega])).item()
    mass = device.mass.item() + missing.imag / omega
    damping = mechanism.viscous[0] + missing.real
    if mass <= 0 or len(mechanism.owners) > 1:
        raise InputError(
            f"{scenario.path}: device: no single body's mass matches the test at {omega:.3g} rad/s;"
            " check the dof, the stiffness and the record's units"
        )
    if damping < 0:
        warnings.append("the test shows less damping than radiation alone gives: viscous set to 0")
    if abs(mass / device.mass.item() - 1) > 0.2:
        warnings.append(f"the test needs {mass / device.mass.item():.2f} times the stated mass")
    keys = dict(zip(("mass", "damping"), _rounded([mass, max(damping, 0.0)]), strict=True))
    return {mechanism.owners[0]: keys}


TESTS = {"waves": _waves, "decay": _decay, "forced": _forced}


def _print(result: Result, left_out: object) -> None:
    rows = [[f"{result['test']} test", "value", "standard error"]]
    for name, value in result["values"].items():
        error = result["uncertainty"].get(name)
        rows.append([name.replace("_", " "), f"{value:.5g}", f"{error:.2g}" if error else ""])
    for body, keys in result["bodies"].items():
        rows += [[f"{body} {key}", str(value), ""] for key, value in keys.items()]
    for i, name in enumerate(result.get("coordinates", ())):
        shift, error = result["phase"][i], np.median(result["phase_uncertainty"][i])
        rows.append([f"{name} phase", f"{min(shift):.2f} to {max(shift):.2f}", f"{error:.2g}"])
    print_table(rows)
    titles = {"error": "fitted", "error_before": "before", "linear_error": "linear only"}
    shown = [key for key in titles if key in result]
    rows = [[f"error on {left_out}", *(titles[key] for key in shown)]]
    print()
    print_table(rows + [[n, *(f"{result[k][n]:.1%}" for k in shown)] for n in result["error"]])
