"""`rhpsc serve --udp`, with rigs written from the packets' description alone."""

import math
import signal
import socket
import struct
import subprocess
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from bench.common import BARGE, ROOT
from plant_sim.plant import Plant
from rhpsc import api
from rhpsc.client import Command
from rhpsc.scenario.load import load_scenario
from tests.helpers import HELLO, TICK, Peer, assert_refused, command, result_of, sample, wait_for

NONE, DAMPING, TRACKING, FAULT = range(4)
TRIGGER, BYE = 1, 2
LOOPBACK = ("--udp", "127.0.0.1:0")


class Rig:
    def __init__(self, daemon):
        udp = daemon.ask()["udp"]
        self.address = (udp["host"], udp["port"])
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.settimeout(20)

    def send(self, seq, position=None, flags=0, t=None):
        position = [0.5 * math.sin(seq * TICK)] if position is None else position
        head = struct.pack(
            "<4sHHI4Bd", b"RHPS", 1, flags, seq, len(position), 0, 0, 0, t or seq * TICK
        )
        self.socket.sendto(
            head + struct.pack("<32d", *position, *[0] * (32 - len(position))), self.address
        )

    def receive(self, source=None):
        """(seq, state, forces)."""
        _, _, state, seq, count, *forces = struct.unpack(
            "<4sHHII8d", (source or self.socket).recv(999)
        )
        return seq, state, forces[:count]

    def ask(self, seq, *arguments, **keys):
        self.send(seq, *arguments, **keys)
        answered, state, forces = self.receive()
        assert answered == seq
        return state, forces


@pytest.fixture
def rig_for():
    with ExitStack() as stack:

        def rig_for(daemon):
            rig = Rig(daemon)
            stack.callback(rig.socket.close)
            return rig

        yield rig_for


@pytest.fixture
def daemon(serve, write):
    return serve(write(), *LOOPBACK)


def test_a_udp_rig_gets_the_commands_of_any_other_and_they_replay(serve, write, rig_for, tmp_path):
    controller = {"tick": TICK, "kind": "pi", "damping": 1e5, "stiffness": -4e5}
    rig_keys = {"sensors": {"velocity": False}, "pto": {"sign": -1, "zero": 2.0}}
    path = write(controller=controller, run={"duration": 20.0}, **rig_keys)
    daemon = serve(path, "--arm", "--record", tmp_path / "r.sqlite", *LOOPBACK)
    rig, plant, forces = rig_for(daemon), Plant(load_scenario(path)), []
    for seq in range(plant.total_ticks):
        state, force = rig.ask(seq, plant.sample()[1])
        assert state == TRACKING
        forces.append(force)
        plant.advance(Command(force, "tracking", 0))
    assert forces == api.run(path, series=True)["series"]["force"].tolist()
    daemon.stop()
    replayed = result_of("rhpsc", "replay", tmp_path / "r.sqlite")
    assert (replayed["identical"], replayed["commands"]) == (True, 2000)


def test_the_c_example_is_damped_with_no_bridge(serve, tmp_path):
    source = ROOT / "examples" / "udp" / "rig.c"
    subprocess.run(["cc", source, "-lm", "-o", tmp_path / "rig"], check=True)
    port = serve(ROOT / "examples" / "tank_model.toml", *LOOPBACK).ask()["udp"]["port"]
    for _ in range(2):
        lines = subprocess.check_output([tmp_path / "rig", str(port), "1500"], text=True)
        _, state, velocity, force = np.loadtxt(lines.splitlines())[-500:].T
        assert set(state) == {DAMPING}
        assert np.corrcoef(velocity, force)[0, 1] < -0.99


def test_its_trigger_starts_the_recorded_waves_and_it_tracks(serve, write, rig_for, tmp_path):
    np.savetxt(tmp_path / "w.txt", [(t, np.sin(t)) for t in np.arange(0, 99, 0.1)])
    daemon = serve(write(forecast={"file": "w.txt", "kind": "force"}), "--arm", *LOOPBACK)
    rig = rig_for(daemon)
    assert {rig.ask(seq, [0.0])[0] for seq in range(30)} == {DAMPING}
    seqs = iter(range(30, 10**6))
    wait_for(lambda: rig.ask(next(seqs), [0.0], TRIGGER)[0] == TRACKING)
    assert "no forecast" not in daemon.log()


def test_one_plant_at_a_time_over_either_socket(daemon, rig_for):
    rig, other = rig_for(daemon), rig_for(daemon)
    other.socket.settimeout(0.1)
    with closing(Peer(daemon.endpoint)) as plant:
        plant.ask({"type": "status"})
        assert rig.ask(0)[0] == DAMPING
        assert plant.ask(HELLO)["code"] == "busy"
        other.send(0)
        rig.ask(1)
        with pytest.raises(TimeoutError):
            other.receive()
        rig.send(2, flags=BYE)
        wait_for(lambda: daemon.ask()["state"] == "idle")
        assert plant.ask(HELLO)["type"] == "welcome"
        assert rig.ask(3) == (NONE, [])
        assert plant.ask(sample(0))["type"] == "command"
        time.sleep(1.1)
        assert rig.ask(4)[0] == DAMPING
        assert plant.ask(sample(1))["code"] == "busy"
    assert daemon.ask()["trip_count"] == 0


def test_a_rig_that_counts_from_zero_again_starts_a_new_run(daemon, rig_for):
    rig = rig_for(daemon)
    first, second = ([rig.ask(seq) for seq in range(40)] for _ in range(2))
    assert first == second
    assert daemon.ask()["samples"] == {"answered": 40, "skipped": 0, "rejected": 0}


def test_a_counter_that_wraps_starts_no_new_run(daemon, rig_for):
    rig = rig_for(daemon)
    for k in range(1, 41):
        assert rig.ask((k - 20) % 2**32, [1e-3 * k], t=k * TICK)[0] == DAMPING
    assert daemon.ask()["samples"] == {"answered": 40, "skipped": 0, "rejected": 0}


def test_bad_packets_are_logged_once_a_second_and_change_nothing(daemon, rig_for):
    rig = rig_for(daemon)
    rig.ask(0)
    for packet in [b"", b"x" * 280, b"x" * 2000] * 20:
        rig.socket.sendto(packet, rig.address)
    assert rig.ask(1, [0.0, 0.0]) == rig.ask(1, []) == (NONE, [])
    assert rig.ask(1)[0] == DAMPING
    wait_for(lambda: "280 bytes" in daemon.log())
    assert daemon.log().count("a packet must") < 10
    assert "will only be damped" in daemon.log()


def test_after_a_stall_it_answers_the_newest(daemon, rig_for):
    rig = rig_for(daemon)
    rig.ask(0)
    daemon.process.suspend()
    time.sleep(0.1)
    for seq in range(1, 16):
        rig.send(seq)
    daemon.process.resume()
    assert rig.receive()[:2] == (15, DAMPING)
    assert daemon.ask()["samples"]["skipped"] == 14


def test_a_signal_brings_a_udp_rig_to_zero_force(daemon, rig_for):
    rig = rig_for(daemon)
    commands = [rig.ask(seq) for seq in range(100)]
    daemon.process.send_signal(signal.SIGINT)
    while commands[-1] != (FAULT, [0]):
        commands.append(rig.ask(len(commands)))
    assert np.abs(np.diff([force for _, (force,) in commands])).max() < 2e4
    assert daemon.process.wait(20) == 0


def test_the_reply_port_and_the_measured_channels(serve, write, rig_for):
    path = write(**BARGE, controller={"tick": 0.002, "kind": "damper"})
    first, second = load_scenario(path).device.ptos
    with socket.socket(type=socket.SOCK_DGRAM) as inbox:
        inbox.bind(("127.0.0.1", 0))
        inbox.settimeout(20)
        options = ("--reply-port", inbox.getsockname()[1], "--measured", second, first)
        daemon = serve(path, *options, *LOOPBACK)
        rig = rig_for(daemon)
        rig.send(0, [0.01, 0.02])
        assert len(rig.receive(inbox)[2]) == 2
    assert daemon.ask()["position"] == pytest.approx([0.02, 0.01])


def test_options_that_cannot_work_are_refused(daemon, write, tmp_path):
    """A network address is refused before anything is bound."""
    assert command("rhpsc", "keygen", tmp_path / "keys").returncode == 0
    for options, words in (
        (["--udp", "0.0.0.0:5758"], "--insecure"),
        (["--udp", "0.0.0.0:5758", "--keys", tmp_path / "keys"], "--insecure"),
        (["--udp", "5758"], "HOST:PORT"),
        (["--udp", f"127.0.0.1:{daemon.ask()['udp']['port']}"], "in use"),
        ([*LOOPBACK, "--reply-port", 0], "1 to 65535"),
        ([*LOOPBACK, "--measured", "sway"], "Heave, pto"),
        (["--reply-port", 9], "add --udp"),
        (["--measured", "pto"], "add --udp"),
    ):
        done = command("rhpsc", "serve", write(), "--bind", "tcp://127.0.0.1:*", *options)
        assert_refused(done, words)


def test_latency_measures_this_path(write):
    result = result_of("rhpsc", "latency", write(controller=None), "--udp", "--seconds", 1)
    assert (result["transport"], result["ticks"]) == ("udp", 1000)
    assert 0 < result["round_trip_us"]["p50"] <= result["round_trip_us"]["max"]
    assert result["plan_us"]
    assert "made its own" in result["advice"][0]
