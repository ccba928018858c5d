"""[sea] and the timing in [run]."""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.scenario.section import Section
from rhpsc.sea import competition
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import Waves, listed_waves, spectral_waves

KIND_KEYS = {
    "regular": ("amplitude", "period"),
    "jonswap": ("hs", "tp", "gamma", "seed", "hs_end", "tp_end"),
    "pierson-moskowitz": ("hs", "tp", "seed", "hs_end", "tp_end"),
    "wecccomp": ("state", "seed"),
    "components": ("omega", "amplitude", "phase"),
    "record": ("file", "column", "scale", "start", "froude_scale"),
    "spectrum": ("file", "at", "scale", "seed", "froude_scale"),
}
COMMON_KEYS = ("kind", "repeat", "ramp")
SEA_KEYS = tuple(dict.fromkeys(COMMON_KEYS + sum(KIND_KEYS.values(), ())))
MOST_PERIODS = 100_000


def read_trial(
    sea: Section, run: Section, device: Device, replan: float, estimated: bool
) -> tuple[Trial, list[str]]:
    """The trial and any warnings about it. `replan` is the default one: the device's pace.

    estimated: the controller learns the sea, which takes time, and is too easy if it repeats.
    """
    usual = (1200 * replan, 240 * replan) if estimated else (400 * replan, 80 * replan)
    if sea.choice("kind", KIND_KEYS, "jonswap") == "wecccomp":
        usual = competition.PERIODS * _competition_sea(sea)[1], competition.UNSCORED
    duration = run.number("duration", usual[0])
    settle = run.number("settle", min(usual[1], duration / 2), "zero or more")
    if settle >= duration:
        raise run.error("settle", f"{settle:g} s leaves nothing to score; keep it under duration")
    kind = sea.choice("kind", KIND_KEYS, "jonswap")
    for key in sea.table:
        if key not in COMMON_KEYS + KIND_KEYS[kind]:
            raise sea.error(key, f"a {kind} sea takes {', '.join(KIND_KEYS[kind])}; remove it")
    drifts = "hs_end" in sea or "tp_end" in sea
    repeat = sea.flag("repeat", not (estimated or drifts or kind == "record"))
    warnings: list[str] = []
    if repeat and drifts:
        raise sea.error("repeat", "a sea that drifts cannot repeat; remove it")
    if "file" in KIND_KEYS[kind]:
        from rhpsc.scenario.measured_sea import measured_waves

        _check_length(sea, "file", duration * device.natural_omega / (2 * np.pi))
        span = duration - settle if repeat else duration
        waves, warnings = measured_waves(sea, kind, span, repeat, device.hydro.omega[-1])
    else:
        waves = _waves(sea, kind, repeat, duration - settle, duration)
    peak_period = 2 * np.pi / waves.peak_omega
    ramp = sea.number("ramp", float(np.clip(settle / 2, peak_period, 4 * peak_period)))
    trial = Trial(
        waves, device.excitation(waves.omega) * waves.amplitude[:, None], ramp, settle, duration
    )
    warnings += _coverage(sea, waves, device)
    if estimated and waves.period:
        warnings.append("this sea repeats, which flatters a forecaster; quote no figure from it")
    if ramp > trial.window[0]:
        warnings.append(
            f"the sea is still growing when scoring starts, which lowers the score; "
            f"set run.settle to {2 * ramp:.3g} s or more"
        )
    return trial, warnings


def _waves(sea: Section, kind: str, repeat: bool, scored: float, duration: float) -> Waves:
    if kind in ("regular", "components"):
        omega, amplitude, phase = _regular(sea) if kind == "regular" else _components(sea)
        _check_length(sea, KIND_KEYS[kind][kind == "regular"], duration * omega.min() / (2 * np.pi))
        return listed_waves(omega, amplitude, phase, scored if repeat else 0.0)
    peaks = later = [_competition_sea(sea)] if kind == "wecccomp" else []
    if not peaks:
        count = len(sea.value("hs")) if isinstance(sea.value("hs"), list) else 1
        names = [f"peak {i + 1}" for i in range(max(count, 1))]
        sea.value("tp")
        hs, tp = sea.each("hs", names, 0.0, "zero or more"), sea.each("tp", names, 0.0)
        gamma = sea.each("gamma", names, 3.3 if kind == "jonswap" else 1.0)
        ends = sea.each("hs_end", names, hs, "zero or more"), sea.each("tp_end", names, tp)
        peaks, later = (list(zip(*pair, gamma, strict=True)) for pair in ((hs, tp), ends))
    periods = [peak[1] for peak in peaks + later]
    if max(periods) > 10 * min(periods):
        raise sea.error("tp", "the peak periods are over ten times apart; bring them closer")
    _check_length(sea, "tp", max(duration, max(periods)) / min(periods))
    if repeat and scored < max(periods) / 5:
        raise sea.error(
            "tp", f"{max(periods):g} s does not fit the scored time; lengthen run.duration"
        )
    return spectral_waves(
        peaks, later, sea.integer("seed", 1, 0), scored if repeat else duration, repeat
    )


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
