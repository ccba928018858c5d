"""The simulator as the rig: the scenario's own device and hardware, in still water."""

import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.process.children import spawn, stop
from rhpsc.scenario.changes import as_changes
from rhpsc.scenario.commission import Setup
from rhpsc.scenario.load import load_scenario

PERIODS = 2000  # of the device: far more than any commissioning takes
PATIENCE = 3600.0  # s for which the simulator waits while a model is fitted
DAMPING_RATIO = 0.1  # of a made-up body
MADE_UP = "there is no [device], so the simulator plays a body made up from the period and limits"


def check_rehearsal(setup: Setup, udp: str | None) -> list[str]:
    """Refuse what the simulator cannot play. Gives warnings."""
    if udp is not None:
        raise InputError("--udp: the simulator speaks ZeroMQ; remove it, or --rehearse")
    load_scenario(setup.scenario.path, _simulators_changes(setup))
    return [MADE_UP] if setup.brief.device is None else []


@contextmanager
def simulated_rig(
    setup: Setup, keys: Path | None, endpoint: str
) -> Iterator[Callable[[], str | None]]:
    """`plant-sim`, in a process of its own. It gives a function that says why that has ended."""
    options = [f"--set={change}" for change in _simulators_changes(setup)]
    options += ["--connect", endpoint, "--timeout", str(PATIENCE), "--quiet"]
    if keys is not None:
        options.append(f"--keys={keys}")
    with tempfile.TemporaryFile() as log:
        path = str(setup.scenario.path)
        child = spawn("plant_sim", *options, "--", path, stdout=subprocess.DEVNULL, stderr=log)

        def trouble() -> str | None:
            if child.poll() is None:
                return None
            log.seek(0)
            last_words = log.read().decode(errors="replace").splitlines()[-1:]
            return ": ".join(["the simulator ended before the tests did", *last_words])

        try:
            yield trouble
        finally:
            stop(child)


def _simulators_changes(setup: Setup) -> list[str]:
    return [*setup.changes, *_made_up_body(setup), *_still_water(setup)]


def _made_up_body(setup: Setup) -> list[str]:
    """With no device: one of the stated period, which the force limit holds at full stroke."""
    brief = setup.brief
    if brief.device is not None:
        return []
    omega = math.tau / brief.period
    stiffness = float(brief.limits.force.size[0] / brief.limits.position.size[0])
    return as_changes(
        {
            "device.small_body": True,
            "device.mass": stiffness / omega**2,
            "device.stiffness": stiffness,
            "device.damping": 2 * DAMPING_RATIO * stiffness / omega,
            "pto.lever_arm": None,
        }
    )


def _still_water(setup: Setup) -> list[str]:
    """The changes for a long run with no waves, and so no forecasts."""
    scenario = setup.scenario
    written = scenario.as_written or scenario

    def period(table: str, key: str) -> float:
        is_at_rig_size = scenario.scale and scenario.scale.leaves(table, key)
        return math.tau / (scenario if is_at_rig_size else written).device.natural_omega

    return as_changes(
        {
            "sea": None,
            "forecast": None,
            "sea.kind": "regular",
            "sea.amplitude": 0.0,
            "sea.period": period("sea", "period"),
            "run.duration": PERIODS * period("run", "duration"),
            "run.settle": 0.0,
            "controller.excitation": "estimate",
        }
    )
