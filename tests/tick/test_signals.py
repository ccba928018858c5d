"""The signals' laws against their formulas."""

import numpy as np
import pytest
from scipy.signal import chirp

from rhpsc.core.vectors import as_list, zeros
from rhpsc.design.gains import design_gains
from rhpsc.design.signals import SignalDesigner
from rhpsc.tick.signals import make_signal
from tests.helpers import TICK
from tests.ticks import at_ptos, parameters_of


def law_for(kind, **options):
    parameters = parameters_of()
    settings = SignalDesigner(parameters).design({"kind": kind, **options})
    return make_signal(settings, parameters, design_gains(parameters, None)), settings


def played(law, ticks=1, stop_at=np.inf):
    """The time since the order, the law's force and its share, until it is over."""
    estimate = at_ptos(0.0)
    wanted = zeros(1)
    rows = []
    while not law.is_over():
        if law.elapsed >= stop_at:
            law.stop()
        law.advance(ticks)
        assert not law.step(estimate, wanted)
        rows.append((law.elapsed, *as_list(wanted), law.share))
    return np.transpose(rows)


def test_a_chirp_is_logarithmic_and_has_no_jump_at_either_end():
    law, settings = law_for("chirp", amplitude=[1e3], band=[0.5, 4.0], duration=30.0)
    elapsed, force, _ = played(law)
    time = elapsed - settings["lead"]
    inside = (time >= 0) & (time <= 30.0)
    hertz = np.array([0.5, 4.0]) / (2 * np.pi)
    expected = 1e3 * chirp(time[inside], hertz[0], 30.0, hertz[1], "logarithmic", phi=-90)
    np.testing.assert_allclose(force[inside], expected, atol=1e-6)
    assert np.abs(np.diff(force)).max() <= 1e3 * 4.0 * TICK


def test_a_chirp_of_one_frequency_is_a_sine():
    law, settings = law_for("chirp", amplitude=[1e3], band=[2.0, 2.0], duration=5.0)
    elapsed, force, _ = played(law)
    np.testing.assert_allclose(force, 1e3 * np.sin(2.0 * (elapsed - settings["lead"])), atol=1e-6)


def test_a_multisine_is_its_recorded_lines_even_over_missing_samples():
    law, settings = law_for("multisine", duration=10.0)
    elapsed, force, _ = played(law, ticks=3)
    lines = settings["lines"]
    cycles = np.outer(elapsed - settings["lead"], lines["harmonic"]) / settings["repeat"]
    expected = np.cos(2 * np.pi * cycles + lines["phase"]) @ lines["amplitude"]
    np.testing.assert_allclose(force, expected, atol=1e-6)
    np.testing.assert_allclose(np.diff(elapsed), 3 * TICK)


def test_it_has_its_whole_share_until_the_tests_end_and_then_ramps_out():
    law, settings = law_for("step", amplitude=[1e4], duration=3.0)
    elapsed, force, share = played(law)
    end = settings["lead"] + 3.0
    assert not force[elapsed <= settings["lead"]].any()
    assert (force[elapsed >= settings["lead"] + settings["edge"]] == 1e4).all()
    assert (share[elapsed <= end] == 1).all()
    assert share[-1] == 0
    assert np.abs(np.diff(share)).max() < 2 * TICK / settings["ramp"]
    assert elapsed[-1] == pytest.approx(end + settings["ramp"], abs=TICK)


def test_a_step_that_is_stopped_before_its_edge_never_comes():
    law, settings = law_for("step")
    elapsed, force, _ = played(law, stop_at=0.9 * settings["lead"])
    assert elapsed[-1] > settings["lead"] + settings["edge"]
    assert not force.any()
