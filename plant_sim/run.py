"""Run the plant against a daemon, on either clock."""

import gc
import time
from pathlib import Path
from typing import Any

from plant_sim.faulty_client import FaultyClient
from plant_sim.plant import Plant
from rhpsc.client import Client
from rhpsc.core.progress import Progress
from rhpsc.errors import InputError, Mismatch, RunError
from rhpsc.scenario.load import Scenario
from rhpsc.wire.messages import PROTOCOL


def connect(
    scenario: Scenario, plant: Plant, endpoint: str, keys: Path | None, timeout: float
) -> Client:
    options: dict[str, Any] = {"clock": scenario.clock, "keys": keys, "timeout": timeout}
    options["measured"] = plant.sensors.measured
    options["expiry"] = round(scenario.hardware.watchdog_timeout / plant.tick)
    try:
        if scenario.hardware.faults:
            client: Client = FaultyClient(plant.script, endpoint, plant.tick, **options)
        else:
            client = Client(endpoint, plant.tick, **options)
    except Mismatch as error:
        raise InputError(f"{scenario.path}: {error}; give both the same scenario") from None
    if problem := _unusable(client.welcome):
        client.close()
        raise RunError(f"the daemon at {endpoint} sent a welcome {problem}")
    device = scenario.device
    for key, ours in (
        ("dofs", device.ptos if scenario.settings.reduced else device.dofs),
        ("ptos", device.ptos),
    ):
        if len(client.welcome.get(key, ())) != len(ours):
            client.close()
            raise InputError(
                f"{scenario.path}: device: the daemon's {key} are {client.welcome.get(key)}, "
                f"not {list(ours)}; give both the same scenario"
            )
    return client


def _unusable(welcome: dict[str, Any]) -> str:
    if welcome.get("protocol") != PROTOCOL:
        return f"for protocol {welcome.get('protocol')!r:.20}, not {PROTOCOL}"
    for key in ("dofs", "ptos"):
        if type(welcome.get(key)) is not list:
            return f"with no list of {key}"
    for key in ("horizon", "replan"):
        if type(welcome.get(key)) not in (int, float) or not 0 < welcome[key] < 1e5:
            return f"whose {key} is not a positive time"
    return ""


def run_plant(
    scenario: Scenario, endpoint: str, keys: Path | None, timeout: float, progress: Progress
) -> dict[str, Any]:
    plant = Plant(scenario)
    realtime, tick = scenario.clock == "realtime", plant.tick
    gc.freeze()
    with connect(scenario, plant, endpoint, keys, timeout) as client:
        start = heard = time.monotonic()
        for k in range(plant.total_ticks):
            if forecast := plant.forecast(client.welcome["horizon"], client.welcome["replan"]):
                client.forecast(*forecast)
            sample = plant.sample()
            # Deadlines are fixed in advance, so the plant's own delays count against them too.
            if realtime and (early := start + k * tick - time.monotonic()) > 0:
                time.sleep(early)
            wait = start + (k + 1) * tick - time.monotonic()
            command = client.step(
                *sample,
                elevation=plant.elevation(),
                trigger=plant.replays_waves and k > 0,
                wait=wait,
            )
            plant.advance(command)
            if command or "drop-samples" in plant.script.active:
                heard = start + k * tick
            elif realtime and start + k * tick - heard > timeout:
                raise RunError(f"the daemon at {endpoint} stopped answering")
            if k % 256 == 0:
                progress.show(k * tick, plant.total_ticks * tick)
    progress.finish()
    result: dict[str, Any] = plant.result() | {"clock": scenario.clock, "late": client.late}
    if realtime and client.late > plant.total_ticks / 100:
        result["warnings"].append(f"{client.late} commands were late; see rhpsc latency")
    return result
