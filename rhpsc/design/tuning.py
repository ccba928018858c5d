"""The bandwidth and the fallback damper's gain, chosen for the margins that are required.

Each starts from its default, beyond which nothing is gained, and is lowered only if it must be.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from rhpsc.core.parameters import Parameters
from rhpsc.core.settings import Settings
from rhpsc.design.margins import Loops, Margins, stated_plants

# The full bandwidth keeps the defaults on a stiff drive, with a stated delay of up to 0.1 radians.
# Larger ones are safer on an unmeasured rig, but a slower filter forecasts the waves less well.
DEFAULT_DELAY_MARGIN = 0.03  # radians of the natural frequency: 5 ms for a tank model
DEFAULT_GAIN_MARGIN = 1.25  # it bears a force that is 20% off either way
MOST_FORCE_NOISE = 0.02  # of the force limit: a third of what counts as chatter

LEAST_BANDWIDTH = 0.4  # natural frequencies. A slower filter cannot follow the waves
LEAST_DAMPER_SHARE = 0.05  # of its default gain
# Margins need not grow as a gain falls, so the search steps down, and only then bisects.
STEP_DOWN = 0.75
BISECTIONS = 3
# Where no value meets the margins, a lower one must cut the shortfall by this much to be taken.
WORTHWHILE = 0.1
MOST_SHORTFALL = 50.0  # of a stable loop. An unstable one counts twice that

LOOP_NAMES = {
    "damper": "the fallback damper",
    "tracker": "the tracker",
    "pi": "the PI controller",
    "controller": "the damper",
}


class Tuned(NamedTuple):
    """Parameters with the gains and the required margins filled in, and what those gains keep."""

    parameters: Parameters
    margins: dict[str, Margins]  # by loop, as `Loops.all` names them


def tune(parameters: Parameters, damper_is_stated: bool) -> Tuned:
    """The fastest bandwidth that keeps the margins, and then the firmest fallback that does."""
    parameters = _with_default_margins(parameters)
    settings = parameters.settings
    plants = stated_plants(parameters)

    @cache
    def loops_at(bandwidth: float) -> Loops:
        return Loops(_with_settings(parameters, bandwidth=bandwidth), plants)

    @cache
    def fixed_loops_at(bandwidth: float) -> dict[str, Margins]:
        """Those that only the bandwidth can help. A lone damper has no other cure for noise."""
        loops = loops_at(bandwidth)
        return loops.all() if damper_is_stated else loops.own() or loops.all()

    def total_shortfall(bandwidth: float) -> float:
        return sum(_shortfall(loop, settings) for loop in fixed_loops_at(bandwidth).values())

    bandwidth = settings.bandwidth
    if not settings.bandwidth_is_stated:
        slowest = LEAST_BANDWIDTH * parameters.model.natural_omega
        bandwidth = _highest_with_margins(total_shortfall, bandwidth, slowest)

    @cache
    def damper_at(share: float) -> Margins:
        return loops_at(bandwidth).damper(share * settings.damper_gain)

    share = 1.0
    if not damper_is_stated:
        share = _highest_with_margins(
            lambda tried: _shortfall(damper_at(tried), settings), share, LEAST_DAMPER_SHARE
        )

    tuned = _with_settings(
        parameters, bandwidth=bandwidth, damper_gain=share * settings.damper_gain
    )
    return Tuned(tuned, {**fixed_loops_at(bandwidth), "damper": damper_at(share)})


def _with_default_margins(parameters: Parameters) -> Parameters:
    delay = parameters.settings.delay_margin
    gain = parameters.settings.gain_margin
    default_delay = DEFAULT_DELAY_MARGIN / parameters.model.natural_omega
    return _with_settings(
        parameters,
        delay_margin=default_delay if delay is None else delay,
        gain_margin=DEFAULT_GAIN_MARGIN if gain is None else gain,
    )


def _with_settings(parameters: Parameters, **changes: Any) -> Parameters:
    return replace(parameters, settings=replace(parameters.settings, **changes))


def _shortfall(margins: Margins, settings: Settings) -> float:
    """By what share the worst of a loop's figures misses its requirement; 0 if none does."""
    if not margins.stable:
        return 2 * MOST_SHORTFALL
    delay, gain = required_margins(settings)
    worst = max(delay / margins.delay, gain / margins.gain, margins.force_noise / MOST_FORCE_NOISE)
    return min(max(worst - 1, 0.0), MOST_SHORTFALL)


def required_margins(settings: Settings) -> tuple[float, float]:
    """The delay margin in s, and the gain margin, of settings that have been tuned."""
    assert settings.delay_margin is not None and settings.gain_margin is not None
    return settings.delay_margin, settings.gain_margin


def _highest_with_margins(shortfall: Callable[[float], float], most: float, least: float) -> float:
    """The highest value with no shortfall or, failing that, with nearly the least."""
    missed: dict[float, float] = {}
    value = most
    while miss := shortfall(value):
        missed[value] = miss
        if value <= least:
            good_enough = min(missed.values()) + WORTHWHILE
            return max(tried for tried in missed if missed[tried] <= good_enough)
        value = max(STEP_DOWN * value, least)
    if not missed:
        return value

    too_high = min(missed)
    for _ in range(BISECTIONS):
        middle = (value + too_high) / 2
        if shortfall(middle):
            too_high = middle
        else:
            value = middle
    return value


def thin_margins(margins: Mapping[str, Margins], settings: Settings) -> list[str]:
    """A line for each requirement that a loop misses, which names the key to change."""
    delay, gain = required_margins(settings)
    lines = []
    for loop, kept in margins.items():
        name = LOOP_NAMES[loop]
        remedy = _remedy(loop, settings)
        if not kept.stable:
            lines.append(f"{name} is unstable on the rig that [pto] describes; {remedy}")
            continue
        if kept.delay < delay:
            lines.append(
                f"{name} has a delay margin of {1e3 * kept.delay:.3g} ms, under "
                f"controller.delay_margin's {1e3 * delay:.3g} ms; {remedy}"
            )
        if kept.gain < gain:
            lines.append(
                f"{name} has a gain margin of {kept.gain:.3g}, under "
                f"controller.gain_margin's {gain:.3g}; {remedy}"
            )
        if kept.force_noise > MOST_FORCE_NOISE:
            lines.append(
                f"{name} turns pto.noise into {kept.force_noise:.1%} of the force limit, over "
                f"the {MOST_FORCE_NOISE:.0%} allowed; {remedy}"
            )
    return lines


def _remedy(loop: str, settings: Settings) -> str:
    if loop == "damper":
        return "lower pto.damping"
    if loop == "controller":
        return "lower controller.damping"
    if loop == "pi":
        return "bring controller.stiffness nearer 0, or lower controller.damping"
    if settings.bandwidth_is_stated:
        return "lower controller.bandwidth, or remove it to have it chosen"
    return "no controller.bandwidth will do, so improve the rig or ask for less"
