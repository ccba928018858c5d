"""Power matrices and annual energy, against sums that can be done by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.formats.site import Site
from rhpsc.study.sweep.energy import Operation, annual_energy, grid_for, matrices, summary


def test_energy_between_and_below_the_cells_of_a_linear_device():
    (matrix,) = matrices([cell(hs, 1, hs**2 * tp, tp=tp) for hs in (1, 4) for tp in (6, 10)])
    site = Site(np.array([0.5, 2.5]), np.array([7.0, 9.0]), np.array([0.4, 0.6]), [])
    found = annual_energy(matrix, site)
    assert found["annual_energy_kwh"] == pytest.approx(8.766 * site.share @ (site.hs**2 * site.tp))
    assert found["time_outside_grid"] == 0.4


def cell(hs, seed, power, usage=0.5, tp=8, damper_usage=1.0, trips=()):
    values = {"sea.hs": hs, "sea.tp": tp, "sea.seed": seed}
    if power is None:
        return {"values": values, "error": "it failed"}
    result = {"electrical_power": power, "damper_power": power / 2, "limit_usage": usage}
    damper = {"limited_damper_power": power / 4, "limited_damper_usage": damper_usage}
    return {"values": values, "result": result | damper | {"trips": list(trips)}}


def test_a_matrix_has_the_seeds_mean_power_and_their_worst_usage():
    (matrix,) = matrices([cell(2, 1, 30.0), cell(2, 2, 50.0, usage=1.2), cell(1, 1, 10.0)])
    assert matrix.power.tolist() == [[10.0], [40.0]]
    assert matrix.limit_usage.tolist() == [[0.5], [1.2]]
    site = Site(np.array([1.0, 2.0]), np.array([8.0, 8.0]), np.array([0.75, 0.25]), [])
    assert annual_energy(matrix, site)["time_over_limits"] == 0.25


def test_a_failed_seed_spoils_the_year_only_where_the_site_needs_its_cell():
    (matrix,) = matrices([cell(1, 1, 10.0), cell(2, 1, 30.0), cell(2, 2, None)])
    calm, rough = (Site(np.array([hs]), np.array([8.0]), np.ones(1), []) for hs in (1.0, 1.5))
    assert summary(matrix, calm)["power"] == [[10.0], [None]]
    assert summary(matrix, calm)["annual_energy_kwh"] == pytest.approx(87.66)
    assert summary(matrix, rough)["annual_energy_kwh"] is None


def test_a_sites_grid_leaves_out_its_rarest_seas():
    site = Site(np.array([1.0, 16.0, 30.0]), np.full(3, 8.0), np.array([0.5, 0.4999, 1e-4]), [])
    assert grid_for(site) == {"sea.hs": [1, 2, 4, 8, 16], "sea.tp": [8]}


HEIGHTS = np.array([1.0, 2.0, 3.0, 4.0])
SITE = Site(HEIGHTS, np.full(4, 8.0), np.array([0.4, 0.3, 0.2, 0.1]), [])


@settings(max_examples=30)
@given(st.floats(0.5, 5), st.floats(1, 200))
def test_the_bounds_apply_to_each_sea_and_not_to_the_cells(cut_out, rated):
    (matrix,) = matrices([cell(1, 1, 10.0), cell(4, 1, 160.0)])
    found = annual_energy(matrix, SITE, Operation(cut_out, rated))
    share = SITE.share * (cut_out >= HEIGHTS)
    for key, part in [("", 1), ("damper_", 1 / 2), ("limited_damper_", 1 / 4)]:
        mean = share @ np.minimum(part * 10 * HEIGHTS**2, rated)
        assert found[f"{key}annual_energy_kwh"] == pytest.approx(8.766 * mean)
    assert found["capacity_factor"] == pytest.approx(found["annual_energy_kwh"] / 8.766 / rated)
    assert found["time_cut_out"] == pytest.approx(1 - share.sum(), abs=1e-12)


@pytest.mark.parametrize(
    "storm", [cell(4, 1, None), cell(4, 1, 900.0, usage=2), cell(4, 1, 1.0, trips=["stroke"])]
)
def test_an_unsound_cell_above_the_cut_out_spoils_nothing(storm):
    (matrix,) = matrices([cell(1, 1, 10.0), cell(2, 1, 40.0), storm])
    found = annual_energy(matrix, SITE, Operation(cut_out=3.0))
    assert found["annual_energy_kwh"] == pytest.approx(8.766 * (4 + 12 + 0.2 * 40))
    assert (found["time_over_limits"], found["time_outside_grid"]) == (0, 0.2)


def test_neither_side_gains_from_a_sea_in_which_it_breaks_a_limit():
    rows = [cell(1, 1, 10.0), cell(2, 1, 40.0), cell(3, 1, 90.0, damper_usage=1.5)]
    (matrix,) = matrices([*rows, cell(4, 1, 160.0, usage=1.1, damper_usage=2)])
    found = annual_energy(matrix, SITE)
    assert found["annual_energy_kwh"] == pytest.approx(8.766 * (4 + 12 + 18 + 16))
    assert found["annual_energy_within_limits_kwh"] == pytest.approx(8.766 * (4 + 12 + 18))
    assert found["limited_damper_annual_energy_kwh"] == pytest.approx(8.766 * (4 + 12) / 4)
    assert found["time_no_damper_keeps_limits"] == pytest.approx(0.3)
    assert found["capacity_factor"] is None
