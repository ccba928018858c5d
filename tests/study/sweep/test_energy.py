"""Power matrices and annual energy, against sums that can be done by hand."""

import numpy as np
import pytest

from rhpsc.formats.site import Site
from rhpsc.study.sweep.energy import Matrix, annual_energy, grid_for, matrices, summary


def test_energy_between_and_below_the_cells_of_a_linear_device():
    hs, tp = np.array([1.0, 4.0]), np.array([6.0, 10.0])
    power = np.outer(hs**2, tp)
    site = Site(np.array([0.5, 2.5]), np.array([7.0, 9.0]), np.array([0.4, 0.6]), [])
    found = annual_energy(Matrix({}, hs, tp, power, power, 0 * power), site)
    assert found["annual_energy_kwh"] == pytest.approx(8.766 * site.share @ (site.hs**2 * site.tp))
    assert found["time_outside_grid"] == 0.4


def cell(hs, seed, power, usage=0.5):
    values = {"sea.hs": hs, "sea.tp": 8, "sea.seed": seed}
    if power is None:
        return {"values": values, "error": "it failed"}
    result = {"electrical_power": power, "damper_power": power / 2, "limit_usage": usage}
    return {"values": values, "result": result}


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
