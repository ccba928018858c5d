"""[sea] of kind "record" or "spectrum"."""

import numpy as np

from rhpsc.formats.waves import Elevation, read_waves
from rhpsc.scenario.section import Section
from rhpsc.sea.waves import Waves, random_waves, recorded_waves

RUN_ON = 10  # peak periods of a record beyond the run's end, for the forecast


def measured_waves(
    sea: Section, kind: str, span: float, repeat: bool, highest: float
) -> tuple[Waves, list[str]]:
    """span: the period of a sea that repeats, else the run. highest: the last useful frequency."""
    column = str(sea.value("column")) if "column" in sea else None
    scale = sea.number("scale", sign="of any sign") if "scale" in sea else None
    data, size = read_waves(sea.file("file"), kind, column, scale), sea.number("froude_scale", 1.0)
    if isinstance(data, Elevation):
        step, values = data.series.step * size**0.5, size * data.series.values[:, 0]
        start = size**0.5 * sea.number("start", 0.0, "zero or more")
        if start + span > step * len(values):
            raise sea.error(
                "file",
                f"holds {step * len(values):.6g} s, "
                f"but the run needs {start + span:.6g} s; shorten run.duration",
            )
        period = float(data.spectra().statistics()["tp"][0]) * size**0.5
        length = span + (0 if repeat else RUN_ON * period)
        kept = values[round(start / step) :][: round(length / step)]
        return recorded_waves(
            kept - kept.mean(),
            span / len(kept) if repeat else step,
            2 * np.pi / period,
            highest,
            repeat,
        ), data.notes
    if kind == "record":
        raise sea.error("kind", 'this file holds spectra; write kind = "spectrum"')
    notes, density = data.notes, data.density.mean(axis=0)
    if "at" in sea:
        wanted = str(sea.value("at")).replace("T", " ")[:16]
        found = [i for i, time in enumerate(data.times) if time.startswith(wanted)]
        if not found:
            raise sea.error(
                "at", f"no record then; they run from '{data.times[0]}' to '{data.times[-1]}'"
            )
        density = data.density[found[0]]
    elif len(data.times) > 1:
        notes = [
            *notes,
            f"using the mean of {len(data.times)} spectra; sea.at picks one by its time",
        ]
    omega, density = 2 * np.pi * data.hertz / size**0.5, density * size**2.5 / (2 * np.pi)
    peak = float(omega[omega > 0][density[omega > 0].argmax()])
    waves = random_waves(
        lambda ratio: np.interp(ratio * peak, omega, density, 0.0, 0.0),
        4 * np.sqrt(np.trapezoid(density, omega)),
        2 * np.pi / peak,
        (omega[0] / peak, min(omega[-1] / peak, 30.0)),
        sea.integer("seed", 1, 0),
        span,
        repeat,
    )
    return waves, notes
