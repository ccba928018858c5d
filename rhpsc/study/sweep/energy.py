"""From cells to a power matrix, and from that to a site's annual energy."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from rhpsc.formats.site import Site
from rhpsc.numerics import Real
from rhpsc.study.sweep.workers import Outcome

HOURS = 8766
HS, TP, SEED = "sea.hs", "sea.tp", "sea.seed"
OVER_LIMITS = 1.03


@dataclass(frozen=True)
class Matrix:
    """Each layer is (hs, tp), and NaN where a cell failed. Powers are means over the seeds."""

    others: dict[str, Any]  # the values of the other keys that vary
    hs: Real
    tp: Real
    power: Real
    damper_power: Real
    limit_usage: Real  # the worst seed's


def matrices(rows: list[Outcome]) -> list[Matrix]:
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for row in rows:
        groups[repr(_others(row))].append(row)
    return [_matrix(group) for group in groups.values()]


def _others(row: Outcome) -> dict[str, Any]:
    return {key: value for key, value in row["values"].items() if key not in (HS, TP, SEED)}


def _matrix(rows: list[Outcome]) -> Matrix:
    (hs, down), (tp, across) = (
        np.unique([float(row["values"][key]) for row in rows], return_inverse=True)
        for key in (HS, TP)
    )
    layers = []
    for key, combine in (
        ("electrical_power", np.mean),
        ("damper_power", np.mean),
        ("limit_usage", np.max),
    ):
        values = np.array([row["result"][key] if "result" in row else np.nan for row in rows])
        layers.append(
            [
                [combine(values[(down == i) & (across == j)]) for j in range(len(tp))]
                for i in range(len(hs))
            ]
        )
    return Matrix(_others(rows[0]), hs, tp, *np.array(layers))


def grid_for(site: Site) -> dict[str, list[float]]:
    """Heights and periods that span all but the rarest thousandth at either end."""
    grid = {}
    for key, values, count in ((HS, site.hs, 5), (TP, site.tp, 6)):
        ends = np.quantile(values, [0.001, 0.999], weights=site.share, method="inverted_cdf")
        grid[key] = sorted({float(f"{x:.3g}") for x in np.geomspace(ends[0], ends[1], count)})
    return grid


def annual_energy(matrix: Matrix, site: Site) -> dict[str, float | None]:
    """Bilinear in Hs and Tp on P / Hs, which varies little once the limits bind.

    Under the lowest height, power falls as Hs². Beyond any other edge, that edge's power holds.
    """
    hs, tp = np.clip(site.hs, *matrix.hs[[0, -1]]), np.clip(site.tp, *matrix.tp[[0, -1]])
    down, across = (
        np.array([np.interp(at, knots, row) for row in np.eye(len(knots))])
        for at, knots in ((hs, matrix.hs), (tp, matrix.tp))
    )
    size = site.share * hs * np.minimum(site.hs / hs, 1) ** 2
    weights = (down * size) @ across.T / np.maximum(matrix.hs, 1e-30)[:, None]

    def yearly(power: Real) -> float | None:
        total = (weights * power)[weights > 0].sum() * HOURS / 1000
        return float(total) if np.isfinite(total) else None

    outside = ~(np.isclose(hs, site.hs, rtol=0.01) & np.isclose(tp, site.tp, rtol=0.01))
    return {
        "annual_energy_kwh": yearly(matrix.power),
        "damper_annual_energy_kwh": yearly(matrix.damper_power),
        "time_outside_grid": float(site.share[outside].sum()),
        "time_over_limits": float(
            ((down * site.share) @ across.T)[matrix.limit_usage > OVER_LIMITS].sum()
        ),
    }
