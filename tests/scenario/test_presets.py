import numpy as np
import pytest

from bench.common import PUBLIC
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from tests.helpers import (
    needs_public_data,
)

BEM = PUBLIC / "bem"


@needs_public_data
def test_our_wavestar_float_is_near_the_competitions(scenario):
    real, ours = (
        read_hydrodynamics(BEM / "wavestar/wavestar.out", 1000),
        scenario(device={"preset": "wavestar"}, sea=None, limits=None).device,
    )
    arm, row = (
        np.array([0.0533 - 0.302, 0, -0.0511 - 0.438, 0, 1, 0]),
        np.abs(real.omega - 5).argmin(),
    )
    at = real.omega[row : row + 1]
    assert ours.excitation(at).item() == pytest.approx(real.excitation[row] @ arm, rel=0.03)
    assert ours.radiation.at(at).real.item() == pytest.approx(
        arm @ real.damping[row] @ arm, rel=0.05
    )


def test_a_named_part_changes_only_the_keys_that_it_gives(scenario):
    tables = {"device": {"preset": "hinge-barge"}, "sea": None, "limits": None, "controller": None}
    plain = scenario(**tables).mechanism
    name = plain.owners[0]
    damped = scenario(**tables, bodies=[{"name": name, "damping": 7.0}]).mechanism
    own = np.array(plain.owners) == name
    np.testing.assert_array_equal(damped.viscous, np.where(own, 7.0, plain.viscous))
    np.testing.assert_array_equal(damped.bodies.mass, plain.bodies.mass)
