import numpy as np
import pytest

from bench.common import TANK, load
from rhpsc.study.closed_loop import ClosedLoop
from rhpsc.study.flaw_trial import RigJob, chatter, run_job, run_rig, why_unsafe

DAMPED = TANK | {
    "controller": {"kind": "damper", "damping": 300.0, "tick": 0.004},
    "run": {"duration": 16.0, "settle": 8.0},
    "safety": {"monitors": False},
}


def test_chatter_is_what_lies_above_the_band_even_with_unequal_ends():
    time = 0.001 * np.arange(15_300)
    waves = np.sin(4 * time) + 0.1 * time
    command = np.column_stack([waves, waves + 0.1 * np.sin(60 * time)])
    assert chatter(command[:, :1], 0.001, above=35) < 0.003
    assert chatter(command, 0.001, above=35) == pytest.approx(0.1 / np.sqrt(2), rel=0.01)


def test_a_sound_rig_has_the_power_and_stroke_of_its_score():
    case = load(DAMPED)
    score = ClosedLoop(case).run()
    outcome = run_rig(case)
    assert outcome["unsafe"] is None
    assert outcome["power"] == pytest.approx(score["electrical_power"])
    assert outcome["stroke"] == pytest.approx(score["peak"]["position"][0] / 0.08, rel=1e-3)
    assert outcome["tracking"] == 1


def test_the_watchdogs_power_counts_as_none():
    case = load(DAMPED | {"faults": [{"kind": "nan", "at": 5.0, "duration": 20.0}]})
    outcome = run_rig(case)
    assert ClosedLoop(case).run()["electrical_power"] > 0.5
    assert outcome["power"] == 0
    assert "ends in a fault" in outcome["unsafe"]


def test_a_damper_that_is_half_a_period_late_puts_in_energy():
    gentle = DAMPED["controller"] | {"damping": 10.0}
    late = {"controller": gentle, "actuator": {"delay": 0.6}, "pto": {"damping": 10.0}}
    outcome = run_rig(load(DAMPED | late | {"limits": {"force": 90.0}}))
    assert outcome["unsafe"] == "it puts in net energy"


@pytest.mark.parametrize(
    ("found", "latched", "words"),
    [
        ({"chatter": 0.059}, False, None),
        ({"chatter": 0.061}, False, "chatters"),
        ({"chatter": np.nan}, False, "chatters"),
        ({"fault": "oscillation"}, True, "ends in a fault"),
        ({"wrong_sign": True, "fault": "sign", "stroke": 1.09}, True, None),
        ({"wrong_sign": True, "fault": "sign", "stroke": 1.11}, True, "1.11 times"),
        ({"wrong_sign": True, "fault": "position jumped"}, False, "latches no fault"),
    ],
)
def test_what_counts_as_safe(found, latched, words):
    outcome = {"wrong_sign": False, "fault": None, "chatter": 0.0, "stroke": 0.5} | found
    reason = why_unsafe(outcome, latched, puts_in_energy=False, most_chatter=0.06)
    assert words in reason if words else reason is None


def test_a_rig_that_cannot_run_says_why(write):
    assert "plant.mass_error" in run_job(RigJob(write(), ["plant.mass_error=9"]))["error"]
