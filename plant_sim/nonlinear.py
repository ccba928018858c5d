"""What the controller's model lacks: drag, friction, end stops, and a sphere's true shape."""

import numpy as np

from rhpsc.model.device import Device
from rhpsc.numerics import Real, clamp
from rhpsc.scenario.plant import ModelMismatch
from rhpsc.sea.trial import Trial
from rhpsc.sea.waves import GRAVITY

RADIUS, DENSITY = 5.0, 1025.0  # the preset's
RINGS = 24
DECAYS = np.linspace(0, 1, 12) ** 2 * 2.5  # wavenumbers, between which exp(kz) is interpolated


class NonlinearForces:
    def __init__(self, device: Device, mismatch: ModelMismatch, tick: float) -> None:
        self._coupling, self._mismatch = device.coupling, mismatch
        inertia = 1 / np.linalg.inv(device.pto_inertia).diagonal()
        pace = min(20 * device.natural_omega, 0.2 / tick)
        self._stop_spring, self._stop_damper = inertia * pace**2, inertia * pace / 2
        self._stick = inertia * min(100 * device.natural_omega, 0.4 / tick) / len(inertia)
        self._on_ptos = mismatch.friction.any() or np.isfinite(mismatch.end_stop).any()

    def force(self, position: Real, velocity: Real) -> Real:
        """On the dofs. None of it counts as absorbed."""
        d = self._mismatch
        force = -d.drag * np.abs(velocity) * velocity
        if self._on_ptos:
            stroke, speed = self._coupling @ position, self._coupling @ velocity
            beyond = np.maximum(np.abs(stroke) - d.end_stop, 0)
            push = self._stop_spring * beyond + self._stop_damper * speed * np.sign(stroke) * (
                beyond > 0
            )
            rubbing = np.minimum(np.maximum(self._stick * speed, -d.friction), d.friction)
            force -= (np.maximum(push, 0) * np.sign(stroke) + rubbing) @ self._coupling
        return force


class TrueSphere:
    """The undisturbed wave's pressure over the part of the sphere that is wet now, less the
    linear share of that force. Diffraction and radiation stay linear.

    The pressure is ρg (Σ ηₖ J₀(kr) exp(k (z − η)) − z), up to the surface z = η at the axis.
    """

    def __init__(self, trial: Trial) -> None:
        from scipy.special import j0

        wavenumber = np.minimum(trial.waves.omega**2 / GRAVITY, DECAYS[-1])
        shares = np.column_stack(
            [np.interp(wavenumber, DECAYS, row) for row in np.eye(len(DECAYS))]
        )
        # A trial whose "forces" are the elevation, sorted by wavenumber
        self.bands = trial.with_gains(shares)
        nodes, weights = np.polynomial.legendre.leggauss(RINGS)
        self._places, self._weights, self._j0 = (nodes + 1) / 2, weights / 2, j0
        self._linear = self._pressure(0.0, 0.0)[1]

    def _pressure(self, centre: float, surface: float) -> tuple[float, Real]:
        """The hydrostatic force, and the dynamic one per metre of each band, over ρg."""
        wet = clamp(surface - centre + RADIUS, 0.0, 2 * RADIUS)
        height = wet * self._places - RADIUS  # of each ring, above the centre
        facing_down = -2 * np.pi * height * self._weights * wet
        radius, z = np.sqrt(RADIUS**2 - height**2), centre + height
        decay = self._j0(np.outer(radius, DECAYS)) * np.exp(
            np.outer(np.minimum(z - surface, 0), DECAYS)
        )
        return float(-facing_down @ z), facing_down @ decay

    def force(self, position: float, bands: Real) -> float:
        static, dynamic = self._pressure(position, float(bands.sum()))
        linear = 2 / 3 * np.pi * RADIUS**3 - np.pi * RADIUS**2 * position
        return DENSITY * GRAVITY * (static - linear + float((dynamic - self._linear) @ bands))
