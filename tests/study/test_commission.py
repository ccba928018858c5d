"""What commissioning reads and writes, around a scripted procedure."""

import re
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.common import ROOT
from rhpsc.design.margins import Margins
from rhpsc.errors import InputError, RunError
from rhpsc.report.commission import commission_page
from rhpsc.report.commission_plot import axis_around
from rhpsc.scenario.commission import load_setup
from rhpsc.scenario.commission_fitted import fitted_text, kept_choices
from rhpsc.scenario.load import load_scenario
from rhpsc.study.commission_design import design
from rhpsc.study.commission_files import plan_outputs
from rhpsc.study.commission_result import CommissionResult
from tests.commissioning import BLIND, DAMPING, TICK, Commissioning, Scripted, findings_of
from tests.results import keys_of

BODY = {"small_body": True, "mass": 40.0, "stiffness": 1200.0, "damping": 25.0}


@pytest.fixture
def setup(write):
    return lambda **tables: load_setup(write(**BLIND | tables))


def test_limits_a_tick_and_a_period_are_enough(setup):
    brief = setup(sea={"hs": 0.1, "tp": 1.5}, plant={"wall_reflection": 0.1}).brief
    assert (brief.ptos, brief.tick, brief.period) == (("pto",), TICK, 1.2)
    assert (brief.device, brief.zero, brief.sign_stated) == (None, None, False)
    brief = setup(device=BODY, commission=None, pto={"sign": -1, "zero": 0.3}).brief
    assert brief.period == pytest.approx(2 * np.pi / np.sqrt(30))
    assert (brief.sign, brief.zero, brief.sign_stated) == ([-1], [0.3], True)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"commission": None}, "commission.period: missing"),
        ({"commission": {"period": -1}}, "commission.period: -1 is out of range"),
        ({"limits": {"force": 10}}, "limits.position: missing"),
        ({"limits": {"position": 1, "force_max": 10}}, "limits.force: missing"),
        ({"controller": {"tick": 0.5}}, "controller.tick"),
        ({"controller": {"horizon": "long"}}, "controller.horizon"),
        ({"pto": {"sign": 2}}, "pto.sign"),
        ({"sensors": {"nois": 1}}, "did you mean 'noise'"),
        ({"ptos": [{"name": "fore"}]}, "ptos: is part of a device"),
    ],
)
def test_bad_input_names_its_key(setup, tables, words):
    with pytest.raises(InputError, match=words):
        setup(**tables)


def test_outputs_are_checked_and_no_recording_is_lost(setup, tmp_path):
    source = setup().scenario
    output = tmp_path / "fitted.toml"
    (tmp_path / "fitted.sqlite").touch()
    assert plan_outputs(source, output, None, True).recording.name == "fitted-2.sqlite"
    (tmp_path / "fitted.html").touch()
    for arguments, words in [
        ((output, None, False), "fitted.html: exists"),
        ((source.path, None, True), "is read from this file"),
        ((output, output, True), "two of the outputs"),
        ((tmp_path, None, True), "is a folder"),
        ((tmp_path / "no" / "fitted.toml", None, True), "does not exist"),
    ]:
        with pytest.raises(InputError, match=words):
            plan_outputs(source, *arguments)


def test_the_fitted_scenario_has_the_findings_and_the_users_choices(setup):
    given_ = setup(
        device=BODY,
        pto={"sign": -1, "efficiency": 0.8, "delay": 0.001, "damping": 1e5 / 30},
        generator={"torque_constant": 2.0, "resistance": 0.1},
        controller={"tick": TICK, "smoothing": 4.0, "excitation": "forecast", "horizon": 120},
        actuator={"force_sign": -1},
    )
    drive = {"drive_inertia": [2.0], "drive_resonance": [90.0], "drive_damping_ratio": [0.04]}
    lighter = findings_of(**{key: np.array(value) for key, value in drive.items()})
    lighter.impedance[:] /= 2
    designed = design(given_, lighter)

    scenario = designed.scenario
    rig = scenario.rig
    assert (rig.sign, rig.force_sign, rig.zero, rig.delay) == ([-1], [1], [0.25], 0.02)
    assert (rig.drive_inertia, rig.drive_resonance, rig.noise) == ([2.0], [90.0], [2e-5])
    assert scenario.device.drive.dry_friction == [1.5]
    assert (scenario.device.drive.efficiency, scenario.device.drive.winding) == (0.8, [0.025])
    settings = scenario.settings
    assert (settings.excitation, settings.smoothing, settings.tick) == ("auto", 4.0, TICK)
    assert scenario.limits.force.upper == [150.0]
    omega = np.array([4.0, 7.0])
    assert scenario.mechanism.device.impedance(omega).real.ravel() == pytest.approx(
        DAMPING / 2, rel=0.01
    )
    assert scenario.device.excitation(omega)[:, 0] == pytest.approx(1200 + 25j * omega, rel=0.01)
    assert "force_sign" not in tomllib.loads(scenario.text)["actuator"]
    assert "pto.damping was left out" in designed.warnings[0]  # too firm for the lighter rig


@pytest.mark.parametrize(
    ("tables", "has_example"),
    [
        ({}, True),
        ({"sea": {"kind": "regular", "amplitude": 0.0, "period": 1.0}}, True),
        ({"sea": {"hs": 0.05, "tp": 1.5}}, False),
        ({"controller": {"tick": TICK, "kind": "damper"}}, False),  # it would be tuned for it
    ],
)
def test_an_example_sea_is_added_only_where_it_replaces_nothing(setup, tables, has_example):
    designed = design(setup(**tables), findings_of())
    assert (designed.example_sea is not None) == has_example
    assert not (has_example and designed.choices["sea"])


def test_a_record_of_the_force_on_a_lever_is_not_taken_for_the_ptos(setup):
    forecast = {"file": "locked.csv", "kind": "force"}
    designed = design(setup(device=BODY, pto={"lever_arm": 2.0}, forecast=forecast), findings_of())
    assert "forecast" not in tomllib.loads(designed.scenario.text)
    assert "[forecast] was left out" in designed.warnings[0]


def test_a_limit_is_never_left_out_to_make_a_scenario(setup):
    with pytest.raises(RunError, match=r"pto\.friction: is more than limits\.force"):
        design(setup(), findings_of(friction=np.array([200.0])))


def test_kept_keys_are_at_the_rigs_size_and_paths_still_lead_to_their_files(setup, tmp_path):
    device = BODY | {"froude_scale": 0.25, "unscaled": ["limits.position"]}
    scaled = setup(device=device, forecast={"file": "waves.csv", "kind": "force"})
    assert (scaled.brief.period, scaled.brief.tick) == pytest.approx((0.6, TICK / 2))
    table = tmp_path / "out" / "z.csv"
    written = tomllib.loads(fitted_text(scaled, findings_of(), kept_choices(scaled), table))
    assert written["limits"] == {"position": 0.08, "force": 150 / 64}
    assert written["controller"]["tick"] == TICK / 2
    assert (written["device"], written["forecast"]["file"]) == (
        {"impedance": "z.csv"},
        "../waves.csv",
    )


def test_a_rehearsal_of_two_ptos_plays_the_simulator(write):
    tables = {"device": {"preset": "hinge-barge"}, "limits": {"position": 0.3, "force": 10.0}}
    procedure = Scripted(findings=findings_of(("fore", "aft")), push=0.5)
    job = Commissioning(write(**BLIND | tables), procedure, rehearse=True)
    assert job.result()["rehearsal"]
    assert procedure.seen[0][1] == [0.0, 0.0]
    assert all(procedure.seen[-1][1])  # the push has moved both hinges
    assert "REHEARSAL" in job.output.read_text()
    fitted = load_scenario(job.output).device
    assert fitted.ptos == ("fore", "aft")
    assert fitted.pto_turns(0)


def test_the_documented_keys_are_the_results():
    rows = (ROOT / "docs" / "commission.md").read_text().split("## JSON")[1]
    assert set(re.findall(r"`(\w+)`", rows)) == keys_of(CommissionResult)


def test_the_page_keeps_names_as_text_and_its_plots_are_whole(setup):
    name = "</svg><script>alert(1)</script>"
    margins = Margins(delay=0.012, gain=np.inf, force_noise=0.0)
    page = commission_page(name, setup(device=BODY), findings_of((name,)), margins, [name], name)
    assert "<script" not in page
    assert "12 ms" in page
    plots = re.findall("<svg xmlns.*?</svg></svg>", page)
    assert len(plots) == 5
    for plot in plots:
        assert "nan" not in plot.replace("resonan", "")
        assert ElementTree.fromstring(plot).findall(".//{*}polyline")


@given(st.lists(st.floats(-1e12, 1e12).map(lambda x: round(x, 12)), min_size=1), st.booleans())
def test_an_axis_holds_its_values_and_has_few_ticks(values, is_log):
    axis = axis_around("", [np.array(values)], is_log)
    shown = np.array([value for value in values if value > 0 or not is_log])
    assert ((axis.share(shown) > 0) & (axis.share(shown) < 1)).all()
    assert len(axis.ticks()) <= 25
