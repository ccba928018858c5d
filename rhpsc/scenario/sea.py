"""[sea], and the times in [run]: together, the trial that a controller is scored on."""

from typing import NamedTuple

import numpy as np

from rhpsc.model.device import Device
from rhpsc.scenario.section import Section
from rhpsc.scenario.synthetic_sea import check_length, competition_sea, synthetic_waves
from rhpsc.sea import competition
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import Waves

KIND_KEYS = {
    "regular": ("amplitude", "period"),
    "jonswap": ("hs", "tp", "gamma", "seed", "hs_end", "tp_end"),
    "pierson-moskowitz": ("hs", "tp", "seed", "hs_end", "tp_end"),
    "wecccomp": ("state", "seed"),
    "components": ("omega", "amplitude", "phase"),
    "record": ("file", "column", "scale", "start", "froude_scale"),
    "spectrum": ("file", "column", "at", "scale", "seed", "froude_scale"),
}
MEASURED_KINDS = ("record", "spectrum")
COMMON_KEYS = ("kind", "repeat", "ramp")
SEA_KEYS = tuple(dict.fromkeys(sum(KIND_KEYS.values(), start=COMMON_KEYS)))  # each of them once
# Shares of the sea's energy that lie outside the hydrodynamics file's frequencies.
UNCOVERED_WARNING = 0.02
UNCOVERED_ERROR = 0.5


class _RunTimes(NamedTuple):
    duration: float
    settle: float  # the start of the run, which is not scored


# In default replans: 200 s and 40 s for the sphere. Learning the sea takes three times as long.
DEFAULT_RUN = _RunTimes(duration=400, settle=80)
LEARNING_RUN = _RunTimes(duration=1200, settle=240)


def read_trial(
    sea: Section, run: Section, device: Device, replan: float, estimated: bool
) -> tuple[Trial, list[str]]:
    """The trial, and any warnings about it.

    replan: the default one, in s, by which the default times scale with the device.
    estimated: the controller learns the sea, which takes time, and is too easy if it repeats.
    """
    kind = sea.choice("kind", KIND_KEYS, "jonswap")
    duration, settle = _read_times(run, _default_times(sea, kind, replan, estimated))
    for key in sea.table:
        if key not in COMMON_KEYS + KIND_KEYS[kind]:
            raise sea.error(key, f"a {kind} sea takes {', '.join(KIND_KEYS[kind])}; remove it")
    repeat = _read_repeat(sea, kind, estimated)

    scored = duration - settle
    if kind in MEASURED_KINDS:
        from rhpsc.scenario.measured_sea import measured_waves

        check_length(sea, "file", duration * device.natural_omega / (2 * np.pi))
        span = scored if repeat else duration
        waves, warnings = measured_waves(sea, kind, span, repeat, device.hydro.omega[-1])
    else:
        waves = synthetic_waves(sea, kind, repeat, scored, duration)
        warnings = []

    peak_period = 2 * np.pi / waves.peak_omega
    default_ramp = float(np.clip(settle / 2, peak_period, 4 * peak_period))
    trial = Trial(
        waves=waves,
        ramp=sea.number("ramp", default_ramp),
        force=device.excitation(waves.omega) * waves.amplitude[:, None],
        settle=settle,
        duration=duration,
    )
    warnings += check_coverage(sea, waves, device)
    warnings += _doubts_about_score(trial, estimated)
    return trial, warnings


def _default_times(sea: Section, kind: str, replan: float, estimated: bool) -> _RunTimes:
    if kind == "wecccomp":
        _, tp, _ = competition_sea(sea)
        return _RunTimes(competition.PERIODS * tp, competition.UNSCORED)
    replans = LEARNING_RUN if estimated else DEFAULT_RUN
    return _RunTimes(replans.duration * replan, replans.settle * replan)


def _read_times(run: Section, default: _RunTimes) -> _RunTimes:
    duration = run.number("duration", default.duration)
    settle = run.number("settle", min(default.settle, duration / 2), "zero or more")
    if settle >= duration:
        raise run.error("settle", f"{settle:g} s leaves nothing to score; keep it under duration")
    return _RunTimes(duration, settle)


def _read_repeat(sea: Section, kind: str, estimated: bool) -> bool:
    drifts = "hs_end" in sea or "tp_end" in sea
    default = not (estimated or drifts or kind == "record")
    repeat = sea.flag("repeat", default)
    if repeat and drifts:
        raise sea.error("repeat", "a sea that drifts cannot repeat; remove it")
    return repeat


def check_coverage(sea: Section, waves: Waves, device: Device) -> list[str]:
    """Warn of waves that the hydrodynamics file does not cover. If they are most, refuse them."""
    lowest = device.hydro.omega[0]
    highest = device.hydro.omega[-1]
    energy = np.abs(waves.amplitude) ** 2
    is_outside = (waves.omega < lowest) | (waves.omega > highest)
    outside = energy[is_outside].sum()
    total = energy.sum()
    if outside <= UNCOVERED_WARNING * total:
        return []
    source = "hydrodynamics file" if device.hydro.measurement is None else "wave force"
    problem = (
        f"{outside / total:.0%} of the sea's energy lies outside the {source}'s "
        f"{lowest:.3g} to {highest:.3g} rad/s; check the sea's scale, or extend the file"
    )
    if outside > UNCOVERED_ERROR * total:
        given = [key for key in ("tp", "period", "omega") if key in sea]
        raise sea.error(given[0] if given else "kind", problem)
    return [problem]


def _doubts_about_score(trial: Trial, estimated: bool) -> list[str]:
    warnings = []
    if estimated and trial.waves.period:
        warnings.append("this sea repeats, which flatters a forecaster; quote no figure from it")
    scoring_starts, _ = trial.window
    if trial.ramp > scoring_starts:
        warnings.append(
            "the sea is still growing when scoring starts, which lowers the score; "
            f"set run.settle to {2 * trial.ramp:.3g} s or more"
        )
    return warnings
