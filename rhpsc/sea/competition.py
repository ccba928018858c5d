"""The seas and the score of the WEC Control Competition (WECCCOMP; Ringwood and others, 2023)."""

import numpy as np

from rhpsc.model.limits import Bounds, Limits
from rhpsc.numerics import Real
from rhpsc.sea.waves import Peak

# JONSWAP Hs, Tp and γ
SEAS: list[Peak] = [
    (0.0208, 0.988, 1.0),
    (0.0625, 1.412, 1.0),
    (0.1042, 1.836, 1.0),
    (0.0208, 0.988, 3.3),
    (0.0625, 1.412, 3.3),
    (0.1042, 1.836, 3.3),
]
PERIODS = 100  # a run's length, in peak periods
UNSCORED = 25.0  # seconds at its start
PERCENTILE = 98


def score(limits: Limits, power: Real, force: Real, position: Real) -> float:
    """mean P / (2 + F₉₈ / Fmax + Z₉₈ / Zmax − mean |P| / P₉₈), P being electrical.

    Each series has shape (instants, M). ₉₈ is the 98th percentile of the magnitude.
    """
    total_power = power.sum(axis=1)
    high_power = np.percentile(np.abs(total_power), PERCENTILE)
    if not high_power:
        return 0.0
    loads = _high_usage(force, limits.force) + _high_usage(position, limits.position)
    steadiness = np.abs(total_power).mean() / high_power
    return float(total_power.mean() / (2 + loads - steadiness))


def _high_usage(values: Real, bounds: Bounds) -> float:
    """The percentile as a share of the limit, for the PTO that uses most of its own."""
    return float(np.percentile(np.abs(values) / bounds.size, PERCENTILE, axis=0).max())
