"""The optimum and the rivals under dry friction."""

import numpy as np
import pytest

from bench.common import BARGE, load
from rhpsc.model.realise import full_model
from rhpsc.offline.damper import best_damper
from rhpsc.offline.optimum import offline_optimum
from rhpsc.offline.outcome import Conflict
from rhpsc.offline.spring_damper import best_spring_damper
from rhpsc.study.hindsight import hindsight_pi, simulate_law
from rhpsc.study.optimize import OptimizeOptions, optimize
from tests.helpers import REGULAR

RESISTANCE = 500.0
SMALL_BODY = {"small_body": True, "mass": 1000.0, "stiffness": 2000.0, "damping": RESISTANCE}
SHORT = {"duration": 48.0, "settle": 32.0}


def optimum(case):
    return offline_optimum(case.device, case.trial, case.limits)


@pytest.mark.parametrize("share", [0.1, 0.5, 1.2])
def test_with_a_constant_resistance_only_the_force_beyond_friction_counts(scenario, share):
    """Each instant then stands alone: the most of f v − R v² − F |v| is (|f| − F)² / 4R."""
    tables = {"device": SMALL_BODY, "sea": REGULAR, "limits": None}
    amplitude = abs(scenario(**tables).trial.force.item())
    found = optimum(scenario(**tables, pto={"friction": share * amplitude}))
    wave = amplitude * np.sin(np.linspace(0, np.pi, 2000, endpoint=False))
    expected = np.mean(np.maximum(wave - share * amplitude, 0) ** 2) / (4 * RESISTANCE)
    assert found.outcome.mean_power == pytest.approx(expected, rel=0.01, abs=1e-6)
    assert not found.local


def test_at_the_force_limit_it_agrees_with_ipopt_and_is_called_local(scenario):
    pytest.importorskip("casadi")
    case = scenario(sea=REGULAR, limits={"position": 2.0, "force": 3e5}, pto={"friction": 3e4})
    fourier = optimize(case, OptimizeOptions())
    ipopt = optimize(case, OptimizeOptions(method="transcription"))
    assert fourier["mean_power"] == pytest.approx(ipopt["mean_power"], rel=0.01)
    assert fourier["peak"]["force"] == pytest.approx([3e5], rel=0.003)
    assert fourier["local"]


def test_limits_that_friction_cannot_reconcile_conflict(scenario):
    with pytest.raises(Conflict, match="position and force"):
        optimum(
            scenario(sea=REGULAR, limits={"position": 0.1, "force": 1e4}, pto={"friction": 9e3})
        )


def test_both_forms_carry_the_motors_between_bodies():
    tables = BARGE | {"sea": {"kind": "regular", "amplitude": 0.02, "period": 1.2}}
    tables |= {"generator": {"resistance": 1e-3, "torque_constant": 1.0}}
    case = load(tables | {"pto": {"drive_inertia": 0.3, "friction": 0.3}})
    ode, dae = (optimize(case, OptimizeOptions(form=form)) for form in ("ode", "dae"))
    assert dae["electrical_power"] == pytest.approx(ode["electrical_power"], rel=1e-3)


def test_the_best_damper_is_that_of_the_simulated_plant(scenario):
    case = scenario(sea=REGULAR, run=SHORT, pto={"friction": 1e5})
    found = best_damper(case.device, case.trial, case.limits.force)
    less, same, more = (
        simulate_law(case, factor * found.gain, np.zeros(1)).power for factor in (0.8, 1, 1.25)
    )
    assert found.outcome.mean_power == pytest.approx(same, rel=0.01)
    assert same > max(less, more)


def test_the_tuned_pi_nears_the_one_in_hindsight(scenario):
    case = scenario(sea=REGULAR, run=SHORT, limits=None, pto={"friction": 1.5e5})
    gain, spring = best_spring_damper(full_model(case.device), case.limits, case.trial)
    assert simulate_law(case, gain, spring).power == pytest.approx(
        hindsight_pi(case).power, rel=0.03
    )
