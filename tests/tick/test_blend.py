from dataclasses import replace

import numpy as np

from rhpsc.core.vectors import as_list, copy, vector, zeros
from rhpsc.tick.blend import Blend
from tests.ticks import parameters_of

WANTED, DAMPER = np.array([10.0, -6.0]), np.array([2.0, 2.0])


def eased(ticks):
    s = np.arange(1, ticks + 1)[:, None] / ticks
    return 3 * s**2 - 2 * s**3


def forces(*spells):
    """For each (state, ticks) in turn. The ramp takes 8 ticks, and the fade 4."""
    blend = Blend(replace(parameters_of().safety, ramp=8.0, fade=4.0), 1.0, 2)
    last, out, rows = zeros(2), zeros(2), []
    for state, ticks in spells:
        for _ in range(ticks):
            blend.step(state, vector(WANTED), vector(DAMPER), last, out)
            copy(out, out=last)
            rows.append([*as_list(out), blend.ramp.share])
    return np.array(rows)[:, :2], np.array(rows)[:, 2]


def test_a_run_fades_in_from_zero_and_then_ramps_into_tracking():
    force, share = forces(("damping", 5), ("tracking", 10))
    np.testing.assert_allclose(force[:4], eased(4) * DAMPER)
    np.testing.assert_allclose(force[5:13], DAMPER + eased(8) * (WANTED - DAMPER))
    np.testing.assert_allclose(share[4:], [0, *eased(8)[:, 0], 1, 1])
    assert force[-1].tolist() == WANTED.tolist()


def test_leaving_fades_from_the_last_force_and_the_next_ramp_starts_anew():
    for state, target in (("damping", DAMPER), ("fault", 0 * DAMPER)):
        force, share = forces(("tracking", 10), (state, 5), ("tracking", 1))
        np.testing.assert_allclose(force[10:14], WANTED + eased(4) * (target - WANTED))
        assert force[14].tolist() == target.tolist()
        assert share[10:].tolist() == [0] * 5 + [eased(8)[0, 0]]
