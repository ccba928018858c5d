import numpy as np
import pytest

from rhpsc import api
from rhpsc.errors import InputError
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


HERTZ = np.linspace(0.05, 0.15, 11)
DENSITY = 5 * (1 - np.abs(HERTZ - 0.1) / 0.05).clip(0)  # Hs is 2 m
OMEGA = 2 * np.pi * HERTZ


@pytest.mark.parametrize(
    ("head", "columns", "note"),
    [
        (
            "A buoy\nfirst column frequency in Hz\nsecond column density in m2/Hz",
            [HERTZ, DENSITY],
            "",
        ),
        (
            "TRIAXYS BUOY DATA REPORT\nTYPE = NON-DIRECTIONAL SPECTRUM\nDATE = 2020-01-01 09:00\n"
            "COLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = SPECTRAL DENSITY (M^2/Hz)",
            [HERTZ, DENSITY],
            "",
        ),
        ("Harbour buoy", [HERTZ, DENSITY], "as Hz"),
        ("omega (rad/s) S (m2/Hz)", [OMEGA, DENSITY], ""),
        ("omega (1/s) S (m2s)", [OMEGA, DENSITY / (2 * np.pi)], ""),
        ("f (Hz) S (cm2/Hz)", [HERTZ, 1e4 * DENSITY], "converted"),
        ("period (s) S (m2/Hz)", [1 / HERTZ, DENSITY], ""),
        ("f (Hz) direction density", [HERTZ, 270 + HERTZ, DENSITY], ""),
        ("f (Hz) S", [[*HERTZ, 0.2], [*DENSITY, np.nan]], "left out 1 rows"),
    ],
)
def test_a_spectrum_under_titles_and_in_other_units(tmp_path, head, columns, note):
    np.savetxt(tmp_path / "s.txt", np.transpose(columns), header=head, comments="")
    facts = api.waves(tmp_path / "s.txt")
    assert (facts["kind"], facts["hs"], facts["tp"]) == (
        "spectrum",
        pytest.approx(2),
        pytest.approx(10),
    )
    assert [note in warning for warning in facts["warnings"]] == ([True] if note else [])


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("f (Hz) S (dB)", "'dB' is no unit.*--scale"),
        ("f (Hz) amplitude", "no spectral density"),
        ("f (cpd) S", "'cpd' is no unit"),
        ("TRIAXYS BUOY DATA REPORT\nTYPE = DIRECTIONAL SPECTRUM", "NONDIRSPEC"),
    ],
)
def test_what_is_no_density_is_refused(tmp_path, head, message):
    np.savetxt(tmp_path / "s.txt", np.transpose([HERTZ, DENSITY]), header=head, comments="")
    with pytest.raises(InputError, match=message):
        api.waves(tmp_path / "s.txt")
