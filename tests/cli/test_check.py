import json
import signal
import subprocess
import tomllib

import psutil
import pytest

from bench.common import ROOT, TANK, toml
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.scenario.load import load_scenario
from rhpsc.study.check_result import CheckResult, MonteCarlo, RigResult
from rhpsc.study.check_rigs import trial_changes
from tests.helpers import BIN, command, gone, wait_for
from tests.results import assert_is, keys_of

DAMPER = {"kind": "damper", "tick": 0.02}
BARE = {"monitors": False}
SEED = 2


@pytest.fixture
def tank(write):
    return lambda **tables: write(**TANK | {"controller": DAMPER, "run": None} | tables)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_an_unsafe_draw_is_not_fit_and_each_rig_can_be_repeated(tank):
    """With no monitors, a wrong sign is the worst flaw, and the one rig of this seed has it."""
    path = tank(safety=BARE, controller=DAMPER | {"damping": 400.0})
    done = command("rhpsc", "check", path, "--rigs", 1, "--seed", SEED, "--jobs", 2, "--json")
    result = strict_json(done.stdout)
    assert done.returncode == 1
    assert "14 of 14 rigs" in done.stderr
    assert "not fit to run" in done.stderr.splitlines()[-1]
    assert_is(result, CheckResult)

    study = result["monte_carlo"]
    assert study["safe_share"] == 0
    assert study["power_spread"] is None
    assert study["own"]["unsafe"] is None
    (problem,) = result["problems"]
    assert "safety.monitors" in problem
    by_name = {rig["name"]: rig for rig in study["alone"]}
    assert by_name[study["worst_flaw"]]["unsafe"]

    assert 0.3 < by_name["friction of 10% of the force limit"]["power_share"] < 0.9
    rig = by_name["stiffness +20%"]
    changes = dict(change.split("=") for change in rig["changes"])
    again = api.run(path, {key: json.loads(value or "null") for key, value in changes.items()})
    assert again["electrical_power"] == pytest.approx(rig["power"])


def test_a_daemons_bare_scenario_is_tried_in_a_usual_sea(tank):
    path = tank(sea=None, limits=None, pto={"delay": 0.04})
    done = command("rhpsc", "check", path, "--rigs", 2, "--jobs", 1)
    assert "40 ms less delay" in done.stdout
    changes, _ = trial_changes(load_scenario(path))
    assert load_scenario(path, changes).hardware.delay == 0.04
    for words in ("no [sea]", "no limits.force", "no limits.position"):
        assert words in done.stderr
    for words in ("tick = 0.02", "the fallback damper", "hurts most", "Of 2 rigs", "median"):
        assert words in done.stdout
    assert done.returncode == ("Not fit to run" in done.stdout)


def test_the_usual_sea_suits_the_stroke(tank):
    def height(stroke):
        case = load_scenario(tank(sea=None, limits={"position": stroke}))
        changes, _ = trial_changes(case)
        return tomllib.loads(load_scenario(case.path, changes).text)["sea"]["hs"]

    assert height(1.0) == pytest.approx(0.084)  # 2% of a wave 4.2 m long
    assert 0.01 < height(0.01) < 0.03


@pytest.mark.parametrize("example", ["tank_rig", "wavestar", "tethered_cylinder"])
def test_the_resolved_scenario_resolves_to_itself(example, tmp_path):
    first = api.check(ROOT / "examples" / f"{example}.toml", rigs=0)
    tables = first["scenario"]
    if "hydro" in tables["device"]:
        tables["device"]["hydro"] = TANK["device"]["hydro"]
    (tmp_path / "again.toml").write_text(toml(tables))
    second = api.check(tmp_path / "again.toml", rigs=0)
    assert first["fit"]
    assert second["scenario"] == tables
    assert second["loops"] == first["loops"]


def test_a_rating_and_a_named_motion_are_resolved():
    changes = {"limits.force_rms": 4.0, "limits.motions.middle__Pitch.position_max": 0.1}
    limits = api.check(ROOT / "examples" / "hinge_barge.toml", changes, rigs=0)["scenario"][
        "limits"
    ]
    assert limits["force_rms"] == [4.0, 4.0]
    assert limits["motions"] == {"middle__Pitch": {"position_max": 0.1}}


def test_an_infinite_margin_is_null(tank):
    path = tank(pto={"damping": 0.0}, controller=DAMPER | {"damping": 0.0})
    result = strict_json(json.dumps(api.check(path, rigs=0)))
    assert (result["fit"], result["delay_margin"], result["gain_margin"]) == (True, None, None)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"controller.bandwidth": 60.0}, "lower controller.bandwidth"),
        ({"controller.gain_margin": 20.0}, "controller.gain_margin"),
        ({"actuator.delay": 0.018}, "set pto.delay = 0.018"),
        ({"actuator.force_sign": -1}, "pto.force_sign"),
        ({"pto.noise": 1e-3, "controller.bandwidth": 17.0}, "pto.noise"),
    ],
)
def test_each_problem_names_a_key(changes, words):
    result = api.check(ROOT / "examples" / "tank_model.toml", changes, rigs=0)
    assert not result["fit"]
    assert any(words in problem for problem in result["problems"]), result["problems"]


def test_an_unstable_loop_has_no_margins(tank):
    belt = {"drive_inertia": 3.0, "drive_resonance": 90.0, "encoder": "body", "damping": 2e4}
    path = tank(pto=belt, controller={"kind": "damper", "bandwidth": 90.0}, sea=None)
    result = api.check(path, rigs=0)
    assert (result["delay_margin"], result["gain_margin"]) == (0, 0)
    assert not result["loops"]["damper"]["stable"]
    (problem,) = result["problems"]
    assert "unstable" in problem and "pto.damping" in problem


def test_bad_options_are_refused(tank):
    for option in ({"rigs": -1}, {"seed": -1}, {"jobs": 0}):
        with pytest.raises(InputError, match=next(iter(option))):
            api.check(tank(), **option)


def test_ctrl_c_ends_it_and_its_workers(tank):
    line = [BIN / "rhpsc", "check", tank(), "--rigs", "1000", "--jobs", "1"]
    with psutil.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        workers = wait_for(process.children)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith("rhpsc: interrupted\n")
        assert process.wait(30) == 1
    assert gone(workers)


def test_serve_warns_of_a_thin_margin(tank, serve):
    daemon = serve(tank(controller=DAMPER | {"delay_margin": 0.25}, pto={"damping": 300.0}))
    wait_for(lambda: "lower pto.damping" in daemon.log())


def test_every_key_is_documented():
    text = (ROOT / "docs" / "check.md").read_text().split("## JSON")[1]
    assert keys_of(CheckResult) >= keys_of(MonteCarlo) > keys_of(RigResult)
    assert not [key for key in keys_of(CheckResult) if f"`{key}`" not in text]
