from pathlib import Path

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.scenario.section import Section


def section(**table):
    return Section(Path("s.toml"), "pto", table, ["gain"])


def test_one_number_stands_for_each():
    assert section(gain=2).each("gain", ["a", "b"], 0.0).tolist() == [2, 2]
    assert section(gain=[2, 3]).each("gain", ["a", "b"], 0.0).tolist() == [2, 3]
    assert section().each("gain", ["a", "b"], np.inf).tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("value", [True, "1", np.nan, np.inf, 0, 1e-13, [1]])
def test_what_is_no_positive_number(value):
    with pytest.raises(InputError, match=r"s\.toml: pto\.gain: "):
        section(gain=value).number("gain")


def test_a_whole_number_may_have_a_point():
    assert section(gain=3.0).integer("gain", None, 1) == 3
    for value in (3.5, True):
        with pytest.raises(InputError, match="whole number of 1 or more"):
            section(gain=value).integer("gain", None, 1)
