import numpy as np

from rhpsc.formats.netcdf import read_variables
from rhpsc.formats.series import Labelled, write_series
from rhpsc.formats.table import read_table

SERIES = {"force": Labelled(np.array([[1.0, 2.0], [3.0, 4.0]]), "pto", ["fore", "aft"], "N")}


def test_csv_has_a_column_for_each_label(tmp_path):
    write_series(tmp_path / "s.csv", False, np.arange(2.0), SERIES, {})
    table = read_table(tmp_path / "s.csv")
    assert table.names == ["time", "force_fore", "force_aft"]
    assert table.values.tolist() == [[0, 1, 2], [1, 3, 4]]


def test_netcdf_keeps_the_axes(tmp_path):
    write_series(tmp_path / "s.nc", False, np.arange(2.0), SERIES, {"power": 1.0})
    variables = read_variables(tmp_path / "s.nc")
    assert variables["pto"].values.tolist() == ["fore", "aft"]
    assert variables["force"].take("pto", 1).values.tolist() == [2, 4]
    assert variables["force"].on_axes(["pto", "absent", "time"]).tolist() == [[[1, 3]], [[2, 4]]]
