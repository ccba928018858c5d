import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.io import savemat

from bench.common import BARGE, PUBLIC, SPHERE
from bench.tank import GAIN, SCALES, barge_record, true_shift
from rhpsc.errors import InputError
from rhpsc.identify.series import even_series
from rhpsc.scenario.load import load_scenario
from tests.helpers import assert_refused, command, needs_public_data, result_of


@pytest.fixture(scope="module")
def record(tmp_path_factory, worker_id):
    """It is slow to make, so the parallel workers of one test run share it."""
    own = tmp_path_factory.getbasetemp()
    path = (own.parent if worker_id != "master" else own) / "tank_waves.csv"
    if not path.exists():
        barge_record(own / "partial.csv", 400, seed=1).rename(path)
    return path


def table(path, heading, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=heading, comments="")
    return path


def test_damping_and_phases_come_back_and_make_a_scenario(record, write, tmp_path):
    start, fitted = write(**BARGE, controller=None), tmp_path / "fitted.toml"
    start.write_text("# my notes\n" + start.read_text())
    result = result_of("rhpsc", "identify", record, "--scenario", start, "-o", fitted)
    for body, scale in SCALES.items():
        name = f"{body} damping scale"
        assert result["values"][name] == pytest.approx(scale, rel=0.05)
        assert 0 < result["uncertainty"][name] < 0.05 * scale
    omega = np.array(result["omega"])
    strong = (omega > 3.6) & (omega < 9)
    np.testing.assert_allclose(
        np.array(result["phase"])[:, strong], true_shift(omega[strong]), atol=0.1
    )
    assert max(result["error"].values()) < 0.1 < 0.25 < min(result["error_before"].values())

    assert fitted.read_text().startswith("# my notes")
    before, after = (load_scenario(path).device for path in (start, fitted))
    turn = after.excitation(np.array([5.0])) / before.excitation(np.array([5.0]))
    np.testing.assert_allclose(turn, np.exp(1j * true_shift(np.array([5.0]))).T, atol=0.05)
    again = result_of("rhpsc", "identify", record, "--scenario", fitted)
    assert list(again["values"].values()) == pytest.approx([1, 1, 1], abs=0.005)


def test_a_spreadsheets_record_with_gaps_and_no_force(record, write, tmp_path):
    lines = [";".join(line.split(",")[:6]).replace(".", ",") for line in record.read_text().split()]
    lines[500:502] = [";;;;;", "#N/A;1;1;1;1;1"]
    (tmp_path / "saved.csv").write_text("\r\n".join(lines[:3000] + lines[3100:]), "utf-8-sig")
    options = ("--scenario", write(**BARGE, controller=None), "--pto-damping", GAIN)
    result = result_of("rhpsc", "identify", tmp_path / "saved.csv", *options)
    assert list(result["values"].values()) == pytest.approx(list(SCALES.values()), rel=0.1)
    assert "used the longest stretch" in " ".join(result["warnings"])


def test_uneven_steps_are_resampled():
    times = np.cumsum(np.random.default_rng(1).uniform(0.01, 0.03, 2000))
    series, notes = even_series(times, np.sin(3 * times)[:, None])
    np.testing.assert_allclose(series.values[:, 0], np.sin(3 * series.times), atol=1e-3)
    assert "uneven time steps" in notes[0]
    with pytest.raises(InputError, match="its times repeat"):
        even_series(times.round(1), np.sin(times)[:, None])


def test_a_decay_gives_its_own_coefficients(tmp_path):
    def swing(size):
        times = np.arange(0, 30, 0.01)
        slope = lambda _, s: [s[1], -0.08 * s[1] - 0.3 * abs(s[1]) * s[1] - 9 * s[0]]  # noqa: E731
        x = solve_ivp(slope, (0, 30), [size, 0], t_eval=times, rtol=1e-9, atol=1e-12).y[0]
        x = np.concatenate([np.zeros(200), np.linspace(0, size, 100), x]) + 0.02
        x += np.random.default_rng(2).normal(0, 5e-4, len(x))
        return table(
            tmp_path / f"{size}.csv", "t (ms),roll [deg]", 10 * np.arange(len(x)), np.degrees(x)
        )

    result = result_of("rhpsc", "identify", swing(0.2), "--validate", swing(0.1))
    found = [result["values"][k] for k in ("natural_omega", "linear_damping", "quadratic_damping")]
    assert found == pytest.approx([3, 0.08, 0.3], rel=0.02)
    assert result["error"]["position"] < 0.03 < result["linear_error"]["position"]


@pytest.mark.parametrize("count", [1, 12], ids=["tone", "band"])
def test_a_forced_test_corrects_mass_and_damping(scenario, write, tmp_path, count):
    true = scenario(device=SPHERE["device"] | {"mass": 2.9e5, "damping": 4e4}).device
    omega, times = np.linspace(0.9, 2.1, count), np.arange(0, 900, 0.1)
    force = 1e5 * np.exp(1j * (np.outer(times, omega) + np.arange(count) ** 2))
    position = force / (1j * omega * true.impedance(omega)[:, 0, 0])
    columns = {"time": times, "force": -force.real.sum(1), "position": position.real.sum(1)}
    savemat(tmp_path / "forced.mat", {"test": columns})
    options = ("--scenario", write(), "-o", tmp_path / "out.toml")
    result = result_of("rhpsc", "identify", tmp_path / "forced.mat", *options)
    fitted = load_scenario(tmp_path / "out.toml").device
    assert (fitted.mass.item(), fitted.damping.item()) == pytest.approx((2.9e5, 4e4), rel=0.02)
    assert "sign is reversed" in result["warnings"][0]


@needs_public_data
def test_the_real_tests_predict_what_was_left_out():
    decay = result_of("rhpsc", "identify", PUBLIC / "tank/kvlcc2_roll_decay/model_test_21337.csv")
    assert decay["fitted"][0] > 24.9
    assert decay["error"]["position"] < 0.05 < decay["linear_error"]["position"]
    forced = result_of("rhpsc", "identify", PUBLIC / "tank/wavebot/example_wecToSmd.mat")
    assert forced["values"]["omega"] == pytest.approx(2 * np.pi * 0.6, rel=1e-3)
    assert forced["error"]["velocity"] < 0.1
    assert "cannot tell mass from stiffness" in forced["warnings"][0]


def test_bad_records_are_refused_in_one_line(record, write, tmp_path):
    times = np.arange(0, 60, 0.1)
    ramp = table(tmp_path / "ramp.csv", "time,heave", times, times)
    regular = table(tmp_path / "regular.csv", "time,eta,heave", times, np.sin(times), np.cos(times))
    (tmp_path / "cut.mat").write_bytes(b"MATLAB 5.0")
    for arguments, words in (
        ([record], "add --scenario"),
        ([record, "--scenario", write()], "no column for position"),
        ([record, "--column", "elevation=nothing"], "no column 'nothing'"),
        ([ramp], "ramp.csv: "),
        ([regular, "--scenario", write()], "record 50 or more irregular waves"),
        ([tmp_path / "cut.mat"], "not a whole MATLAB file"),
    ):
        assert_refused(command("rhpsc", "identify", *arguments), words)
