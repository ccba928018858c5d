import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.formats.tank import TankRecord


@pytest.fixture
def path(tmp_path):
    times = np.arange(0, 20, 0.05)
    table = np.column_stack([1000 * times, 30 * np.sin(times), np.cos(times)])
    np.savetxt(tmp_path / "t.csv", table, "%.9f", ",", header="t (ms),Motion [mm],Load cell")
    return tmp_path / "t.csv"


def test_columns_are_found_by_role_and_put_in_si(path):
    record = TankRecord(path, {"force": "load cell"}, {"force": -2.0})
    series = record.series({role: record.require(role) for role in ("position", "force")})
    assert series.step == pytest.approx(0.05)
    assert np.ptp(series.values, axis=0) == pytest.approx([0.06, 4], rel=1e-3)
    assert record.liveliest() == 1


def test_a_missing_column_lists_those_there_are(path):
    with pytest.raises(InputError, match=r"--column force=HEADING, from t \(ms\), Motion"):
        TankRecord(path, {}, {}).require("force")


def test_a_reversed_sign_that_drops_the_unit_is_pointed_out(path):
    record = TankRecord(path, {}, {"position": -1.0})
    record.series({"position": 1})
    assert "give -0.001" in record.notes[-1]


def test_a_load_cells_drift_is_taken_out(tmp_path):
    times = np.arange(0, 60, 0.02)
    table = np.column_stack([times, 1e-3 * (np.sin(4 * times) + times / 20)])
    np.savetxt(tmp_path / "t.csv", table, header="t force_kN", comments="")
    record = TankRecord(tmp_path / "t.csv", {}, {})
    series = record.series({"force": record.require("force")}, drift="line")
    assert np.abs(series.values[:, 0] - np.sin(4 * times)).max() < 0.005
    assert "took out force's drift of 3" in record.notes[-1]
