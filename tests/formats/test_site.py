import pytest

from rhpsc.errors import InputError
from rhpsc.formats.site import peak_over_energy_period, read_site


def test_a_pierson_moskowitz_seas_energy_period():
    """Te / Tp = Γ(5/4) / 1.25^¼."""
    assert 1 / peak_over_energy_period(1.0) == pytest.approx(0.9064 / 1.25**0.25, rel=1e-3)


def test_calms_count_as_time_but_not_as_states(tmp_path):
    (tmp_path / "s.csv").write_text("Hs,Tp,hours\n0,6,30\n2,8,10\n")
    site = read_site(tmp_path / "s.csv", 3.3)
    assert (site.hs.tolist(), site.share.tolist()) == ([2], [0.25])


def test_zero_crossing_periods_are_refused(tmp_path):
    (tmp_path / "s.csv").write_text("Hs,Tz,hours\n1,6,30\n2,8,10\n")
    with pytest.raises(InputError, match="zero-crossing"):
        read_site(tmp_path / "s.csv", 3.3)
