"""[sea] of the kinds that are made from a few numbers: listed waves, and JONSWAP spectra."""

import numpy as np

from rhpsc.numerics import Real
from rhpsc.scenario.section import Section
from rhpsc.sea import competition
from rhpsc.sea.waves import Peak, Waves, listed_waves, spectral_waves

MOST_PERIODS = 100_000  # in a run, which bounds a sea's time and memory
DEFAULT_GAMMA = {"jonswap": 3.3, "pierson-moskowitz": 1.0}  # the peak enhancement


def synthetic_waves(sea: Section, kind: str, repeat: bool, scored: float, duration: float) -> Waves:
    """The waves for a run of this duration. If they repeat, they do so within the scored time."""
    longest_period = scored if repeat else 0.0
    if kind == "regular":
        return _regular_wave(sea, duration, longest_period)
    if kind == "components":
        return _components(sea, duration, longest_period)
    if kind == "wecccomp":
        at_start = [competition_sea(sea)]
        at_end = at_start
    else:
        at_start, at_end = _read_peaks(sea, DEFAULT_GAMMA[kind])

    periods = [tp for _, tp, _ in at_start + at_end]
    longest = max(periods)
    shortest = min(periods)
    if longest > 10 * shortest:
        raise sea.error("tp", "the peak periods are over ten times apart; bring them closer")
    check_length(sea, "tp", max(duration, longest) / shortest)
    if repeat and scored < longest / 5:
        raise sea.error("tp", f"{longest:g} s does not fit the scored time; lengthen run.duration")
    seed = sea.integer("seed", default=1, least=0)
    span = scored if repeat else duration
    return spectral_waves(at_start, at_end, seed, span, repeat)


def competition_sea(sea: Section) -> Peak:
    """Hs, Tp and γ of the WEC Control Competition's sea that `state` names."""
    state = sea.integer("state", default=None, least=1, most=len(competition.SEAS))
    return competition.SEAS[state - 1]


def check_length(sea: Section, key: str, periods: float) -> None:
    """Refuse a run of this many wave periods if it is too long, and blame `key`."""
    if periods > MOST_PERIODS:
        raise sea.error(key, f"the run holds over {MOST_PERIODS} waves; shorten run.duration")


def _regular_wave(sea: Section, duration: float, longest_period: float) -> Waves:
    period = sea.number("period")
    amplitude = sea.number("amplitude", sign="zero or more")
    check_length(sea, "period", duration / period)
    omega = 2 * np.pi / period
    return listed_waves(np.array([omega]), np.array([amplitude]), np.zeros(1), longest_period)


def _components(sea: Section, duration: float, longest_period: float) -> Waves:
    omega = sea.numbers("omega", "positive")
    amplitude = sea.numbers("amplitude", "zero or more")
    phase = sea.numbers("phase", "of any sign") if "phase" in sea else np.zeros_like(omega)
    for key, values in (("amplitude", amplitude), ("phase", phase)):
        if len(values) != len(omega):
            raise sea.error(key, f"has {len(values)} values; give {len(omega)}, as omega has")
    check_length(sea, "omega", duration * omega.min() / (2 * np.pi))
    return listed_waves(omega, amplitude, phase, longest_period)


def _read_peaks(sea: Section, default_gamma: float) -> tuple[list[Peak], list[Peak]]:
    """The spectrum's peaks at the run's start and at its end. `hs` tells how many there are."""
    heights = sea.value("hs")
    count = max(len(heights), 1) if isinstance(heights, list) else 1
    names = [f"peak {number}" for number in range(1, count + 1)]
    sea.require("tp")
    hs = sea.each("hs", names, 0.0, "zero or more")
    tp = sea.each("tp", names, 0.0)
    gamma = sea.each("gamma", names, default_gamma)
    hs_end = sea.each("hs_end", names, hs, "zero or more")
    tp_end = sea.each("tp_end", names, tp)
    return _peaks(hs, tp, gamma), _peaks(hs_end, tp_end, gamma)


def _peaks(hs: Real, tp: Real, gamma: Real) -> list[Peak]:
    return list(zip(hs, tp, gamma, strict=True))
