import gzip

import numpy as np
import pytest

from bench.common import PUBLIC
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.formats.site import read_site
from tests.helpers import needs_public_data, result_of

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


def test_a_record_is_the_plants_sea(scenario, tmp_path):
    wave = WAVE * (1 + np.sin(TIMES / 30))
    np.savetxt(tmp_path / "w.txt", np.column_stack([TIMES, wave]))
    trial = scenario(sea={"kind": "record", "file": "w.txt", "start": 50, "froude_scale": 4}).trial
    elevation = trial.with_gains(np.ones((1, 1))).excitation(np.arange(40.0, 70))[:, 0]
    np.testing.assert_allclose(elevation, 4 * wave[140:170], atol=0.06)
    with pytest.raises(InputError, match="holds 800 s, but the run needs"):
        scenario(sea={"kind": "record", "file": "w.txt", "start": 790})


@pytest.mark.parametrize(("heading", "unit"), [("f (Hz),S", 1.0), ("omega (rad/s),S", 2 * np.pi)])
def test_a_plain_spectrum(scenario, tmp_path, heading, unit):
    hertz = np.linspace(0.05, 0.15, 41)
    density = 5 * (1 - np.abs(hertz - 0.1) / 0.05).clip(0)
    np.savetxt(
        tmp_path / "s.csv",
        np.column_stack([hertz * unit, density / unit]),
        "%.9f",
        ",",
        header=heading,
    )
    facts = result_of("rhpsc", "waves", tmp_path / "s.csv")
    assert (facts["hs"], facts["tp"]) == pytest.approx((2, 10))
    waves = scenario(sea={"kind": "spectrum", "file": "s.csv"}).trial.waves
    assert 4 * np.linalg.norm(waves.amplitude) / 2**0.5 == pytest.approx(2)


@pytest.mark.parametrize(
    "text",
    [
        "#YY  MM DD hh mm .05 .10 .15\n1998 01 02 03 00 0 5 0\n1998 01 02 04 00 999 999 999\n",
        "YYYY MM DD hh .05 .10 .15\n1998 01 02 03 0 5 0\n",
        "YY MM DD hh .05 .10 .15\n98 01 02 03 0 5 0\n",
        (
            "#YY  MM DD hh mm Sep_Freq < spec_1 (freq_1) >\n1998 01 02 03 00 .2 0 (0.05) 5 (0.10) "
            "0 (0.15)\n"
        ),
    ],
)
def test_ndbc_layouts(tmp_path, text):
    (tmp_path / "n.gz").write_bytes(gzip.compress(text.encode()))
    facts = api.waves(tmp_path / "n.gz")
    assert (facts["hs"], facts["te"]) == pytest.approx((2, 10))
    assert facts["times"] == ["1998-01-02 03:00"]


@needs_public_data
def test_the_public_wave_files():
    basin, *ndbc, spotter = (api.waves(path) for path in sorted(PUBLIC.glob("waves/*/*")))
    assert basin["hs"] == pytest.approx(4 * 2.4176 * 0.0254, rel=1e-3)  # its header's own figure
    assert [len(facts["times"]) for facts in ndbc] == [149, 99, 743]
    assert spotter["step"] == pytest.approx(0.4, rel=1e-3)
    assert "glitches" in spotter["warnings"][-1]


@pytest.mark.parametrize(
    "text",
    [
        "Hs \\ Tp,6,8\n1,10,30\n2,,60\n",
        "My site\nTp;5-7;7-9;Total\n0,5-1,5;10%;30%;40%\n1,5-2,5;-;60%;60%\nTotal;10;90;100\n",
        "hs\ttp\thours\n1\t6\t1\n1\t8\t3\n2\t8\t6\n",
    ],
)
def test_scatter_tables(tmp_path, text):
    (tmp_path / "site.csv").write_text(text)
    site = read_site(tmp_path / "site.csv", 3.3)
    np.testing.assert_allclose(
        [site.hs, site.tp, site.share], [[1, 1, 2], [6, 8, 8], [0.1, 0.3, 0.6]]
    )
    (tmp_path / "site.csv").write_text(text.replace("Tp", "Te").replace("tp", "te"))
    np.testing.assert_allclose(read_site(tmp_path / "site.csv", 1.0).tp, site.tp / 0.857, rtol=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "hours,note,Tp (s),Hs (m)\n1500,calm,6,1\n500,rough,8,2\n",
        "Hs/Tp,6,8,Total\n1,1500,-,1500\n>2,,500,500\nTotal,1500,500,2000\n",
        "Hs (m) Tp (s) hours\n1 6 1500\n2 8 500\n",
    ],
)
def test_a_scatter_tables_headings_and_totals(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    site = read_site(tmp_path / "s.csv", 3.3)
    assert np.array([site.hs, site.tp, site.share]).tolist() == [[1, 2], [6, 8], [0.75, 0.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Hs,Tp,hours\n1,6,"1,500"\n2,8,500\n', "line 2: '1,500' reads two ways"),
        ("Hs;Tp;hours\n1;6;1 500\n2;8;500\n", "line 2: '1 500' is not a plain number"),
        ("Hs/Tp,6,8\n1,#REF!,3\n2,4,5\n", "line 2: '#REF!' is not a plain number"),
        ("Hs/Tp,n/a,8,10\n1,2,3,4\n2,4,5,6\n", "line 2 does not fit the 2 periods"),
    ],
)
def test_a_doubtful_scatter_cell_is_never_guessed(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_site(tmp_path / "s.csv", 3.3)


def test_a_spectrums_columns_go_by_their_headings(tmp_path):
    (tmp_path / "s.csv").write_text("density,frequency (Hz)\n0,0.05\n5,0.1\n0,0.15\n")
    assert api.waves(tmp_path / "s.csv")["hs"] == pytest.approx(2)
