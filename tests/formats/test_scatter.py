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
