import numpy as np
import pytest

from rhpsc.formats.table import read_table


@pytest.mark.parametrize(
    "text",
    [
        "t,eta\n0,1.5\n0.5,-2\n1,3.25\n",
        "\ufeffRun 7, probe 2\r\n\r\nt;eta\r\n0;1,5\r\n0,5;-2\r\n\r\n1;3,25\r\n;\r\n",
        "# t eta\n 0  1.5\n 0.5 -2\n 1 3.25",
        "t\teta\ns\tm\n0\t1.5\n0.5\t-2\n1\t3.25\n",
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
