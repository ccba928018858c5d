"""The filter's model of a springy drive, against the simulator's two masses."""

import numpy as np
import pytest

from bench.common import BARGE, TANK, load
from plant_sim.plant import Plant
from rhpsc.client import Command
from rhpsc.core.records import Estimate, Sample
from rhpsc.core.vectors import as_list, vector, zeros
from rhpsc.design.drive_mode import design_drive_modes
from rhpsc.design.gains import design_gains
from rhpsc.scenario.build import build_parameters
from rhpsc.tick.sensing import Sensing

RESONANCE = 110.0
DEVICES = {"tank": (TANK, 3.0, 30.0), "barge": (BARGE, [0.03, 0.04], 1.0)}


def phantom_wave_force(device, encoder="motor", told=True, heard=False, friction=0.0):
    """In still water, over the force that shakes the motors at the resonance and below."""
    tables, inertia, push = DEVICES[device]
    drive = {"drive_inertia": inertia, "drive_resonance": RESONANCE, "friction": friction}
    scenario = load(
        tables
        | {
            "sea": {"kind": "regular", "amplitude": 1e-9, "period": 1.0},
            "controller": {"kind": "damper", "damping": 1.0, "bandwidth": 17.0},
            "sensors": {"velocity": False, "encoder": encoder, "measured": "ptos"},
            "pto": drive | {"encoder": encoder} if told else {"drive_inertia": inertia},
            "plant": {} if told else {"drive_resonance": RESONANCE},
        }
    )
    parameters, _ = build_parameters(scenario)
    model, plant = parameters.model, Plant(scenario)
    sensing = Sensing(parameters, design_gains(parameters, plant.measured))
    if heard:
        sensing.leave_out(np.full(model.pto_count, RESONANCE))
    sample = Sample(plant.channels, model.pto_count)
    estimate, no_forecast = Estimate(model.dof_count, model.pto_count), zeros(model.dof_count)
    forces = []
    for time in 0.001 * np.arange(2500):
        plant.measure(sample)
        sensing.check(sample, 1)
        sensing.correct(False, False)
        sensing.estimate(time, estimate)
        forces.append(model.pto_inertia @ model.coupling @ model.mobility @ estimate.wave_force)
        shaking = push * (np.sin(4 * time) + 0.2 * np.sin(RESONANCE * time))
        command = vector(np.full(model.pto_count, shaking))
        plant.advance(Command(as_list(command), "tracking", 0))
        sensing.go_on_designing(command)
        sensing.kalman.predict(command, no_forecast, no_forecast)
    return np.array(forces)[1500:].std(axis=0).max() / push


@pytest.mark.parametrize("encoder", ["motor", "body"])
@pytest.mark.parametrize("device", DEVICES)
def test_a_stated_mode_is_not_taken_for_waves(device, encoder):
    assert phantom_wave_force(device, encoder) < 0.02


def test_a_mode_that_is_only_heard_is_mostly_left_out():
    assert phantom_wave_force("tank", told=False) > 3
    assert phantom_wave_force("tank", told=False, heard=True) < 0.1


def test_stated_friction_on_the_motor_is_not_taken_for_waves():
    assert phantom_wave_force("tank", friction=6.0) < 0.2 * 6.0 / 30.0


def test_a_mode_that_the_tick_cannot_see_is_ignored():
    parameters, _ = build_parameters(
        load(TANK | {"pto": {"drive_inertia": 3.0, "drive_resonance": 2500.0}})
    )
    assert design_drive_modes(parameters.model, parameters.rig, 0.001) is None
    assert design_drive_modes(parameters.model, parameters.rig, 0.0005) is not None
