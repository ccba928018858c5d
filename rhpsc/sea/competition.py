"""The seas and the score of the WEC Control Competition (WECCCOMP; Ringwood and others, 2023)."""

import numpy as np

from rhpsc.model.limits import Limits
from rhpsc.numerics import Real

# JONSWAP Hs, Tp and γ
SEAS = [
    (hs, tp, gamma)
    for gamma in (1.0, 3.3)
    for hs, tp in ((0.0208, 0.988), (0.0625, 1.412), (0.1042, 1.836))
]
PERIODS, UNSCORED = 100, 25.0


def score(limits: Limits, power: Real, force: Real, position: Real) -> float:
    """mean P / (2 + F₉₈ / Fmax + Z₉₈ / Zmax − mean |P| / P₉₈), P being electrical.

    Each series has shape (instants, M). ₉₈ is the 98th percentile of the magnitude.
    """
    total = power.sum(axis=1)
    if not np.percentile(np.abs(total), 98):
        return 0.0
    loads = sum(
        np.percentile(np.abs(values) / bounds.size, 98, axis=0).max()
        for values, bounds in ((force, limits.force), (position, limits.position))
    )
    return float(
        total.mean() / (2 + loads - np.abs(total).mean() / np.percentile(np.abs(total), 98))
    )
