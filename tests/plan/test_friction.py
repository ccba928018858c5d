"""Plans under dry friction, followed exactly on a finer grid than their own."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.common import BARGE, load
from rhpsc.offline.optimum import offline_optimum
from rhpsc.plan import admm
from rhpsc.plan.kernels import coulomb_forces
from rhpsc.plan.nearest import Splitting
from rhpsc.plan.planners import make_planner
from rhpsc.plan.stepwise import StepwiseProblem
from tests.helpers import REGULAR
from tests.plan.ideal_loop import IdealLoop

RUN = {"duration": 32.0, "settle": 24.0}
PLANNERS = {
    "hrcf": ({}, {}),
    "mpc": ({"kind": "mpc", "horizon": 10.0}, {}),
    "switching": ({}, {"efficiency": 0.8}),
}


@pytest.fixture(params=PLANNERS)
def case_with(request, scenario):
    controller, pto = PLANNERS[request.param]
    controller = controller | {"tick": 0.01}
    return lambda friction, run=RUN: scenario(
        sea=REGULAR, run=run, controller=controller, pto=pto | {"friction": friction}
    )


def test_it_nears_the_optimum_and_foresees_its_motion(case_with):
    case = case_with(1.5e5)  # a third of the wave's force
    best = offline_optimum(case.device, case.trial, case.limits).outcome.electrical_power
    loop = IdealLoop(case).run()
    assert 0.95 * best < loop.power < 1.01 * best
    assert loop.miss < 1e-3
    assert np.abs(loop.position).max() < 2.02
    assert np.abs(loop.force).max() < 1.001e6


def test_friction_as_large_as_the_waves_never_makes_it_pay(scenario):
    wave = abs(scenario(sea=REGULAR).trial.force.item())
    case = scenario(sea=REGULAR, run=RUN, pto={"friction": 0.85 * wave})
    loop = IdealLoop(case).run()
    assert np.mean(np.abs(loop.velocity) < 1e-9) > 0.2
    assert loop.power > 0
    assert IdealLoop(case, told=np.zeros(1)).run().power < 0


@pytest.mark.parametrize("position", [0.1, 1.0])  # friction holds the first, and not the second
def test_in_calm_water_it_puts_no_energy_in(case_with, position):
    loop = IdealLoop(case_with(1e5, {"duration": 9.0, "settle": 1.0}))
    state = np.zeros(len(loop.model.a))
    state[0] = position
    loop.run(state, sea=0.0)
    assert (loop.force * loop.velocity).sum() * loop.step < 1.0  # J, of the 4 kJ or more it holds
    assert np.abs(loop.position).max() <= position + 1e-9


def test_in_calm_water_it_lets_go_of_a_body_that_it_held(scenario):
    loop = IdealLoop(scenario(sea=REGULAR, run=RUN, pto={"friction": 1e5}))
    state = np.zeros(len(loop.model.a))
    state[0] = 1.0
    loop.run(state, sea=0.0)
    assert abs(loop.position[-1, 0]) < 0.2  # friction alone could hold it at 0.13 m
    assert abs(loop.force[-1, 0]) < 5e4


@pytest.mark.parametrize("model", ["full", "reduced"])
def test_two_ptos_stick_and_slide_as_planned(model, wave_request):
    tables = {"pto": {"friction": [2.0, 0.0]}, "controller": {"model": model}}
    loop = IdealLoop(load(BARGE | tables))
    request = wave_request(loop.parameters, size=0.0)
    pushed = np.outer(np.ones(len(request.forecast.force)), [0.5, 0.5] @ loop.model.coupling)
    request = replace(request, forecast=replace(request.forecast, force=pushed))
    speeds = np.abs(loop.planner.plan(request).velocity @ loop.model.coupling.T).max(axis=0)
    assert speeds[0] < 1e-6 * speeds[1]


@pytest.mark.parametrize("pto", [{}, {"kind": "passive"}], ids=str)
@pytest.mark.parametrize("parameters_with", ["sphere"], indirect=True)
def test_a_request_overrides_the_models_friction(parameters_with, wave_request, pto):
    free = parameters_with(pto=pto)
    friction = 0.1 * free.limits.force.size
    rough = replace(free.model, drive=replace(free.model.drive, dry_friction=friction))
    request = wave_request(free, size=0.5)
    tables = []
    for model, other in ((free.model, friction), (rough, 0 * friction)):
        planner = make_planner(model, free.limits, free.settings)
        tables.append(
            [planner.plan(replace(request, friction=told)).table for told in (other, None)]
        )
    np.testing.assert_array_equal(tables[0], tables[1][::-1])
    assert not np.allclose(*tables[0], rtol=0.01)


@pytest.mark.parametrize("parameters_with", ["sphere"], indirect=True)
def test_the_compiled_search_treats_friction_as_numpy_does(parameters_with, monkeypatch):
    force = parameters_with().limits.force.size
    generator = {"resistance": 1e-3 / force[0], "torque_constant": 0.1}
    parameters = parameters_with(pto={"efficiency": 0.7}, generator=generator)
    model = parameters.model
    problem = StepwiseProblem(model, parameters.limits, parameters.settings, 40)
    splitting = Splitting(model.drive, parameters.limits, problem.impedance, model.natural_omega)
    waves = force * np.sin(0.4 * np.arange(40))[:, None] @ model.coupling
    outlook = problem.outlook(np.zeros(len(model.a)), waves, 0 * force)
    monkeypatch.setattr(admm, "PENALTIES", np.geomspace(0.5, 5, 4))
    found = []
    for compiled in (True, False):
        monkeypatch.setattr(admm, "is_compiled", lambda compiled=compiled: compiled)
        search = admm.Admm(problem, splitting, model.drive, 0 * force)
        found.append(search.search(outlook, 0.0, 0.2 * force))
    np.testing.assert_allclose(*found, atol=1e-4 * np.abs(found[1]).max())


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(0, 3))
def test_each_step_slides_against_the_whole_friction_or_ends_at_rest(seed, size):
    random = np.random.default_rng(seed)
    admittance = 0.1 * random.normal(size=(12, 2, 2))
    admittance[0] = [[1.0, 0.4], [0.4, 1.5]]
    free = random.normal(size=(12, 2))
    friction = size * np.array([1.0, 0.3])
    forces = coulomb_forces(free, admittance.ravel(), friction)
    added = [np.einsum("kij,kj->i", admittance[k::-1], forces[: k + 1]) for k in range(12)]
    velocity = free + added
    assert (np.abs(forces) <= friction).all()
    np.testing.assert_allclose(forces * velocity, -friction * np.abs(velocity), atol=1e-8)
