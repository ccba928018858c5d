"""A real daemon, over real sockets."""

import math
import signal
import subprocess
import time

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import BIN, HELLO, TICK, Peer, command, gone, result_of, sample, wait_for

FORECAST = {"type": "forecast", "t0": 0.0, "dt": 0.1, "force": [[0.0]] * 300}


@pytest.fixture
def daemon(serve, write):
    return serve(write(sea=None, run=None), "--arm")


@pytest.fixture
def plant(daemon):
    peer = Peer(daemon.endpoint)
    yield peer
    peer.close()


def test_a_run_from_hello_to_bye(plant):
    assert plant.ask(sample(0)) == {
        "type": "error",
        "code": "no_run",
        "reason": "no run is open; say hello",
        "seq": 0,
    }
    assert plant.ask(HELLO | {"unknown": 1, "measured": ["HEAVE"]}) == {
        "type": "welcome",
        "protocol": 1,
        "dofs": ["Heave"],
        "ptos": ["pto"],
        "horizon": 20.0,
        "replan": 0.5,
        "plan_delay": 0.1,
    }
    plant.send(FORECAST | {"t0": 1e6})
    replies = [plant.ask(sample(seq, t0=1e6, extra={"a": [1]})) for seq in range(12)]
    assert [reply["seq"] for reply in replies] == list(range(12))
    assert [reply["state"] for reply in replies] == ["damping"] * 10 + ["tracking"] * 2
    plant.send({"type": "bye"})
    assert plant.ask(sample(12))["code"] == "no_run"


def test_integers_and_single_floats_are_numbers(plant):
    assert plant.ask(msgpack.packb(HELLO, use_single_float=True))["type"] == "welcome"
    assert plant.ask({"type": "sample", "seq": 0, "t": 0, "position": [1]})["type"] == "command"


def test_refusals(plant):
    for change in ({"protocol": 2}, {"dt": 0.002}, {"measured": ["pitch"]}):
        assert plant.ask(HELLO | change)["code"] == "mismatch"
    plant.ask(HELLO)
    for message in (
        b"",
        b"\xc1",
        msgpack.packb(sample(0))[:-3],
        b"\x91" * 100_000,
        b"\xdd\xff\xff\xff\xff",
        [1, 2],
        {"type": "sing"},
        sample(0, position=[1.0, 2.0]),
        sample(0, position=[True]),
        sample(0, velocity="fast"),
        sample(-1),
        sample(0, extra=[[[[[[[[[1]]]]]]]]]),
        sample(0, extra=bytes(3 * 2**20)),
        FORECAST | {"dt": 0},
        FORECAST | {"force": [[0.0], [math.nan]]},
        FORECAST | {"force": [0.0, 1.0]},
    ):
        assert plant.ask(message)["code"] == "malformed", message
    plant.socket.send_multipart([b"", msgpack.packb(sample(0))])
    assert plant.receive()["code"] == "malformed"
    assert plant.ask(sample(0))["type"] == "command"


def test_a_second_plant_cannot_take_over_a_live_run(daemon, plant):
    other = Peer(daemon.endpoint)
    assert other.ask({"type": "status"})["state"] == "idle"
    plant.ask(HELLO)
    for seq, message in enumerate((HELLO, sample(5), FORECAST, {"type": "bye"})):
        assert plant.ask(sample(seq))["type"] == "command"
        assert other.ask(message)["code"] == "busy"
    time.sleep(1.1)
    assert other.ask(HELLO)["type"] == "welcome"
    assert plant.ask(sample(4))["code"] == "busy"
    other.close()


def test_lockstep_repeats_exactly_from_plant_to_plant(daemon, write):
    path = write(run={"duration": 30.0})
    first, second = (result_of("plant-sim", path, "--connect", daemon.endpoint) for _ in range(2))
    assert first == second
    assert first["mean_power"] > 1e5


def test_the_plant_may_start_first(serve, write, tmp_path):
    path, endpoint = write(run={"duration": 20.0}), f"ipc://{tmp_path}/s"
    line = [BIN / "plant-sim", path, "--connect", endpoint]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as plant:
        time.sleep(1.5)
        serve(path, "--arm", bind=endpoint)
        assert "mean power" in plant.communicate(timeout=60)[0]
    assert plant.returncode == 0


def test_a_plant_with_no_daemon_gives_up(write, tmp_path):
    done = command("plant-sim", write(), "--connect", f"ipc://{tmp_path}/s", "--timeout", 0.2)
    assert done.returncode == 1
    assert "start rhpsc serve" in done.stderr


def test_after_a_stall_it_answers_the_newest(daemon, plant):
    plant.ask(HELLO | {"clock": "realtime"})
    plant.ask(sample(0))
    daemon.process.suspend()
    for seq in range(1, 201):
        plant.send(sample(seq))
    time.sleep(0.3)
    daemon.process.resume()
    answered = [plant.receive()["seq"]]
    while answered[-1] != 200:
        answered.append(plant.receive()["seq"])
    assert len(answered) < 20
    assert daemon.ask()["samples"]["skipped"] == 200 - len(answered)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_brings_the_force_to_zero_and_ends_cleanly(daemon, plant, number):
    children = daemon.process.children()
    plant.ask(HELLO)
    forces = [plant.ask(sample(seq))["force"][0] for seq in range(100)]
    daemon.process.send_signal(number)
    while forces[-1] != 0:
        forces.append(plant.ask(sample(len(forces)))["force"][0])
    assert abs(forces[99]) > 1e5
    assert np.abs(np.diff(forces)).max() < 2e4
    assert daemon.process.wait(20) == 0
    wait_for(lambda: gone(children))


def test_a_log_that_nobody_reads_does_not_stall_it(serve, write):
    daemon = serve(write(), stderr=subprocess.PIPE)
    plant = Peer(daemon.endpoint)
    for _ in range(3000):
        assert plant.ask(HELLO)["type"] == "welcome"
        plant.send({"type": "bye"})
    plant.close()
    daemon.stop()
    daemon.process.stderr.close()


LEAVES = st.sampled_from(
    [None, True, "", "x", b"\xff", -1, 0, 1, 2**64 - 1, -(2**63), msgpack.ExtType(5, b"x"), {1: 2}]
)
VALUES = st.one_of(
    LEAVES,
    st.floats(),
    st.lists(LEAVES | st.floats(), max_size=2),
    st.lists(st.lists(st.floats(), min_size=1, max_size=1), min_size=2, max_size=3),
)
FULL_SAMPLE = sample(0, velocity=[0.0], force=[0.0], elevation=[0.0], trigger=False)
FIELDS = [
    (message, key)
    for message in (FULL_SAMPLE, FORECAST, HELLO | {"measured": ["pto"]})
    for key in message
]
BAD_MESSAGES = st.one_of(
    st.binary(max_size=40),
    st.builds(lambda field, value: field[0] | {field[1]: value}, st.sampled_from(FIELDS), VALUES),
    st.builds(
        lambda field, place, byte: (lambda b: b[:place] + byte + b[place + 1 :])(
            msgpack.packb(field[0])
        ),
        st.sampled_from(FIELDS),
        st.integers(0, 70),
        st.binary(max_size=2),
    ),
)


def test_ten_thousand_bad_messages(daemon, plant):
    plant.ask(HELLO)
    sent = [0]

    @given(st.lists(BAD_MESSAGES, min_size=10, max_size=10))
    @settings(max_examples=1000)
    def each_is_survived(messages):
        for message in messages:
            sent[0] += 1
            plant.send(message)
            plant.send(sample(10**6 + sent[0], t=sent[0] * TICK))
            while (reply := plant.receive()).get("seq") != 10**6 + sent[0]:
                assert all(abs(force) <= 1e6 for force in reply.get("force", ()))
            assert reply["type"] == "command"
            assert abs(reply["force"][0]) <= 1e6

    each_is_survived()
    assert sent[0] >= 10_000
    assert daemon.ask()["planner"]["restarts"] == 0
