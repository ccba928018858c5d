import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.formats.table import read_table


@pytest.mark.parametrize(
    "text",
    [
        "t,eta\n0,1.5\n0.5,-2\n1,3.25\n",
        "\ufeffRun 7, probe 2\r\n\r\nt;eta\r\n0;1,5\r\n0,5;-2\r\n\r\n1;3,25\r\n;\r\n",
        "# t eta\n 0  1.5\n 0.5 -2\n 1 3.25",
        "Rate\t2 Hz\nt\teta\n0\t1.5\n0.5\t-2\n1\t3.25\n",
        '"t","eta"\n"0","1,5"\n"0,5","-2"\n"1","3,25"\n',
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "w.csv").write_bytes(text.encode())
    table = read_table(tmp_path / "w.csv")
    assert table.names == ["t", "eta"]
    assert table.values.tolist() == [[0, 1.5], [0.5, -2], [1, 3.25]]


def test_ragged_rows_keep_their_columns_and_their_line_numbers(tmp_path):
    (tmp_path / "w.csv").write_text("t,a,b\n0,1,2\n\n1,3\n# 9,9,9\n2,4,5\n3,,6\n4,7,8,9\nend\n")
    table = read_table(tmp_path / "w.csv")
    expected = [[0, 1, 2], [1, 3, np.nan], [2, 4, 5], [3, np.nan, 6], [4, 7, 8]]
    np.testing.assert_array_equal(table.values, expected)
    assert table.lines.tolist() == [2, 4, 6, 7, 8]


@pytest.mark.parametrize(
    "head",
    [
        "t eta\ns mm\n",
        "t eta\n(s) (mm)\n",
        "Harbour gauge\nDepth 5 rate 2\nt (s) eta (mm)\n",
        "2024 03 01\n# t (s), eta (mm)\n",
        "RATE = 2\nCOLUMN 1 = t (s)\nCOLUMN 2 = eta (mm)\n",
        '"t (s)" "eta (mm)"\n------ ------\n',
    ],
)
def test_the_headings_keep_their_units_among_titles(tmp_path, head):
    (tmp_path / "w.txt").write_text(head + "0 1\n1 2\n2 3\n3 4\n")
    table = read_table(tmp_path / "w.txt")
    assert table.names == ["t (s)", "eta (mm)"]
    assert table.values[:, 0].tolist() == [0, 1, 2, 3]


def test_a_row_that_lacks_a_value_is_kept_to_be_reported(tmp_path):
    (tmp_path / "w.txt").write_text("t a b\n0 NaN 1\n1 2 3\n2 5\n3 4 5\n4 6 7\n5 8 9\n6\n")
    values = read_table(tmp_path / "w.txt").values
    assert values[:, 0].tolist() == list(range(7))
    assert np.isnan(values[:, 1]).nonzero()[0].tolist() == [0, 2, 6]


@pytest.mark.parametrize("cell", ['"1,250"', "1.250", '"1,250.5"', "1 250"])
def test_thousands_separators_are_refused(tmp_path, cell):
    (tmp_path / "w.csv").write_text(f"t,eta (mm)\n0,310\n1,{cell}\n2,-640\n3,15\n")
    with pytest.raises(InputError, match=r"line 3: .* without thousands separators"):
        read_table(tmp_path / "w.csv")


def test_a_spreadsheets_error_in_the_first_row_and_full_width_brackets(tmp_path):
    (tmp_path / "w.csv").write_text("t,eta \uff08mm\uff09\n0,#REF!\n1,2\n#DIV/0!,1\n2,3\n", "utf-8")
    table = read_table(tmp_path / "w.csv")
    assert (table.names, table.lines.tolist()) == (["t", "eta (mm)"], [2, 3, 4, 5])


def test_a_setting_is_no_heading_and_an_index_needs_none(tmp_path):
    (tmp_path / "w.csv").write_text("Time step (ms),500\n0,1\n0.5,2\n")
    assert read_table(tmp_path / "w.csv").names == []
    (tmp_path / "w.csv").write_text(",t,eta\n0,0,1\n1,0.5,2\n")
    assert read_table(tmp_path / "w.csv").names == ["", "t", "eta"]
