"""The tracker on its own model, with the true state for an estimate."""

import numpy as np
import pytest
from scipy.linalg import expm

from rhpsc.core.plan import Plan
from rhpsc.core.vectors import as_list, zeros
from rhpsc.design.backstepping import design_tracker
from rhpsc.design.softening import Softening, design_soft_gains
from rhpsc.tick.tracker import Reference, Tracker
from tests.ticks import DEVICES, of_dofs, parameters_of


def at_rest(model, force=0.0):
    table = np.zeros((2, 3 * model.dof_count + model.pto_count))
    table[:, 3 * model.dof_count :] = force
    return Reference(Plan(0.0, 1e3, table, 0.0, model.dof_count))


def errors_in_closed_loop(device, start, load, feedback=True):
    """The PTOs' distance from a plan to stay at rest, over one period."""
    model = parameters_of(device).model
    dofs, omega = model.dof_count, model.natural_omega
    times = np.linspace(0, 2 * np.pi / omega, 1500)
    tracker = Tracker(design_tracker(model, times[1], 3 * omega, np.full(model.pto_count, 9.0)))
    inputs = np.zeros((dofs, len(model.a) + dofs))
    step = expm(np.block([[model.a, model.b], [inputs]]) * times[1])[: len(model.a)]
    state = np.pad(np.linalg.pinv(model.coupling) @ start, (0, len(model.a) - dofs))
    reference, wanted, rows = at_rest(model), zeros(model.pto_count), []
    for time in times:
        rows.append(model.coupling @ state[:dofs])
        estimate = of_dofs(time, np.concatenate([state[: 2 * dofs], load]), model.pto_count)
        tracker.step(estimate, reference, feedback, wanted)
        state = step @ np.concatenate([state, load + as_list(wanted) @ model.coupling])
    return omega * times, np.array(rows)


@pytest.mark.parametrize("device", DEVICES)
def test_an_error_dies_away_as_the_design_says(device):
    """e = e₀ exp(−kt) (cos ωt + k/ω sin ωt), but for the noise filter and the radiation."""
    model = parameters_of(device).model
    start = np.array([0.1, -0.05])[: model.pto_count]
    phase, error = errors_in_closed_loop(device, start, np.zeros(model.dof_count))
    theory = np.exp(-3 * phase) * (np.cos(phase) + 3 * np.sin(phase))
    np.testing.assert_allclose(error, theory[:, None] * start, atol=0.008)
    assert np.abs(error[-200:]).max() < 0.002


@pytest.mark.parametrize("device", DEVICES)
def test_a_force_that_the_plan_did_not_expect_is_cancelled(device):
    model = parameters_of(device).model
    load = 0.1 * model.natural_omega**2 * model.pto_inertia.diagonal() @ model.coupling
    start = np.zeros(model.pto_count)
    held = np.abs(errors_in_closed_loop(device, start, load)[1]).max()
    free = np.abs(errors_in_closed_loop(device, start, load, feedback=False)[1]).max()
    assert held < 0.01 * free


def test_a_reference_is_linear_between_its_rows():
    table = np.arange(24.0).reshape(3, 8) ** 2
    reference = Reference(Plan(10.0, 0.5, table, 0.0, 2))
    assert reference.expiry == 11.0
    force, rate = zeros(2), zeros(2)
    for time, row, beyond in ((10.0, 0, 0.0), (10.6, 1, 0.2), (11.0, 1, 1.0), (9.95, 0, -0.1)):
        reference.move_to(time)
        values = as_list(reference.motion) + as_list(reference.force)
        assert values == pytest.approx(table[row] + beyond * (table[row + 1] - table[row]))
        reference.excitation(force, rate)
        assert as_list(force) == table[row, 4:6].tolist()
        assert as_list(rate) == (2 * (table[row + 1] - table[row])[4:6]).tolist()


def verdict(model, motion, planned=0.0, feedback=True):
    """Once the filters have settled, with 0.1 allowed at each PTO."""
    omega = model.natural_omega
    tracker = Tracker(design_tracker(model, 0.03 / omega, 3 * omega, np.full(model.pto_count, 0.1)))
    estimate, wanted = of_dofs(0.0, motion, model.pto_count), zeros(model.pto_count)
    reference = at_rest(model, planned)
    return [tracker.step(estimate, reference, feedback, wanted) for _ in range(300)][-1]


@pytest.mark.parametrize("pto", [0, 1])
@pytest.mark.parametrize(
    ("error", "within"), [(0.09, True), (-0.09, True), (0.11, False), (-0.11, False)]
)
def test_any_one_pto_can_be_too_far_off(pto, error, within):
    model = parameters_of("barge").model
    position = np.linalg.pinv(model.coupling)[:, pto] * error
    assert verdict(model, np.pad(position, (0, 8))) == within
    assert verdict(model, np.pad(position, (0, 8)), feedback=False)


def test_an_unexplained_force_counts_but_for_the_actuators_excused_share():
    model = parameters_of().model
    stiffness = model.natural_omega**2 * model.pto_inertia.item()
    unexplained = [0, 0, -0.2 * stiffness]
    assert not verdict(model, unexplained, planned=0.6 * stiffness, feedback=False)
    assert verdict(model, unexplained, planned=-0.7 * stiffness, feedback=False)
    assert not verdict(model, [0.11, 0, 0], planned=50 * stiffness)
    assert not verdict(model, [np.nan, 0, 0])


def test_a_passive_pto_may_be_four_times_as_far_off():
    model = parameters_of(pto={"kind": "passive"}).model
    assert verdict(model, [0.39, 0, 0])
    assert not verdict(model, [0.41, 0, 0])


def test_the_correction_comes_and_goes_through_the_noise_filter():
    model = parameters_of().model
    gains = design_tracker(model, 0.001, 4.0, np.ones(1))
    tracker, wanted = Tracker(gains), zeros(1)

    def after_25_ms(feedback):
        for _ in range(25):
            tracker.step(of_dofs(0.0, [0.1, 0, 0], 1), at_rest(model, 7.0), feedback, wanted)
        return (wanted[0] - 7.0) / (0.1 * gains.feedback[0, 0])

    left = np.exp(-9 * 4.0 * 0.025)
    assert after_25_ms(True) == pytest.approx(1 - left)
    assert after_25_ms(False) == pytest.approx((1 - left) * left)
    tracker.reset()
    assert after_25_ms(False) == 0


def test_a_softened_tracker_lets_its_feedback_fade_when_a_new_plan_takes_away_the_error():
    model, tick = parameters_of().model, 0.002
    tracker = Tracker(design_tracker(model, tick, 3.0, np.array([9.0])))
    gains = design_soft_gains(model, np.array([1e5]), tick, Softening())
    tracker.soften(gains)
    wanted = zeros(1)
    tracker.step(of_dofs(0.0, np.array([0.0, 1.0, 0.0]), 1), at_rest(model), True, wanted)
    assert wanted[0] == pytest.approx(-1e5)

    new_plan = at_rest(model)
    for time in tick * np.arange(1, 200):
        tracker.step(of_dofs(time, np.zeros(3), 1), new_plan, True, wanted)
        assert wanted[0] == pytest.approx(-1e5 * np.exp(-time / gains.plan_lead))
