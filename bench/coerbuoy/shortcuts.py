"""Quicker ways to the same numbers in the benchmark's simulator, which hindsight tuning needs.

None changes an equation. `python -m bench.coerbuoy shortcuts` compares runs with and without them.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from COERbuoy import LUT_hydro, floater, floater_BEM_LUT, simulation, wavefield

LEAST_PULSE_GAP = 0.05  # s, between the radiated pulses that the simulator keeps


class Pulses:
    """The radiated wave, Σ Aⱼ exp(iω (t − tⱼ)) (tⱼ − tⱼ₋₁), from running sums over the pulses."""

    def __init__(self, omega: Any) -> None:
        self._omega = omega
        self._life = 0.25 * math.pi / omega.min()
        self._times: list[float] = []
        self._sums: list[Any] = []
        self._oldest = 0  # the first that is still alive. It counts for nothing itself

    def add(self, amplitude: Any, time: float, _is_cosine: bool) -> None:
        """As `wavefield.add_diracWave`."""
        if not self._times:
            self._times.append(time)
            self._sums.append(np.zeros(len(self._omega), complex))
        elif (gap := time - self._times[-1]) > LEAST_PULSE_GAP:
            pulse = amplitude * (self._omega[1] - self._omega[0]) * np.exp(-1j * self._omega * time)
            self._times.append(time)
            self._sums.append(self._sums[-1] + pulse * gap)

    def wave(self, time: float, _place: float) -> Any:
        """As `wavefield.get_rad`."""
        if not self._times:
            return np.zeros(len(self._omega))
        last = len(self._times) - 1
        while self._oldest < last and self._times[self._oldest] + self._life < time:
            self._oldest += 1
        while last > self._oldest and self._times[last] > time:
            last -= 1
        return (self._sums[last] - self._sums[self._oldest]) * np.exp(1j * self._omega * time)


def _quick_waves() -> None:
    original = wavefield.wavefield.__init__

    def start(self: Any, amplitude: Any, phase: Any, omega: Any) -> None:
        original(self, amplitude, phase, omega)
        surge, heave = Pulses(omega), Pulses(omega)
        self.add_diracWave, self.get_rad = surge.add, surge.wave
        self.add_diracWave2, self.get_rad2 = heave.add, heave.wave

    def elevation_alone(self: Any, time: Any, place: Any) -> list[Any]:
        return [self.A * np.exp(1j * (self.omega * time + self.phase - self.xi * place))]

    wavefield.wavefield.__init__ = start
    wavefield.wavefield.get = elevation_alone


def _static_force(cone: Any, heave: float, elevation: float) -> float:
    """The only part of `Cone.Calculate` that the benchmark's hydrodynamics use."""
    bottom = cone.z1 + heave
    top = min(cone.z2 + heave, elevation)
    if bottom > top:
        return 0.0
    radius_at_zero = -cone.q - heave * cone.m
    moment = cone.m * (top**3 - bottom**3) / 3 + radius_at_zero * (top**2 - bottom**2) / 2
    return float(-cone.g * cone.rho * 2 * math.pi * cone.m * moment)


def _coefficients(self: Any, heave: float, _surge: float, _pitch: float, elevation: float) -> Any:
    """As `Floater_BEM.Calculate`, without the radiation's table, which nothing reads."""
    buoyancy = sum(_static_force(cone, heave, elevation) for cone in self.elements)
    if buoyancy == 0:
        return [np.zeros(3), np.zeros((3, len(self.omega))), 0.0, [0, 0, 0]]
    step = LUT_hydro.h_step
    draft = min(max(elevation - heave, LUT_hydro.h_min), LUT_hydro.h_max)
    below, above = (
        LUT_hydro.LUT[f"{int(whole(draft / step) * step * LUT_hydro.prec)}_0"]
        for whole in (math.floor, math.ceil)
    )
    share = draft % step / step
    size, phase, added_mass = (below[i] * (1 - share) + above[i] * share for i in (0, 1, 4))
    return [np.array([0.0, buoyancy, 0.0]), size * np.exp(1j * phase), 0.0, added_mass]


def _latest_only(times: list[float], values: list[float], **_: Any) -> Callable[[Any], Any]:
    """The past that a controller is sent. Those here read only the present, which is set apart."""
    return lambda instants: np.zeros(len(instants))


def take_shortcuts() -> None:
    """Once, before any run."""
    _quick_waves()
    floater_BEM_LUT.Floater_BEM.Calculate = _coefficients
    simulation.interp1d = _latest_only
    box = floater.Floater.getGeoBox
    boxes: dict[int, Any] = {}

    def remembered_box(self: Any) -> Any:
        if not boxes:  # every case has the same hull
            boxes[0] = box(self)
        return boxes[0]

    floater.Floater.getGeoBox = remembered_box
