"""`rhpsc identify` on recordings of a tank cylinder, whose truth the simulator knows."""

import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from bench.common import ROOT, TANK
from rhpsc import api
from rhpsc.core.events import Event
from rhpsc.errors import InputError
from rhpsc.formats.impedance import write_impedance
from rhpsc.record import readings
from rhpsc.record.reader import open_recording
from rhpsc.scenario.load import load_scenario
from rhpsc.study.identify.job import identify
from tests.helpers import assert_refused, command, result_of
from tests.identify.recordings import Rig, multisine, scenario_file, signal

WIRED = {
    "device": TANK["device"] | {"damping": 15.0},
    "pto": {"sign": -1, "force_sign": 1, "zero": 0.25, "delay": 0.02, "lever_arm": 2.0},
    "actuator": {"delay": 0.02},
    "sensors": {"noise": 1e-4, "velocity": False},
    "plant": {"mass_error": 0.1, "stiffness_error": -0.05},
}
SHAKING = multisine([5.0], 2.0, 9.0)
MARK = signal("multisine", 1.0, 29.0)


def rig_with(folder, duration=30.0, **tables):
    merged = {name: WIRED.get(name, {}) | tables.get(name, {}) for name in WIRED | tables}
    return Rig(scenario_file(folder / "rig.toml", merged, duration))


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return rig_with(tmp_path_factory.mktemp("rig"))


@pytest.fixture(scope="module")
def shaken(rig):
    return rig.play(SHAKING)


def assert_true(bodies, rig, damping=0.05):
    true = rig.scenario.true_device
    assert bodies["body"]["mass"] == pytest.approx(true.mass.item(), rel=0.01)
    assert bodies["body"]["stiffness"] == pytest.approx(true.stiffness.item(), rel=0.01)
    assert bodies["body"]["damping"] == pytest.approx(true.damping.item(), rel=damping)


def test_the_command_undoes_the_wiring_and_writes_the_recordings_own_scenario(
    rig, shaken, tmp_path
):
    recording = rig.record(tmp_path / "r.sqlite", [MARK, *shaken])
    result = result_of("rhpsc", "identify", recording, "-o", tmp_path / "fitted.toml")
    assert_true(result["bodies"], rig, damping=0.02)
    assert result["warnings"] == []
    assert result["error"]["position"] < 0.01
    window = pytest.approx([1.0, 29.0], abs=0.05)
    source = {"run": 1, "window": window, "signal": "multisine", "force": "command"}
    assert result["recording"] == source
    fitted = load_scenario(tmp_path / "fitted.toml").device
    assert fitted.mass.item() == result["bodies"]["body"]["mass"]

    shown = command("rhpsc", "identify", recording, "--run", 1, "--window", 5, 25).stdout
    assert "run 1, 5.0" in shown and "by the command" in shown and "of the frequencies" in shown
    assert_refused(command("rhpsc", "identify", recording, "--run", 2), "--run 2", "1 to 1")


@pytest.mark.parametrize(
    ("mark", "force"),
    [
        (signal("chirp", 0.0, 30.0), lambda t, _: np.sin([2 * t + 7 * t * t / 60]) * 5),
        (signal("step", 5.0, 16.0), lambda t, _: np.array([30.0 * (t > 5)])),
    ],
    ids=["chirp", "step"],
)
def test_a_signal_need_not_be_steady(rig, tmp_path, mark, force):
    result = identify(rig.record(tmp_path / "r.sqlite", [mark, *rig.play(force)]))
    assert_true(result["bodies"], rig)
    assert result["error"]["position"] < 0.02


def test_a_release_is_a_decay_and_a_tone_is_a_tone(rig, tmp_path):
    entries = rig.play(lambda t, _: np.array([30.0 * (t < 10) + 5 * np.sin(4 * t) * (t > 16)]))
    path = rig.record(tmp_path / "r.sqlite", [signal("release", 10.0, 16.0), *entries])
    decay = identify(path)
    omega = np.linspace(3, 8, 5000)
    resonance = omega[np.abs(rig.scenario.true_device.impedance(omega).imag).argmin()]
    assert (decay["test"], decay["recording"]["force"]) == ("decay", "none")
    assert decay["values"]["natural_omega"] == pytest.approx(resonance, rel=0.02)

    tone = identify(path, window=(21, 30))["values"]
    true = rig.scenario.true_device.impedance(np.array([4.0])).item()
    assert complex(tone["resistance"], tone["reactance"]) == pytest.approx(true, rel=0.02)


def test_a_load_cell_is_used_if_it_can_be_trusted(tmp_path):
    """It does not feel the motor's inertia or friction, nor depend on the motor's gain."""
    pto = {"drive_inertia": 1.0, "friction": 0.5}
    rig = rig_with(tmp_path, pto=pto, sensors={"force": True}, actuator={"gain_error": 0.1})
    entries = rig.play(SHAKING)
    result = identify(rig.record(tmp_path / "good.sqlite", [MARK, *entries]))
    assert result["recording"]["force"] == "measured"
    assert_true(result["bodies"], rig)

    noise = np.random.default_rng(1)
    for name, spoil in {
        "opposes": lambda force: -force,
        "times the command": lambda force: force / 1000,
        "does not follow": lambda _: noise.normal(),
    }.items():
        spoiled = [e._replace(measured_force=[spoil(e.measured_force[0])]) for e in entries]
        result = identify(rig.record(tmp_path / f"{name}.sqlite", [MARK, *spoiled]))
        assert result["recording"]["force"] == "command"
        assert name in result["warnings"][0]
    insisted = identify(tmp_path / "opposes.sqlite", columns={"force": "measured"})
    assert_true(insisted["bodies"], rig)


def test_stated_friction_and_inertia_are_not_counted_twice(tmp_path):
    rig = rig_with(tmp_path, pto={"drive_inertia": 1.0, "friction": 0.5})
    result = identify(rig.record(tmp_path / "r.sqlite", [MARK, *rig.play(SHAKING)]))
    assert_true(result["bodies"], rig)


def test_flawed_samples_are_bridged_and_faults_are_left_out(rig, shaken, tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "BLOCK", 700)
    jitter = np.random.default_rng(1).uniform(-0.004, 0.004, len(shaken))
    wrap = 2**32 - 3000
    entries = [
        entry._replace(time=entry.time + error, seq=(entry.seq + wrap) % 2**32)
        for entry, error in zip(shaken, jitter, strict=True)
    ]
    for row in range(600, 1000):
        entries[row] = entries[row]._replace(state="fault", force=[0.0], position=[0.3])
    entries[2000] = entries[2000]._replace(position=[float("nan")])
    entries[2100] = entries[2100]._replace(position=[7.0])
    entries[2200] = entries[2200]._replace(state=None, force=None)
    entries[2500:2500] = [entries[2499], entries[2400]]
    del entries[3000:3005]
    result = identify(rig.record(tmp_path / "r.sqlite", entries))
    assert_true(result["bodies"], rig)
    assert 5.0 < result["recording"]["window"][0] < 6.0
    assert "faults or gaps" in result["warnings"][0]
    assert "bridged 8 samples" in result["warnings"][1]


def test_a_long_stretch_is_averaged_down(rig, shaken, tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "MOST_ROWS", 1000)
    monkeypatch.setattr(readings, "BLOCK", 333)
    path = rig.record(tmp_path / "r.sqlite", shaken)
    with open_recording(path) as recording:
        read = readings.read_readings(recording, 1, (0, 30), rig.scenario.rig, 0)
    assert np.diff(read.times) == pytest.approx(0.01)
    acting = np.array([SHAKING(time - 0.0225) for time in read.times])
    assert read.command == pytest.approx(acting, abs=0.02)
    assert_true(identify(path)["bodies"], rig)


def test_the_choice_of_a_stretch(rig, shaken, tmp_path):
    stopped = [signal("multisine", 2.0, 40.0), Event("signal_stop", 15.0, {})]
    path = rig.record(tmp_path / "r.sqlite", shaken[:2000], shaken, [*stopped, *shaken[:4000]])
    marked = identify(path)["recording"]
    assert (marked["run"], marked["window"]) == (3, pytest.approx([2, 15], abs=0.05))
    assert identify(path, run=2)["recording"]["window"] == pytest.approx([0, 30], abs=0.05)
    assert identify(path, run=2, validate=path)["error"]["position"] < 0.01
    assert identify(rig.record(tmp_path / "b.sqlite", shaken[:99], shaken))["recording"]["run"] == 2
    for options, words in [
        ({"window": (50, 60)}, "only 0 usable samples"),
        ({"window": (9, 3)}, "the earlier first"),
        ({"validate": path}, "the fitted one"),
        ({"test": "decay"}, "PTO acts throughout"),
        ({"test": "waves"}, "no wave probe"),
        ({"columns": {"position": "2"}}, "only force and elevation"),
        ({"output": path, "overwrite": True}, "the record itself"),
    ]:
        with pytest.raises(InputError, match=words):
            identify(path, **options)


def test_waves_need_a_probe_whose_place_is_allowed_for(tmp_path):
    sea = {"kind": "jonswap", "hs": 0.05, "tp": 1.3, "repeat": False}
    plant = {"mass_error": 0.0, "stiffness_error": 0.0}
    rig = rig_with(tmp_path, 90.0, sea=sea, sensors={"probes": [-3.0, -0.5]}, plant=plant)
    entries = rig.play(lambda _, speed: -10 * speed)
    result = identify(rig.record(tmp_path / "r.sqlite", entries))
    assert result["test"] == "waves"
    assert result["bodies"]["body"]["damping"] == pytest.approx([15.0], rel=0.05)
    assert np.abs(result["phase"]).max() < 0.05

    # Force over velocity is then the damper's own gain, which must not pass for the device's.
    blind = rig.record(tmp_path / "b.sqlite", [e._replace(elevation=None) for e in entries])
    with pytest.raises(InputError, match="took energy out"):
        identify(blind)


def test_the_scenarios_files_are_sought_beside_the_recording(shaken, tmp_path):
    shutil.copy(TANK["device"]["hydro"], tmp_path / "hull.nc")
    rig = rig_with(tmp_path, device={"hydro": "hull.nc"})
    rig.measured = ["pto"]
    path = rig.record(tmp_path / "r.sqlite", shaken)
    (tmp_path / "out").mkdir()
    identify(path, output=tmp_path / "out" / "fitted.toml")
    assert '"../hull.nc"' in (tmp_path / "out" / "fitted.toml").read_text()

    (tmp_path / "hull.nc").unlink()
    result = identify(path)
    assert "hull.nc is not beside it" in result["warnings"][0]
    at_pto = rig.scenario.true_device.stiffness.item() / 2**2
    assert result["values"]["stiffness"] == pytest.approx(at_pto, rel=0.1)
    with pytest.raises(InputError, match=r"hull\.nc is not beside it.*--scenario"):
        identify(path, output=tmp_path / "other.toml")


def test_a_given_scenario_corrects_only_the_wiring_that_it_states(rig, shaken, tmp_path):
    told = scenario_file(tmp_path / "told.toml", WIRED | {"pto": WIRED["pto"] | {"delay": 0.0}})
    untold = Rig(rig.scenario.path, told)
    untold.measured = ["pto"]
    path = untold.record(tmp_path / "r.sqlite", [MARK, *shaken])
    pto = {"delay": 0.02, "lever_arm": 2.0}
    result = identify(path, scenario_file(tmp_path / "s.toml", WIRED | {"pto": pto}))
    assert_true(result["bodies"], rig)
    (warning,) = result["warnings"]
    assert "took pto.delay from" in warning

    (delay,) = re.findall(r"about (\S+) s later", " ".join(identify(path)["warnings"]))
    assert float(delay) == pytest.approx(0.02, rel=0.2)
    written = identify(path, tmp_path / "s.toml", output=tmp_path / "out.toml")
    assert "lacks the recording's pto.sign, pto.zero;" in written["warnings"][1]


def test_a_live_recording_is_never_locked_for_long(rig, shaken, tmp_path, monkeypatch):
    """A writer that will not wait at all can commit whenever the reader has a block in hand."""
    path = rig.record(tmp_path / "r.sqlite", shaken)
    commits = []
    add = readings._Gatherer.add

    def add_while_writing(self, block):
        with closing(sqlite3.connect(path, timeout=0)) as writer, writer:
            commits.append(writer.execute("INSERT INTO forecasts (run) VALUES (1)").rowcount)
        add(self, block)

    monkeypatch.setattr(readings, "BLOCK", 1000)
    monkeypatch.setattr(readings._Gatherer, "add", add_while_writing)
    assert_true(identify(path)["bodies"], rig)
    assert len(commits) >= 6


def test_the_first_released_format_opens():
    path = ROOT / "tests/data/recording_v1.sqlite"
    with pytest.raises(InputError, match="run 1 has only 37 usable samples"):
        identify(path)


def test_the_python_function_is_the_command(rig, shaken, tmp_path):
    path = rig.record(tmp_path / "r.sqlite", shaken[:99], [MARK, *shaken])
    ours = api.identify(str(path), run=2, window=(5, 25))
    assert ours == result_of("rhpsc", "identify", path, "--run", 2, "--window", 5, 25)


def test_a_springy_drives_stretch_is_taken_out(tmp_path):
    rig = rig_with(tmp_path, pto={"drive_inertia": 0.5, "drive_resonance": 110.0})
    result = identify(rig.record(tmp_path / "r.sqlite", [MARK, *rig.play(SHAKING)]))
    assert_true(result["bodies"], rig)


def test_waves_with_no_probe_are_flagged_or_refused(tmp_path):
    rig = rig_with(tmp_path, sea={"kind": "regular", "amplitude": 0.003, "period": 1.37})
    result = identify(rig.record(tmp_path / "shaken.sqlite", [MARK, *rig.play(SHAKING)]))
    assert "check for waves" in " ".join(result["warnings"])

    floating = [signal("float", 10.0, 30.0), *rig.play(lambda *_: np.zeros(1))]
    with pytest.raises(InputError, match="does not die away"):
        identify(rig.record(tmp_path / "floating.sqlite", floating))

    # A signal in a corner of the window does not make the damper's ratio the device's.
    damped = [signal("multisine", 1.0, 3.0), *rig.play(lambda _, speed: -10 * speed)]
    with pytest.raises(InputError, match="took energy out"):
        identify(rig.record(tmp_path / "damped.sqlite", damped), window=(0, 30))


@pytest.mark.parametrize("share", [0.0, 0.01, 0.03, 0.1])
def test_little_motion_is_never_fitted_silently_wrong(rig, shaken, tmp_path, share):
    noise = np.random.default_rng(1).normal(0, 1e-4, len(shaken))
    weak = [
        entry._replace(
            position=[0.25 + share * (entry.position[0] - 0.25) + error],
            force=[(share or 1) * entry.force[0]],  # with no motion at all, the motor is off
        )
        for entry, error in zip(shaken, noise, strict=True)
    ]
    path = rig.record(tmp_path / "r.sqlite", [MARK, *weak])
    if share <= 0.01:
        with pytest.raises(InputError, match="hardly moves"):
            identify(path)
    else:
        result = identify(path)
        for term in ("mass", "damping", "stiffness"):
            error = result["bodies"]["body"][term] - getattr(rig.scenario.true_device, term).item()
            assert abs(error) < 3 * result["uncertainty"][f"extra_{term}"]


def test_commissioning_gives_its_liveliest_test(rig, tmp_path):
    entries = rig.play(lambda t, _: SHAKING(t) * (1.0 if t > 6 else 0.2))
    entries = [entry._replace(pto_position=entry.position) for entry in entries]
    for time in (28.0, 6.0, 0.0):
        entries.insert(round(time / 0.005), Event("stretch", time, {"name": "a test"}))
    passed = {"outcome": "passed"}
    result = identify(rig.record(tmp_path / "a.sqlite", entries, commissioning=passed))
    assert result["recording"]["window"] == pytest.approx([6, 28], abs=0.05)
    assert result["warnings"] == []
    assert_true(result["bodies"], rig)

    failed = {"outcome": "failed", "cause": "interrupted"}
    result = identify(rig.record(tmp_path / "b.sqlite", entries, commissioning=failed))
    assert "did not pass (interrupted)" in result["warnings"][0]
    with pytest.raises(InputError, match="holds no test"):
        identify(rig.record(tmp_path / "c.sqlite", entries[1:99], commissioning=failed))


@pytest.mark.parametrize("kind", ["impedance", "mooring"])
def test_a_fit_is_written_as_a_correction_where_keys_cannot_hold_it(rig, shaken, tmp_path, kind):
    omega = np.linspace(0.5, 14, 120)
    impedance = rig.scenario.device.impedance(omega) / 2**2
    if kind == "impedance":
        write_impedance(tmp_path / "z.csv", ("pto",), omega, impedance)
        tables = {"device": {"impedance": "z.csv"}}
    else:
        line = {"bodies": ["ground", "body"], "motion": "heave", "stiffness": 200.0}
        tables = {"device": WIRED["device"], "moorings": [line], "pto": {"lever_arm": 2.0}}
    told = scenario_file(tmp_path / "told.toml", tables)
    path = rig.record(tmp_path / "r.sqlite", [MARK, *shaken])
    assert identify(path, told, output=tmp_path / "once.toml")["bodies"] == {}
    identify(path, tmp_path / "once.toml", output=tmp_path / "twice.toml")

    band = np.linspace(3, 8, 30)
    calm = np.zeros((len(band), 1))
    true = rig.scenario.true_device.seen_by_ptos(band, calm)[0]
    for name in ("once.toml", "twice.toml"):
        found = load_scenario(tmp_path / name).device.seen_by_ptos(band, calm)[0]
        assert found == pytest.approx(true, rel=0.03)
