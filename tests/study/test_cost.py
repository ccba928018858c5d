"""A job whose cost has run away is refused at once, and a long one says what it is doing."""

import logging
import time

import pytest

from rhpsc import api
from rhpsc.cli import progress
from rhpsc.cli.heartbeat import Heartbeat
from rhpsc.core.stages import begin_stage
from rhpsc.errors import InputError
from rhpsc.offline.baselines import optimum_baseline
from tests.helpers import assert_refused, command

DAYS = {"run.duration": 2e5}
SLOW_SWELL = {"sea": None, "sea.kind": "regular", "sea.amplitude": 0, "sea.period": 1e6}
BARGE = {"device.preset": "hinge-barge", "sea.tp": 1.2, "sea.hs": 0.1, "run": None}


@pytest.mark.parametrize(
    ("job", "changes", "options", "blamed"),
    [
        (api.optimize, DAYS, {}, "run.duration: .* waves would be summed"),
        (api.optimize, DAYS, {"method": "transcription"}, "run.duration"),
        (api.optimize, {}, {"harmonics": 1_000_000}, "--harmonics: .* give fewer"),
        (api.optimize, SLOW_SWELL | {"pto.kind": "passive"}, {}, "sea.period: .* so slow"),
        (api.run, SLOW_SWELL, {}, "sea.period: .* so slow"),
        (api.run, {"run.duration": 1e4, "controller.tick": 1e-6}, {}, "controller.tick"),
        (api.run, BARGE | {"controller.tick": 2e-7}, {}, "controller.tick: the radiation kernel"),
        (api.compare, SLOW_SWELL, {}, "sea.period"),
    ],
)
def test_a_runaway_is_refused_by_its_key(write, job, changes, options, blamed):
    with pytest.raises(InputError, match=blamed):
        job(write(), changes=changes, **options)


def test_simulate_refuses_days_of_waves(write):
    done = command("rhpsc", "simulate", write(run={"duration": 2e5}))
    assert_refused(done, "run.duration", "too costly")


def test_a_very_long_run_keeps_its_result_without_an_optimum(scenario):
    days = scenario(run={"duration": 2e5})
    baseline = optimum_baseline(days.device, days.trial, days.limits)
    assert baseline["optimal_power"] is None
    assert "shorten run.duration" in baseline["optimal_power_reason"]


def test_many_harmonics_are_allowed_where_none_is_needed(write):
    assert api.optimize(write(limits=None), harmonics=1_000_000)["harmonics"] is None


def test_the_optimum_names_each_doubling(write, caplog):
    with caplog.at_level(logging.INFO, "rhpsc.progress"):
        result = api.optimize(write())
    assert f"with {result['harmonics']} harmonics, after" in caplog.messages[-1]


def test_a_long_command_says_what_it_is_doing_and_a_short_one_nothing(capfd):
    with Heartbeat():
        begin_stage("counting")
    assert capfd.readouterr().err == ""
    written = ""
    with Heartbeat(first=0.01, later=0.01):
        begin_stage("counting; count less")
        while "counting" not in written:
            time.sleep(0.01)
            written += capfd.readouterr().err
    assert written.startswith("still working after") and "s: counting; count less\n" in written


def test_a_log_hears_of_a_slow_run_long_before_its_first_fifth(capsys, monkeypatch):
    clock = iter([0.0, 1.0, 25.0, 26.0])
    with monkeypatch.context() as patch:
        patch.setattr(progress.time, "monotonic", lambda: next(clock))
        shown = progress.Progress()
        for done in (0.5, 10.0, 11.0):
            shown.show(done, 1000.0)
    assert capsys.readouterr().err == "10 of 1000 s (1%), about 2,475 s left\n"
