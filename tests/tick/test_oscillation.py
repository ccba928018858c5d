import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rhpsc.core.vectors import vector
from rhpsc.tick.oscillation import OscillationMonitor, Ringing

OMEGA, TICK, FORCE = 6.0, 0.001, 50.0
PHASE = OMEGA * TICK * np.arange(6000)


def first_verdict(feedback, provoked=False, trips_at=None, cuts=()):
    """The phase at which it finds an oscillation, and that one's frequency over ω; else None."""
    monitor = OscillationMonitor([FORCE, FORCE], OMEGA, TICK)
    for tick, share in enumerate(feedback):
        if tick in cuts:
            monitor.cut()
        if frequency := monitor.watch(vector([0.0, FORCE * share]), tick == trips_at, provoked):
            return PHASE[tick], frequency / OMEGA
    return None


@given(frequency=st.floats(3.0, 40.0), amplitude=st.floats(0.085, 1.0))
def test_anything_that_would_count_as_chatter_is_found_within_fourteen_cycles(frequency, amplitude):
    phase, found = first_verdict(amplitude * np.sin(frequency * PHASE))
    assert frequency * phase < 14 * 2 * np.pi
    assert found == pytest.approx(frequency, rel=0.1)


def test_full_force_is_found_within_four_cycles_even_on_top_of_a_wave():
    phase, _ = first_verdict(np.clip(0.5 * np.sin(PHASE) + 2 * np.sin(15 * PHASE), -1, 1))
    assert 15 * phase < 4 * 2 * np.pi


@given(frequency=st.floats(0.3, 2.0), size=st.floats(0.1, 100.0))
def test_no_wave_is_large_enough(frequency, size):
    assert first_verdict(np.clip(size * np.sin(frequency * PHASE), -1, 1)) is None


def test_small_ripple_and_lone_brakes_are_nothing():
    assert first_verdict(0.035 * np.sin(15 * PHASE)) is None
    brake_twice_a_period = np.where(PHASE % np.pi < 0.6, np.sin(2 * np.pi * PHASE / 0.6), 0.0)
    assert first_verdict(brake_twice_a_period) is None


def test_noise_is_nothing_until_it_is_violent():
    white = np.random.default_rng(2).normal(size=len(PHASE))
    noise = np.convolve(white, np.hanning(30), "same")
    assert first_verdict(0.04 * noise / noise.std()) is None
    assert first_verdict(0.3 * noise / noise.std())


def test_the_sawtooth_of_new_plans_is_nothing():
    sawtooth = 0.4 * (np.arange(len(PHASE)) % 110) / 110
    assert first_verdict(sawtooth)
    assert first_verdict(sawtooth, cuts=range(0, len(PHASE), 110)) is None


def test_a_trial_raises_the_bar_but_does_not_blind_it():
    assert first_verdict(0.3 * np.sin(5 * PHASE), provoked=True) is None
    assert first_verdict(np.sin(5 * PHASE), provoked=True)


def test_a_trip_in_a_violent_train_is_proof_and_any_other_trip_is_not():
    assert first_verdict(np.sin(15 * PHASE), trips_at=125)[0] == PHASE[125]
    assert first_verdict(np.sin(PHASE), trips_at=3000) is None


def heard(signal):
    ear = Ringing(1.0, TICK)
    return [frequency for frequency in map(ear.hear, signal.tolist()) if frequency]


@given(frequency=st.floats(60.0, 600.0))
def test_a_dying_ring_is_timed_to_a_part_in_a_thousand(frequency):
    turned = frequency / OMEGA * PHASE
    found = heard(20 * np.exp(-0.03 * turned) * np.sin(turned))
    assert found
    assert found[-1] == pytest.approx(frequency, rel=1e-3)


def test_a_faint_ring_and_an_uneven_one_are_not_timed():
    assert not heard(0.9 * np.sin(15 * PHASE))
    assert not heard(5 * np.sin(15 * PHASE + 2 * np.sin(4 * PHASE)))
