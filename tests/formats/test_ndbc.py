import gzip

import pytest

from rhpsc import api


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
