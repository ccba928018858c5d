"""One test out of a recording, as the table that a lab would have made of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rhpsc.core.settings import Rig
from rhpsc.errors import InputError
from rhpsc.formats.table import Table
from rhpsc.formats.tank import TankRecord
from rhpsc.identify.series import FEWEST_ROWS
from rhpsc.numerics import Real
from rhpsc.record.reader import Recording
from rhpsc.record.readings import Readings, read_readings
from rhpsc.record.stretches import COMMISSIONING, Signal, liveliest_stretch, run_events, signals
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.section import find_name
from rhpsc.sea.waves import GRAVITY
from rhpsc.study.identify.recorded_checks import (
    check_decay,
    check_forced,
    check_moves,
    doubts_about_commissioning,
    doubts_about_drive,
)
from rhpsc.study.identify.recorded_force import (
    MEASURED,
    at_the_body,
    force_source,
    less_friction,
    stated_friction,
)
from rhpsc.study.identify.records import naming
from rhpsc.study.identify.result import RecordedSource

SQLITE_HEADER = b"SQLite format 3\0"
# The tests that each signal can be. A model that is held shows none of its own dynamics.
TESTS_OF = {
    "multisine": ("forced", "waves"),
    "chirp": ("forced", "waves"),
    "step": ("forced",),
    "release": ("decay",),
    "float": ("waves", "decay"),
}
FORCING = ("multisine", "chirp", "step", COMMISSIONING)
BEFORE_STEP = 3.0  # periods. A step at a record's very start could not be told from a first state
LEAST_FILL = 0.6  # of a window, for its signal to count
WAVE_LAG = 1 / 20  # periods, over which a wave stays alike, and a probe's noise does not


@dataclass(frozen=True)
class Request:
    """What the user asked for. None leaves the choice to the recording."""

    test: str | None
    run: int | None
    window: tuple[float, float] | None
    columns: Mapping[str, str]
    scales: dict[str, float]


@dataclass(frozen=True)
class RecordedTest:
    """A test, and where it came from."""

    record: TankRecord
    test: str
    source: RecordedSource


def is_recording(path: Path) -> bool:
    """By its content, whatever its name."""
    try:
        with path.open("rb") as file:
            return file.read(len(SQLITE_HEADER)) == SQLITE_HEADER
    except OSError:
        return False


def recorded_test(
    recording: Recording, request: Request, scenario: Scenario | None, rig: Rig
) -> RecordedTest:
    """Choose the stretch, the kind of test and the force. Raises InputError."""
    for role in request.columns.keys() - {"force", "elevation"}:
        raise InputError(f"--column {role}: in a recording, only force and elevation can be chosen")
    period = 2 * np.pi / recording.parameters.model.natural_omega
    notes: list[str] = []
    with naming(recording.path):
        run, window, played = _stretch(recording, request, period, notes)
    probe, probe_place = _probe(request.columns.get("elevation"), scenario)
    readings = read_readings(recording, run, window, rig, probe)
    notes += readings.notes

    signal = played.kind if played and _fills(played, readings) else None
    if "commissioning" in recording.facts:
        signal = COMMISSIONING
        notes += doubts_about_commissioning(recording)
    is_driven = signal in FORCING
    with naming(recording.path):
        check_moves(readings)
        test = request.test or _kind_of_test(readings, signal, is_driven, period)
        if test == "decay":
            readings = _let_go(readings)
        source, force = _force(recording, readings, request, scenario, notes)
        if test == "forced":
            notes += check_forced(readings, force, is_driven)
        if test == "decay":
            check_decay(readings)
        readings = at_the_body(readings, force, rig, scenario)
        columns = _columns(recording, readings, force, scenario, test)
        if test == "waves":
            columns["elevation"] = _elevation(readings, probe, probe_place, notes)
    notes += doubts_about_drive(recording, scenario, rig, test)

    values = np.column_stack([readings.times, *columns.values()])
    table = Table(["time", *columns], values, np.arange(1, len(values) + 1))
    record = TankRecord(recording.path, {}, request.scales, table)
    record.notes += [f"{recording.path}: {note}" for note in notes]
    used = [round(float(time), 6) for time in readings.times[[0, -1]]]
    return RecordedTest(
        record, test, {"run": run, "window": used, "signal": signal, "force": source}
    )


def _stretch(
    recording: Recording, request: Request, period: float, notes: list[str]
) -> tuple[int, tuple[float, float], Signal | None]:
    """The run, the window, and the signal that was played in it, if any."""
    runs = run_events(recording)
    if not runs:
        raise InputError("no plant has connected, so it holds no samples; record a test")
    if request.run is not None and request.run not in runs:
        raise InputError(f"--run {request.run}: no such run; give one from 1 to {len(runs)}")
    played = [signal for signal in signals(recording) if request.run in (None, signal.run)]
    usable = [signal for signal in played if _suits(signal, request)]
    longest_run = request.run or max(runs, key=lambda run: len(runs[run]))

    if window := request.window:
        nearest = max(usable, key=lambda each: _overlap(each, window), default=None)
        if nearest and _overlap(nearest, window) <= 0:
            nearest = None
        run = nearest.run if nearest else longest_run
        if request.run is None and len(runs) > 1:
            notes.append(f"took run {run} of {len(runs)}; --run chooses another")
        return run, window, nearest
    if "commissioning" in recording.facts:
        stretch = liveliest_stretch(recording)
        if stretch is None:
            raise InputError("commissioning ended before the model moved; it holds no test")
        return stretch.run, (stretch.start, stretch.end), stretch
    if not usable:
        if played and request.test is None:
            raise InputError("its only test signal holds the model still; give --window FROM TO")
        return longest_run, (-math.inf, math.inf), None

    # A float is often only a pause between tests. Of equal tests, the last is the likeliest.
    signal = max(reversed(usable), key=lambda each: (each.kind != "float", _length(each)))
    if len(usable) > 1:
        notes.append(f"took one of {len(usable)} test signals; --run and --window choose another")
    start = signal.start - (BEFORE_STEP * period if signal.kind == "step" else 0.0)
    return signal.run, (start, signal.end), signal


def _suits(signal: Signal, request: Request) -> bool:
    tests = TESTS_OF.get(signal.kind, ())
    return request.test in tests if request.test else bool(tests)


def _length(signal: Signal) -> float:
    return round(signal.end - signal.start, 1)


def _overlap(signal: Signal, window: tuple[float, float]) -> float:
    return min(signal.end, window[1]) - max(signal.start, window[0])


def _fills(signal: Signal, readings: Readings) -> bool:
    """A window may hold mostly ordinary control, and a signal only in passing."""
    start, end = readings.times[[0, -1]]
    return _overlap(signal, (start, end)) > LEAST_FILL * (end - start)


def _kind_of_test(readings: Readings, signal: str | None, is_driven: bool, period: float) -> str:
    if is_driven:
        return "forced"
    if signal == "release":
        return "decay"
    if _shows_waves(readings, period):
        return "waves"
    return "forced" if readings.command.any() and signal is None else "decay"


def _shows_waves(readings: Readings, period: float) -> bool:
    heights = readings.elevation[np.isfinite(readings.elevation)]
    lag = max(1, round(WAVE_LAG * period / (readings.times[1] - readings.times[0])))
    if len(heights) < FEWEST_ROWS + lag or not np.ptp(heights):
        return False
    heights = heights - heights.mean()
    return bool(heights[lag:] @ heights[:-lag] > heights @ heights / 2)


def _let_go(readings: Readings) -> Readings:
    """The longest stretch with no command."""
    pushed = np.flatnonzero(readings.command.any(axis=1))
    edges = np.concatenate([[-1], pushed, [len(readings.times)]])
    longest = int(np.diff(edges).argmax())
    free = readings.part(slice(edges[longest] + 1, edges[longest + 1]))
    if len(free.times) < FEWEST_ROWS:
        raise InputError(
            "the PTO acts throughout, so this is no free decay; record `rhpsc signal release`"
        )
    return free


def _force(
    recording: Recording,
    readings: Readings,
    request: Request,
    scenario: Scenario | None,
    notes: list[str],
) -> tuple[str, Real]:
    """Where it is from, and its values: (rows, PTOs)."""
    if not readings.command.any() and "force" not in request.columns:
        return "none", readings.command
    source = force_source(readings, request.columns.get("force"), notes)
    if source == MEASURED:
        return source, readings.measured_force
    period = 2 * np.pi / recording.parameters.model.natural_omega
    return source, less_friction(readings, stated_friction(recording, scenario), period)


def _columns(
    recording: Recording, readings: Readings, force: Real, scenario: Scenario | None, test: str
) -> dict[str, Real]:
    """By heading. With no scenario, they are at the PTOs."""
    ptos = recording.parameters.model.ptos
    stroke = readings.position @ readings.to_ptos.T
    motions = dict(zip(ptos, stroke.T, strict=True))
    if scenario:
        _check_names(scenario, ptos, readings.names)
        motions = dict(zip(readings.names, readings.position.T, strict=True))

    is_one_dof = len(scenario.device.dofs if scenario else ptos) == 1
    if is_one_dof and test != "waves":
        lever_arm = scenario.device.coupling.item() if scenario else 1.0
        return {"position": stroke[:, 0] / lever_arm, "force": force[:, 0] * lever_arm}
    columns = {f"position_{name}": values for name, values in motions.items()}
    if force.any():
        columns |= {f"force_{pto}": values for pto, values in zip(ptos, force.T, strict=True)}
    return columns


def _check_names(scenario: Scenario, ptos: tuple[str, ...], measured: list[str]) -> None:
    known = list(scenario.mechanism.channels())
    for name in (*measured, *ptos):
        if find_name(name, known) is None:
            raise InputError(
                f"it has '{name}', which {scenario.path} lacks; give the scenario of this device"
            )


def _probe(asked: str | None, scenario: Scenario | None) -> tuple[int, float | None]:
    """Which to read, from 0, and its place along x if the scenario gives it."""
    places = scenario.hardware.probes if scenario else np.zeros(0)
    if asked is None:
        probe = int(np.abs(places).argmin()) if len(places) else 0
    elif asked.isdecimal() and int(asked) >= 1:
        probe = int(asked) - 1
    else:
        raise InputError(f"--column elevation={asked}: give a probe's number, from 1")
    return probe, float(places[probe]) if probe < len(places) else None


def _elevation(readings: Readings, probe: int, place: float | None, notes: list[str]) -> Real:
    """At the model's origin. A wave in deep water reaches x later by the phase ω² x / g."""
    heights = readings.elevation
    is_known = np.isfinite(heights)
    if not is_known.any():
        raise InputError(f"it has no wave probe {probe + 1}; a test in waves needs the elevation")
    if place is None:
        notes.append(
            f"took probe {probe + 1} as the wave at the model's origin, so the phases include the "
            "way between them; sensors.probes gives its place"
        )
    if not place:
        return heights
    notes.append(f"carried probe {probe + 1} from x = {place:g} m to the origin, as in deep water")
    times = readings.times
    filled = np.interp(times, times[is_known], heights[is_known] - heights[is_known].mean())
    padded = 2 * len(times)  # so that the record's end does not come round to its start
    omega = 2 * np.pi * np.fft.rfftfreq(padded, times[1] - times[0])
    carried = np.fft.rfft(filled, padded) * np.exp(1j * omega**2 / GRAVITY * place)
    return np.where(is_known, np.fft.irfft(carried, padded)[: len(times)], np.nan)
