import numpy as np
import pytest

from rhpsc.formats.hydrodynamics import read_hydrodynamics


def test_the_configuration_says_what_the_first_column_holds(tmp_path):
    (tmp_path / "h.1").write_text("-1 3 3 0.5\n0 3 3 0.9\n2.0 3 3 1.0 1.0\n")
    (tmp_path / "h.3").write_text("2.0 0 3 1.0 0 1.0 0\n")
    by_period = read_hydrodynamics(tmp_path / "h.1", 1000)
    assert (by_period.omega.item(), by_period.added_mass_infinite.item()) == (np.pi, 900)

    (tmp_path / "h.cfg").write_text("IPEROUT = 2\n")
    by_frequency = read_hydrodynamics(tmp_path / "h.1", 1000)
    assert (by_frequency.omega.item(), by_frequency.added_mass_infinite.item()) == (2, 500)

    (tmp_path / "h.cfg").write_text("IPEROUT = 3\n")
    assert read_hydrodynamics(tmp_path / "h.1").omega.item() == pytest.approx((2 * 9.80665) ** 0.5)
