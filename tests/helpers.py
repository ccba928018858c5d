import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import msgpack
import numpy as np
import psutil
import pytest
import zmq

from bench.common import PUBLIC, SPHERE
from plant_sim.plant import Plant
from plant_sim.run import connect
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from rhpsc.scenario.presets import PRESET_FOLDER
from rhpsc.wire.link import Link
from rhpsc.wire.operator import ask_daemon

BIN = Path(sys.executable).parent
TICK = 0.01  # ten times the usual, so that the tests are quick
QUICK = SPHERE | {"controller": {"tick": TICK}, "run": {"duration": 72.0, "settle": 32.0}}
REGULAR = {"kind": "regular", "amplitude": 1.0, "period": 8.0}
HELLO = {"type": "hello", "protocol": 1, "dt": TICK, "clock": "lockstep"}
PUBLIC_SPHERE = PUBLIC / "bem/sphere/capytaine/sphere_hydrodynamics.nc"
PUBLIC_RM3 = PUBLIC / "bem/rm3/capytaine/rm3_hydrodynamics.nc"
needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public data is not in ../shared/data"
)


def sphere():
    return read_hydrodynamics(PRESET_FOLDER / "sphere.nc")


def command(program, *arguments, **options):
    line = [BIN / program, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=200, **options)


def result_of(program, *arguments):
    done = command(program, *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_refused(done, *words, status=2):
    assert done.returncode == status, done.stderr
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    assert all(word in line for word in words), line


def wait_for(condition, seconds=30.0):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(alive, processes))


class Served:
    """A real `rhpsc serve`."""

    def __init__(self, path, *options, bind="tcp://127.0.0.1:*", **popen):
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        line = [BIN / "rhpsc", "serve", path, "--bind", bind, "--json", *map(str, options)]
        self.process = psutil.Popen(line, stdout=subprocess.PIPE, **{"stderr": self._log} | popen)
        ready = self.process.stdout.readline()
        assert ready, self.log()
        self.endpoint = json.loads(ready)["endpoint"]

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def ask(self, order="status"):
        with closing(Link(self.endpoint)) as link:
            return ask_daemon(link, order, timeout=20)

    def child(self, name):
        return next(c for c in self.process.children() if name in " ".join(c.cmdline()))

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0, self.log()

    def close(self):
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        log = self.log()
        self._log.close()
        assert "Traceback" not in log, log


class Peer:
    """A plant written from the protocol's description alone."""

    def __init__(self, endpoint):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 20_000
        self.socket.connect(endpoint)

    def send(self, message):
        self.socket.send(message if isinstance(message, bytes) else msgpack.packb(message))

    def receive(self):
        return msgpack.unpackb(self.socket.recv())

    def ask(self, message):
        self.send(message)
        return self.receive()

    def close(self):
        self.socket.close()


def sample(seq, t0=0.0, **keys):
    """A gentle sine."""
    t = seq * TICK
    position = [0.5 * float(np.sin(t))]
    return {"type": "sample", "seq": seq, "t": t0 + t, "position": position, **keys}


def drive(scenario, endpoint, actions=None):
    """The simulator in lockstep, doing each of {plant time: action} on the way."""
    plant, commands = Plant(scenario), []
    due = {round(at / plant.tick): action for at, action in (actions or {}).items()}
    with connect(scenario, plant, endpoint, None, 60.0) as client:
        for k in range(plant.total_ticks):
            due.get(k, lambda: None)()
            if forecast := plant.forecast(client.welcome["horizon"], client.welcome["replan"]):
                client.forecast(*forecast)
            commands.append(client.step(*plant.sample()))
            plant.advance(commands[-1])
    return plant.result(), commands


def states(result):
    return [state for _, state in result["state_changes"]]


def write_capytaine(path, hydro, version=3, axis="omega", flipped=False, density=1025.0):
    """A file in Capytaine's layout and phase convention."""
    import h5netcdf
    from scipy.io import netcdf_file

    omega, pair = hydro.omega, ("influenced_dof", "radiating_dof")
    force = hydro.excitation.conj()[:, None, :]
    variables = {
        axis: ((axis,), {"omega": omega, "period": 2 * np.pi / omega}[axis]),
        "wave_direction": (("wave_direction",), np.zeros(1)),
        "rho": (("rho",), np.array([density])),
        "added_mass": ((axis, *pair), hydro.added_mass),
        "radiation_damping": ((axis, *pair), hydro.damping),
        "excitation_force": (
            ("complex", axis, "wave_direction", "influenced_dof"),
            np.stack([force.real, force.imag]),
        ),
        "inertia_matrix": (pair, hydro.mass),
        "hydrostatic_stiffness": (pair, hydro.stiffness),
    }
    for name, labels in {"complex": ["re", "im"], **dict.fromkeys(pair, hydro.dofs)}.items():
        characters = np.array(labels, dtype="S24").view("S1").reshape(-1, 24)
        variables[name] = ((name, "string24"), characters)
    with netcdf_file(path, "w") if version == 3 else h5netcdf.File(path, "w") as file:
        for name, (axes, values) in variables.items():
            if values is None:
                continue
            if flipped and values.dtype != "S1":
                axes, values = axes[::-1], values.T
            for dimension, length in zip(axes, values.shape, strict=True):
                if dimension not in file.dimensions and version == 3:
                    file.createDimension(dimension, length)
                elif dimension not in file.dimensions:
                    file.dimensions[dimension] = length
            if version == 3:
                file.createVariable(name, values.dtype, axes)[:] = values
            else:
                file.create_variable(name, axes, data=values)
    return path
