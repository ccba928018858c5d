"""Bad coefficients are dropped, and the user is told."""

from dataclasses import replace

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.model.repair import repair
from rhpsc.offline.optimum import offline_optimum
from tests.helpers import sphere, write_capytaine
from tests.inprocess import simulate
from tests.model.hulls import analytic


def test_a_spoiled_file_gives_the_clean_files_power(tmp_path, scenario):
    clean = sphere()
    damping, added_mass = clean.damping.copy(), clean.added_mass.copy()
    damping[19:21] *= -0.1
    damping[32] *= 4
    added_mass[[0, 45]] = np.nan
    path = write_capytaine(
        tmp_path / "h.nc", replace(clean, damping=damping, added_mass=added_mass)
    )
    spoiled, good = scenario(device={"hydro": str(path)}, limits=None), scenario(limits=None)
    assert len(spoiled.warnings) >= 3
    best = [
        offline_optimum(s.device, s.trial, s.limits).outcome.mean_power for s in (spoiled, good)
    ]
    assert best[0] == pytest.approx(best[1], rel=0.005)
    assert simulate(spoiled).result["mean_power"] == pytest.approx(best[1], rel=0.02)


def test_dropped_frequencies_are_named_as_spans():
    hydro = analytic()
    hydro.added_mass[[49, 99, 100, 101]] = np.nan
    (warning,) = repair(hydro).warnings
    assert "at 1, 2-2.04 rad/s: dropped 4 of 600" in warning


def test_a_wrong_sign_and_too_few_frequencies_are_refused():
    hydro = analytic()
    flipped = -hydro.damping
    flipped[0] = 1.0
    with pytest.raises(InputError, match="check its sign"):
        repair(replace(hydro, damping=flipped))
    with pytest.raises(InputError, match="only 5 usable frequencies;"):
        repair(hydro.at_rows(np.arange(5)))
