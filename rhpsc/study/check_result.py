"""What `rhpsc check` gives. docs/check.md describes each key for users."""

from typing import Any, TypedDict

from rhpsc.study.flaw_trial import RigOutcome

Tables = dict[str, dict[str, Any]]  # by a scenario's own names for its tables and keys


class LoopResult(TypedDict):
    """One loop's margins. Each is None where it is infinite, and 0 in an unstable loop."""

    stable: bool
    delay_margin: float | None  # s
    gain_margin: float | None
    force_noise: float | None  # from `pto.noise`, over the force limit; None if it is unstable


class RigResult(RigOutcome):
    """One simulated rig."""

    name: str
    changes: list[str]  # with which `rhpsc run --set` repeats it
    power_share: float | None  # of the ideal rig's; None if that makes none


class Spread(TypedDict):
    """Of the power share, over the drawn rigs whose signs are right."""

    least: float
    p10: float
    median: float
    p90: float
    most: float


class MonteCarlo(TypedDict):
    """How the controller fares on rigs that differ from its scenario."""

    seed: int
    most_chatter: float  # that counted as safe
    safe_share: float  # of the drawn rigs
    power_spread: Spread | None
    worst_flaw: str  # the name of one in `alone`
    own: RigResult  # as the scenario's simulator tables describe it
    ideal: RigResult  # as the controller is told
    alone: list[RigResult]  # each flaw by itself, at its worst
    rigs: list[RigResult]


class CheckResult(TypedDict):
    """Whether a scenario is fit to run, and the evidence."""

    fit: bool
    problems: list[str]
    delay_margin: float | None  # the least of any loop's, as is the next
    gain_margin: float | None
    loops: dict[str, LoopResult]
    natural_frequency: float  # rad/s
    ptos: list[str]
    scenario: Tables
    monte_carlo: MonteCarlo | None  # None with no rigs
    warnings: list[str]
