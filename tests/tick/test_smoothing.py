import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from rhpsc.core.vectors import as_list, vector
from rhpsc.design.softening import Softening, design_soft_gains, high_pass, low_pass
from rhpsc.tick.smoothing import Cascade, Chatter, Smoother
from tests.ticks import at_ptos, parameters_of


def filtered(cascade, rows):
    results = []
    for row in rows:
        values = vector(row)
        cascade.filter(values)
        results.append(as_list(values))
    return np.array(results)


def test_a_cascade_is_butterworths_filters_in_a_row():
    rows = np.random.default_rng(1).normal(size=(200, 3))
    rows[0] = 0
    sections = [butter(2, 0.1 / np.pi, "high", output="sos"), butter(2, 0.9 / np.pi, output="sos")]
    ours = filtered(Cascade([high_pass(0.1), low_pass(0.9)], 3), rows)
    np.testing.assert_allclose(ours, sosfilt(np.vstack(sections), rows, axis=0), atol=1e-12)


def test_it_starts_and_restarts_with_no_transient():
    cascade = Cascade([low_pass(0.05)], 1)
    assert filtered(cascade, [[7.0]] * 20) == pytest.approx(7.0)
    cascade.restart()
    assert filtered(cascade, [[-2.0]] * 20) == pytest.approx(-2.0)
    assert filtered(Cascade([high_pass(0.05)], 1), [[7.0]] * 20) == pytest.approx(0, abs=1e-9)
    assert filtered(Cascade([], 1), [[1.0], [5.0]]).tolist() == [[1.0], [5.0]]


def test_the_smoothed_estimate_has_no_ringing_and_no_wave_force():
    model = parameters_of().model
    omega, tick = model.natural_omega, 0.01
    gains = design_soft_gains(model, np.ones(1), tick, Softening(corner=3.0))
    smoother, rows = Smoother(gains, 0, 1), []
    for ring in np.sin(30 * omega * tick * np.arange(1000)):
        smoother.step(at_ptos(1 + ring, 2 + ring, 99.0))
        rows.append(as_list(smoother.estimate.values))
    np.testing.assert_allclose(np.array(rows)[500:] / [1, 2, -(omega**2)], 1, atol=0.011)

    lost = at_ptos(0.0)
    lost.forget()
    smoother.step(lost)
    assert not smoother.estimate.known


@pytest.mark.parametrize("frequency", [1.0, 3.0, 6.0, 9.0, 30.0])
def test_chatter_is_measured_through_butterworths_sixth_order(frequency):
    chatter = Chatter([2.0, 50.0], omega=1.0, tick=0.02)
    for phase in np.arange(0, 400, 0.02):
        chatter.watch(vector([0.0, 50 * np.sin(frequency * phase)]))
    theory = np.sqrt(0.5 / (1 + (6 / frequency) ** 12))
    assert chatter.recent == pytest.approx(theory, rel=0.02, abs=1e-3)
    assert chatter.lasting == pytest.approx(theory, rel=0.02, abs=1e-3)
