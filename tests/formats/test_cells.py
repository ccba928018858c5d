from pathlib import Path

import numpy as np
import pytest

from rhpsc.formats.cells import Rows, cell_number


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,5", 1.5),
        ("\u22122", -2),
        ("(1.5)", -1.5),
        ("3-", -3),
        ("01:02:03,5", 3723.5),
        ("12:30 AM", 1800),
        ("12:30 pm", 45_000),
        ("n/a", np.nan),
    ],
)
def test_a_cells_number(cell, number):
    np.testing.assert_equal(cell_number(cell), number)


@pytest.mark.parametrize("line", ["1,5 2,5", "1,5;2,5", "1,5\t2,5", '"1,5","2,5"', "1.5, 2.5"])
def test_a_decimal_comma_is_no_separator(line):
    cells = Rows(Path("t"), line).cells(line)
    assert list(map(cell_number, cells)) == [1.5, 2.5]
