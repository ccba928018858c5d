"""The optimum of a passive PTO."""

import numpy as np
import pytest

from bench.common import BARGE
from rhpsc.offline.damper import best_damper
from rhpsc.offline.optimum import offline_optimum

SHORT_BARGE = BARGE | {"controller": None, "run": {"duration": 9.0, "settle": 4.5}}


def optimum(case, **options):
    return offline_optimum(case.device, case.trial, case.limits, **options)


@pytest.mark.parametrize("omega", [3.5, 5.0, 7.0])
def test_passive_lies_between_the_damper_and_active(scenario, omega):
    tables = SHORT_BARGE | {
        "sea": {"kind": "regular", "amplitude": 0.02, "period": 2 * np.pi / omega}
    }
    active, passive = scenario(**tables), scenario(**tables, pto={"kind": "passive"})
    damper = best_damper(active.device, active.trial, active.limits.force).outcome
    best = optimum(passive).outcome
    assert damper.mean_power <= best.mean_power <= optimum(active).outcome.mean_power
    assert best.reactive_power <= 1e-3 * best.mean_power
