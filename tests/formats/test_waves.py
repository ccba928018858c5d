from datetime import datetime, timedelta

import numpy as np
import pytest

from bench.common import PUBLIC
from rhpsc import api
from rhpsc.errors import InputError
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
    assert not any(facts["warnings"] for facts in [basin, *ndbc])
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


def facts_of(tmp_path, head, *columns, **options):
    np.savetxt(tmp_path / "w.csv", np.transpose(columns), "%.6f", ",", header=head, comments="")
    return api.waves(tmp_path / "w.csv", **options)


@pytest.mark.parametrize(
    ("head", "per_second", "per_metre", "note"),
    [
        ("time (in s),elevation (in m)", 1, 1, ""),
        ("time,elevation (dm)", 1, 10, "converted"),
        ("time_ms,eta", 1000, 1, "converted"),
        ("time (min),eta", 1 / 60, 1, "converted"),
        ("time,eta\ns,cm", 1, 100, "converted"),
        ("Zeit [s],Pegel [ft]", 1, 1 / 0.3048, "converted"),
        ("sample,eta", 1, 1, "took 'sample' as the time"),
        ("All levels in mm\ntime,eta", 1, 1, "a title says 'mm'"),
        ("50 cm from the wall\ntime,eta", 1, 1, ""),
    ],
)
def test_a_headings_unit(tmp_path, head, per_second, per_metre, note):
    facts = facts_of(tmp_path, head, per_second * TIMES, per_metre * WAVE)
    assert (facts["hs"], facts["tp"]) == pytest.approx((2**0.5, 8), rel=1e-3)
    assert [note in warning for warning in facts["warnings"]] == ([True] if note else [])


@pytest.mark.parametrize("head", ["t,elevation [kNm]", "t,eta\ns,V"])
def test_an_unknown_unit_needs_a_scale(tmp_path, head):
    with pytest.raises(InputError, match=r"w\.csv: .* is no unit that converts to m; .*--scale"):
        facts_of(tmp_path, head, TIMES, WAVE)
    assert facts_of(tmp_path, head, TIMES, WAVE, scale=2)["hs"] == pytest.approx(2 * 2**0.5)


def test_a_clock_that_is_not_in_seconds_gets_a_message(tmp_path):
    with pytest.raises(InputError, match=r"500 s apart.*time \(ms\)"):
        facts_of(tmp_path, "", 1000 * TIMES, WAVE)
    assert "last only 0.13 s" in facts_of(tmp_path, "", TIMES / 60, WAVE)["warnings"][0]


def test_a_gauges_level_with_no_heading_is_no_spectrum(tmp_path):
    facts = facts_of(tmp_path, "", TIMES / 10, 3 + WAVE)
    assert (facts["kind"], facts["tp"]) == ("record", pytest.approx(0.8))


def test_the_tide_is_taken_out_and_named(tmp_path):
    tide = 2 * np.sin(2 * np.pi * TIMES / 44_700)
    facts = facts_of(tmp_path, "", TIMES, 12 + tide + WAVE / 5)
    assert [facts[key] for key in ("hs", "tp", "te")] == pytest.approx([0.2828, 8, 8], rel=2e-3)
    (warning,) = facts["warnings"]
    assert "took out 0.224 m of tide" in warning


def test_a_jump_of_level_in_a_long_gap_does_not_hide_the_gap(tmp_path):
    later = TIMES >= 600
    facts = facts_of(tmp_path, "", TIMES + 300 * later, WAVE + 3 * later)
    assert [facts[key] for key in ("hs", "tp", "duration")] == pytest.approx([2**0.5, 8, 600])
    (warning,) = facts["warnings"]
    assert "longest stretch" in warning


@pytest.mark.parametrize(
    ("head", "per_second"),
    [
        ("# year,month,day,hour,min,sec,msec, x (m), y(m), z(m)", 1e3),
        ("year,month,day,hour,minute,second,millisecond,outx,outy,outz", 1e6),
    ],
)
def test_what_sofars_parser_writes_over_the_new_year(tmp_path, head, per_second):
    start = datetime(2023, 12, 31, 23, 55)
    calendar = [(start + timedelta(seconds=time)).timetuple()[:6] for time in TIMES]
    facts = facts_of(
        tmp_path, head, *np.transpose(calendar), TIMES % 1 * per_second, TIMES, TIMES, WAVE
    )
    assert [facts[key] for key in ("hs", "tp", "duration")] == pytest.approx([2**0.5, 8, 800], 1e-3)
    assert facts["warnings"] == []
