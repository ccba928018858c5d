import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.formats.site import read_site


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


def site_of(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    return read_site(tmp_path / "s.csv", 3.3)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Hs,Tp,Te,hours\n1,6,5,30\n2,8,7,10\n", None),
        ("Te_s,Tz_s,Tp_s,Hmax,Hm0_m,%\n5,4,6,2,1,75\n7,6,8,4,2,25\n", None),
        ("Tp,Hs,%\n6,1,75\n8,2,25\n", None),
        ("Tp,Hs,count\ns,cm,-\n6,100,75\n8,200,25\n", "converted"),
        ("Site,44.6,-124.2\nHs,Tp,hours\n1,6,30\n2,8,10\n", None),
        ("Hs,Tp,p\n1,6,30\n2,8,10\n", "took 'p'"),
        ("Tp \\ Hs,1,2\n6,30,0\n8,0,10\n", None),
        ("Tp \\ Hs,2,1\n6,0,30\n8,10,0\n", None),
        ("Tp (s) \\ Hs (m) 1 2\n6 30 0\n8 0 10\n", None),
        ("Tp/Hs,6,8\n1,30,0\n2,0,10\n", "took 1 to 2 m as its heights"),
        ("Tp,1,2\n6,30,0\n8,0,10\n", "took 1 to 2 m as its heights"),
        ("Hs (cm) / Tp (s),6,8\n100,30,0\n200,0,10\n", "converted"),
        (",Tp (s),\nHs (m),6,8\n1,30,0\n2,0,10\n", None),
        ("At 1/25 scale, Te from Tz\n# On: 2023-08-28\nHs (m) \\ Tp (s),6,8\n1,30,0\n2,0,10", None),
        ("Name,Flux,Zone\nA site,40.7,-7\nHs/Tp,6,8\n1,30,0\n2,0,10\n", None),
        ('Tp,"(5, 7]","(7, 9]"\n"(0.5, 1.5]",30,0\n"(1.5, 2.5]",0,10\n', None),
    ],
)
def test_a_tables_axes_go_by_its_labels_and_by_what_can_exist(tmp_path, text, note):
    site = site_of(tmp_path, text)
    np.testing.assert_allclose([site.hs, site.tp, site.share], [[1, 2], [6, 8], [0.75, 0.25]])
    assert [note in found for found in site.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Te is 0.9 Tp\nHs,6,8\n1,3,0\n2,0,1\n", "speaks of Tp and Te"),
        ("Hs/Tm01,6,8\n1,3,0\n2,0,1\n", "zero-crossing or mean"),
        ("Hs/Tp,6,8\n1,3,0\nWinter\nHs/Tp,6,8\n1,0,1\n", "tables start on lines 1 and 4"),
        ("time,Hs,Tp\n1,1,6\n2,2,8\n", "no column says how often"),
        ("Hs,Tp,direction\n1,6,270\n2,8,280\n", "no column says how often"),
        ("Hs (fathoms)/Tp,6,8\n1,3,0\n2,0,1\n", "'fathoms' is no unit"),
        ("Hs,Tp,hours\n100,6,3\n200,8,1\n", "too steep to exist"),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        site_of(tmp_path, text)
