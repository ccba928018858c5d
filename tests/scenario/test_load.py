import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import ROOT
from rhpsc.errors import InputError
from rhpsc.scenario.load import DEMO, TABLES, load_scenario
from rhpsc.scenario.plant import PLANT_TABLES
from tests.helpers import (
    QUICK,
    assert_refused,
    command,
)

KEYS = [(table, key) for table, keys in (TABLES | PLANT_TABLES).items() for key in keys]
HEAD = '[device]\npreset = "sphere"\n'
ODD = st.sampled_from(
    [0, -1, 1e-30, 1e-9, 0.3, 7, 1e9, 1e17, 10**30, "", "x", True, [], [[1]], [1]]
)


def test_the_spheres_defaults_are_the_documented_ones(scenario):
    case = scenario(controller=None, run=None)
    settings = case.settings
    assert (settings.tick, settings.replan, settings.horizon, settings.order) == (
        0.001,
        0.5,
        20,
        20,
    )
    assert (case.trial.duration, case.trial.settle, case.clock) == (200, 40, "lockstep")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "[limits]\npositon = 2", "limits.positon: unknown key; did you mean 'position'"),
        (HEAD + "[limit]\nforce = 2", "did you mean 'limits'"),
        (HEAD + "[limits]\nforce = -1", "limits.force: -1 is out of range"),
        (HEAD + "[limits]\nforce = nan", "limits.force: nan"),
        (HEAD + "[limits]\nforce = [1, 2]", "limits.force: has 2 values"),
        (HEAD + '[limits]\nforce = "1 MN"', "limits.force: '1 MN' is not a number"),
        (HEAD + 'dofs = ["haeve"]', "unknown dof 'haeve'; did you mean 'Heave'"),
        (HEAD + "[sea]\nhs = 2", "sea.tp: missing"),
        (HEAD + "[sea]\nhs = 2\ntp = 0.2", "sea.tp: 100% of the sea's energy lies outside"),
        (HEAD + '[sea]\nkind = "regular"\nhs = 2', "sea.hs: a regular sea takes"),
        (HEAD + "[sea]\nhs = 2\ntp = 8\n[run]\nduration = 9\nsettle = 9", "run.settle"),
        (HEAD + "[controller]\nhorizon = 1", "controller.horizon"),
        (HEAD + "[pto]\nsign = 2", "pto.sign: must be 1 or -1"),
        (HEAD + '[pto]\nkind = "pasive"', "pto.kind: 'pasive' is not available"),
        (HEAD + '[[faults]]\nkind = "offset"\nat = 1', "faults[1].size: missing"),
        ('[device]\nhydro = "nowhere.nc"', "device.hydro: no such file"),
        ("version = 2\n" + HEAD, "upgrade rhpsc"),
        (HEAD + "[limits", "not valid TOML"),
        ("", "device.preset"),
    ],
)
def test_bad_input_names_the_file_and_the_key(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml: .*{re.escape(words)}"):
        load_scenario(tmp_path / "bad.toml")


@pytest.mark.parametrize("line", ["rhpsc run", "rhpsc serve", "rhpsc optimize", "plant-sim"])
def test_every_command_refuses_in_one_line(write, tmp_path, line):
    assert_refused(command(*line.split(), write(limits={"force": -1})), "limits.force")
    assert_refused(command(*line.split(), tmp_path / "absent.toml"), "absent.toml")


@given(st.sampled_from(KEYS), ODD)
@settings(max_examples=400)
def test_any_value_loads_or_is_refused_cleanly(write, place, value):
    table, key = place
    try:
        case = load_scenario(write(**{table: QUICK.get(table, {}) | {key: value}}))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(case.trial.force).all()
        assert case.settings.plan_delay <= case.settings.replan < case.settings.horizon


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows(tmp_path, encoding):
    text = "# 15° ±\n" + DEMO.read_text()
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(tmp_path / "s.toml").text == text


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_the_examples_load(path):
    assert load_scenario(path).trial


def test_every_key_is_in_the_reference():
    reference = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    assert [key for _, key in KEYS if f"`{key}`" not in reference] == []
