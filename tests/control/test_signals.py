"""Each test signal on the simulator, against theory; and all that ends or refuses one."""

import numpy as np
import pytest

from rhpsc.core.events import Hello, Refusal
from tests.signals import Rig

STROKE = 0.08  # the tank cylinder's


def impedance(rig, omega):
    """Force over position for one dof, from the hydrodynamics file and not from the fit."""
    device = rig.scenario.device
    hydro = device.hydro
    added_mass = np.interp(omega, hydro.omega, hydro.added_mass[:, 0, 0])
    damping = np.interp(omega, hydro.omega, hydro.damping[:, 0, 0])
    inertia = device.mass.item() + added_mass
    return device.stiffness.item() - omega**2 * inertia + 1j * omega * damping


def assert_undisturbed(rig):
    assert not rig.session.trips
    assert not rig.session.notices
    assert not rig.session.drift


def test_a_multisine_measures_the_impedance_and_no_monitor_minds_its_energy():
    rig = Rig()
    test = rig.play("multisine", band=[2.0, 9.0], repeat=10.0, duration=30.0)
    settings = rig.signal["settings"]
    start, end = rig.signal["window"]
    last = test.between(end - 10.0, end)
    np.testing.assert_allclose(test.between(start, start + 10.0).force, last.force, atol=1e-9)

    harmonics = np.array(settings["lines"]["harmonic"])
    omega = 2 * np.pi / 10.0 * harmonics
    force = np.fft.rfft(last.force[:, 0])
    assert np.abs(np.delete(force, harmonics)).max() < 1e-9 * np.abs(force).max()
    held = force[harmonics] * np.exp(-0.5j * omega * rig.plant.tick)
    measured = held / np.fft.rfft(last.position[:, 0])[harmonics]
    np.testing.assert_allclose(measured, impedance(rig, omega), rtol=0.03)

    assert np.abs(last.force).max() == pytest.approx(settings["amplitude"][0], rel=0.01)
    assert np.mean(last.force * last.velocity) > 0
    assert rig.signal["limited"] == 0
    assert_undisturbed(rig)


def test_a_step_comes_to_rest_at_the_force_over_the_stiffness():
    rig = Rig("sphere")
    test = rig.play("step", amplitude=[-1e5], duration=12 * rig.period)
    assert abs(test.force[0, 0]) < 1e3
    assert test.force[-1, 0] == -1e5
    assert test.position[-1, 0] == pytest.approx(-1e5 / rig.scenario.device.stiffness.item(), 0.01)
    assert_undisturbed(rig)


def test_a_release_rings_down_as_the_hydrodynamics_say():
    rig = Rig()
    test = rig.play("release", position=[0.03], duration=6 * rig.period)
    position = test.position[:, 0]
    assert position[0] == pytest.approx(0.03, rel=0.01)
    assert not test.force[test.time > test.time[0] + 0.06 * rig.period].any()

    inner = position[1:-1]
    crests = 1 + np.flatnonzero((inner > position[:-2]) & (inner >= position[2:]))[-4:]
    omega = 2 * np.pi / np.diff(test.time[crests]).mean()
    decay = -np.polyfit(test.time[crests], np.log(position[crests]), 1)[0]
    # The pole, by one Newton step from the real axis
    slope = (impedance(rig, omega + 0.05) - impedance(rig, omega - 0.05)) / 0.1
    pole = omega - impedance(rig, omega) / slope
    assert omega == pytest.approx(pole.real, rel=0.005)
    assert decay == pytest.approx(pole.imag, rel=0.05)
    assert_undisturbed(rig)


def test_a_hold_in_waves_is_a_locked_model_test():
    sea = {"kind": "regular", "amplitude": 0.02, "period": 1.6}
    rig = Rig(waves=True, sea=sea)
    test = rig.play("hold", position=[0.01], duration=8.0)
    device = rig.scenario.device
    omega = 2 * np.pi / 1.6
    wave_force = 0.02 * np.interp(omega, device.hydro.omega, np.abs(device.hydro.excitation[:, 0]))
    steady = test.between(test.time[-1] - 4.8, test.time[-1])
    assert np.abs(steady.position - 0.01).max() < 0.002
    assert steady.force.mean() == pytest.approx(0.01 * device.stiffness.item(), rel=0.02)
    assert np.sqrt(2) * steady.force.std() == pytest.approx(wave_force, rel=0.05)
    assert_undisturbed(rig)


def test_a_hold_keeps_each_pto_of_a_wrong_model_in_its_place():
    rig = Rig("barge", plant={"stiffness_error": 0.15})
    test = rig.play("hold", position=[0.03, -0.02], duration=2 * rig.period)
    np.testing.assert_allclose(test.position[-1], [0.03, -0.02], atol=0.001)
    assert_undisturbed(rig)


def test_a_hold_that_the_waves_overpower_trips_and_says_why():
    rig = Rig(waves=True, sea={"hs": 0.06}, limits={"force": 5.0})
    rig.order("hold")
    whole = rig.finish()
    assert "cannot be held" in rig.signal["reason"]
    assert np.abs(whole.force).max() <= 5.0
    assert [trip.reason for trip in rig.session.trips] == [rig.signal["reason"]]


def test_float_gives_no_force_and_then_the_planner_comes_back():
    rig = Rig("sphere", waves=True, sea={"hs": 1.0}, controller={"kind": "hrcf", "damping": None})
    assert rig.run(3).states[-1] == "tracking"
    test = rig.play("float", duration=2 * rig.period)
    assert np.abs(test.force).max() < 1e-3
    assert np.abs(test.position).max() > 0.1
    after = rig.run(4)
    assert (after.states[0], after.states[-1]) == ("damping", "tracking")
    assert np.mean(after.force * after.velocity) < 0
    assert_undisturbed(rig)


def test_what_a_signal_leaves_behind_is_not_taken_for_waves():
    rig = Rig(controller={"kind": "hrcf", "damping": None, "excitation": "estimate"})
    rig.play("chirp", duration=12 * rig.period)
    assert set(rig.run(12).states) == {"damping"}
    assert_undisturbed(rig)


def test_the_end_stop_brakes_a_signal_that_a_wrong_model_made_too_large():
    rig = Rig(plant={"stiffness_error": -0.5})
    test = rig.play("step", amplitude=[0.035 * rig.scenario.device.stiffness.item()], duration=3.0)
    assert 0.8 * STROKE < test.position.max() < STROKE
    assert rig.signal["limited"] > 0.1


def test_a_wrong_sign_latches_a_fault_in_a_hold():
    rig = Rig(actuator={"force_sign": -1})
    rig.order("hold", position=[0.02])
    rig.finish()
    after = rig.run(4)
    assert "wrong sign" in rig.session.supervisor.halt_reason
    assert not after.force[-1].any()
    with pytest.raises(Refusal, match="rhpsc reset"):
        rig.order("float")


def playing(**tables):
    rig = Rig(**tables)
    rig.order("step", amplitude=[20.0], duration=60.0)
    assert rig.run(2).force[-1, 0] == 20.0
    return rig


def test_disarming_ends_it_without_a_jump_and_arming_does_not_bring_it_back():
    rig = playing()
    rig.session.operate("disarm")
    assert rig.signal["reason"] == "disarmed"
    rig.session.operate("arm")
    after = rig.run(3)
    assert np.abs(np.diff(after.force[:, 0], prepend=20.0)).max() < 2.0
    assert after.force[-1] == pytest.approx(-30.0 * after.velocity[-1], abs=0.05)
    assert not rig.session.trips


def test_a_fault_ends_it_for_good():
    rig = playing(faults=[{"kind": "nan", "at": 3.0, "duration": 0.5}])
    after = rig.run(4)
    assert not after.between(3.35, 3.5).force.any()
    assert rig.signal["reason"] == rig.session.trips[0].reason
    assert after.force[-1] == pytest.approx(-30.0 * after.velocity[-1], abs=0.05)


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        (lambda session: session.end_run(), "the run ended"),
        (lambda session: session.start_run(Hello(0.004, "lockstep", None)), "a new run began"),
        (lambda session: session.operate("stop"), "the daemon is stopping"),
    ],
)
def test_each_end_is_recorded_once(ending, reason):
    rig = playing()
    ending(rig.session)
    start, end = (event for event in rig.journal.events if event.kind == "signal")
    assert start.details["signal"]["kind"] == "step"
    assert end.details == {"on": False, "reason": reason, "limited": 0.0}


def test_a_release_that_is_stopped_in_time_returns_gently_and_never_lets_go():
    rig = Rig()
    rig.order("release", position=[0.03])
    assert rig.run(3).position[-1, 0] == pytest.approx(0.03, rel=0.02)
    rig.session.signals.stop(rig.session.loop)
    rig.finish()
    assert rig.signal["reason"] == "stopped"
    assert np.abs(rig.run(2).position).max() < 0.005


def test_it_is_refused_unless_armed_running_and_free():
    with pytest.raises(Refusal, match="rhpsc arm"):
        Rig(armed=False).order("float")
    rig = playing()
    with pytest.raises(Refusal, match="another signal"):
        rig.order("float")
    assert rig.run(0.1).force[-1, 0] == 20.0
    rig.session.end_run()
    with pytest.raises(Refusal, match="no plant"):
        rig.order("float")
