# rhpsc: compile
"""The forces on the body, but for the PTOs' own and its linear spring and damper.

The waves and the radiation are always there. The others are what the controller's model lacks,
and none of their work counts as absorbed. N counts the dofs, and M the PTOs.
"""

from math import copysign, exp, pi

import numpy as np

from plant_sim.block import Block
from plant_sim.radiation import RadiationMemory
from plant_sim.sphere import (
    DENSITY,
    PIECES,
    RADIUS,
    TERMS,
    WAVENUMBERS,
    area_polynomials,
    effective_areas,
    elevation_by_band,
)
from plant_sim.stream import Stream
from plant_sim.waves import at_every_tick
from rhpsc.core.tabulated import TabulatedForce
from rhpsc.core.vectors import Matrix, Vector, clamp, matrix, row_dot, vector, zeros
from rhpsc.model.device import Device
from rhpsc.model.nonlinear import Curve, Draft
from rhpsc.numerics import Real
from rhpsc.scenario.plant import ModelMismatch
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import GRAVITY

# An end stop, and friction that holds, should be far quicker than the device. But they are stepped
# explicitly, which is stable only while they are slow beside the tick. Each takes the lesser rate.
STOP_OVER_NATURAL_FREQUENCY = 20.0
STOP_RADIANS_A_TICK = 0.2
STOP_DAMPING_RATIO = 0.25
GRIP_OVER_NATURAL_FREQUENCY = 100.0
GRIP_DECAY_A_TICK = 0.4


class Motion:
    """What a force term knows of the tick that is about to be taken."""

    ticks: int  # that have gone before
    position: Vector  # (N,), extrapolated to the tick's middle
    velocity: Vector  # (N,), at its start

    def __init__(self, dofs: int) -> None:
        self.ticks = 0
        self.position = zeros(dofs)
        self.velocity = zeros(dofs)

    def extrapolate(self, ticks: int, position: Vector, velocity: Vector, ahead: float) -> None:
        """Fill it from the state at the tick's start, which is `ahead` s before its middle."""
        self.ticks = ticks
        for dof in range(len(self.position)):
            self.position[dof] = position[dof] + ahead * velocity[dof]
            self.velocity[dof] = velocity[dof]


class ForceTerm:
    """One force on the body, which is held over each tick."""

    def add_force(self, motion: Motion, load: Vector) -> None:
        """load += the force on each dof, in N or N m."""
        raise NotImplementedError

    def end_tick(self, mean_velocity: Vector) -> None:
        """Learn how the body did move. Only a term with a state of its own needs to."""


class Excitation(ForceTerm):
    """The linear wave force, at each tick's middle."""

    _waves: Stream

    def __init__(self, trial: Trial, block: Block) -> None:
        self._waves = Stream(at_every_tick(trial, block, block.tick / 2))

    def add_force(self, motion: Motion, load: Vector) -> None:
        """Re Σ F exp(iωt), which does not depend on the motion."""
        self._waves.move_to(motion.ticks)
        for dof in range(len(load)):
            load[dof] += self._waves.row[dof]


class Radiation(ForceTerm):
    """The force of the waves that the body has made at earlier ticks."""

    _memory: RadiationMemory

    def __init__(self, memory: RadiationMemory) -> None:
        self._memory = memory

    def add_force(self, motion: Motion, load: Vector) -> None:
        """−∫ K(t − τ) v(τ) dτ."""
        self._memory.subtract_from(load)

    def end_tick(self, mean_velocity: Vector) -> None:
        """Add this tick to the memory."""
        self._memory.remember(mean_velocity)


class Drag(ForceTerm):
    """Quadratic drag on each dof. coefficients: c, shape (N,), in N s²/m²."""

    _coefficients: Vector

    def __init__(self, coefficients: Real) -> None:
        self._coefficients = vector(coefficients)

    def add_force(self, motion: Motion, load: Vector) -> None:
        """−c |v| v."""
        for dof in range(len(load)):
            velocity = motion.velocity[dof]
            load[dof] -= self._coefficients[dof] * abs(velocity) * velocity


class DryFriction(ForceTerm):
    """Coulomb friction at each PTO, of these sizes (M,). Near rest it is a firm damper."""

    _coupling: Matrix
    _sizes: Vector
    _grip: Vector  # (M,), N s/m

    def __init__(self, device: Device, sizes: Real, tick: float) -> None:
        rate = min(GRIP_OVER_NATURAL_FREQUENCY * device.natural_omega, GRIP_DECAY_A_TICK / tick)
        self._coupling = matrix(device.coupling)
        self._sizes = vector(sizes)
        # The PTOs share the rate, since they may all act on the same motion.
        self._grip = vector(_inertia_at_each_pto(device) * rate / len(sizes))

    def add_force(self, motion: Motion, load: Vector) -> None:
        """−Pᵀ clamp(grip · P v, ±size)."""
        for pto in range(len(self._sizes)):
            velocity = row_dot(self._coupling, pto, motion.velocity)
            size = self._sizes[pto]
            friction = clamp(self._grip[pto] * velocity, -size, size)
            _add_at_pto(self._coupling, pto, -friction, load)


class EndStops(ForceTerm):
    """A stiff spring and damper at each PTO, beyond ± these positions (M,)."""

    _coupling: Matrix
    _positions: Vector
    _stiffness: Vector
    _damping: Vector

    def __init__(self, device: Device, positions: Real, tick: float) -> None:
        omega = min(STOP_OVER_NATURAL_FREQUENCY * device.natural_omega, STOP_RADIANS_A_TICK / tick)
        inertia = _inertia_at_each_pto(device)
        self._coupling = matrix(device.coupling)
        self._positions = vector(positions)
        self._stiffness = vector(inertia * omega**2)
        self._damping = vector(2 * STOP_DAMPING_RATIO * inertia * omega)

    def add_force(self, motion: Motion, load: Vector) -> None:
        """A stop pushes its PTO back, and never pulls on one that is leaving."""
        for pto in range(len(self._positions)):
            position = row_dot(self._coupling, pto, motion.position)
            overtravel = abs(position) - self._positions[pto]
            if overtravel <= 0:
                continue
            outwards = copysign(1.0, position)
            approach = outwards * row_dot(self._coupling, pto, motion.velocity)
            push = self._stiffness[pto] * overtravel + self._damping[pto] * approach
            if push > 0:
                _add_at_pto(self._coupling, pto, -outwards * push, load)


class StaticForce(ForceTerm):
    """The static force on a body with one dof, less its linear spring's."""

    _table: TabulatedForce

    def __init__(self, static: Curve) -> None:
        self._table = TabulatedForce(static)

    def add_force(self, motion: Motion, load: Vector) -> None:
        """E(x)."""
        load[0] += self._table.at(motion.position[0])


class DraftForce(ForceTerm):
    """What the hull's draft changes of the wave force, from the true elevation."""

    _surface: Stream  # the elevation, and its acceleration over g
    _in_waves: TabulatedForce
    _in_still_water: TabulatedForce
    _waterline_stiffness: float

    def __init__(self, draft: Draft, trial: Trial, block: Block) -> None:
        gains = draft.surface_gains(trial.waves.omega) / [1.0, draft.gravity]
        self._surface = Stream(at_every_tick(trial.with_gains(gains), block, block.tick / 2))
        self._in_waves = TabulatedForce(draft.buoyancy)
        self._in_still_water = TabulatedForce(draft.buoyancy)
        self._waterline_stiffness = draft.waterline_stiffness

    def add_force(self, motion: Motion, load: Vector) -> None:
        """rhpsc/model/nonlinear.py's D(x, η)."""
        self._surface.move_to(motion.ticks)
        elevation: float = self._surface.row[0]
        position: float = motion.position[0]
        buoyancy = (1 + self._surface.row[1]) * self._in_waves.at(elevation - position)
        linear = self._in_still_water.at(-position) + self._waterline_stiffness * elevation
        load[0] += buoyancy - linear


class TrueSphere(ForceTerm):
    """The nonlinear Froude-Krylov and hydrostatic force on the preset sphere, less its linear part.

    Diffraction and radiation stay linear. sphere.py has the pressure.
    """

    _bands: Stream  # the elevation in each band of wavenumber
    _wavenumbers: Vector
    _linear_areas: Vector  # at rest in calm water
    _polynomials: Matrix
    _powers: Vector

    def __init__(self, trial: Trial, block: Block) -> None:
        self._bands = Stream(at_every_tick(elevation_by_band(trial), block, block.tick / 2))
        self._wavenumbers = vector(WAVENUMBERS)
        self._linear_areas = vector(effective_areas(np.array([RADIUS]))[0])
        self._polynomials = matrix(area_polynomials())
        self._powers = zeros(TERMS)

    def add_force(self, motion: Motion, load: Vector) -> None:
        """In heave, which is the sphere's only dof."""
        self._bands.move_to(motion.ticks)
        load[0] += self.force(motion.position[0], self._bands.row)

    def force(self, heave: float, bands: Vector) -> float:
        """In N, for this height of the centre and this elevation in each band, both in m."""
        surface = 0.0
        for band in range(len(bands)):
            surface += bands[band]
        immersion = surface - heave + RADIUS  # of the lowest point
        draught = clamp(immersion, 0.0, 2 * RADIUS)
        static = _nonlinear_buoyancy(heave, draught)
        dynamic = self._nonlinear_wave_force(bands, draught, immersion - draught)
        return DENSITY * GRAVITY * (static + dynamic)

    def _nonlinear_wave_force(self, bands: Vector, draught: float, cover: float) -> float:
        """Over ρg. cover: the depth of water above the sphere's top, if positive."""
        first_row = self._locate(draught) * len(bands)
        total = 0.0
        for band in range(len(bands)):
            area = row_dot(self._polynomials, first_row + band, self._powers)
            if cover > 0:
                area *= exp(-self._wavenumbers[band] * cover)
            total += (area - self._linear_areas[band]) * bands[band]
        return total

    def _locate(self, draught: float) -> int:
        """The table's piece for this draught. `_powers` gets those of the place within it."""
        place = draught * PIECES / (2 * RADIUS)
        piece: int = PIECES - 1
        if place < piece:
            piece = int(place)
        within = 2 * (place - piece) - 1
        power = 1.0
        for term in range(TERMS):
            self._powers[term] = power
            power *= within
        return piece


def nonlinear_terms(
    device: Device, trial: Trial, block: Block, mismatch: ModelMismatch
) -> list[ForceTerm]:
    """Those that the scenario's [plant] and [device] ask for."""
    terms: list[ForceTerm] = []
    if mismatch.drag.any():
        terms.append(Drag(mismatch.drag))
    if mismatch.friction.any():
        terms.append(DryFriction(device, mismatch.friction, block.tick))
    if np.isfinite(mismatch.end_stop).any():
        terms.append(EndStops(device, mismatch.end_stop, block.tick))
    if mismatch.true_sphere:
        terms.append(TrueSphere(trial, block))
    if mismatch.nonlinear is not None:
        terms.append(StaticForce(mismatch.nonlinear.static))
        if mismatch.nonlinear.draft is not None:
            terms.append(DraftForce(mismatch.nonlinear.draft, trial, block))
    return terms


def _nonlinear_buoyancy(heave: float, draught: float) -> float:
    """The pressure −z over the wet surface, less the weight and the linear spring, over ρg."""
    waterline = draught - RADIUS  # above the centre
    waterline_area = pi * (RADIUS * RADIUS - waterline * waterline)
    wet_volume = pi * draught * draught * (RADIUS - draught / 3)
    buoyancy = wet_volume - waterline_area * (heave + waterline)
    weight = 2 / 3 * pi * RADIUS**3
    linear_spring = -pi * RADIUS**2 * heave
    return buoyancy - weight - linear_spring


def _inertia_at_each_pto(device: Device) -> Real:
    """(M,): what each PTO feels in a sudden push, while the others are free."""
    return 1 / np.linalg.inv(device.pto_inertia).diagonal()


def _add_at_pto(coupling: Matrix, pto: int, force: float, load: Vector) -> None:
    """load += Pᵀ force, for a force at one PTO."""
    for dof in range(len(load)):
        load[dof] += coupling[pto, dof] * force
