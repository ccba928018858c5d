"""A test in waves, of a device with any number of bodies."""

from collections.abc import Sequence

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.waves import WaveFit, WaveTest, fit_waves
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Real
from rhpsc.scenario.load import Scenario
from rhpsc.study.identify.records import fit_and_validation, naming
from rhpsc.study.identify.result import BodyKeys, IdentifyResult, rounded

Headings = dict[str, tuple[str, ...]]  # for each signal, the headings that its column may have


def identify_in_waves(
    records: list[TankRecord], scenario: Scenario | None, pto_damping: Sequence[float]
) -> IdentifyResult:
    """Each body's viscous damping, and the excitation's phase at each frequency.

    The PTOs were dampers of `pto_damping` if that is given, and else gave the recorded force.
    """
    first = records[0]
    if scenario is None:
        raise InputError(f"{first.path}: a test in waves needs the device; add --scenario")
    mechanism = scenario.driven_mechanism
    ptos = scenario.device.ptos
    motions = _recorded_motions(first, mechanism)
    gain = _damper_gain(pto_damping, ptos)
    forces = {} if pto_damping else _recorded_forces(first, ptos)

    signals: Headings = {"elevation": ("elevation",)} | motions | forces
    series = []
    for record in records:
        columns = {name: record.require(*headings) for name, headings in signals.items()}
        series.append(record.series(columns, drift="curve"))

    channels = mechanism.channels()
    output_matrix = np.array([channels[name] for name in motions])
    with naming(first.path):
        fitted, validation = fit_and_validation(series)
        fit = fit_waves(
            mechanism,
            WaveTest(mechanism, output_matrix, gain, fitted),
            WaveTest(mechanism, output_matrix, gain, validation),
        )

    result = _summary(fit, mechanism, list(motions))
    if not (forces or pto_damping):
        result["warnings"].append(
            "no force column and no --pto-damping: the PTOs are taken to be free"
        )
    return result


def _recorded_motions(record: TankRecord, mechanism: Mechanism) -> Headings:
    """The motions that have a column. With none, the first coordinate's is asked for."""
    motions: Headings = {}
    for name in mechanism.channels():
        headings = (name, f"position_{name}")
        if record.find(*headings) is not None:
            motions[name] = headings
    if motions:
        return motions
    first, *others = mechanism.coordinates
    return {first: (first,) if others else ("position",)}


def _recorded_forces(record: TankRecord, ptos: Sequence[str]) -> Headings:
    """Every PTO's force if any of them has a column, and else none."""
    plain = ("force",) if len(ptos) == 1 else ()
    forces: Headings = {f"force_{pto}": (f"force_{pto}", *plain) for pto in ptos}
    if all(record.find(*headings) is None for headings in forces.values()):
        return {}
    return forces


def _damper_gain(given: Sequence[float], ptos: Sequence[str]) -> Real:
    gain = np.array(given or [0.0], float)
    usable = np.isfinite(gain) & (gain >= 0)
    if len(gain) not in (1, len(ptos)) or not usable.all():
        raise InputError(f"--pto-damping: give a gain of zero or more for: {', '.join(ptos)}")
    return gain


def _summary(fit: WaveFit, mechanism: Mechanism, motions: list[str]) -> IdentifyResult:
    owners = np.array(mechanism.owners)
    bodies: BodyKeys = {}
    for body in fit.bodies:
        bodies[body] = {"damping": rounded(fit.damping[owners == body])}
    scales = [f"{body} damping scale" for body in fit.bodies]
    return {
        "test": "waves",
        "values": _named(scales, fit.scale),
        "uncertainty": _named(scales, fit.scale_error),
        "bodies": bodies,
        "coordinates": list(mechanism.coordinates),
        "omega": rounded(fit.omega),
        "phase": fit.shift.round(4).tolist(),
        "phase_uncertainty": fit.shift_error.tolist(),
        "error": _named(motions, fit.error),
        "error_before": _named(motions, fit.error_before),
        "warnings": list(fit.warnings),
    }


def _named(names: list[str], values: Real) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
