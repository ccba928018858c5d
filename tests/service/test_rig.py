"""Connecting real rigs: keys, the UDP bridge, the Python client and replayed waves."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from bench.common import ROOT
from rhpsc.client import Client
from rhpsc.errors import InputError, RunError
from rhpsc.process.children import THREAD_VARIABLES
from rhpsc.sea.trial import synthesise
from rhpsc.wire.udp import COMMAND, MAGIC, SAMPLE
from tests.helpers import (
    BIN,
    HELLO,
    TICK,
    Peer,
    assert_refused,
    command,
    result_of,
    sample,
    states,
    wait_for,
)
from tests.inprocess import simulate

TANK = ROOT / "examples" / "tank_model.toml"


@pytest.fixture
def bridge():
    started = []

    def bridge(endpoint, *options):
        line = [BIN / "rhpsc", "bridge", "--listen", "127.0.0.1:0", "--connect", endpoint, "--json"]
        started.append(subprocess.Popen([*line, *map(str, options)], stdout=subprocess.PIPE))
        return json.loads(started[-1].stdout.readline())["port"]

    yield bridge
    for process in started:
        process.terminate()
        process.communicate(timeout=20)
        assert process.returncode == 0


def test_a_network_address_needs_keys_or_the_flag(write):
    """Each is refused before anything is bound."""
    for endpoint in ("tcp://0.0.0.0:5757", "tcp://*:5757", "tcp://[::]:5757"):
        assert_refused(
            command("rhpsc", "serve", write(), "--bind", endpoint), "--keys", "--insecure"
        )
    assert_refused(command("rhpsc", "bridge", "--listen", "0.0.0.0:5758"), "--insecure")
    assert_refused(command("rhpsc", "serve", write(), "--bind", "5757"), "tcp://HOST:PORT")


def test_binding_never_displaces_a_daemon_or_a_file(serve, write, tmp_path):
    path = write()
    for taken in (
        serve(path).endpoint,
        serve(path, bind=f"ipc://{tmp_path}/s").endpoint,
        f"ipc://{path}",
    ):
        assert_refused(command("rhpsc", "serve", path, "--bind", taken), "in use")


def test_only_the_right_keys_get_in(serve, write, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    for folder in (ours, theirs):
        assert command("rhpsc", "keygen", folder).returncode == 0
    assert (ours / "daemon.key_secret").stat().st_mode & 0o077 == 0
    assert_refused(command("rhpsc", "keygen", ours), "exists")
    shutil.copy(ours / "daemon.key", theirs)  # the daemon's public key is no secret
    path = write(run={"duration": 16.0})
    endpoint = serve(path, "--keys", ours).endpoint
    for keys in (None, theirs):
        with pytest.raises(RunError, match="no welcome"):
            Client(endpoint, TICK, keys=keys, timeout=0.7)
    assert result_of("rhpsc", "arm", endpoint, "--keys", ours)["armed"]
    assert "tracking" in states(result_of("plant-sim", path, "--connect", endpoint, "--keys", ours))
    (ours / "daemon.key").write_text("damaged")
    assert_refused(command("rhpsc", "status", endpoint, "--keys", ours), "daemon.key")


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
def test_tuning_is_applied_or_warned_about(serve, write):
    cpu = max(os.sched_getaffinity(0))
    daemon = serve(write(), "--cpu", cpu, "--priority", 500)
    assert daemon.process.cpu_affinity() == [cpu]
    assert daemon.ask()["state"] == "idle"
    wait_for(lambda: "priority 500 was refused" in daemon.log())


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_users_blas_threads_reach_neither_the_daemon_nor_its_planner(write, serve):
    def threads(count):
        daemon = serve(write(), env=os.environ | dict.fromkeys(THREAD_VARIABLES, count))
        return daemon.process.num_threads(), daemon.child("planner_worker").num_threads()

    assert threads("8") == threads("1")


def test_the_c_client_is_damped_through_the_bridge(serve, bridge, tmp_path):
    source = ROOT / "examples" / "udp" / "rig.c"
    subprocess.run(["cc", "-Wall", "-Werror", source, "-lm", "-o", tmp_path / "rig"], check=True)
    port = bridge(serve(TANK).endpoint, "--clock", "lockstep")
    for _ in range(2):
        done = subprocess.run(
            [tmp_path / "rig", str(port), "1500"], capture_output=True, check=True
        )
        seq, state, velocity, force = np.loadtxt(done.stdout.decode().splitlines())[-500:].T
        assert seq.tolist() == list(range(1000, 1500))
        assert set(state) == {1}
        assert np.corrcoef(velocity, force)[0, 1] < -0.99


def test_the_bridge_keeps_to_one_rig_and_shrugs_off_bad_packets(serve, bridge, write):
    daemon = serve(write())
    address = ("127.0.0.1", bridge(daemon.endpoint))
    count = iter(range(10**6))

    def exchange(rig, positions=1):
        seq = next(count)
        rig.sendto(
            SAMPLE.pack(MAGIC, 1, 0, seq, positions, 0, 0, 0, seq * TICK, *[0.0] * 32), address
        )
        return COMMAND.unpack(rig.recv(999))[2]

    with (
        socket.socket(type=socket.SOCK_DGRAM) as rig,
        socket.socket(type=socket.SOCK_DGRAM) as other,
    ):
        rig.settimeout(10)
        other.settimeout(0.1)
        wait_for(lambda: exchange(rig) == 1)
        for packet in (b"", b"x" * 280, b"x" * 2000):
            rig.sendto(packet, address)
        assert exchange(rig, positions=2) == 0
        with pytest.raises(TimeoutError):
            exchange(other)
        assert exchange(rig) == 1


def test_the_python_example_gets_over_twice_the_best_dampers_power(serve):
    line = [sys.executable, ROOT / "examples" / "rig_client.py", serve(TANK, "--arm").endpoint]
    shown = subprocess.check_output([*line, "--clock=lockstep", "--seconds=12"], text=True)
    *_, state, watts, _ = shown.split()
    omega = 2 * np.pi / 1.7
    best_damper = 40**2 / (4 * (31 + abs(31 + 1j * (55 * omega - 1775 / omega))))
    assert state == "tracking"
    assert 2 * best_damper < float(watts) < 40**2 / (8 * 31)
    subprocess.run([*line, "--seconds=0.5"], check=True)


def test_the_client_says_why_it_was_refused_and_when_commands_stop(serve, write):
    daemon = serve(write(pto={"sign": -1}))
    with pytest.raises(RunError, match=r"tick is 0\.01"):
        Client(daemon.endpoint, 0.001)
    with pytest.raises(RunError, match="name it in 'measured'"):
        Client(daemon.endpoint, TICK)
    with Client(daemon.endpoint, TICK, measured=["pto"], expiry=2) as client:
        assert client.step(0.0, np.zeros(1), wait=10).age == 0
        daemon.process.suspend()
        commands = [client.step(k * TICK, [0.0]) for k in (1, 2, 3)]
    assert [command and command.age for command in commands] == [1, 2, None]
    assert client.late == 3


@pytest.mark.parametrize("kind", ["elevation", "force"])
def test_waves_replayed_from_a_record_do_as_well_as_a_forecast(scenario, write, tmp_path, kind):
    trial, t = scenario().trial, np.arange(-10, 110, 0.02)
    if kind == "elevation":
        ramp = trial.excitation(t) / synthesise(trial.waves.omega, trial.force, t)
        values, scale = (
            1000 * ramp * synthesise(trial.waves.omega, trial.waves.amplitude[:, None], t),
            1e-3,
        )
    else:
        values, scale = -trial.excitation(t), -1
    values = values[:, 0] + values.std() * (
        0.3 + 0.05 * np.random.default_rng(0).normal(size=len(t))
    )
    rows = [f"{a:.2f};0;{b:.3f}".replace(".", ",") for a, b in zip(t + 50, values, strict=True)]
    (tmp_path / "waves.csv").write_text("Calibration\nTime;Spare;Probe\n" + "\n".join(rows))
    record = {"file": "waves.csv", "kind": kind, "columns": "probe", "scale": scale, "trigger": 50}
    result = result_of("rhpsc", "run", write(forecast=record))
    assert states(result) == ["damping", "tracking"]
    assert result["mean_power"] > 0.98 * result["optimal_power"]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (np.arange(0, 10, 0.1), "at least 30 s"),
        (np.arange(0, 60_000, 100), "give times in seconds"),
        (np.r_[0:30:0.1, 20:60:0.1], "line 301: time does not rise"),
    ],
)
def test_an_unusable_record_is_refused(scenario, tmp_path, times, words):
    np.savetxt(tmp_path / "w.txt", np.column_stack([times, np.sin(times)]))
    with pytest.raises(InputError, match=words):
        scenario(forecast={"file": "w.txt", "kind": "elevation"})


@pytest.fixture
def record(scenario, tmp_path):
    """A [forecast] table for the waves of a small sea."""
    t = np.arange(0, 140, 0.1)
    force = scenario(sea={"hs": 0.5, "tp": 8.0}).trial.excitation(t)[:, 0]
    np.savetxt(tmp_path / "w.txt", np.column_stack([t, force]))
    return {"file": "w.txt", "kind": "force"}


def test_a_record_played_to_still_water_trips_and_stays_off(scenario, record):
    trace = simulate(scenario(forecast=record, sea={"hs": 1e-4, "tp": 8.0}))
    assert [trip.reason for trip in trace.trips] == ["the waves do not match the forecast"]
    assert trace.trips[0].time < 15
    assert set(trace.states[round(16 / TICK) :]) == {"damping"}


def test_a_rough_rig_in_small_waves_keeps_faith_in_a_true_record(scenario, record):
    flaws = {"plant": {"stiffness_error": 0.1}, "actuator": {"gain_error": -0.08}}
    assert not simulate(scenario(forecast=record, sea={"hs": 0.5, "tp": 8.0}, **flaws)).trips


def test_a_trigger_that_is_on_from_the_start_does_not_play_the_record(serve, write, record):
    with closing(Peer(serve(write(forecast=record), "--arm").endpoint)) as plant:
        plant.ask(HELLO)
        answers = [plant.ask(sample(k, trigger=k != 40))["state"] for k in range(60)]
    assert set(answers[:41]) == {"damping"}
    assert answers[-1] == "tracking"


def test_a_rig_at_another_pace_gets_no_force_and_is_told_why(serve, write):
    with closing(Peer(serve(write()).endpoint)) as plant:
        plant.ask(HELLO)
        for k in range(200):
            reply = plant.ask(sample(k, t=3 * k * TICK, position=[1e-3 * k]))
        status = plant.ask({"type": "status"})
    assert (reply["state"], reply["force"]) == ("fault", [0.0])
    assert status["problem"] == "samples are 0.03 s apart, but controller.tick is 0.01 s"
    assert status["reading"] == {"Heave": pytest.approx(0.199)}


def test_going_far_past_a_limit_is_reported(serve, write):
    daemon = serve(write(limits={"position": 0.5}))
    with closing(Peer(daemon.endpoint)) as plant:
        plant.ask(HELLO)
        for k in range(100):
            plant.ask(sample(k, position=[1e-2 * k]))
            if k == 50:
                assert plant.ask({"type": "status"})["overtravel"] == []
        assert plant.ask({"type": "status"})["overtravel"] == ["pto"]
