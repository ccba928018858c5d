import base64

import numpy as np

from rhpsc.report.content import Lines


def test_lines_share_a_clock_and_an_unknown_one_is_left_out():
    lines = Lines(np.arange(3.0))
    times = np.array([100.0, 100.5])
    (first,) = lines.if_known("a", times, np.ones(2))
    (second,) = lines.if_known("b", times, np.array([np.nan, 1]))
    assert first["clock"] == second["clock"] == 1
    assert lines.if_known("c", np.zeros(2), np.full(2, np.nan)) == []
    _, packed = lines.clocks(100.0)
    assert np.frombuffer(base64.b64decode(packed), "<f4").tolist() == [0, 0.5]
