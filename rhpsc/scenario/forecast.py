"""[forecast]: a recorded excitation that the daemon replays from the wavemaker's trigger."""

import numpy as np

from rhpsc.core.plan import Forecast
from rhpsc.core.settings import Settings
from rhpsc.errors import InputError
from rhpsc.formats.table import Table, read_table
from rhpsc.model.device import Device
from rhpsc.scenario.section import Section, find_name, suggestion
from rhpsc.sea.record import excitation_from_record

FORECAST_KEYS = ("file", "kind", "time", "columns", "scale", "trigger")
LONGEST_GAP = 0.8  # radians of the device's own oscillation


def read_replayed_waves(
    section: Section, device: Device, settings: Settings
) -> tuple[Forecast, list[str]]:
    """The forecast, with the trigger as its time zero, and warnings."""
    is_elevation = section.choice("kind", ("elevation", "force")) == "elevation"
    path, horizon = section.file("file"), settings.horizon
    needed = 1 if is_elevation else len(device.ptos if settings.reduced else device.dofs)
    table = read_table(path)
    if "columns" not in section and np.isfinite(table.values[:, needed + 1 :]).any():
        raise section.error("columns", f"missing; say which of {path.name}'s columns to use")
    wanted = section.value("columns", list(range(2, needed + 2)))
    wanted = wanted if isinstance(wanted, list) else [wanted]
    if len(wanted) != needed:
        raise section.error("columns", f"names {len(wanted)} columns; this record needs {needed}")
    columns = [_column(section, "time", section.value("time", 1), table)]
    columns += [_column(section, "columns", name, table) for name in wanted]

    usable = np.isfinite(table.values[:, columns]).all(axis=1)
    times, values = table.values[usable, columns[0]], table.values[usable][:, columns[1:]]
    lines, gaps = table.lines[usable], np.diff(times)
    if (gaps <= 0).any():
        raise InputError(
            f"{path}: line {lines[1:][gaps <= 0][0]}: time does not rise; sort the rows"
        )
    if (long := gaps > LONGEST_GAP / device.natural_omega).any():
        raise InputError(
            f"{path}: line {lines[1:][long][0]}: {gaps[long][0]:.3g} s since the last good row is "
            "too long for this device; give times in seconds, without gaps"
        )
    trigger = section.number("trigger", times[0] if len(times) else 0.0, "of any sign")
    if not len(times) or times[-1] - max(trigger, times[0]) < 1.5 * horizon:
        raise section.error("file", f"needs at least {1.5 * horizon:g} s of data after the trigger")
    scale = section.each("scale", [str(name) for name in wanted], 1.0, "of any sign")
    step, force = excitation_from_record(
        device, times, values * scale, is_elevation, settings.reduced
    )
    warnings = [] if usable.all() else [f"{path}: bridged {np.sum(~usable)} rows without numbers"]
    return Forecast(float(times[0] - trigger), step, force), warnings


def _column(section: Section, key: str, name: object, table: Table) -> int:
    width = table.values.shape[1]
    if type(name) is int and 1 <= name <= width:
        return name - 1
    index = find_name(name, table.names[:width]) if isinstance(name, str) else None
    if index is None:
        hint = suggestion(str(name), table.names) if table.names else f"give 1 to {width}"
        raise section.error(key, f"no column {name!r} in the file; {hint}")
    return index
