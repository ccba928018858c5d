"""Measured spectra and their statistics."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import Real


@dataclass(frozen=True)
class Spectra:
    hertz: Real
    density: Real  # (records, frequencies), m²/Hz
    times: tuple[str, ...]
    notes: list[str]

    def statistics(self) -> dict[str, Real]:
        """Each record's Hs = 4 √m₀, peak period Tp, and energy period Te = m₋₁ / m₀."""
        hertz, density = self.hertz[self.hertz > 0], self.density[:, self.hertz > 0]
        energy = np.trapezoid(density, hertz)
        te = np.trapezoid(density / hertz, hertz) / np.maximum(energy, np.finfo(float).tiny)
        return {"hs": 4 * np.sqrt(energy), "tp": 1 / hertz[density.argmax(axis=1)], "te": te}
