"""rhpsc commission as a lab runs it, on a rig that shares no code with the product."""

import json
import math
import random
import shutil
import signal
import sqlite3
import subprocess
import tomllib
from collections import deque
from contextlib import closing, suppress

import numpy as np
import pytest

from rhpsc import api
from rhpsc.errors import RunError
from rhpsc.scenario.load import load_scenario
from tests.commissioning import BLIND, DAMPING, MASS, STIFFNESS
from tests.helpers import BIN, HELLO, Peer, Served, assert_refused, command, result_of

TICK = 0.02
STEPS = 20  # of the rig's own integration, in a tick
ZERO = 0.31
FRICTION = 3.0
DELAY_TICKS = 2
PERIOD = math.tau * math.sqrt(MASS / STIFFNESS)
TABLES = BLIND | {"controller": {"tick": TICK}, "commission": {"period": 1.8 * PERIOD}}


class Rig:
    """A mass on a spring, with friction. Its encoder counts downwards, and its motor upwards."""

    def __init__(self, daemon, endpoint, gain=1.0, units=1.0):
        self._daemon = daemon
        self.commands = []
        self.position = 0.0
        self.farthest = 0.0
        self._velocity = 0.0
        self._gain = gain
        self._units = units
        self._on_the_way = deque([0.0] * DELAY_TICKS)
        self._noise = random.Random(1)
        self.peer = Peer(endpoint)
        self.peer.socket.rcvtimeo = 200_000
        self.welcome = self.peer.ask(HELLO | {"dt": TICK, "measured": ["heave"], "maker": "us"})

    def _exchange(self, sample):
        """Raises EOFError if the daemon exits instead of answering."""
        self.peer.send(sample)
        while not self.peer.socket.poll(100):
            if self._daemon.poll() is not None:
                raise EOFError
        return self.peer.receive()

    def tick(self):
        seq = len(self.commands)
        reading = self._units * (ZERO - self.position + self._noise.gauss(0, 2e-5))
        sample = {"type": "sample", "seq": seq, "t": 100 + seq * TICK, "position": [reading]}
        reply = self._exchange(sample)
        assert (reply["type"], reply["seq"]) == ("command", seq)
        self.commands.append(reply)
        self._on_the_way.append(self._gain * reply["force"][0])
        self._move(self._on_the_way.popleft())

    def _move(self, force):
        step = TICK / STEPS
        for _ in range(STEPS):
            self.position += self._velocity * step / 2
            push = force - STIFFNESS * self.position - DAMPING * self._velocity
            free = self._velocity + push / MASS * step
            self._velocity = math.copysign(max(abs(free) - FRICTION / MASS * step, 0.0), free)
            self.position += self._velocity * step / 2
        self.farthest = max(self.farthest, abs(self.position))

    def run_until_exit(self):
        with suppress(EOFError):
            while len(self.commands) * TICK < 300 * PERIOD:
                self.tick()
            pytest.fail("the tests never ended")

    @property
    def forces(self):
        return [each["force"][0] for each in self.commands]


class Session:
    """The command's process, and a rig that has been welcomed by it."""

    def __init__(self, path, **rig):
        self.folder = path.parent
        self.output = self.folder / "fitted.toml"
        line = [BIN / "rhpsc", "commission", path, "--bind", "tcp://127.0.0.1:*", "--json"]
        self.process = subprocess.Popen(
            [*line, "-o", self.output], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        assert "THE MODEL WILL MOVE" in self._line_with("MOVE")
        self.endpoint = self._line_with("commissioning on").split()[3].rstrip(",")
        self.rig = Rig(self.process, self.endpoint, **rig)

    def _line_with(self, words):
        return next(line for line in self.process.stderr if words in line)

    def finish(self):
        """The exit status, standard output and standard error."""
        self.rig.run_until_exit()
        out, log = self.process.communicate()
        assert "Traceback" not in log
        assert not any(self.rig.forces[-10:])
        with closing(sqlite3.connect(self.folder / "fitted.sqlite")) as recording:
            rows = recording.execute("SELECT force_1 FROM samples ORDER BY event")
            assert [force for (force,) in rows] == self.rig.forces
        return self.process.returncode, out, log

    def failure(self):
        """Its last line, once it is known to have kept the recording and nothing else."""
        status, out, log = self.finish()
        assert (status, out) == (1, "")
        assert [path.name for path in self.folder.glob("fitted*")] == ["fitted.sqlite"]
        return log.splitlines()[-1]


@pytest.fixture
def start(write):
    sessions = []

    def start(tables=TABLES, **rig):
        sessions.append(Session(write(**tables), **rig))
        return sessions[-1]

    yield start
    for session in sessions:
        session.rig.peer.close()
        with session.process:
            session.process.kill()


def test_an_unknown_rig_is_measured_and_its_scenario_works_wherever_it_is_moved(start, tmp_path):
    session = start(TABLES | {"pto": {"sign": -1}})
    rig = session.rig
    status, out, log = session.finish()
    assert status == 0, log
    assert rig.welcome["ptos"] == ["pto"]
    assert {each["state"] for each in rig.commands} == {"tracking"}
    assert rig.farthest < 0.08
    assert max(map(abs, rig.forces)) <= 150
    assert "%  t = " in log
    assert "assumed" not in log

    result = json.loads(out)
    assert (result["force_sign"], result["drive_resonance"]) == ([-1], [None])
    assert result["zero"] == pytest.approx([ZERO], abs=2e-4)
    assert result["delay"] == pytest.approx([DELAY_TICKS * TICK], abs=TICK / 2)
    assert result["friction"] == pytest.approx([FRICTION], rel=0.15)
    assert result["stiffness"] == pytest.approx([STIFFNESS], rel=0.03)
    assert result["seconds"] == pytest.approx(len(rig.commands) * TICK, abs=1)
    assert result["seconds"] < 250 * PERIOD
    assert result["error"] < 0.05

    moved = tmp_path / "elsewhere"
    moved.mkdir()
    for name in ("scenario", "impedance"):
        shutil.move(result["files"][name], moved)
    fitted = moved / "fitted.toml"
    written = tomllib.loads(fitted.read_text())
    assert (written["pto"]["sign"], written["pto"]["force_sign"]) == (-1, 1)
    assert written["controller"]["excitation"] == "auto"
    omega = np.array([3.0, 5.5, 8.0])
    true = DAMPING + 1j * (MASS * omega - STIFFNESS / omega)
    assert load_scenario(fitted).device.impedance(omega).ravel() == pytest.approx(true, rel=0.05)

    assert result_of("rhpsc", "check", fitted, "--rigs", "0")["fit"]
    run = api.run(fitted)
    assert run["mean_power"] > run["damper_power"] > 0
    with closing(Served(fitted)) as daemon:
        rig = Rig(daemon.process, daemon.endpoint)
        with closing(rig.peer):
            rig.position = 0.03
            for _ in range(round(3 * PERIOD / TICK)):
                rig.tick()
    assert rig.commands[-1]["state"] == "damping"
    assert np.mean(rig.forces[: round(PERIOD / 2 / TICK)]) > 2  # it pushes up against the fall


def test_ctrl_c_fades_the_force_to_zero(start):
    session = start()
    rig = session.rig
    while not rig.commands or abs(rig.forces[-1]) < 10:
        rig.tick()
    shown = command("rhpsc", "status", session.endpoint).stdout
    assert "tracking" in shown
    assert "% done" in shown
    session.process.send_signal(signal.SIGINT)
    assert "interrupted. No scenario was written" in session.failure()
    assert rig.commands[-1]["state"] == "fault"


@pytest.mark.parametrize(
    ("rig", "words"), [({"gain": 0.0}, "motor is off"), ({"units": 1000.0}, "millimetres")]
)
def test_a_bad_rig_is_named(start, rig, words):
    assert words in start(**rig).failure()


def test_bad_input_is_refused_before_anything_moves_or_is_written(write, tmp_path):
    path = write(**TABLES)
    mine = tmp_path / "mine.toml"
    mine.write_text("precious")
    output = tmp_path / "fitted.toml"
    for options, words in [
        (["-o", mine], ["mine.toml: exists", "--overwrite"]),
        (["-o", output, "--set", "pto.kind=passive"], [path.name, "pto.kind"]),
        (["-o", output, "--rehearse", "--set", "sensors.noise=-1"], ["sensors.noise"]),
        (["-o", output, "--bind", "nonsense"], ["nonsense"]),
        (["-o", output, "--reply-port", "25000"], ["--reply-port", "--udp"]),
    ]:
        assert_refused(command("rhpsc", "commission", path, *options), *words)
    assert mine.read_text() == "precious"
    assert set(tmp_path.iterdir()) == {path, mine}


def test_python_rehearses_a_fault_behind_keys(write, tmp_path):
    assert command("rhpsc", "keygen", tmp_path / "keys").returncode == 0
    path = write(**TABLES, faults=[{"kind": "actuator-gain", "at": 0.0, "duration": 1000.0}])
    with pytest.raises(RunError, match=r"motor is off.*kept\.sqlite"):
        api.commission(
            path,
            tmp_path / "fitted.toml",
            {"limits.force": 100.0},
            rehearse=True,
            record=tmp_path / "kept.sqlite",
            bind="tcp://127.0.0.1:*",
            keys=tmp_path / "keys",
        )
    assert (tmp_path / "kept.sqlite").exists()
