"""Keep the force-rate limit at the rig, when a command has come late.

The daemon's commands differ by one tick's worth of the limit at most. A rig that holds one for an
extra tick, and then takes the newest, would make two such steps at once.
"""

from math import inf
from typing import Any

from rhpsc.core.records import samples_between

ROUNDING = 1 + 1e-9  # a step that is this near the limit is within it


class CatchUp:
    """Spreads the steps that a rig has missed over the ticks that follow.

    It hides no bad command. While none is missed, all pass untouched, and so does any step that the
    daemon itself made too large.

    force_rate: the welcome's, or None from a daemon that sends none. tick: in s.
    """

    def __init__(self, force_rate: Any, tick: float) -> None:
        self._steps = [
            (-inf if fall is None else fall * tick, inf if rise is None else rise * tick)
            for fall, rise in force_rate or ()
        ]
        self._seq = 0
        self._commanded: list[float] | None = None  # by the daemon, in answer to that sample
        self._given: list[float] | None = None  # to the rig, most recently
        self._held: list[float] | None = None  # by the rig, as its present tick began

    def next_tick(self) -> None:
        """The rig has sent a sample, so it has applied what it was given before."""
        self._held = self._given

    def forget(self) -> None:
        """The rig is looking after itself, so its force is unknown."""
        self._given = None
        self._held = None

    def follow(self, seq: int, force: list[float]) -> list[float]:
        """What to give the rig in this tick, if the newest command is this one."""
        previous = self._commanded
        held = self._held
        samples = samples_between(self._seq, seq)
        self._seq = seq
        self._commanded = force
        self._given = force
        missed_none = held is previous and samples <= 1
        if missed_none or held is None or previous is None or not self._steps:
            return force

        limited = list(force)
        for pto, (fall, rise) in enumerate(self._steps):
            is_lawful = _is_within(force[pto] - previous[pto], samples * fall, samples * rise)
            if (samples < 1 or is_lawful) and not _is_within(force[pto] - held[pto], fall, rise):
                limited[pto] = held[pto] + (rise if force[pto] > held[pto] else fall)
        if limited != force:
            self._given = limited
        return self._given


def _is_within(step: float, fall: float, rise: float) -> bool:
    return ROUNDING * fall <= step <= ROUNDING * rise
