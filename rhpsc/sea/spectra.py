"""Measured spectra and their statistics."""

from dataclasses import dataclass

import numpy as np

from rhpsc.numerics import TINY, Real


@dataclass(frozen=True)
class Spectra:
    """One or more measured spectra on the same frequencies."""

    hertz: Real  # (frequencies,)
    density: Real  # (records, frequencies), m²/Hz
    times: tuple[str, ...]  # when each was recorded, if the file says
    notes: list[str]  # what the reader assumed or left out

    def statistics(self) -> dict[str, Real]:
        """Each record's Hs = 4 √m₀, peak period Tp, and energy period Te = m₋₁ / m₀."""
        positive = self.hertz > 0
        hertz = self.hertz[positive]
        density = self.density[:, positive]
        m0 = np.trapezoid(density, hertz)
        m_minus_1 = np.trapezoid(density / hertz, hertz)
        return {
            "hs": 4 * np.sqrt(m0),
            "tp": 1 / hertz[density.argmax(axis=1)],
            "te": m_minus_1 / np.maximum(m0, TINY),
        }
