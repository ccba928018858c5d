"""Commissioning's daemon, through its sockets, around a scripted procedure."""

import math
import socket
import time
from contextlib import closing
from functools import partial

import pytest

from rhpsc import api
from rhpsc.client import Client
from rhpsc.record.reader import open_recording
from rhpsc.scenario.load import load_scenario
from rhpsc.service import commission_daemon, commission_plant
from rhpsc.service.commission_daemon import LAST_COMMANDS
from rhpsc.wire.udp import COMMAND, STATES, sample_packet
from tests.commissioning import BLIND, PUSH, TICK, Commissioning, Scripted
from tests.helpers import HELLO, Peer, sample

REALTIME = HELLO | {"clock": "realtime"}


@pytest.fixture
def start(write, monkeypatch):
    """Gives the job and a plant's socket. Whatever is still running at the end is disarmed."""
    monkeypatch.setattr(commission_plant, "OWNERSHIP", 60)
    started = []

    def start(procedure, tables=BLIND, **wiring):
        job = Commissioning(write(**tables), procedure, **wiring)
        started.append((job, Peer(job.endpoint)))
        return started[-1]

    yield start
    for job, peer in started:
        if not job.future.done():
            peer.send({"type": "disarm"})
            job.future.exception(60)
        peer.close()


def to_the_end(peer, first):
    """The commands up to the last of zero force."""
    commands = []
    while sum(not any(each["force"]) for each in commands) < LAST_COMMANDS:
        commands.append(peer.ask(sample(first + len(commands))))
    return commands


def test_in_lockstep_it_holds_its_reply_and_a_pause_is_no_fault(start, monkeypatch, tmp_path):
    monkeypatch.setattr(commission_daemon, "LONGEST_SILENCE", 0.1)
    procedure = Scripted(pushes=20, job=partial(time.sleep, 1.3))  # the client repeats itself
    job, operator = start(procedure)
    commands = []
    with Client(job.endpoint, TICK, measured=["pto"], clock="lockstep") as client:
        assert client.welcome["ptos"] == ["pto"]
        client.forecast(0.0, 0.1, [[1.0], [2.0]])
        for seq in range(20 + LAST_COMMANDS):
            commands.append(client.step(seq * TICK, [0.25 + 1e-3 * seq], force=[0.5]))
            if seq == 5:
                time.sleep(0.7)
                assert operator.ask(HELLO)["code"] == "busy"
                assert operator.ask({"type": "reset"})["code"] == "refused"
                assert operator.ask({"type": "watch"})["force"] == [PUSH]
                status = operator.ask({"type": "status"})
                assert (status["state"], status["reading"]) == ("tracking", {"pto": 0.255})
    result = job.result()

    assert [seq for seq, _, _ in procedure.seen] == list(range(21))
    assert procedure.seen[3][1:] == ([0.253], [0.5])
    assert [each.force for each in commands] == [[PUSH]] * 20 + [[0.0]] * LAST_COMMANDS
    assert {each.state for each in commands} == {"tracking"}
    assert (result["force_sign"], result["drive_resonance"]) == ([-1], [None])
    assert "pto.sign was assumed" in result["warnings"][-1]
    assert load_scenario(job.output).rig.zero == [0.25]

    with open_recording(job.recording) as recording:
        rows = recording.database.execute("SELECT force_1, pto_velocity_1 FROM samples").fetchall()
        assert [[force] for force, _ in rows] == [each.force for each in commands]
        assert rows[4][1] == pytest.approx(0.1)
        assert recording.facts["commissioning"]["result"]["friction"] == [1.5]
        assert recording.parameters.rig.force_sign == [-1]
    api.export(job.recording, tmp_path / "tests.mat")
    api.report(job.recording, tmp_path / "tests.html")
    assert "stretch" in (tmp_path / "tests.html").read_text()


def test_in_real_time_every_sample_is_answered_while_it_computes(start, capfd):
    procedure = Scripted(pushes=10**6, job=partial(time.sleep, 0.3))
    job, peer = start(procedure)
    assert peer.ask(REALTIME | {"dt": 2 * TICK})["code"] == "mismatch"
    assert peer.ask(REALTIME | {"measured": ["heave", "surge"]})["code"] == "mismatch"
    assert peer.ask(sample(0))["code"] == "no_run"
    assert peer.ask(REALTIME) == peer.ask(REALTIME | {"measured": ["encoder"]})
    assert peer.ask(sample(0, position=[1, 2]))["code"] == "malformed"
    for seq in range(30):  # a backlog
        peer.send(sample(seq))
    assert [peer.receive()["seq"] for _ in range(30)] == list(range(30))
    assert peer.ask(sample(29))["force"] == peer.ask(sample(3))["force"] == [PUSH]
    seen = [seq for seq, _, _ in procedure.seen]
    assert seen == sorted(set(seen))

    procedure._pushes = 0
    seq = 30
    while not procedure.finished:
        assert peer.ask(sample(seq)) == {
            "type": "command",
            "seq": seq,
            "force": [0.0],
            "state": "tracking",
        }
        seq += 1
        time.sleep(TICK)
    assert seq > 33
    assert "name pto in its hello" in " ".join(job.result()["warnings"])
    assert "a plant was refused: 'dt' is 0.02 s" in capfd.readouterr().err


def test_disarm_fades_the_force_and_keeps_the_recording(start):
    job, peer = start(Scripted())
    peer.ask(HELLO)
    peer.ask(sample(0))
    assert not peer.ask({"type": "disarm"})["armed"]
    commands = to_the_end(peer, 1)
    assert [each["force"][0] for each in commands[:4]] == [6.0, 4.0, 2.0, 0.0]
    assert [each["state"] for each in commands[:4]] == ["tracking"] * 3 + ["fault"]
    assert "stopped by rhpsc disarm" in job.failure()
    with open_recording(job.recording) as recording:
        outcome = recording.facts["commissioning"]
    assert outcome == {"outcome": "failed", "cause": "stopped by rhpsc disarm"}


@pytest.mark.parametrize(
    ("message", "cause"),
    [({"type": "bye"}, "said bye"), (REALTIME, "a new run"), (None, "sent no sample")],
)
def test_a_plant_that_leaves_ends_it(start, monkeypatch, message, cause):
    monkeypatch.setattr(commission_daemon, "LONGEST_SILENCE", 0.5 if message is None else 60)
    job, peer = start(Scripted())
    peer.ask(REALTIME)
    peer.ask(sample(0))
    if message:
        peer.send(message)
    assert cause in job.failure()
    assert job.recording.exists()


@pytest.mark.parametrize(
    ("procedure", "cause"),
    [
        (partial(Scripted, push=151.0), "beyond limits.force"),
        (partial(Scripted, push=math.nan), "beyond limits.force"),
        (partial(Scripted, push="hard"), "the procedure failed"),
        (partial(Scripted, pushes=0, job=partial(math.sqrt, -1)), "failed: ValueError"),
    ],
)
def test_a_faulty_procedure_never_reaches_the_motor(start, procedure, cause):
    job, peer = start(procedure())
    peer.ask(HELLO)
    commands = to_the_end(peer, 0)
    assert (len(commands), commands[-1]["state"]) == (LAST_COMMANDS, "fault")
    assert cause in job.failure()


def test_a_plant_that_leaves_before_its_first_sample_costs_nothing(start):
    job, peer = start(Scripted())
    peer.ask(HELLO)
    peer.send({"type": "bye"})
    assert peer.ask({"type": "status"})["state"] == "idle"
    with closing(Peer(job.endpoint)) as other:
        assert other.ask(HELLO)["type"] == "welcome"
        other.ask({"type": "disarm"})
    assert "nothing was written" in job.failure()
    assert not job.recording.exists()


def test_dofs_are_read_through_the_lever_arm(start):
    procedure = Scripted()
    _, peer = start(procedure, BLIND | {"device": {"preset": "wavestar"}, "limits": None})
    peer.ask(HELLO)
    peer.ask(sample(0, position=[0.1]))
    assert procedure.seen[0][1] == pytest.approx([0.02])


def test_a_udp_rig_whose_counter_wraps(start):
    procedure = Scripted()
    _, operator = start(procedure, udp="127.0.0.1:0")
    address = operator.ask({"type": "status"})["udp"]
    with socket.socket(type=socket.SOCK_DGRAM) as rig:
        rig.settimeout(20)
        rig.connect((address["host"], address["port"]))
        for count, seq in enumerate([2**32 - 1, 0, 2]):
            rig.send(sample_packet(sample(count) | {"seq": seq}))
            _, _, state, answered, _, force, *_ = COMMAND.unpack(rig.recv(999))
            assert (state, answered, force) == (STATES["tracking"], seq, PUSH)
    assert [seq for seq, _, _ in procedure.seen] == [0, 1, 3]
    assert operator.ask(HELLO)["code"] == "busy"
