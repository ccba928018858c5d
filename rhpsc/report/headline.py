"""The figures at the top of a report."""

from typing import TypedDict

from rhpsc.analysis.results import TestFigures
from rhpsc.report.content import Headline
from rhpsc.report.units import quantity


class RecordedScore(TypedDict):
    """What a report reads of the result that `rhpsc run` stores. Powers are in W."""

    electrical_power: float
    scored: list[float]  # the scored time's start and end, s
    range: dict[str, list[list[float]]]  # by signal, [least, most] for each PTO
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


def measured_headline(figures: TestFigures) -> Headline:
    """From the daemon's side alone, which is all that a rig's recording holds."""
    start, end = figures["window"]
    tiles = [(f"mean power, {start:.1f} to {end:.1f} s", quantity(sum(figures["mean_power"]), "W"))]
    if figures["electrical_power"] != figures["mean_power"]:
        tiles.append(("electrical", quantity(sum(figures["electrical_power"]), "W")))
    if widths := figures["capture_width"]:
        tiles.append(
            (f"capture width, {figures['wave_power_used']} waves", quantity(sum(widths), "m"))
        )
    tiles.append((f"{figures['controller']} in charge", f"{figures['tracking']:.0%}"))
    note = (
        f"The power is the {figures['force_used']} force times the measured travel. It is no "
        "score: only rhpsc run records the plant's own, and its baselines."
    )
    doubts = [f"{doubt[0].upper()}{doubt[1:]}." for doubt in figures["warnings"]]
    return Headline(tiles=tiles, notes=[*doubts, note])
