import numpy as np
import pytest

from rhpsc import api
from tests.helpers import (
    result_of,
)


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


def test_a_spectrums_columns_go_by_their_headings(tmp_path):
    (tmp_path / "s.csv").write_text("density,frequency (Hz)\n0,0.05\n5,0.1\n0,0.15\n")
    assert api.waves(tmp_path / "s.csv")["hs"] == pytest.approx(2)
