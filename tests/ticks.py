"""Parameters, records and sessions, for tests that drive the tick's parts directly."""

import functools
import json
import math

import numpy as np

from bench.common import BARGE, load
from rhpsc.control.journal import Journal
from rhpsc.control.session import Session
from rhpsc.core.events import Hello
from rhpsc.core.plan import LATE, Plan
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import as_list
from rhpsc.scenario.build import build_parameters
from tests.helpers import QUICK, TICK

BARGE_TICK = 0.002
DEVICES = {"sphere": QUICK, "barge": BARGE | {"controller": {"tick": BARGE_TICK}}}


def parameters_of(device="sphere", **tables):
    """With these tables in place of the device's own; None removes one."""
    return _built(json.dumps(DEVICES[device] | tables))


@functools.cache
def _built(text):
    tables = {name: table for name, table in json.loads(text).items() if table is not None}
    return build_parameters(load(tables))[0]


def at_ptos(position, velocity=0.0, acceleration=0.0):
    """An estimate that holds only the PTOs' motion."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, (position, velocity, acceleration)))
    estimate = Estimate(0, len(columns[0]))
    estimate.set_values(0.0, np.concatenate(columns))
    return estimate


def of_dofs(time, motion, ptos):
    """An estimate that holds only the dofs' position, velocity and wave force."""
    estimate = Estimate(len(motion) // 3, ptos)
    estimate.set_values(time, np.pad(motion, (0, 3 * ptos)))
    return estimate


def sample_of(seq, time, position, velocity=None, elevation=None, ptos=1):
    sample = Sample(len(position), ptos)
    sample.begin(seq, time, False)
    sample.set_values(position, velocity, None, elevation)
    return sample


def sine(ticks, phase=0.0):
    """Samples of the sphere at 1 m and 1 rad/s."""
    return [sample_of(k, k * TICK, [math.sin(k * TICK + phase)]) for k in ticks]


def still(ticks):
    return [sample_of(k, k * TICK, [0.0]) for k in ticks]


def steady_plan(start, force, rows=101, step=0.01, waves=0.0, **keys):
    """For the sphere: to stay at rest, with this force."""
    return Plan(start, step, np.tile([0.0, 0.0, waves, force], (rows, 1)), 0.0, 1, **keys)


class ScriptedPlanner:
    """answer: from a request to a plan or a failure. in_hand: whether `ready` already has it."""

    def __init__(self, answer=lambda request: LATE, in_hand=True):
        self.requests = []
        self.collected = 0
        self._answer = answer
        self._in_hand = in_hand

    def ask(self, request):
        self.requests.append(request)
        self._last = self._answer(request)

    def ready(self):
        return self._last if self._in_hand else None

    def collect(self):
        self.collected += 1
        return self._last


def started(parameters, planner=None, journal=None, measured=None, controller=None, **modes):
    modes = {"armed": True, "watch_only": False} | modes
    session = Session(parameters, planner or ScriptedPlanner(), journal or Journal(), **modes)
    session.start_run(Hello(parameters.settings.tick, "lockstep", measured), controller)
    return session


def answers(session, samples):
    """The commands' forces, (samples, PTOs), and their states."""
    forces, states = [], []
    for sample in samples:
        command = session.tick(sample)
        session.finish_tick(sample)
        forces.append(as_list(command.force))
        states.append(command.state)
    return np.array(forces), states
