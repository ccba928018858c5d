import gzip

import pytest

from rhpsc import api
from rhpsc.errors import InputError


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


@pytest.mark.parametrize(
    "text",
    [
        "#YY  MM DD hh mm .05 .10 .15\n2021 03 01 00 40 256 261 290\n",
        "#YY  MM DD hh mm .05 .10 .15\n2021 03 01 00 40 999 85 62\n",
        "#YY  MM DD hh mm .05 .10 .40\n2021 03 01 00 40 0.31 0.85 0.62\n",
        "#YY  MM DD hh mm alpha1_1 (freq_1) ... >\n2021 03 01 00 40 164.0 (0.025) 148.0 (0.030)\n",
    ],
)
def test_directions_and_their_spreads_are_refused(tmp_path, text):
    (tmp_path / "n.txt").write_text(text)
    with pytest.raises(InputError, match=r"directions .* w file"):
        api.waves(tmp_path / "n.txt")


def test_a_file_that_a_spreadsheet_saved(tmp_path):
    text = "Station 1\n#YY;MM;DD;hh;mm;0,05;0,1;0,15\n1998;1;2;3;0;0;5;0\n1998;1;2;4;0;0;5,0;0\n"
    (tmp_path / "n.csv").write_text(text)
    assert api.waves(tmp_path / "n.csv")["each"]["hs"] == pytest.approx([2, 2])
