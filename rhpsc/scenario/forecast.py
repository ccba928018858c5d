"""[forecast]: a recorded excitation that the daemon replays from the wavemaker's trigger."""

from pathlib import Path

import numpy as np

from rhpsc.core.bounds import at_least
from rhpsc.core.plan import Forecast
from rhpsc.core.settings import Settings
from rhpsc.errors import InputError
from rhpsc.formats.columns import factor_to_si, with_calendar_as_time
from rhpsc.formats.table import Table, read_table
from rhpsc.formats.units import without_unit
from rhpsc.model.device import Device
from rhpsc.numerics import Real
from rhpsc.scenario.section import Section, find_name, suggestion
from rhpsc.sea.record import excitation_from_record
from rhpsc.sea.tide import is_large, slow_part

FORECAST_KEYS = ("file", "kind", "time", "columns", "scale", "trigger")
LONGEST_GAP = 0.8  # radians of the device's own oscillation: about eight samples to a period
SHORTEST_RECORD = 1.5  # horizons, after the trigger
TIME_REMEDY = "head it 'time (s)', or choose another by forecast.time"
SCALE_REMEDY = "give its factor to SI units as forecast.scale"


def read_replayed_waves(
    section: Section, device: Device, settings: Settings
) -> tuple[Forecast, list[str]]:
    """The forecast, with the trigger as its time zero, and warnings."""
    is_elevation = section.choice("kind", ("elevation", "force")) == "elevation"
    path = section.file("file")
    table = with_calendar_as_time(read_table(path))
    model_dofs = device.ptos if settings.reduced else device.dofs
    channels = _read_channels(section, path, table, 1 if is_elevation else len(model_dofs))
    time_column = _find_column(section, "time", section.value("time", 1), table)
    value_columns = [_find_column(section, "columns", name, table) for name in channels]

    to_seconds, warnings = factor_to_si(path, table, time_column, "time", None, TIME_REMEDY)
    given = section.each("scale", [str(name) for name in channels], 1.0, "of any sign")
    quantity = "elevation" if is_elevation else "force"
    factors = []
    for column, scale in zip(value_columns, given.tolist(), strict=True):
        stated = scale if "scale" in section else None
        factor, notes = factor_to_si(path, table, column, quantity, stated, SCALE_REMEDY)
        factors.append(factor)
        warnings += notes

    times = table.values[:, time_column] * to_seconds
    values = table.values[:, value_columns] * factors
    usable = np.isfinite(times) & np.isfinite(values).all(axis=1)
    times = times[usable]
    values = values[usable]
    _check_clock(path, times, table.lines[usable], LONGEST_GAP / device.natural_omega)
    trigger = _read_trigger(section, times, SHORTEST_RECORD * settings.horizon)

    slow = slow_part(times, values)
    waves = values - slow
    if any(map(is_large, slow.T, waves.T)):
        warnings.append(f"{path}: took out a tide or drift of {np.ptp(slow, axis=0).max():.3g}")
    step, force = excitation_from_record(device, times, waves, is_elevation, settings.reduced)
    if not usable.all():
        warnings.append(f"{path}: bridged {np.sum(~usable)} rows without numbers")
    return Forecast(float(times[0] - trigger), step, force), warnings


def _read_channels(section: Section, path: Path, table: Table, needed: int) -> list[object]:
    """The headings or numbers in `columns`. By default those after the first, if no more follow."""
    if "columns" not in section:
        surplus = table.values[:, 1 + needed :]
        if np.isfinite(surplus).any():
            raise section.error("columns", f"missing; say which of {path.name}'s columns to use")
        return list(range(2, 2 + needed))
    channels = section.value("columns")
    if not isinstance(channels, list):
        channels = [channels]
    if len(channels) != needed:
        raise section.error("columns", f"names {len(channels)} columns; this record needs {needed}")
    return channels


def _find_column(section: Section, key: str, name: object, table: Table) -> int:
    """By its heading, or by its number from 1."""
    width = table.values.shape[1]
    if type(name) is int and 1 <= name <= width:
        return name - 1
    index = None
    if isinstance(name, str):
        headings = table.names[:width]
        index = find_name(name, headings)
        if index is None:
            index = find_name(name, [without_unit(heading) for heading in headings])
    if index is None:
        hint = suggestion(str(name), table.names) if table.names else f"give 1 to {width}"
        raise section.error(key, f"no column {name!r} in the file; {hint}")
    return index


def _check_clock(path: Path, times: Real, lines: np.ndarray, longest_gap: float) -> None:
    gaps = np.diff(times)
    line_after_gap = lines[1:]
    backwards = gaps <= 0
    if backwards.any():
        line = line_after_gap[backwards.argmax()]
        raise InputError(f"{path}: line {line}: time does not rise; sort the rows")
    too_long = gaps > longest_gap
    if too_long.any():
        first = too_long.argmax()
        raise InputError(
            f"{path}: line {line_after_gap[first]}: {gaps[first]:.3g} s since the last good row is "
            "too long for this device; give times in seconds, without gaps"
        )


def _read_trigger(section: Section, times: Real, shortest: float) -> float:
    """The record's own time at the trigger, which must leave `shortest` seconds of data."""
    start = times[0] if len(times) else 0.0
    trigger = section.number("trigger", start, "of any sign")
    if not len(times) or times[-1] - max(trigger, start) < shortest:
        least = at_least(shortest)
        raise section.error("file", f"needs at least {least} s of data after the trigger")
    return trigger
