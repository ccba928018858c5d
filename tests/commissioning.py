"""A short, scripted stand-in for the commissioning procedure, to test all that surrounds it."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import sleep

import numpy as np

from rhpsc.commission.records import (
    Findings,
    MeasuredImpedance,
    StandardErrors,
    Stretch,
    Validation,
)
from rhpsc.process.system import private_endpoint
from rhpsc.scenario.commission import load_setup
from rhpsc.service.commission_serve import Wiring
from rhpsc.study.commission import commission

TICK = 0.01
MASS, DAMPING, STIFFNESS = 40.0, 25.0, 1200.0
BLIND = {
    "device": None,
    "sea": None,
    "run": None,
    "limits": {"position": 0.08, "force": 150.0},
    "controller": {"tick": TICK},
    "commission": {"period": 1.2},
}
PUSH = 8.0  # N


def findings_of(ptos=("pto",), **changes):
    """Those of a mass, a damper and a spring on each PTO."""
    count = len(ptos)
    each = partial(np.full, count)

    def impedance(omega):
        own = DAMPING + 1j * (MASS * omega - STIFFNESS / omega)
        return own[:, None, None] * np.eye(count)

    omega = np.geomspace(0.5, 60, 80)
    lines = np.linspace(2, 12, 12)
    time = np.linspace(0, 10, 200)
    motion = 0.01 * np.sin(5 * time)[:, None] * each(1.0)
    fields = {
        "ptos": tuple(ptos),
        "zero": each(0.25),
        "noise": each(2e-5),
        "encoder_step": each(0.0),
        "force_sign": each(-1.0),
        "delay": each(0.02),
        "force_gain": None,
        "friction": each(1.5),
        "stiffness": each(STIFFNESS),
        "drive_inertia": each(0.0),
        "drive_resonance": each(0.0),
        "drive_damping_ratio": each(0.0),
        "encoder": "motor",
        "natural_omega": np.sqrt(STIFFNESS / MASS),
        "band": (3.0, 9.0),
        "measured": MeasuredImpedance(lines, impedance(lines), np.ones((12, count, count))),
        "omega": omega,
        "impedance": impedance(omega),
        "impedance_error": np.ones((80, count, count)),
        "standard_errors": StandardErrors(*[each(1e-3)] * 7),
        "validation": Validation(time, 100 * motion, motion, 0.99 * motion),
        "error": 0.01,
        "seconds": 10.0,
        "warnings": (),
    }
    return Findings(**fields | changes)


class Scripted:
    """It pushes for `pushes` samples, asks for one job, and then has its findings."""

    def __init__(self, pushes=20, job=None, findings=None, push=PUSH):
        self.stage = "pushing"
        self.progress = 0.0
        self.job = None
        self.finished = False
        self.findings = self.failure = self._reason = None
        self.stretches = [Stretch("pushing", 0.0, 0.0)]
        self.seen = []
        self._pushes = pushes
        self._job = job or partial(sleep, 0)
        self._findings = findings or findings_of()
        self._force = push

    def step(self, seq, time, position, measured):
        self.seen.append((seq, position, measured))
        if self._reason:
            self._force = max(self._force - PUSH / 4, 0.0)
            self.finished = not self._force
            self.failure = self._reason if self.finished else None
        elif len(self.seen) > self._pushes:
            self._force = 0.0
            self.job = self._job
        return [self._force] * len(position)

    def resume(self, result):
        self.job = None
        self.findings = self._findings
        self.finished = True

    def stop(self, reason):
        self._reason = reason


class Commissioning:
    """The whole job around a scripted procedure, in a thread."""

    def __init__(self, path, procedure, rehearse=False, **wiring):
        self.endpoint = private_endpoint().replace("tcp://127.0.0.1:*", f"ipc://{path.parent}/s")
        self.output = path.with_name("fitted.toml")
        self.recording = path.with_name("fitted.sqlite")
        options = Wiring(self.endpoint, quiet=True, **wiring)
        pool = ThreadPoolExecutor(1)
        self.future = pool.submit(
            commission,
            load_setup(path),
            self.output,
            options,
            rehearse=rehearse,
            make_procedure=lambda brief: procedure,
        )
        pool.shutdown(wait=False)

    def result(self):
        return self.future.result(60).result

    def failure(self):
        """Its message, once it is known to have left no scenario."""
        error = self.future.exception(60)
        assert type(error).__name__ == "RunError", repr(error)
        assert not self.output.exists()
        return str(error)
