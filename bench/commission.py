"""Commissioning on seeded rigs, and then control in waves with the scenario that it wrote.

The daemons are the real commands. They are told the limits, the efficiency, the tick, and a period
that is half or twice the true one. Only the barge's gets a device, which names its several PTOs.
"""

import argparse
import math
import multiprocessing
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench.commission_rigs import Rig, draw_rig, impedance_errors, parameter_errors, plain
from bench.common import Report, Tables, load, toml
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.errors import RunError
from rhpsc.numerics import Real
from rhpsc.process.children import use_one_blas_thread
from rhpsc.process.system import private_endpoint
from rhpsc.scenario.load import load_scenario
from rhpsc.study.baselines import hindsight_pi
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.flaws import full_force
from rhpsc.study.launch import Child, armed_daemon, read_report, running
from rhpsc.wire.link import Link
from rhpsc.wire.messages import PROTOCOL

LOOK_EVERY = 0.2  # s, for a daemon that has exited
COMPARED = np.linspace(0.4, 2.0, 161)  # natural frequencies
# The project's targets. Delay is in ticks, and the zero in strokes.
MOST = {
    "periods": 250.0,
    "stroke": 1.0,
    "force": 1.0,
    "sign": 0.0,
    "delay": 1.0,
    "zero": 0.01,
    "stiffness": 0.03,
    "friction": 0.15,
    "resonance": 0.03,
    "impedance": 0.05,
    "resistance": 0.15,
}
LEAST = {"of the truth's power": 0.95, "times the PI": 1.1}


@dataclass(frozen=True)
class Outcome:
    """One rig's figures, under the names of the targets."""

    rig: str
    figures: dict[str, float]
    remark: str = ""

    @property
    def misses(self) -> list[str]:
        """The targets that it missed."""
        over = [name for name, most in MOST.items() if self.figures.get(name, 0.0) > most]
        under = [name for name, least in LEAST.items() if self.figures.get(name, least) < least]
        return over + under


def told(rig: Rig) -> Tables:
    """The scenario that commissioning starts from."""
    device = plain(rig.name)
    tables: Tables = {
        "limits": {
            "position": device.limits.position.size.tolist(),
            "force": full_force(device).tolist(),
        },
        "pto": {"efficiency": device.device.drive.efficiency},
        "controller": {"tick": rig.tables["controller"]["tick"]},
        "commission": {"period": rig.guess},
    }
    if len(device.device.ptos) > 1:
        tables["device"] = rig.tables["device"]
    return tables


def ask(link: Link, daemon: Child, message: dict[str, Any]) -> dict[str, Any] | None:
    """The daemon's answer, however long it takes. None once it has exited."""
    while daemon.poll() is None and not link.tell(message):
        time.sleep(LOOK_EVERY)
    while (reply := link.receive(time.monotonic() + LOOK_EVERY)) is None:
        if daemon.poll() is not None:
            return None
    return reply


def play_the_rig(plant: Plant, endpoint: str, daemon: Child) -> Real:
    """In lockstep, until the daemon exits. It gives each PTO's largest command."""
    hello = {"type": "hello", "protocol": PROTOCOL, "dt": plant.tick, "clock": "lockstep"}
    largest = np.zeros(1)
    with closing(Link(endpoint)) as link:
        ask(link, daemon, hello | {"measured": plant.measured})
        while True:
            now, position, _ = plant.sample()
            sample = {"type": "sample", "seq": plant.body.ticks, "t": now, "position": position}
            if (force := plant.force()) is not None:
                sample["force"] = force
            if (reply := ask(link, daemon, sample)) is None:
                return largest
            largest = np.maximum(largest, np.abs(reply["force"]))
            plant.advance(Command(reply["force"], reply["state"], age=0))


def commission(rig: Rig, fitted: Path) -> dict[str, float]:
    """Raises RunError, with the command's own last line, if it fails."""
    start = fitted.with_name("start.toml")
    start.write_text(toml(told(rig)))
    truth = load(rig.in_still_water())
    plant = Plant(truth)
    endpoint = f"ipc://{fitted.parent}/socket"
    options = ("--bind", endpoint, "-o", str(fitted), "--overwrite", "--json", "--quiet")
    log = fitted.with_name("log.txt")
    with (
        log.open("w") as errors,
        running("rhpsc", "commission", str(start), *options, stderr=errors) as daemon,
    ):
        largest = play_the_rig(plant, endpoint, daemon)
        if daemon.returncode:
            raise RunError(log.read_text().splitlines()[-1])
        found = read_report(daemon, "daemon")

    omega = truth.device.natural_omega * COMPARED
    model = load_scenario(fitted).mechanism.device  # without the motors
    impedance, resistance = impedance_errors(truth, omega, model.impedance(omega))
    extremes = np.transpose(plant.result()["range"]["position"])
    return {
        "periods": plant.body.time * truth.device.natural_omega / math.tau,
        "stroke": float(truth.limits.position.usage(extremes).max()),
        "force": float(np.max(largest / full_force(truth))),
        **parameter_errors(truth, found),
        "impedance": impedance,
        "resistance": resistance,
    }


def power_under(controller: Path, plant: Path) -> float:
    """In W, by the simulator's own score."""
    with armed_daemon(controller, private_endpoint(), stderr=subprocess.DEVNULL) as served:
        daemon, endpoint = served
        options = ("--connect", endpoint, "--quiet", "--json")
        with running("plant_sim", str(plant), *options, stderr=subprocess.DEVNULL) as simulator:
            return float(read_report(simulator, "simulator", watched=daemon)["electrical_power"])


def in_waves(rig: Rig, fitted: Path) -> dict[str, float]:
    """With no forecast, beside a controller that knows the truth, and the best PI."""
    path = fitted.with_name("truth.toml")
    path.write_text(toml(rig.tables))
    truth = load_scenario(path)
    power = power_under(fitted, path)
    return {
        "of the truth's power": power / ClosedLoop(truth).run()["electrical_power"],
        "times the PI": power / hindsight_pi(truth).power,
    }


def try_rig(seed: int, waves: bool, keep: Path | None, number: int) -> Outcome:
    """keep: a folder in which to leave the files."""
    rig = draw_rig(seed, number)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if keep is None else keep.resolve() / f"{seed}-{number}"
        folder.mkdir(parents=True, exist_ok=True)
        fitted = folder / "fitted.toml"
        try:
            figures = commission(rig, fitted)
        except RunError as error:
            return Outcome(f"{number}: {rig}", {}, str(error))
        return Outcome(f"{number}: {rig}", figures | (in_waves(rig, fitted) if waves else {}))


def main() -> None:
    """A row for each rig, and then the worst of each figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rigs", nargs="*", type=int, default=range(20), help="their numbers")
    parser.add_argument("--seed", type=int, default=6)
    parser.add_argument("--no-waves", action="store_true", help="stop after commissioning")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave each rig's files")
    options = parser.parse_args()

    use_one_blas_thread()
    names = [*MOST, *([] if options.no_waves else LEAST)]
    report = Report("rig", *names)
    work = partial(try_rig, options.seed, not options.no_waves, options.keep)
    passed = []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for outcome in pool.map(work, options.rigs):
            if not outcome.figures:
                report.row(False, outcome.rig, outcome.remark)
                continue
            passed.append(outcome.figures)
            cells = [f"{outcome.figures[name]:.3g}" for name in names]
            report.row(not outcome.misses, outcome.rig, *cells)
    if passed:
        worst = [(max if name in MOST else min)(each[name] for each in passed) for name in names]
        report.note("the worst", *(f"{value:.3g}" for value in worst))
    report.finish()


if __name__ == "__main__":
    main()
