"""MHKiT's half of bench.day. It imports nothing of ours, so any Python can run it."""

import json
import sys

import numpy as np
import pandas as pd
from mhkit import loads, wave

SEGMENT = 40.0  # s
DEEP = 1000.0  # m
SLOPE = 4
FATIGUE_BINS = 1000  # it counts cycles in bins of their range


def main() -> None:
    """Analyse the series in the .npz file that is named, and print the figures as JSON."""
    given = np.load(sys.argv[1])
    tick = float(given["tick"])
    seconds = tick * len(given["force"])
    elevation = pd.Series(given["elevation"], tick * np.arange(len(given["elevation"])))
    spectrum = wave.resource.elevation_spectrum(elevation, 1 / tick, round(SEGMENT / tick))
    spectrum = spectrum[(spectrum.index > 0) & (spectrum.index < 10)]
    water = {"rho": float(given["density"]), "g": float(given["gravity"])}
    flux = wave.resource.energy_flux(spectrum, DEEP, deep=True, **water)
    figures = {
        "hs": wave.resource.significant_wave_height(spectrum),
        "te": wave.resource.energy_period(spectrum),
        "wave_power": flux,
        "capture_width": wave.performance.capture_width(np.ravel(given["power"]), np.ravel(flux)),
        "force_del": loads.general.damage_equivalent_load(
            given["force"], SLOPE, FATIGUE_BINS, seconds
        ),
    }
    print(json.dumps({name: np.ravel(value).item() for name, value in figures.items()}))


if __name__ == "__main__":
    main()
