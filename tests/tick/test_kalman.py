"""The filter against its own model, integrated exactly and apart from it."""

import numpy as np
import pytest
from scipy.linalg import expm

from rhpsc.core.records import Estimate
from rhpsc.core.vectors import as_array, vector, zeros
from rhpsc.design.kalman import design_kalman_filter
from rhpsc.tick.kalman import KalmanFilter, Reading
from tests.ticks import DEVICES, parameters_of


class Experiment:
    """A regular wave and a command at another frequency, for eight periods at 300 ticks each."""

    def __init__(self, device, hinges_only=False, delay=0, self_reliant=False):
        self.model = model = parameters_of(device).model
        self.omega, dofs = model.natural_omega, model.dof_count
        self.tick, self.delay = 2 * np.pi / self.omega / 300, delay
        self.measurement = model.coupling if hinges_only else np.eye(dofs)
        self.gains = design_kalman_filter(
            model, self.measurement, self.tick, 9 * self.omega, delay, self_reliant
        )
        self.times = self.tick * np.arange(2400)
        size = 0.1 * self.omega**2 * np.linalg.inv(model.mobility).diagonal()
        self.waves = lambda t: size * np.sin(0.8 * self.omega * t + np.arange(dofs))
        push = 0.05 * self.omega**2 * model.pto_inertia.diagonal()
        self.commands = push * np.sin(1.3 * self.omega * self.times[:, None])
        self.truth = self._integrate()

    def _integrate(self):
        states, dofs = self.model.b.shape
        step = expm(
            np.block([[self.model.a, self.model.b], [np.zeros((dofs, states + dofs))]]) * self.tick
        )
        acting = np.pad(self.commands, ((self.delay, 0), (0, 0))) @ self.model.coupling
        rows = [np.zeros(states)]
        for time, force in zip(self.times, acting, strict=False):
            load = self.waves(time + self.tick / 2) + force
            rows.append(step[:states] @ np.concatenate([rows[-1], load]))
        return np.array(rows)

    def reading(self, k):
        reading = Reading(len(self.measurement))
        motion = self.truth[k, : 2 * self.model.dof_count].reshape(2, -1)
        as_array(reading.motion)[:] = (motion @ self.measurement.T).ravel()
        return reading

    def run(self, forecast=True, has_velocity=False, missing=()):
        """The estimates' values and the device's states, by tick."""
        kalman = KalmanFilter(self.gains)
        estimate = Estimate(self.model.dof_count, self.model.pto_count)
        values, states = [], []
        for k, time in enumerate(self.times):
            if k not in missing:
                kalman.correct(self.reading(k), has_velocity)
            kalman.estimate(time, out=estimate)
            assert estimate.time == pytest.approx(time + self.delay * self.tick)
            values.append(np.array(estimate.values))
            states.append(kalman.device_state())
            rate = (self.waves(time + self.tick) - self.waves(time)) / self.tick
            told = [vector(forecast * x) for x in (self.waves(time), rate)]
            kalman.predict(vector(self.commands[k]), *told)
        return np.array(values), np.array(states)

    def true_values(self):
        model, dofs = self.model, self.model.dof_count
        state, waves = self.truth[:-1], self.waves(self.times[:, None])
        free = (state @ model.a.T + waves @ model.b.T)[:, dofs : 2 * dofs]
        position, velocity = state[:, :dofs], state[:, dofs : 2 * dofs]
        at_ptos = [x @ model.coupling.T for x in (position, velocity, free)]
        return np.hstack([position, velocity, waves, *at_ptos])

    def errors(self, values):
        """For each of an estimate's values, over the second half, as a share of its size."""
        truth = self.true_values()[self.delay :]
        return (values[: len(truth)] - truth)[1200:].std(axis=0) / truth[1200:].std(axis=0)


@pytest.mark.parametrize("has_velocity", [False, True])
@pytest.mark.parametrize("delay", [0, 7])
@pytest.mark.parametrize("device", DEVICES)
def test_with_a_forecast_it_finds_the_whole_motion_when_the_command_will_act(
    device, delay, has_velocity
):
    experiment = Experiment(device, delay=delay)
    values, states = experiment.run(has_velocity=has_velocity)
    # It looks ahead along the forecast's tangent, which misses by half the square of the phase.
    tangent_error = (0.8 * experiment.omega * experiment.tick * (delay + 1)) ** 2 / 2
    assert experiment.errors(values).max() < 0.004 + tangent_error
    truth = experiment.truth[delay:][1200:2300]
    assert np.abs(states[1200:2300] - truth).max() < 0.004 * np.abs(truth).max()


def test_the_hinges_and_a_forecast_give_the_dofs_that_no_sensor_sees():
    experiment = Experiment("barge", hinges_only=True)
    assert experiment.errors(experiment.run()[0]).max() < 0.02


def test_with_no_forecast_the_wave_force_lags_as_theory_says_unless_its_rate_is_estimated():
    """A third-order Butterworth filter lags by 2ω over its bandwidth."""
    plain, self_reliant = Experiment("sphere"), Experiment("sphere", self_reliant=True)
    wave_force = 2
    assert plain.errors(plain.run(forecast=False)[0])[wave_force] == pytest.approx(
        2 * 0.8 / 9, rel=0.1
    )
    own = self_reliant.run(forecast=False)[0]
    assert self_reliant.errors(own)[wave_force] < 0.04
    np.testing.assert_allclose(self_reliant.run(forecast=True)[0], own, atol=1e-6)


def test_the_model_carries_it_over_missing_samples():
    experiment = Experiment("sphere")
    assert experiment.errors(experiment.run(missing=range(1500, 1600))[0]).max() < 0.004


def test_a_measured_velocity_is_the_ptos_own_so_that_a_damper_is_passive():
    experiment = Experiment("barge", hinges_only=True)
    values, _ = experiment.run(forecast=False, has_velocity=True)
    truth = experiment.true_values()
    np.testing.assert_allclose(values[:, -4:-2], truth[:, -4:-2], atol=1e-9)


def test_coasting_is_predicting_with_the_command_held_and_the_forecast_going_on():
    experiment = Experiment("sphere", delay=3)
    coasted, stepped = KalmanFilter(experiment.gains), KalmanFilter(experiment.gains)
    command, rate = vector([1e5]), 2e5
    coasted.predict(command, vector([3e4]), vector([rate]))
    coasted.coast(10)
    for k in range(11):
        stepped.predict(command, vector([3e4 + rate * k * experiment.tick]), vector([rate]))
    np.testing.assert_allclose(coasted.expected.motion, stepped.expected.motion)
    speed, acceleration = stepped.expected.velocity[0], stepped.expected_acceleration[0]
    stepped.coast(1)
    assert stepped.expected.velocity[0] == pytest.approx(speed + acceleration * experiment.tick)


@pytest.mark.parametrize("has_velocity", [False, True])
def test_a_restart_forgets_all_but_the_reading(has_velocity):
    experiment = Experiment("barge", hinges_only=True)
    kalman, estimate = KalmanFilter(experiment.gains), Estimate(4, 2)
    kalman.correct(experiment.reading(700), True)
    kalman.predict(zeros(2), zeros(4), zeros(4))
    reading = experiment.reading(900)
    kalman.restart(reading, has_velocity)
    kalman.estimate(0.0, out=estimate)
    np.testing.assert_allclose(estimate.pto_position, reading.position)
    np.testing.assert_allclose(estimate.pto_velocity, has_velocity * np.array(reading.velocity))
    assert not np.any(estimate.wave_force)
