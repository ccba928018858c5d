"""The figures at the top of a report."""

from typing import TypedDict

from rhpsc.report.content import Headline
from rhpsc.report.traces import Samples
from rhpsc.report.units import quantity


class RecordedScore(TypedDict):
    """What a report reads of the result that `rhpsc run` stores. Powers are in W."""

    electrical_power: float
    scored: list[float]  # the scored time's start and end, s
    peak: dict[str, list[float]]  # by signal, a value for each PTO
    damper_power: float
    optimal_power: float | None
    optimum_is_local: bool
    optimal_power_reason: str | None  # why there is none
    warnings: list[str]


def scored_headline(score: RecordedScore, lossless: bool) -> Headline:
    """The plant's own score, beside its baselines."""
    power = score["electrical_power"]
    damper = score["damper_power"]
    optimum = score["optimal_power"]
    start, end = score["scored"]
    power_kind = "mean" if lossless else "electrical"
    optimum_kind = "local" if score["optimum_is_local"] else "offline"
    tiles = [
        (f"{power_kind} power, {start:.4g} to {end:.4g} s", quantity(power, "W")),
        ("best damper", quantity(damper, "W")),
        (f"{optimum_kind} optimum", quantity(optimum, "W") if optimum else "none"),
    ]
    if damper:
        tiles.append(("times the damper", f"{power / damper:.2f}"))
    if optimum:
        tiles.append(("of the optimum", f"{power / optimum:.1%}"))
    reason = score["optimal_power_reason"]
    notes = [reason] if reason else []
    return Headline(tiles=tiles, notes=notes + score["warnings"])


def estimated_headline(samples: Samples) -> Headline:
    """For a recording that holds only the daemon's side, such as a rig's."""
    force = "measured" if samples.force_is_measured else "commanded"
    note = (
        f"This is the {force} force times the estimated velocity, over the whole run. It "
        "is no score: only rhpsc run records the plant's own, and its baselines."
    )
    tile = ("estimated mean power", quantity(samples.mean_power, "W"))
    return Headline(tiles=[tile], notes=[note])
