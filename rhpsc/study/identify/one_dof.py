"""Tests of one dof in still water: a free decay, and a forced oscillation."""

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.coupled import Setup, fit_coupled
from rhpsc.identify.decay import fit_decay, free_part
from rhpsc.identify.forced import REVERSED, fit_forced, tone_omega
from rhpsc.identify.lines import spectral_lines
from rhpsc.identify.series import Series
from rhpsc.identify.structure import every_entry
from rhpsc.numerics import Complex, Real
from rhpsc.scenario.load import Scenario
from rhpsc.study.identify.doubts import doubts
from rhpsc.study.identify.records import aliases, find_column, fit_and_validation, naming
from rhpsc.study.identify.result import BodyKeys, IdentifyResult, rounded

DOUBTFUL_MASS_CHANGE = 0.2  # a model's mass is weighed, so a larger change suggests a mistake
LEFT_OUT_LINES = "a third of the frequencies"


def identify_decay(records: list[TankRecord], scenario: Scenario | None) -> IdentifyResult:
    """The natural frequency, damping and nonlinear terms of a body that is let go."""
    warnings: list[str] = []
    decays = [_free_decay(record, scenario, warnings) for record in records]
    validation = decays[1] if len(decays) > 1 else None
    fit = fit_decay(decays[0], validation)
    omega = fit.values["natural_omega"]

    bodies: BodyKeys = {}
    if scenario:
        # At resonance the reactance is zero, and the fit's damping is per unit of inertia.
        inertia = scenario.device.stiffness.item() / omega**2
        impedance = complex(inertia * fit.equivalent_damping)
        bodies = _matching_body(scenario, omega, impedance, warnings)
    damping_ratio = fit.equivalent_damping / (2 * omega)
    return {
        "test": "decay",
        "values": fit.values | {"damping_ratio": damping_ratio},
        "uncertainty": fit.errors,
        "fitted": list(fit.span),
        "fit_error": fit.fit_error,
        "error": {"position": fit.error},
        "linear_error": {"position": fit.linear_error},
        "bodies": bodies,
        "warnings": warnings,
    }


def _free_decay(record: TankRecord, scenario: Scenario | None, warnings: list[str]) -> Series:
    column = find_column(record, "position", scenario)
    if column is None:
        column = record.liveliest()
        name = record.headings[column] or column + 1
        warnings.append(f"took '{name}', which moves most; --column position=... sets another")
    series = record.series({"position": column})  # the push and the hold would pass for drift
    with naming(record.path):
        return free_part(series)


def identify_forced(records: list[TankRecord], scenario: Scenario | None) -> IdentifyResult:
    """The impedance Z = F / V of a body that its PTO drives."""
    has_position = find_column(records[0], "position", scenario) is not None
    motion = "position" if has_position else "velocity"
    series = []
    for record in records:
        columns = {
            role: record.require(role, *aliases(role, scenario)) for role in ("force", motion)
        }
        series.append(record.series(columns, drift="line"))

    def modelled_impedance(omega: Real) -> Complex:
        assert scenario
        return scenario.device.impedance(omega)[:, 0, 0]

    known = modelled_impedance if scenario else None
    with naming(records[0].path):
        fitted, validation = fit_and_validation(series)
        fit = fit_forced(fitted, validation, motion == "velocity", known)

    warnings = list(fit.warnings)
    bodies: BodyKeys = {}
    if scenario:
        bodies = _matching_body(scenario, fit.omega, fit.impedance, warnings)
    return {
        "test": "forced",
        "values": {"omega": fit.omega} | fit.values,
        "uncertainty": fit.errors,
        "error": {motion: fit.error},
        "bodies": bodies,
        "warnings": warnings,
    }


def identify_recorded_forcing(
    records: list[TankRecord], scenario: Scenario | None
) -> IdentifyResult:
    """As `identify_forced`, for a signal that need not be steady, such as a chirp or a step."""
    series = []
    for record in records:
        roles = ("force", "position")
        series.append(record.series({role: record.require(role) for role in roles}))
    if tone_omega(series[0]):
        return identify_forced(records, scenario)

    device = scenario.device if scenario else None
    names = {"mass": "inertia", "damping": "damping", "stiffness": "stiffness"}
    if scenario:
        names = {term: f"extra_{term}" for term in names}
    highest = device.hydro.omega[-1] if device else np.inf
    with naming(records[0].path):
        lines = [spectral_lines(each, 1, False, highest) for each in series]
        fit = fit_coupled(
            Setup(device, np.eye(1), np.eye(1)), [every_entry(1, list(names))], *lines
        )

    omega = lines[0].leading_omega
    added = {term: matrix.item() for term, matrix in fit.added.items()}
    warnings = [REVERSED] if fit.force_sign.item() < 0 else []
    warnings += doubts(fit, scenario is not None)
    bodies: BodyKeys = {}
    if scenario:
        modelled = scenario.device.impedance(np.array([omega])).item()
        impedance = modelled + added["damping"] + 1j * omega * added["mass"]
        bodies = _matching_body(scenario, omega, impedance, warnings)
        stiffness = max(scenario.device.stiffness.item() + added["stiffness"], 0.0)
        (bodies[scenario.mechanism.owners[0]]["stiffness"],) = rounded([stiffness])
    return {
        "test": "forced",
        "values": {"omega": omega} | {name: added[term] for term, name in names.items()},
        "uncertainty": {name: fit.errors[term].item() for term, name in names.items()},
        "error": {"position": fit.error.item()},
        "left_out": LEFT_OUT_LINES,
        "bodies": bodies,
        "warnings": warnings,
    }


def _matching_body(
    scenario: Scenario, omega: float, impedance: complex, warnings: list[str]
) -> BodyKeys:
    """The mass and viscous damping that give the device this impedance: ΔZ = Δb + iω Δm."""
    mechanism = scenario.mechanism
    stated_mass = mechanism.device.mass.item()  # without the motor, as `device.mass` is given
    modelled = scenario.device.impedance(np.array([omega])).item()
    missing = impedance - modelled
    mass = stated_mass + missing.imag / omega
    damping = mechanism.viscous[0] + missing.real
    if mass <= 0 or len(mechanism.owners) > 1:
        raise InputError(
            f"{scenario.path}: device: no single body's mass matches the test at {omega:.3g} rad/s;"
            " check the dof, the stiffness and the record's units"
        )
    if damping < 0:
        warnings.append("the test shows less damping than radiation alone gives: viscous set to 0")
        damping = 0.0
    mass_ratio = mass / stated_mass
    if abs(mass_ratio - 1) > DOUBTFUL_MASS_CHANGE:
        warnings.append(f"the test needs {mass_ratio:.2f} times the stated mass")
    mass, damping = rounded([mass, damping])
    return {mechanism.owners[0]: {"mass": mass, "damping": damping}}
