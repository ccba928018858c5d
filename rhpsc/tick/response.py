# rhpsc: compile
"""How the rig answers a command: with which sign, and how late."""

from math import nan

from rhpsc.core.parameters import Parameters
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import Vector, copy, zeros
from rhpsc.design.channels import Channels
from rhpsc.tick.kalman import Reading

NO_PTO = -1


class ResponseMonitor:
    """One for each run, and a new one after each `reset` of a latched fault."""

    wrong_sign: int  # the PTO whose force acts the wrong way, or NO_PTO
    delay: float  # s from a command to its force, as measured; NaN until it is known
    testing: bool  # whether the last command held a test force
    applied: Vector  # (M,): the motors' force at the last sample, as well as it is known
    warning: str  # a doubt that is no fault, or empty

    def __init__(self, parameters: Parameters, channels: Channels, recheck: bool) -> None:
        """recheck: a fault has been reset, so the force stays low until its cause is ruled out."""
        self.wrong_sign = NO_PTO
        self.delay = nan
        self.testing = False
        self.applied = zeros(parameters.model.pto_count)
        self.warning = ""

    def shape(self, force: Vector, estimate: Estimate, state: str, armed: bool) -> None:
        """On the tick, just before the guard: change the wanted force in place.

        armed: whether a test force is allowed, so neither watch-only nor latched.
        """

    def limit(self, force: Vector) -> None:
        """On the tick, after the guard: lessen in place what is too much for an unproven sign.

        The guard then makes it keep the rate limit. This also reaches the end stop's braking.
        """

    def watch(
        self, sample: Sample, reading: Reading, trusted: bool, estimate: Estimate, command: Vector
    ) -> None:
        """After each command has left, whatever the state. Samples may be missing in between.

        reading: the sample in the model's direction. trusted: whether it passed the checks.
        command: (M,), the answer to it, in the model's direction.
        """
        copy(command, out=self.applied)

    def doubt(self) -> None:
        """Another monitor has seen trouble that a wrong sign or delay could explain."""
