"""Run the plant against a daemon, on either clock."""

import gc
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from plant_sim.faulty_client import FaultyClient
from plant_sim.plant import Plant
from plant_sim.result import SimulatorResult
from rhpsc.client import Client
from rhpsc.core.progress import Progress
from rhpsc.errors import InputError, Mismatch, RunError
from rhpsc.model.hydro import are_at_ptos
from rhpsc.scenario.load import Scenario
from rhpsc.wire.messages import PROTOCOL

LONGEST_HORIZON = 1e5  # s. A welcome that asks for a longer forecast is nonsense.
PROGRESS_TICKS = 256  # between reports of progress
MOST_LATE_SHARE = 0.01  # of the commands in real time, before the user is warned


def run_plant(
    scenario: Scenario, endpoint: str, keys: Path | None, timeout: float, progress: Progress
) -> SimulatorResult:
    """The scenario's whole run. timeout: how long the daemon may stay silent, in s."""
    plant = Plant(scenario)
    realtime = scenario.clock == "realtime"
    gc.freeze()  # so that no collection walks all that is loaded, in the middle of a tick
    with connect(scenario, plant, endpoint, keys, timeout) as client:
        plant = _for_model_of(client, scenario, plant)
        start = time.monotonic()
        last_heard = 0.0
        for ticks in range(plant.total_ticks):
            now = ticks * plant.tick
            answered = _take_tick(plant, client, start + now, realtime)
            if answered or "drop-samples" in plant.script.active:
                last_heard = now
            elif realtime and now - last_heard > timeout:
                raise RunError(f"the daemon at {endpoint} stopped answering")
            if ticks % PROGRESS_TICKS == 0:
                progress.show(now, plant.total_ticks * plant.tick)
    progress.finish()

    result: SimulatorResult = {**plant.result(), "clock": scenario.clock, "late": client.late}
    if realtime and client.late > MOST_LATE_SHARE * plant.total_ticks:
        result["warnings"].append(f"{client.late} commands were late; see rhpsc latency")
    return result


def _for_model_of(client: Client, scenario: Scenario, plant: Plant) -> Plant:
    """A daemon that knows only its PTOs gets their motion, and the wave force on them if locked."""
    device = scenario.device
    coupling = device.coupling
    is_same = scenario.settings.reduced or np.array_equal(coupling, np.eye(len(device.dofs)))
    if is_same or not are_at_ptos(client.welcome["dofs"], client.welcome["ptos"]):
        return plant
    plant = Plant(replace(scenario, settings=replace(scenario.settings, reduced=True)))
    if isinstance(client, FaultyClient):
        client.follow(plant.script)
    return plant


def _take_tick(plant: Plant, client: Client, due: float, realtime: bool) -> bool:
    """One exchange and one step. It says whether there was a command.

    due: when the sample is to go, on the monotonic clock. That is fixed in advance, so the
    plant's own delays count against the deadline too.
    """
    forecast = plant.forecast(client.welcome["horizon"], client.welcome["replan"])
    if forecast is not None:
        client.forecast(*forecast)
    sample = plant.sample()
    force = plant.force()
    elevation = plant.elevation()
    trigger = plant.replays_waves and plant.body.ticks > 0

    early = due - time.monotonic()
    if realtime and early > 0:
        time.sleep(early)
    wait = due + plant.tick - time.monotonic()
    command = client.step(*sample, force=force, elevation=elevation, trigger=trigger, wait=wait)
    plant.advance(command)
    return command is not None


def connect(
    scenario: Scenario, plant: Plant, endpoint: str, keys: Path | None, timeout: float
) -> Client:
    """A client that the daemon has welcomed, once its device is known to match the plant's."""
    make_client: Callable[..., Client] = Client
    if scenario.hardware.faults:
        make_client = partial(FaultyClient, plant.script)
    try:
        client = make_client(
            endpoint,
            plant.tick,
            measured=plant.measured,
            clock=scenario.clock,
            keys=keys,
            timeout=timeout,
            expiry=round(scenario.hardware.watchdog_timeout / plant.tick),
        )
    except Mismatch as error:
        raise InputError(f"{scenario.path}: {error}; give both the same scenario") from None

    if problem := _malformed(client.welcome):
        client.close()
        raise RunError(f"the daemon at {endpoint} sent a welcome {problem}")
    if problem := _other_device(client.welcome, scenario):
        client.close()
        raise InputError(f"{scenario.path}: device: {problem}; give both the same scenario")
    return client


def _malformed(welcome: dict[str, Any]) -> str:
    """What makes a welcome unusable; empty if nothing does."""
    if welcome.get("protocol") != PROTOCOL:
        return f"for protocol {welcome.get('protocol')!r:.20}, not {PROTOCOL}"
    for key in ("dofs", "ptos"):
        if type(welcome.get(key)) is not list:
            return f"with no list of {key}"
    for key in ("horizon", "replan"):
        is_number = type(welcome.get(key)) in (int, float)
        if not (is_number and 0 < welcome[key] < LONGEST_HORIZON):
            return f"whose {key} is not a positive time"
    return ""


def _other_device(welcome: dict[str, Any], scenario: Scenario) -> str:
    """How the daemon's device differs in size from the scenario's; empty if it does not."""
    device = scenario.device
    dofs = device.ptos if scenario.settings.reduced else device.dofs
    if are_at_ptos(welcome["dofs"], welcome["ptos"]):
        dofs = device.ptos
    for key, ours in {"dofs": dofs, "ptos": device.ptos}.items():
        if len(welcome[key]) != len(ours):
            return f"the daemon's {key} are {welcome[key]}, not {list(ours)}"
    return ""
