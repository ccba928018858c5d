"""A test signal as it is ordered, as it is played, and as it is told of. docs/signals.md has more.

A list of forces or positions has one for each PTO, in the model's direction. Units are SI.
"""

from typing import NotRequired, TypedDict

# Each kind, and what an order may say of it
OPTIONS = {
    "multisine": ("duration", "amplitude", "band", "repeat", "phases"),
    "chirp": ("duration", "amplitude", "band"),
    "step": ("duration", "amplitude"),
    "hold": ("duration", "position"),
    "release": ("duration", "position"),
    "float": ("duration",),
}
MOST_LINES = 128  # of a multisine, over all its PTOs

# Why a signal ended, unless a trip's reason says so
FINISHED = "finished"
STOPPED = "stopped"


class SignalOrder(TypedDict):
    """What an operator asks for. Its numbers are finite, and may be of any size."""

    kind: str
    duration: NotRequired[float]
    amplitude: NotRequired[list[float]]  # or one for all the PTOs, as is `position`
    position: NotRequired[list[float]]
    band: NotRequired[list[float]]
    repeat: NotRequired[float]
    phases: NotRequired[list[float]]


class Lines(TypedDict):
    """A multisine's: each adds amplitude · cos(2π harmonic t / repeat + phase) at its PTO."""

    pto: list[int]
    harmonic: list[int]
    amplitude: list[float]
    phase: list[float]


class SignalSettings(TypedDict):
    """An order with its defaults resolved, within the limits. A recording stores it whole.

    order ── lead ──▶ the test ── duration ──▶ its end ── ramp ──▶ the damper
    """

    kind: str
    lead: float
    duration: float
    ramp: float
    amplitude: NotRequired[list[float]]  # the peak force
    position: NotRequired[list[float]]
    band: NotRequired[list[float]]  # rad/s, lowest and highest
    repeat: NotRequired[float]  # a multisine's period, in whole ticks
    edge: NotRequired[float]  # the time that a step or a release takes
    lines: NotRequired[Lines]


class SignalStatus(TypedDict):
    """The latest signal."""

    number: int  # from 1, since the daemon started
    settings: SignalSettings
    window: list[float]  # the test's start and end, on the plant's clock
    on: bool
    reason: str  # why it ended; empty until it has
    limited: float  # s for which the guard or a sign trial changed its force


def describe(settings: SignalSettings) -> str:
    """In one line, for a log, a status or a report."""
    parts = [f"{settings['kind']} for {settings['duration']:.4g} s"]
    if "amplitude" in settings:
        parts.append(f"amplitude {_listed(settings['amplitude'])}")
    if "position" in settings:
        parts.append(f"position {_listed(settings['position'])}")
    if "band" in settings:
        lowest, highest = settings["band"]
        parts.append(f"{lowest:.3g} to {highest:.3g} rad/s")
    if "repeat" in settings:
        parts.append(f"repeating every {settings['repeat']:.6g} s")
    return ", ".join(parts)


def describe_end(reason: str, limited: float) -> str:
    """Likewise, for how it ended."""
    ending = reason if reason in (FINISHED, STOPPED) else f"cut short: {reason}"
    if limited > 0:
        ending += f"; a limit or a sign trial changed its force for {limited:.3g} s"
    return ending


def _listed(values: list[float]) -> str:
    return " ".join(f"{value:.4g}" for value in values)
