"""What a daemon is made of."""

from dataclasses import dataclass

from rhpsc.record.recorder import Recorder
from rhpsc.service.function_process import FunctionProcess
from rhpsc.service.log import Log
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.router import Router
from rhpsc.service.udp_port import UdpPort


@dataclass(frozen=True)
class Outlets:
    """Where a daemon of either kind speaks. Whoever opened these closes them."""

    router: Router
    udp: UdpPort | None
    recorder: Recorder | None
    log: Log


@dataclass(frozen=True)
class Parts(Outlets):
    """Those, and the helpers of a daemon that controls."""

    planner: PlannerProcess
    function: FunctionProcess | None
