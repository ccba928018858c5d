"""What a body with one dof feels beyond its linear model, in large motions.

    static:  E(x), its whole force in still water, less the linear spring's
    draft:   D(x, η) = W(η − x) − W(−x) + (η̈ / g) B(η − x)

B(d) is the buoyancy that the hull gains when it is d deeper, and W(d) = B(d) − B′(0) d is the part
that a linear model leaves out. So the hull floats on the local surface η, under the gravity g + η̈
that the water there feels. That is the Froude-Krylov force of waves that are long beside the hull.
η is the mean over the waterline's disc, so that much shorter waves count for little.
"""

from dataclasses import dataclass, replace

import numpy as np

from rhpsc.numerics import Complex, Real

DRAFT_POINTS = 161
LEAST_SLOPE = 0.2  # of the waterline's stiffness
FITTED_POINTS = 101
# In natural frequencies: where the elevation is recovered from the wave force
ELEVATION_BAND = (0.3, 1.3)


@dataclass(frozen=True)
class Curve:
    """A force against a position: straight between its points, and on beyond its ends."""

    position: Real  # rising
    force: Real

    def at(self, position: Real) -> Real:
        """In N."""
        piece = self._piece(position)
        return self.force[piece] + self.slope(position) * (position - self.position[piece])

    def slope(self, position: Real) -> Real:
        """In N/m."""
        return (np.diff(self.force) / np.diff(self.position))[self._piece(position)]

    def plus_line(self, slope: float) -> "Curve":
        """With slope · position added."""
        return replace(self, force=self.force + slope * self.position)

    def _piece(self, position: Real) -> np.ndarray:
        return np.searchsorted(self.position[1:-1], position)


@dataclass(frozen=True)
class Draft:
    """How the wave force depends on how deep the hull is."""

    buoyancy: Curve  # B(d)
    waterline_stiffness: float  # B′(0), in N/m
    waterline_radius: float
    gravity: float
    to_elevation: Real  # (3,): η ≈ a f + b ḟ + c f̈, for the linear wave force f

    def force(self, position: Real, elevation: Real, surface_acceleration: Real) -> Real:
        """D, in N."""
        gained = self.buoyancy.at(elevation - position)
        beyond_linear = gained - self.buoyancy.at(-position) - self.waterline_stiffness * elevation
        return beyond_linear + surface_acceleration / self.gravity * gained

    def slope(self, position: Real, elevation: Real, surface_acceleration: Real) -> Real:
        """∂D/∂x, in N/m."""
        local_gravity = 1 + surface_acceleration / self.gravity
        in_waves = local_gravity * self.buoyancy.slope(elevation - position)
        return self.buoyancy.slope(-position) - in_waves

    def surface_gains(self, omega: Real) -> Real:
        """(F, 2): η and η̈ for each metre of a deep-water wave."""
        mean = mean_over_disc(omega**2 / self.gravity * self.waterline_radius)
        return np.column_stack([mean, -(omega**2) * mean])

    def surface(self, wave_force: Real, step: float) -> tuple[Real, Real]:
        """η and η̈, from the linear wave force at equal steps."""
        rate = np.gradient(wave_force, step, edge_order=2)
        bend = np.gradient(rate, step, edge_order=2)
        elevation = self.to_elevation @ np.array([wave_force, rate, bend])
        # A fourth derivative would be mostly the forecast's noise, so η̈ takes the first term alone.
        return elevation, self.to_elevation[0] * bend

    def for_estimates(self) -> "Draft":
        """The limit of very long waves, η = f / B′(0), in which `linear_force` can undo D.

        A hull that has left the water says nothing of the wave, so B keeps a little slope.
        """
        stiffness = self.waterline_stiffness
        kept = replace(self.buoyancy, force=(1 - LEAST_SLOPE) * self.buoyancy.force)
        buoyancy = kept.plus_line(LEAST_SLOPE * stiffness)
        return replace(
            self,
            buoyancy=buoyancy,
            gravity=np.inf,
            to_elevation=np.array([1 / stiffness, 0.0, 0.0]),
        )

    def linear_force(self, observed: Real, position: Real) -> Real:
        """The f for which f + D is the observed force. Only for what `for_estimates` gives."""
        depth_of = Curve(self.buoyancy.force, self.buoyancy.position)
        elevation = position + depth_of.at(observed + self.buoyancy.at(-position))
        return self.waterline_stiffness * elevation


@dataclass(frozen=True)
class Nonlinearity:
    """In the dof's own units."""

    static: Curve  # E(x)
    draft: Draft | None

    def for_estimates(self) -> "Nonlinearity":
        """As a planner takes it when it forecasts the waves from their estimated force."""
        return replace(self, draft=self.draft and self.draft.for_estimates())


def equivalent_stiffness(restoring: Curve, lowest: float, highest: float) -> float:
    """That of the spring which is nearest to it between these positions, by least squares."""
    position = np.linspace(lowest, highest, FITTED_POINTS)
    return float(-position @ restoring.at(position) / (position @ position))


def buoyancy_of(height: Real, radius: Real, weight_density: float) -> Curve:
    """B(d) for a round hull, from its radius at rising heights above the waterline. ρg: N/m³."""
    levels = np.union1d(np.linspace(height[0], height[-1], DRAFT_POINTS), [0.0])
    levels = levels[np.append(True, np.diff(levels) > 1e-9 * np.ptp(height))]
    below, above = (np.interp(ends, height, radius) for ends in (levels[:-1], levels[1:]))
    frustums = np.pi / 3 * np.diff(levels) * (below**2 + below * above + above**2)
    volume = np.append(0.0, frustums.cumsum())
    gained = weight_density * (volume - np.interp(0.0, levels, volume))
    # Out of the water, or under it, there is no more to lose or gain.
    span = np.ptp(height)
    ends = (levels[0] - span, levels[-1] + span)
    return Curve(np.pad(levels, 1, constant_values=ends), np.pad(gained, 1, mode="edge"))


def mean_over_disc(radius: Real) -> Real:
    """2 J₁(kR) / kR: that of a plane wave, for a radius in radians of the wave."""
    from scipy.special import j1  # only a hull with a profile pays for the import

    radius = np.maximum(radius, np.finfo(float).eps)
    return 2 * j1(radius) / radius


def elevation_terms(omega: Real, excitation: Complex) -> Real:
    """(a, b, c) with X(ω) (a + b iω − c ω²) ≈ 1 at these frequencies, for X per metre of η."""
    s = 1j * omega[:, None]
    columns = excitation[:, None] * s ** np.arange(3)
    rows = np.vstack([columns.real, columns.imag])
    ones = np.append(np.ones(len(omega)), np.zeros(len(omega)))
    scale = np.linalg.norm(rows, axis=0)
    return np.linalg.lstsq(rows / scale, ones)[0] / scale
