"""Files that an earlier release misread, each with its right answer."""

import pytest

from bench.common import PUBLIC
from rhpsc import api
from rhpsc.errors import InputError
from rhpsc.formats.site import read_site

CASES = PUBLIC.parent / "cases" / "files"
pytestmark = pytest.mark.skipif(not CASES.exists(), reason=f"there is no {CASES}")


@pytest.mark.parametrize(
    ("file", "expected", "warning"),
    [
        ("record_tide/gauge.txt", {"hs": 0.5, "tp": 10.5}, "tide"),
        ("record_long_gap/step.txt", {"hs": 2.1, "tp": 11.3, "duration": 1000}, "longest stretch"),
        ("heading_in_m/gauge.csv", {"hs": 0.51}, ""),
        ("spectrum_with_titles/spectrum.txt", {"hs": 2, "tp": 10}, ""),
        ("spotter_parsed/displacement.csv", {"duration": 600}, ""),
    ],
)
def test_wave_files(file, expected, warning):
    facts = api.waves(CASES / file)
    assert {key: facts[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert [warning in found for found in facts["warnings"]] == ([True] if warning else [])


def test_the_optimum_in_a_tidal_record():
    result = api.optimize(CASES / "record_tide" / "gauge.toml")
    assert result["mean_power"] == pytest.approx(11_100, rel=0.005)


def test_directions_are_no_sea():
    with pytest.raises(InputError, match="directions"):
        api.waves(CASES / "ndbc_direction_file" / "00000d2021.txt")
    with pytest.raises(InputError, match="directions"):
        api.optimize(CASES / "ndbc_direction_file" / "s.toml")


@pytest.mark.parametrize(
    ("folder", "heights", "periods"),
    [
        ("scatter_tp_and_te", {1, 2, 3}, {7, 9, 11}),
        ("scatter_transposed", {1, 2, 3}, {6, 8, 10}),
        ("scatter_with_notes", {0.05, 0.1, 0.15}, {1.4, 1.7, 2}),
    ],
)
def test_scatter_tables(folder, heights, periods):
    site = read_site(CASES / folder / "site.csv", 3.3)
    assert (set(site.hs), set(site.tp), site.notes) == (heights, periods, [])
