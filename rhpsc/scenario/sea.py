"""[sea] and the timing in [run]."""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.scenario.section import Section
from rhpsc.sea import competition
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import Waves, listed_waves, spectral_waves

KIND_KEYS = {
    "regular": ("amplitude", "period"),
    "jonswap": ("hs", "tp", "gamma", "seed"),
    "pierson-moskowitz": ("hs", "tp", "seed"),
    "wecccomp": ("state", "seed"),
    "components": ("omega", "amplitude", "phase"),
}
COMMON_KEYS = ("kind", "repeat", "ramp")
SEA_KEYS = tuple(dict.fromkeys(COMMON_KEYS + sum(KIND_KEYS.values(), ())))
MOST_PERIODS = 100_000


def read_trial(
    sea: Section, run: Section, device: Device, replan: float
) -> tuple[Trial, list[str]]:
    """The trial and any warnings about it. `replan` is the default one: the device's pace."""
    usual = 400 * replan, 80 * replan
    if sea.choice("kind", KIND_KEYS, "jonswap") == "wecccomp":
        usual = competition.PERIODS * _competition_sea(sea)[1], competition.UNSCORED
    duration = run.number("duration", usual[0])
    settle = run.number("settle", min(usual[1], duration / 2), "zero or more")
    if settle >= duration:
        raise run.error("settle", f"{settle:g} s leaves nothing to score; keep it under duration")
    waves = _waves(sea, duration - settle, duration)
    peak_period = 2 * np.pi / waves.peak_omega
    ramp = sea.number("ramp", float(np.clip(settle / 2, peak_period, 4 * peak_period)))
    trial = Trial(
        waves, device.excitation(waves.omega) * waves.amplitude[:, None], ramp, settle, duration
    )
    warnings = _coverage(sea, waves, device)
    if ramp > trial.window[0]:
        warnings.append(
            f"the sea is still growing when scoring starts, which lowers the score; "
            f"set run.settle to {2 * ramp:.3g} s or more"
        )
    return trial, warnings


def _waves(sea: Section, scored: float, duration: float) -> Waves:
    kind = sea.choice("kind", KIND_KEYS, "jonswap")
    for key in sea.table:
        if key not in COMMON_KEYS + KIND_KEYS[kind]:
            raise sea.error(key, f"a {kind} sea takes {', '.join(KIND_KEYS[kind])}; remove it")
    repeat = sea.flag("repeat", True)
    if kind in ("regular", "components"):
        omega, amplitude, phase = _regular(sea) if kind == "regular" else _components(sea)
        _check_length(sea, KIND_KEYS[kind][kind == "regular"], duration * omega.min() / (2 * np.pi))
        return listed_waves(omega, amplitude, phase, scored if repeat else 0.0)
    if kind == "wecccomp":
        hs, tp, gamma = _competition_sea(sea)
    else:
        hs, tp = sea.number("hs", sign="zero or more"), sea.number("tp")
        gamma = sea.number("gamma", 3.3 if kind == "jonswap" else 1.0)
    _check_length(sea, "tp", duration / tp)
    if repeat and scored < tp / 5:
        raise sea.error("tp", f"{tp:g} s does not fit the scored time; lengthen run.duration")
    seed = sea.integer("seed", 1, 0)
    return spectral_waves(hs, tp, gamma, seed, scored if repeat else duration, repeat)


def _competition_sea(sea: Section) -> tuple[float, float, float]:
    sea.value("state")
    return competition.SEAS[sea.integer("state", 1, 1, len(competition.SEAS)) - 1]


def _check_length(sea: Section, key: str, periods: float) -> None:
    if periods > MOST_PERIODS:
        raise sea.error(key, f"the run holds over {MOST_PERIODS} waves; shorten run.duration")


def _regular(sea: Section) -> list[np.ndarray]:
    omega, amplitude = (
        2 * np.pi / sea.number("period"),
        sea.number("amplitude", None, "zero or more"),
    )
    return [np.array([value]) for value in (omega, amplitude, 0.0)]


def _components(sea: Section) -> list[np.ndarray]:
    omega = sea.numbers("omega", "positive")
    amplitude = sea.numbers("amplitude", "zero or more")
    phase = sea.numbers("phase", "of any sign") if "phase" in sea else np.zeros_like(omega)
    for key, values in (("amplitude", amplitude), ("phase", phase)):
        if len(values) != len(omega):
            raise sea.error(key, f"has {len(values)} values; give {len(omega)}, as omega has")
    return [omega, amplitude, phase]


def _coverage(sea: Section, waves: Waves, device: Device) -> list[str]:
    first, last = device.hydro.omega[[0, -1]]
    energy = np.abs(waves.amplitude) ** 2
    outside = energy[(waves.omega < first) | (waves.omega > last)].sum()
    if outside <= 0.02 * energy.sum():
        return []
    problem = (
        f"{outside / energy.sum():.0%} of the sea's energy lies outside the hydrodynamics "
        f"file's {first:.3g} to {last:.3g} rad/s; check the sea's scale, or extend the file"
    )
    if outside > 0.5 * energy.sum():
        raise sea.error(
            next((key for key in ("tp", "period", "omega") if key in sea), "kind"), problem
        )
    return [problem]
