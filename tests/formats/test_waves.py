import numpy as np
import pytest

from bench.common import PUBLIC
from rhpsc import api
from rhpsc.formats.waves import RecordFacts, SpectrumFacts
from tests.helpers import (
    needs_public_data,
)

TIMES = np.arange(0, 800, 0.5)
WAVE = 0.5 * np.sin(2 * np.pi * TIMES / 8)


def clock(t):
    whole = 23 * 3600 + 55 * 60 + t
    return f"{whole // 3600 % 24:02.0f}:{whole // 60 % 60:02.0f}:{whole % 60:04.1f}"


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("", lambda t, z: f"{t} {z:.4f}"),
        (
            "Probe 3, run 12\n\ntime (s);elevation (m)\n",
            lambda t, z: f"{t};{z:.4f}".replace(".", ","),
        ),
        ("Time\tEta [mm]\tother\n", lambda t, z: f"{t}\t{1000 * z:.1f}\t7"),
        ("when,z\n", lambda t, z: f"2024-03-01T{clock(t)}Z,{z:.4f}"),
        ("when,z\n", lambda t, z: f"01/03/2024 {clock(t)},{z:.4f}"),
        ("when,z\n", lambda t, z: f"1 Mar 2024 {clock(t)},{z:.4f}"),
        ("when,z\n", lambda t, z: f"{45365.4 + t / 86400:.10f},{z:.4f}"),
        ("t,z\n", lambda t, z: f"{t},({-z:.4f})" if z < 0 else f"{t},{z:.4f}"),
        ("date;time;wave\n", lambda t, z: f"01.03.2024;{clock(t)};{z:.4f}"),
        ("t,z\n", lambda t, z: "" if 100 < t < 102 else f"{t},{'NaN' if t == 300 else z}"),
    ],
)
def test_records_in_any_usual_form(tmp_path, head, row):
    (tmp_path / "w.csv").write_text(head + "\r\n".join(map(row, TIMES, WAVE)), "utf-8-sig")
    facts = api.waves(tmp_path / "w.csv")
    assert [facts[k] for k in ("hs", "tp", "te", "duration")] == pytest.approx(
        [2**0.5, 8, 8, 800], 0.01
    )


@needs_public_data
def test_the_public_wave_files():
    basin, *ndbc, spotter = (api.waves(path) for path in sorted(PUBLIC.glob("waves/*/*")))
    assert basin["hs"] == pytest.approx(4 * 2.4176 * 0.0254, rel=1e-3)  # its header's own figure
    assert [len(facts["times"]) for facts in ndbc] == [149, 99, 743]
    assert spotter["step"] == pytest.approx(0.4, rel=1e-3)
    assert "glitches" in spotter["warnings"][-1]


def test_the_results_have_the_keys_of_their_types(tmp_path):
    np.savetxt(tmp_path / "w.txt", np.column_stack([TIMES, WAVE]))
    (tmp_path / "s.txt").write_text("0.05 0\n0.1 5\n0.15 0\n")
    assert api.waves(tmp_path / "w.txt").keys() == RecordFacts.__required_keys__
    assert api.waves(tmp_path / "s.txt").keys() == SpectrumFacts.__required_keys__


def test_a_glitch_is_pointed_out(tmp_path):
    np.savetxt(tmp_path / "w.txt", np.column_stack([TIMES, np.where(TIMES == 300, 9, WAVE)]))
    (warning,) = api.waves(tmp_path / "w.txt")["warnings"]
    assert "300 s in" in warning
