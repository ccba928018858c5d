# rhpsc: compile
"""The monitors of one run, and what is done about their findings."""

from rhpsc.core.parameters import Parameters
from rhpsc.design.channels import Channels
from rhpsc.tick.energy import EnergyMonitor
from rhpsc.tick.response import ResponseMonitor


class Monitors:
    """They work after each command has left, and so act on the next."""

    response: ResponseMonitor
    energy: EnergyMonitor

    def __init__(self, parameters: Parameters, channels: Channels, recheck: bool) -> None:
        self.response = ResponseMonitor(parameters, channels, recheck)
        self.energy = EnergyMonitor(parameters)
