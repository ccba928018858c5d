"""Campaigns through real commands: on a streaming rig, killed, resumed and rehearsed."""

import json
import subprocess
from contextlib import contextmanager

import pytest

from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.scenario.campaign import load_campaign
from tests.day import Rig
from tests.helpers import BIN, REGULAR, TICK, assert_refused, command, result_of, wait_for

TESTS = """
duration = 12.0
settle = 4.0
set.controller.kind = "damper"

[[tests]]
name = "soft"
repeats = 2
set.controller.damping = 2e5

[[tests]]
name = "ours"
note = "<b>the planner</b>"
set = { "controller.kind" = "hrcf", limits.force = 6e5 }
"""


@pytest.fixture
def files(write, tmp_path):
    def files(start, tests=TESTS):
        scenario = write(sea=REGULAR, controller={"tick": TICK, "kind": "damper"})
        campaign = tmp_path / "day.toml"
        campaign.write_text(f'scenario = "{scenario.name}"\nstart = "{start}"\n{tests}')
        return scenario, campaign

    return files


@contextmanager
def stepping(campaign, served):
    line = [BIN / "rhpsc", "campaign", campaign, "--connect", served.endpoint, "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(line, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def waiting(served, name):
    return wait_for(
        lambda: (t := served.ask()["test"]) and (t["name"], t["state"]) == (name, "waiting")
    )


def test_kill_9_of_the_daemon_and_the_command_loses_no_finished_test(serve, files, tmp_path):
    scenario, campaign = files("trigger")
    first, second = tmp_path / "a.sqlite", tmp_path / "b.sqlite"
    served = serve(scenario, "--arm", "--record", first)
    powers = []
    with Rig(scenario, served.endpoint) as rig, stepping(campaign, served):
        waiting(served, "soft")
        assert set(rig.states[rig.run(8)]) == {"damping"}
        powers.append(rig.power(rig.run(12, trigger=True), skip=4))
        assert_refused(command("rhpsc", "campaign", campaign), "another command")
        wait_for(lambda: served.ask()["test"]["number"] == 2)
        rig.run(1, trigger=True)  # it has not fallen, so it starts nothing
        rig.run(1)
        rig.run(5, trigger=True)
        for process in (served.child("writer"), served.process):
            process.kill()

    served = serve(scenario, "--arm", "--record", second)
    with Rig(scenario, served.endpoint) as rig, stepping(campaign, served) as process:
        for name in ("soft", "ours"):
            waiting(served, name)
            rig.run(8)
            powers.append(rig.power(rig.run(12, trigger=True), skip=4))
        result = json.loads(process.communicate(timeout=60)[0])
        status = served.ask()
    assert (status["trip_count"], status["changes"], status["resting"]) == (0, [], True)
    assert (result["resumed"], result["recordings"]) == (1, [str(first), str(second)])

    analysis = api.analyse([second, first])
    whole = [test for test in analysis["tests"] if test["whole"]]
    assert [test["mean_power"] for test in whole] == [pytest.approx(p, rel=1e-3) for p in powers]
    assert whole[0]["window"] == pytest.approx([12, 20])
    assert whole[2]["force_peak"][0] <= 6e5
    assert [each["count"] for each in analysis["repeats"]] == [2]
    assert result_of("rhpsc", "replay", first)["identical"]
    assert result_of("rhpsc", "campaign", campaign)["resumed"] == 3


def test_it_waits_for_the_operator_and_never_undoes_a_disarm(serve, files, tmp_path):
    scenario, campaign = files("operator")
    served = serve(scenario, "--record", tmp_path / "r.sqlite")
    refusal = command("rhpsc", "campaign", campaign, "--connect", served.endpoint)
    assert_refused(refusal, "not armed", status=1)
    served.ask("arm")
    with Rig(scenario, served.endpoint) as rig, stepping(campaign, served) as process:
        wait_for(lambda: served.ask()["changes"])
        rig.run(1)
        assert served.ask()["test"] is None
        process.stdin.write("\n\n\n")
        process.stdin.flush()
        waiting(served, "soft")
        rig.run(6)
        served.ask("disarm")
        rig.run(6)
        assert "not armed" in process.communicate(timeout=60)[1]
        assert process.returncode == 1
    assert not served.ask()["armed"]
    assert json.loads(campaign.with_suffix(".progress.json").read_text())["finished"] == []


def test_a_rehearsal_agrees_with_its_recording_and_resumes_after_an_edit(files, tmp_path):
    _, campaign = files("trigger", TESTS.replace("repeats = 2", "set.sea.amplitude = 0.5"))
    record = tmp_path / "r.sqlite"
    rehearsed = result_of("rhpsc", "campaign", campaign, "--rehearse", "--record", record)
    tests = api.analyse(record)["tests"]
    for planned, test in zip(rehearsed["tests"], tests, strict=True):
        assert test["mean_power"] == pytest.approx(planned["plant_power"], rel=1e-3)
    assert tests[1]["target"]["hs"] == pytest.approx(2 * tests[0]["target"]["hs"])
    assert not campaign.with_suffix(".progress.json").exists()

    campaign.write_text(campaign.read_text().replace("2e5", "3e5"))
    again = api.campaign(campaign, rehearse=True, record=record)
    assert (again["resumed"], again["recordings"]) == (
        1,
        [str(tmp_path / "r-2.sqlite"), str(record)],
    )


def test_a_mistake_in_the_last_test_is_found_before_the_first(serve, files, tmp_path):
    scenario, campaign = files("at once", TESTS.replace("6e5", "6e6"))
    served = serve(scenario, "--arm", "--record", tmp_path / "r.sqlite")
    with pytest.raises(InputError, match=r"day\.toml: test 'ours'.*ceiling"):
        api.campaign(campaign, connect=served.endpoint)
    assert served.ask()["test"] is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("duration = 12.0", "", r"tests\[1\].duration: missing"),
        ("settle = 4.0", "settle = 12", "keep it under 12 s"),
        ("repeats = 2", "repeat = 2", "did you mean 'repeats'"),
        ('"ours"', '"soft"', "there twice"),
        ('"ours"', '" "', "1 to 200"),
        ("settle = 4.0", "version = 2", "reads 1"),
        ("settle = 4.0", "settle", "not valid TOML"),
        ("settle = 4.0", "device = 1", "is a scenario"),
    ],
)
def test_a_bad_file(files, old, new, words):
    with pytest.raises(InputError, match=words):
        load_campaign(files("operator", TESTS.replace(old, new))[1])
