"""Damping and phases, from a test in irregular waves."""

import numpy as np
import pytest

from bench.common import BARGE
from bench.tank import GAIN, SCALES, barge_record, true_shift
from rhpsc.scenario.load import load_scenario
from tests.helpers import assert_refused, command, result_of
from tests.identify.records import table


@pytest.fixture(scope="module")
def record(tmp_path_factory, worker_id):
    """It is slow to make, so the parallel workers of one test run share it."""
    own = tmp_path_factory.getbasetemp()
    path = (own.parent if worker_id != "master" else own) / "tank_waves.csv"
    if not path.exists():
        barge_record(own / "partial.csv", 400, seed=1).rename(path)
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
