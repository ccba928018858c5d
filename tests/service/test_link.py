"""The fault table's rows on the link: real processes, and a proxy between them that fails."""

import itertools
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, closing

import msgpack
import numpy as np
import pytest

from bench.common import ROOT
from rhpsc.client import Client
from rhpsc.errors import RunError
from rhpsc.scenario.load import load_scenario
from rhpsc.wire.link import Link
from rhpsc.wire.udp import COMMAND, sample_packet
from tests.helpers import BIN, HELLO, TICK, Peer, command, drive, sample, states, wait_for
from tests.service.proxy import Proxy

RATE = 2e4  # so low that the damper is always at it
STEP = RATE * TICK
DAMPER = {"controller": {"tick": TICK, "kind": "damper"}, "sea": None, "run": None}
NO_COMMAND, FAULT = 0, 3


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def proxy_to(stack):
    return lambda daemon: stack.enter_context(closing(Proxy(daemon.endpoint)))


class BridgedRig:
    """A real `rhpsc bridge`, and a UDP rig that has been given its first command."""

    def __init__(self, stack, endpoint):
        line = [BIN / "rhpsc", "bridge", "--listen", "127.0.0.1:0", "--connect", endpoint, "--json"]
        self.bridge = stack.enter_context(subprocess.Popen(line, stdout=subprocess.PIPE))
        stack.callback(self.bridge.kill)
        self.socket = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.socket.connect(("127.0.0.1", json.loads(self.bridge.stdout.readline())["port"]))
        self.socket.settimeout(20)
        self.seq = -1
        wait_for(lambda: self.ask()[0] != NO_COMMAND)

    def send(self):
        self.seq += 1
        self.socket.send(sample_packet(sample(self.seq)))

    def receive(self):
        """The state and the force that answer the last sample."""
        while True:
            _, _, state, seq, _, force, *_ = COMMAND.unpack(self.socket.recv(999))
            if seq == self.seq:
                return state, force

    def ask(self):
        self.send()
        return self.receive()


def step(client, seq, wait=20.0):
    return client.step(seq * TICK, sample(seq)["position"], wait=wait)


@pytest.mark.parametrize(("force_sign", "fall"), [(1, -RATE), (-1, -3 * RATE)])
def test_the_client_keeps_the_rate_limit_after_a_late_command(
    serve, write, proxy_to, force_sign, fall
):
    limits = {"force_rate_min": -RATE, "force_rate_max": 3 * RATE}
    daemon = serve(write(**DAMPER, limits=limits, pto={"force_sign": force_sign}))
    proxy = proxy_to(daemon)
    commands = []
    with Client(proxy.endpoint, TICK, measured=["pto"]) as client:
        assert client.welcome["force_rate"] == [[fall, fall + 4 * RATE]]
        for seq in range(40):
            proxy.holds_replies = seq == 30
            commands.append(step(client, seq, wait=0.0 if seq == 30 else 20.0))
            if seq == 30:
                wait_for(lambda: daemon.ask()["samples"]["answered"] == 31)
    assert [command.age for command in commands[29:32]] == [0, 1, 0]
    steps = force_sign * np.diff([command.force[0] for command in commands])
    assert steps[27:33] == pytest.approx([-STEP, -STEP, 0, -STEP, -STEP, -STEP])


def test_the_bridge_keeps_the_rate_limit_after_a_late_command(serve, write, proxy_to, stack):
    daemon = serve(write(**DAMPER, limits={"force_rate": RATE}))
    proxy = proxy_to(daemon)
    rig = BridgedRig(stack, proxy.endpoint)
    forces = [rig.ask()[1] for _ in range(20)]
    proxy.holds_replies = True
    for answered in (22, 23):
        rig.send()
        wait_for(lambda count=answered: daemon.ask()["samples"]["answered"] == count)
    proxy.holds_replies = False
    forces += [rig.receive()[1], rig.ask()[1]]
    assert np.abs(np.diff(forces[-4:])) == pytest.approx([STEP] * 3)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_example_keeps_the_rate_limit_that_it_is_given(serve, tmp_path):
    source = ROOT / "examples" / "udp" / "rig.c"
    subprocess.run(["cc", "-Wall", "-Werror", source, "-lm", "-o", tmp_path / "rig"], check=True)
    daemon = serve(ROOT / "examples" / "tank_model.toml", "--udp", "127.0.0.1:0")
    line = [tmp_path / "rig", str(daemon.ask()["udp"]["port"]), "200", "1"]
    force = np.loadtxt(subprocess.check_output(line, text=True).splitlines())[:, 3]
    assert np.abs(np.diff(force)).max() == pytest.approx(0.001)


def test_a_run_goes_on_unchanged_through_resets_and_a_silent_death(serve, write, proxy_to):
    path = write(run={"duration": 12.0, "settle": 4.0})
    daemon = serve(path, "--arm")
    proxy = proxy_to(daemon)
    faults = {3.0: proxy.reset, 5.23: proxy.reset, 8.0: proxy.silence}
    result, commands = drive(load_scenario(path), proxy.endpoint, faults)
    assert states(result) == ["damping", "tracking"]
    wait_for(lambda: daemon.ask()["state"] == "idle")
    _, undisturbed = drive(load_scenario(path), daemon.endpoint)
    # A plan may be made from the forecast before one that was lost, which rounds differently.
    forces = [command.force[0] for command in undisturbed]
    assert [command.force[0] for command in commands] == pytest.approx(forces, abs=1e-3)


@pytest.mark.parametrize("fault", ["reset", "silence"])
def test_in_real_time_the_same_run_carries_on(serve, write, proxy_to, fault):
    daemon = serve(write(**DAMPER))
    proxy = proxy_to(daemon)
    with Client(proxy.endpoint, TICK) as client:
        for seq in range(50):
            step(client, seq)
        getattr(proxy, fault)()
        seqs = itertools.count(50)
        wait_for(lambda: (answer := step(client, next(seqs), 0.02)) and answer.age == 0)
        assert daemon.ask()["samples"]["answered"] > 50


@pytest.mark.parametrize("fault", ["reset", "silence"])
def test_the_bridge_carries_on_the_same_run(serve, write, proxy_to, stack, fault):
    daemon = serve(write(**DAMPER))
    proxy = proxy_to(daemon)
    rig = BridgedRig(stack, proxy.endpoint)
    for _ in range(50):
        rig.ask()
    getattr(proxy, fault)()
    rig.socket.settimeout(0.05)

    def is_answered():
        try:
            return rig.ask()[0] != NO_COMMAND
        except TimeoutError:
            return False

    wait_for(is_answered)
    assert daemon.ask()["samples"]["answered"] > 51


def test_a_forecast_that_was_lost_is_sent_again(serve, write, proxy_to):
    proxy = proxy_to(serve(write(sea=None, run=None), "--arm"))
    with Client(proxy.endpoint, TICK, clock="lockstep") as client:
        proxy.silence()
        client.forecast(0.0, 0.1, np.zeros((300, 1)))
        answers = [step(client, seq).state for seq in range(12)]
    assert answers == ["damping"] * 10 + ["tracking"] * 2


def test_a_plant_with_no_name_starts_afresh_after_a_reset(serve, write, proxy_to):
    proxy = proxy_to(serve(write(**DAMPER)))
    with closing(Peer(proxy.endpoint)) as plant:
        plant.ask(HELLO)
        proxy.reset()
        time.sleep(1.1)
        assert plant.ask(sample(0))["code"] == "no_run"
        plant.ask(HELLO)
        assert plant.ask(sample(0))["type"] == "command"


def test_a_refused_key_is_logged_and_tried_again(serve, write, tmp_path, stack):
    ours, wrong = tmp_path / "ours", tmp_path / "wrong"
    for folder in (ours, wrong):
        assert command("rhpsc", "keygen", folder).returncode == 0
    for name in ("daemon.key", "daemon.key_secret"):
        shutil.copy(ours / name, wrong)
    path, endpoint = write(**DAMPER), f"ipc://{tmp_path}/s"
    first = serve(path, "--keys", wrong, "--quiet", bind=endpoint)
    link = stack.enter_context(closing(Link(endpoint, ours)))
    wait_for(lambda: not link.send({"type": "status"}) and link.key_refused)
    assert "refused this key" in link.advice()
    wait_for(lambda: "a client was refused: its key is not client.key" in first.log())
    with pytest.raises(RunError, match="no welcome"):
        Client(endpoint, TICK, timeout=0.3)
    with closing(Link(endpoint)) as keyless:
        wait_for(lambda: keyless.send(HELLO) or "only one of the two has --keys" in first.log())
    first.stop()

    serve(path, "--keys", ours, bind=endpoint)
    wait_for(lambda: link.send({"type": "status"}) and link.receive(time.monotonic() + 0.5))


def test_ctrl_c_to_the_daemon_and_the_bridge_together_ramps_to_zero(serve, write, stack):
    daemon = serve(write(**DAMPER))
    rig = BridgedRig(stack, daemon.endpoint)
    commands = [rig.ask() for _ in range(100)]
    rig.bridge.send_signal(signal.SIGINT)
    daemon.process.send_signal(signal.SIGINT)
    while commands[-1] != (FAULT, 0):
        commands.append(rig.ask())
    forces = [force for _, force in commands[99:]]
    assert np.abs(np.diff(forces)).max() < 0.2 * abs(forces[0])
    assert rig.bridge.wait(20) == daemon.process.wait(20) == 0


def test_the_client_works_among_over_1024_open_files(serve, write, stack):
    daemon = serve(write(**DAMPER))
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= hard < 2048:
        pytest.skip("this user may not open that many")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
    for _ in range(1100):
        stack.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    with Client(daemon.endpoint, TICK) as client:
        assert [step(client, seq).age for seq in range(20)] == [0] * 20
        daemon.process.suspend()
        wait_for(lambda: daemon.process.status() == "stopped")
        assert step(client, 20, wait=0.0025).age == 1


def test_a_flood_of_large_messages_does_not_grow_the_daemon(serve, write):
    daemon = serve(write(**DAMPER))
    large = msgpack.packb({"type": "status", "padding": [[0.5] * 10] * 22_000})
    assert 2e6 < len(large) < 2**21
    with closing(Peer(daemon.endpoint)) as peer:
        peer.ask(large)
        before = daemon.process.memory_info().rss
        for _ in range(100):
            peer.socket.send(large, copy=False)
        growth = 0
        for _ in range(100):
            assert peer.receive()["type"] == "status"
            growth = max(growth, daemon.process.memory_info().rss - before)
    assert growth < 60e6
