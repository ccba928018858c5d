"""Refuse a run that the simulator could never finish, and name the key to blame."""

from plant_sim.block import MOST_TICKS as TICKS_IN_BLOCK
from plant_sim.block import NODES
from rhpsc.errors import InputError
from rhpsc.scenario.load import Scenario

MOST_TICKS = 2_000_000_000  # three weeks at 1 ms
MOST_KERNEL_WEIGHTS = 100_000_000  # in the simulator's convolution, at 8 bytes each


def check_plant_cost(scenario: Scenario) -> None:
    """Raises InputError for too many ticks, in the run or in the radiation's memory."""
    tick = scenario.settings.tick
    ticks = scenario.require_trial().duration / tick
    if ticks > MOST_TICKS:
        raise InputError(
            f"{scenario.path}: run.duration: the run has {ticks:,.0f} ticks, and {MOST_TICKS:,} "
            "is the most; shorten it, or lengthen controller.tick"
        )
    device = scenario.plant_mechanism.device
    memory_ticks = device.radiation.times[-1] / tick
    weights = memory_ticks / TICKS_IN_BLOCK * (NODES * len(device.dofs)) ** 2
    if weights > MOST_KERNEL_WEIGHTS:
        raise InputError(
            f"{scenario.path}: controller.tick: the radiation kernel spans {memory_ticks:,.0f} "
            "ticks, which are too many to simulate; lengthen it"
        )
