"""The simulator and a real session in one process, with an operator who orders test signals."""

from dataclasses import dataclass

import numpy as np

from bench.common import BARGE, TANK, load
from plant_sim.plant import Plant
from rhpsc.control.journal import Journal
from rhpsc.control.session import Session
from rhpsc.core.events import Hello
from rhpsc.core.vectors import as_list
from rhpsc.design.signals import SignalDesigner
from rhpsc.scenario.build import build_parameters
from rhpsc.study.inline_planner import InlinePlanner
from rhpsc.study.lockstep import Lockstep
from tests.helpers import QUICK

RIGS = {
    "sphere": QUICK | {"controller": {"tick": 0.02, "kind": "damper", "damping": 1e5}},
    "tank": TANK | {"controller": {"tick": 0.004, "kind": "damper", "damping": 30.0}},
    "barge": BARGE | {"controller": {"tick": 0.002, "kind": "damper", "damping": 1.0}},
}


class Events(Journal):
    def __init__(self):
        self.events = []

    def event(self, event):
        self.events.append(event)


@dataclass
class Stretch:
    """A row for each tick: the truth at the PTOs, and the command that answered it."""

    time: np.ndarray
    position: np.ndarray
    velocity: np.ndarray
    force: np.ndarray
    states: np.ndarray

    def between(self, start, end):
        rows = (start - 1e-6 <= self.time) & (self.time < end - 1e-6)
        return Stretch(*(series[rows] for series in vars(self).values()))


def _merged(table, changes):
    return {key: value for key, value in (table | changes).items() if value is not None}


class Rig:
    """In still water unless `waves`. The tables join the device's; None removes a key."""

    def __init__(self, device="tank", waves=False, armed=True, **tables):
        merged = RIGS[device] | {"run": {"duration": 600.0, "settle": 0.0}}
        for name, table in tables.items():
            is_whole = isinstance(table, list) or (name == "sea" and "kind" in table)
            merged[name] = table if is_whole else _merged(merged.get(name, {}), table)
        if not waves:
            merged["sea"] = {"kind": "regular", "amplitude": 1e-12, "period": merged["sea"]["tp"]}
        self.scenario = load(merged)
        self.plant = Plant(self.scenario)
        self.parameters, _ = build_parameters(self.scenario)
        self.period = 2 * np.pi / self.parameters.model.natural_omega
        self.designer = SignalDesigner(self.parameters)
        self.journal = Events()
        planner = InlinePlanner(self.parameters, False, charged=False)
        self.session = Session(self.parameters, planner, self.journal, armed, watch_only=False)
        self.session.start_run(Hello(self.plant.tick, "lockstep", self.plant.measured))
        self._lockstep = Lockstep(self.plant, self.session, None, len(self.scenario.device.dofs))
        self.run(0.2)

    @property
    def signal(self):
        return self.session.signals.latest

    def run(self, periods):
        end = self.plant.body.time + periods * self.period
        return self._run_while(lambda: self.plant.body.time < end)

    def order(self, kind, **options):
        self.session.start_signal(self.designer.design({"kind": kind, **options}))

    def finish(self):
        return self._run_while(lambda: self.signal["on"])

    def play(self, kind, **options):
        """The test proper, which must end as planned."""
        self.order(kind, **options)
        whole = self.finish()
        assert self.signal["reason"] == "finished"
        return whole.between(*self.signal["window"])

    def _run_while(self, condition):
        coupling = self.scenario.device.coupling
        rows = []
        while condition():
            time = self.plant.body.time
            position, velocity = np.reshape(self.plant.body.state, (2, -1)) @ coupling.T
            command = self._lockstep.step()
            rows.append((time, position, velocity, as_list(command.force), command.state))
        return Stretch(*map(np.array, zip(*rows, strict=True)))
