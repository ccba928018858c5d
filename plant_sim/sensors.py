# rhpsc: compile
"""What the plant reports: its motion, through noise, encoder steps and wiring, and the waves."""

import numpy as np

from plant_sim.block import Block
from plant_sim.body import Body
from plant_sim.noise import load_cell_noise, sensor_noise, time_stamp_errors, with_probe_noise
from plant_sim.stream import Stream
from plant_sim.waves import at_every_tick
from rhpsc.core.records import Sample
from rhpsc.core.vectors import Vector, blocks, copy, nearest_whole, vector, zeros
from rhpsc.scenario.load import Scenario
from rhpsc.scenario.plant import Hardware
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import GRAVITY


class Sensors:
    """Perfect sensors report the dofs. Others, or any that are asked to, sit on the PTOs.

    There, position = sign · x + zero + noise, to the nearest step, and velocity = sign · v + noise.
    """

    measured: list[str] | None  # the PTOs' names, or None for all the dofs
    channels: int
    _has_velocity: bool
    _sign: Vector
    _zero: Vector
    _step: Vector  # 0 where there is no encoder
    _on_body: Vector  # 1 where they are at the body's end of a springy drive, and 0 at the motor
    _noise: Stream
    _position_noise: Vector  # the two halves of its row
    _velocity_noise: Vector

    def __init__(self, scenario: Scenario) -> None:
        hardware = scenario.hardware
        ptos = scenario.device.ptos
        self.measured = list(ptos) if _sit_on_ptos(scenario) else None
        self.channels = len(self.measured or scenario.device.dofs)
        self._has_velocity = hardware.has_velocity
        self._sign = vector(scenario.rig.sign * hardware.sensor_sign)
        self._zero = vector(scenario.rig.zero)
        self._step = vector(hardware.step)
        self._on_body = zeros(len(ptos))
        mechanics = scenario.mismatch.mechanics
        if hardware.encoder_on_body and mechanics is not None:
            self._on_body = vector(mechanics.compliance > 0)
        deviations = np.concatenate([hardware.noise, hardware.velocity_noise])
        self._noise = Stream(sensor_noise(deviations, hardware.seed))
        self._position_noise, self._velocity_noise = blocks(self._noise.row, [len(ptos)] * 2)

    def read(self, body: Body, sample: Sample) -> None:
        """Fill in the sample's position and velocity. Each reading has new noise."""
        sample.has_velocity = self._has_velocity
        if self.measured is None:
            copy(body.position, sample.position)
            if self._has_velocity:
                copy(body.velocity, sample.velocity)
            return
        self._noise.move_on()
        for pto in range(self.channels):
            position: float = body.motor_position[pto]
            velocity: float = body.motor_velocity[pto]
            if self._on_body[pto] > 0:
                position = body.pto_position[pto]
                velocity = body.pto_velocity[pto]
            sample.position[pto] = self._read_position(pto, position)
            if self._has_velocity:
                sample.velocity[pto] = self._sign[pto] * velocity + self._velocity_noise[pto]

    def _read_position(self, pto: int, position: float) -> float:
        error = self._zero[pto] + self._position_noise[pto]
        reading = self._sign[pto] * position + error
        step = self._step[pto]
        if step == 0:
            return reading
        return step * nearest_whole(reading / step)


def _sit_on_ptos(scenario: Scenario) -> bool:
    mechanics = scenario.mismatch.mechanics
    if mechanics is not None and not mechanics.inertia_alone:
        return True
    hardware = scenario.hardware
    flawed = hardware.noise.any() or hardware.step.any() or hardware.velocity_noise.any()
    rewired = scenario.rig.zero.any() or (scenario.rig.sign != 1).any()
    miswired = (hardware.sensor_sign != 1).any()
    return bool(flawed or rewired or miswired or hardware.on_ptos or scenario.settings.reduced)


class LoadCells:
    """The force on the body at each PTO over the last tick, with noise.

    They count in the direction that [pto] states for commands, however the motor is wired.
    """

    _sign: Vector
    _noise: Stream

    def __init__(self, scenario: Scenario) -> None:
        hardware = scenario.hardware
        self._sign = vector(scenario.rig.force_sign)
        self._noise = Stream(load_cell_noise(hardware.force_noise, hardware.seed))

    def read(self, body: Body, sample: Sample) -> None:
        """Fill in the sample's force, in N or N m."""
        self._noise.move_to(body.ticks)
        sample.has_force = True
        for pto in range(len(self._sign)):
            sample.force[pto] = self._sign[pto] * body.pto_force[pto] + self._noise.row[pto]


class JitteryClock:
    """Time stamps that are off at random, on samples that are taken on time."""

    _errors: Stream

    def __init__(self, hardware: Hardware) -> None:
        self._errors = Stream(time_stamp_errors(hardware.time_jitter, hardware.seed))

    def stamp(self, ticks: int, sample: Sample) -> None:
        """Add this tick's error to the sample's time."""
        self._errors.move_to(ticks)
        sample.time += self._errors.row[0]


class Probes:
    """The undisturbed wave at places along its path, in deep water, with noise."""

    _elevation: Stream

    def __init__(self, trial: Trial, hardware: Hardware, block: Block) -> None:
        wavenumber = trial.waves.omega**2 / GRAVITY
        phase_lag = np.outer(wavenumber, hardware.probes)
        at_probes = at_every_tick(trial.with_gains(np.exp(-1j * phase_lag)), block, 0.0)
        self._elevation = Stream(with_probe_noise(at_probes, hardware.probe_noise, hardware.seed))

    def read(self, ticks: int, sample: Sample) -> None:
        """Fill in the sample's elevation, in m, at the start of this tick."""
        self._elevation.move_to(ticks)
        sample.probes = len(self._elevation.row)
        for probe in range(sample.probes):
            sample.elevation[probe] = self._elevation.row[probe]
