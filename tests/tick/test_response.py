"""The response monitor inside the loop, against the simulator."""

import functools
import math
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import BARGE, SPHERE, TANK, load, toml
from plant_sim.plant import Plant
from rhpsc.compiled import is_compiled
from rhpsc.core.records import FAULT, Command, Sample
from rhpsc.core.vectors import as_list
from rhpsc.design.response import WRONG
from rhpsc.scenario.build import build_parameters
from rhpsc.scenario.load import load_scenario
from rhpsc.study.check_rigs import trial_changes
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.flaws import draw_flaws, flawed_changes, longest_delay
from rhpsc.tick.response import LOW_FORCE, NO_PTO, WATCHING
from rhpsc.tick.response_pto import SUSPICIOUS
from tests.ticks import answers, parameters_of, sample_of, sine, started

TICK = 0.002
FORCE, STROKE = 90.0, 0.08
DEVICES = {
    "tank": TANK,
    "wavestar": {"device": {"preset": "wavestar"}, "sea": {"kind": "wecccomp", "state": 5}},
    "barge": BARGE,
}
STILL_WATER = {"kind": "regular", "amplitude": 1e-9, "period": 1.0}
REVERSED = {"force_sign": -1}
NOISY = {"noise": 0.001 * STROKE}
# A mode at 15ω, 3% damped, with a motor of 6% of the tank cylinder's inertia
BELT = {"drive_inertia": 3.2, "drive_compliance": 4.46e-5, "drive_damping": 15.6}
FRICTION = {"friction": 0.1 * FORCE, "static_friction": 0.1 * FORCE}


def tables_of(device, sensors=None, **tables):
    common = {
        "controller": {"tick": TICK},
        "run": {"duration": 20.0, "settle": 8.0},
        "sensors": {"velocity": False, "measured": "ptos"} | (sensors or {}),
    }
    return DEVICES[device] | common | tables


@functools.cache
def damper_of(device):
    parameters, _ = build_parameters(load(tables_of(device)))
    return replace(parameters, settings=replace(parameters.settings, kind="damper"))


def run(seconds, device="tank", armed=False, told=None, hand=None, meddle=None, **tables):
    """The damper, until a fault latches.

    told: changes the parameters. hand: from time and command to the force that the plant gets.
    meddle: is given the time, the sample and the monitor, before each tick.
    """
    plant = Plant(load(tables_of(device, **tables)))
    parameters = told(damper_of(device)) if told else damper_of(device)
    session = started(parameters, measured=plant.measured, armed=armed)
    monitor = session.loop.monitors.response
    sample, handled = Sample(plant.channels, plant.channels), Command(plant.channels)
    rows = []
    for seq in range(round(seconds / TICK)):
        plant.measure(sample)
        if meddle:
            meddle(seq * TICK, sample, monitor)
        command = session.tick(sample)
        session.finish_tick(sample)
        reach = np.abs(plant.body.pto_position) / parameters.limits.position.size
        speed = session.loop.estimate.pto_velocity[0]
        force = command.force[0]
        rows.append((force, speed, reach.max(), monitor.testing, monitor.trial, monitor.applied[0]))
        if monitor.wrong_sign != NO_PTO:
            break
        if hand:
            handled.set_values([hand(seq * TICK, force)], command.state)
        plant.apply(handled if hand else command)
    names = ("force", "speed", "reach", "testing", "trial", "applied")
    series = dict(zip(names, np.array(rows).T, strict=True))
    return SimpleNamespace(monitor=monitor, session=session, **series)


def pushed(time, force):
    return force + (30.0 * math.sin(math.pi * time / 0.5) if time < 0.5 else 0.0)


def doubt_at(instant):
    return lambda time, sample, monitor: monitor.doubt() if abs(time - instant) < TICK / 2 else None


WRONG_RIGS = {
    "motor": {"actuator": REVERSED},
    "encoder": {"sensors": {"sign": -1}},
    "pushed": {"actuator": REVERSED, "sea": STILL_WATER, "hand": pushed},
    "late": {"actuator": REVERSED | {"delay": 0.05}, "sensors": NOISY},
    "belt": {"actuator": REVERSED, "plant": BELT | FRICTION, "sensors": NOISY},
    "belt, on the body": {"actuator": REVERSED, "plant": BELT, "sensors": {"encoder": "body"}},
    "wavestar": {"device": "wavestar", "actuator": REVERSED | {"gain_error": -0.2}},
    "barge": {"device": "barge", "actuator": REVERSED},
}


@pytest.mark.parametrize("rig", WRONG_RIGS)
def test_a_wrong_sign_is_found_within_the_stroke_and_with_a_passive_force(rig):
    result = run(5.0, **WRONG_RIGS[rig])
    assert result.monitor.wrong_sign != NO_PTO
    assert result.reach.max() < 1
    assert not result.testing.any()
    power = result.force * result.speed  # as the daemon sees it
    assert power[power > 0].sum() < -0.02 * power.sum()


@pytest.mark.parametrize("table", ["actuator", "sensors"])
@pytest.mark.parametrize("pto", [0, 1])
def test_it_names_the_one_of_two_ptos_that_is_wrong(table, pto):
    signs = [-1 if i == pto else 1 for i in range(2)]
    result = run(5.0, "barge", **{table: {"sign" if table == "sensors" else "force_sign": signs}})
    assert result.monitor.wrong_sign == pto
    assert result.reach.max() < 1


@pytest.mark.parametrize("tick", [0.01, 0.1])
def test_a_wrong_sign_latches_under_the_planner_at_full_size(tick):
    run_table = {"duration": 30.0, "settle": 15.0}
    tables = SPHERE | {"controller": {"tick": tick}, "run": run_table, "actuator": REVERSED}
    result = ClosedLoop(load(tables)).run(series=True)
    assert "sign" in result["trips"][-1]["reason"]
    assert result["state_changes"][-1][1] == FAULT
    assert np.abs(result["series"]["position"]).max() < 2.0


@pytest.mark.parametrize("sensors", [{}, {"force": True}], ids=["position", "load cell"])
def test_a_sign_that_turns_over_in_mid_run_is_found(sensors):
    usual = run(6.0)
    turn = 4.0 + TICK * np.abs(usual.force[round(4.0 / TICK) :]).argmax()
    result = run(9.0, sensors=sensors, hand=lambda time, force: -force if time > turn else force)
    assert result.monitor.wrong_sign == 0
    assert turn < TICK * len(result.force) < turn + 1.5


RIGHT_RIGS = {
    "oscillating": {"device": "barge", "actuator": {"delay": 0.04}},
    "belt": {"actuator": {"delay": 0.02}, "plant": BELT | FRICTION, "sensors": NOISY},
    "storm": {"sea": TANK["sea"] | {"hs": 0.4}, "plant": {"end_stop": 1.1 * STROKE}},
    "dead": {"hand": lambda time, force: 0.0},
    "stuck": {"plant": {"friction": 500.0, "static_friction": 500.0}, "sensors": NOISY},
    "frozen": {"faults": [{"kind": "freeze", "at": 1.0, "duration": 2.0}]},
}


@pytest.mark.parametrize("rig", RIGHT_RIGS)
def test_other_trouble_is_not_taken_for_a_wrong_sign(rig):
    result = run(5.0, meddle=doubt_at(2.5), **RIGHT_RIGS[rig])
    assert result.monitor.trials > 0
    assert result.monitor.wrong_sign == NO_PTO


def test_a_barge_that_friction_holds_is_not_taken_for_reversed(tmp_path):
    path = tmp_path / "barge.toml"
    path.write_text(toml(BARGE | {"controller": {"tick": 0.004}}))
    plain = load_scenario(path)
    flaws = draw_flaws(plain, 1, 677, longest_delay(plain))
    assert flaws.reversed_pto is None and flaws.friction > 0.08
    changes = [*trial_changes(plain)[0], *flawed_changes(plain, flaws)]
    loop = ClosedLoop(load_scenario(path, changes))
    monitor = loop.session.loop.monitors.response
    most_evidence = 0.0
    for _ in range(round(2.5 / 0.004)):
        loop.lockstep.step()
        most_evidence = max(most_evidence, monitor.ptos[0].motion.evidence[WRONG])
    assert most_evidence > SUSPICIOUS
    assert monitor.wrong_sign == NO_PTO


@settings(max_examples=5, derandomize=True, deadline=None)
@given(
    tones=st.lists(st.floats(3.0, 60.0), min_size=1, max_size=4),
    health=st.sampled_from([0.0, 1.0]),
)
def test_no_shaking_hand_is_taken_for_a_wrong_sign(tones, health):
    def hand(time, force):
        return health * force + sum(tone * math.sin(tone * time) for tone in tones)

    result = run(3.0, sea=STILL_WATER, hand=hand, meddle=doubt_at(1.0))
    assert result.monitor.wrong_sign == NO_PTO


def test_a_sound_rig_is_tried_once_and_briefly():
    result = run(10.0, armed=True)
    assert result.monitor.trials == 1
    assert result.monitor.ptos[0].proven
    assert TICK * np.count_nonzero(result.trial) < 0.55  # half a period
    assert not result.testing.any()


def test_a_scripted_oscillation_is_never_tried():
    session = started(parameters_of(), armed=False)
    answers(session, sine(range(1500)))
    assert session.loop.monitors.response.trials == 0


@pytest.mark.parametrize(
    ("true", "stated", "rig"),
    [
        (0.014, 0.0, {}),
        (0.036, 0.0, {"sensors": NOISY}),
        (0.0, 0.03, {}),
        (0.02, 0.0, {"plant": BELT}),
    ],
)
def test_the_delay_is_learned_to_a_few_milliseconds(true, stated, rig):
    def told(parameters):
        return replace(parameters, rig=replace(parameters.rig, delay=stated))

    result = run(9.0, told=told, actuator={"delay": true}, meddle=doubt_at(5.0), **rig)
    assert result.monitor.delay == pytest.approx(true, abs=0.003)
    ticks = round(result.monitor.delay / TICK)
    assert result.applied[-1] == pytest.approx(result.force[-1 - ticks])


def test_a_dead_actuator_gives_no_delay():
    result = run(8.0, armed=True, hand=lambda time, force: 0.0, meddle=doubt_at(3.0))
    assert math.isnan(result.monitor.delay)


def test_missing_samples_do_not_spoil_the_delay():
    def meddle(time, sample, monitor):
        doubt_at(3.0)(time, sample, monitor)
        if sample.seq % 50 in (10, 11):
            sample.set_values([math.nan], None, None, None)

    result = run(6.5, actuator={"delay": 0.014}, meddle=meddle)
    assert result.monitor.delay == pytest.approx(0.014, abs=0.002)


def switched_off(parameters):
    return replace(parameters, safety=replace(parameters.safety, test_force=False))


def passive(parameters):
    drive = replace(parameters.model.drive, passive=True)
    return replace(parameters, model=replace(parameters.model, drive=drive))


def without_damping(parameters):
    return replace(parameters, settings=replace(parameters.settings, gain=np.zeros(1)))


def test_a_test_force_is_marked_and_small_and_finds_the_delay_in_still_water():
    rig = {"sea": STILL_WATER, "actuator": {"delay": 0.01}}
    result = run(5.0, armed=True, told=without_damping, meddle=doubt_at(1.5), **rig)
    assert 0.05 * FORCE < np.abs(result.force).max() <= 0.1 * FORCE
    assert np.abs(result.force[result.testing == 0]).max() < 1e-6
    assert result.monitor.delay == pytest.approx(0.01, abs=0.002)
    assert not result.monitor.testing


@pytest.mark.parametrize(("armed", "told"), [(False, None), (True, switched_off), (True, passive)])
def test_there_is_no_test_force_where_it_is_not_allowed(armed, told):
    result = run(3.0, armed=armed, told=told, sea=STILL_WATER, meddle=doubt_at(0.5))
    assert result.monitor.trials > 0
    assert not result.testing.any()
    assert np.abs(result.force).max() < 1e-3


def test_endless_doubt_gets_ever_fewer_trials():
    result = run(19.9, meddle=lambda time, sample, monitor: monitor.doubt())
    starts = np.flatnonzero((result.trial[1:] != WATCHING) & (result.trial[:-1] == WATCHING))
    assert 3 <= len(starts) <= 5
    assert TICK * np.diff(starts)[-1] > 5.0


def spoil_cell(change):
    def meddle(time, sample, monitor):
        sample.set_values(as_list(sample.position), None, [change(sample.force[0])], None)

    return meddle


def test_applied_is_the_measured_force_less_its_offset():
    rig = {"sensors": {"force": True}, "actuator": {"gain_error": 0.2}}
    result = run(8.0, meddle=spoil_cell(lambda force: force + 20.0), **rig)
    assert result.applied[-500:] == pytest.approx(1.2 * result.force[-501:-1], abs=1.0)
    assert result.monitor.warning == ""


@pytest.mark.parametrize(
    ("change", "warned"),
    [(lambda force: -force, True), (lambda force: math.nan, False), (lambda force: 0.0, False)],
    ids=["reversed", "not finite", "unplugged"],
)
def test_a_bad_load_cell_is_ignored_and_is_no_fault(change, warned):
    result = run(8.0, sensors={"force": True}, meddle=spoil_cell(change))
    assert result.monitor.wrong_sign == NO_PTO
    assert ("measured force has the wrong sign" in result.monitor.warning) == warned
    assert result.applied == pytest.approx(result.force)
    assert result.monitor.trials <= 2


def test_a_load_cell_that_agrees_does_not_hide_a_reversed_encoder():
    assert run(5.0, sensors={"force": True, "sign": -1}).monitor.wrong_sign == 0


def test_after_a_reset_the_force_is_low_at_first_but_not_for_ever():
    parameters = damper_of("tank")
    session = started(parameters, armed=False)
    session.supervisor.halt("a test")
    session.supervisor.reset()
    times = TICK * np.arange(2000)
    samples = [sample_of(k, t, [0.04 * math.sin(5 * t)]) for k, t in enumerate(times)]
    forces, _ = answers(session, samples)
    assert np.abs(forces[1:500]).max() == pytest.approx(LOW_FORCE * FORCE)
    assert np.abs(forces[-700:]).max() > 0.5 * FORCE


@pytest.mark.skipif(not is_compiled(), reason="plain Python allocates every number")
def test_a_test_force_allocates_nothing_on_the_tick():
    session = started(damper_of("tank"), armed=True)
    monitor = session.loop.monitors.response
    monitor.doubt()
    answers(session, [sample_of(k, k * TICK, [0.0]) for k in range(50)])
    sample = sample_of(50, 50 * TICK, [0.0])
    spare = [k / 2 for k in range(101)]  # Python reuses up to 100 floats unseen
    tracemalloc.start()
    session.tick(sample)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del spare
    assert monitor.testing
    assert peak == 0
