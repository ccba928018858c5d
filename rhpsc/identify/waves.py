"""Paper 4's identification, from a test in irregular waves (its equations 68 to 70).

    iω X = (Z + Σ (sᵦ − 1) Dᵦ)⁻¹ (H exp(iφ) η + Pᵀ U)

The unknowns are one scale s on each body's viscous damping D, and a shift φ of each
coordinate's excitation phase. The paper frees every damping entry and the phase at every
frequency. Here φ is linear between knots, so that noise averages out of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import least_squares

from rhpsc.errors import InputError
from rhpsc.identify.series import Series, misfit, standard_errors
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import Complex, Real

BAND_FLOOR = 0.01  # of the wave spectrum's peak
MOST_KNOTS, BINS_PER_KNOT = 32, 10
TYPICAL_DAMPING_RATIO = 0.05  # the base, for a body that states no damping
CLEAR = 0.9
LEAST_MISFIT = 0.003  # no model is better than this, however clean the record
STRAIGHTNESS = 20.0  # holds the phase where a coordinate feels no force


@dataclass(frozen=True)
class WaveFit:
    bodies: list[str]
    scale: Real
    scale_error: Real
    damping: Real  # of each of the bodies' dofs
    omega: Real  # the knots
    shift: Real  # (coordinates, knots)
    shift_error: Real
    error: Real  # of each motion, on the record that was left out
    error_before: Real  # the same for the scenario as it stood
    warnings: list[str]


class WaveTest:
    """A series holds the elevation, then the motions, then the PTO forces if there are any.

    reads: (motions, coordinates). gain: the PTOs' dampers, where no force was recorded.
    """

    def __init__(self, mechanism: Mechanism, reads: Real, gain: Real, series: Series) -> None:
        device = mechanism.device
        omega, transform = series.spectrum()
        width = max(3, int(0.1 * np.abs(transform[:, 0]).argmax()))
        density = uniform_filter1d(np.abs(transform[:, 0]) ** 2, width)
        covered = (omega >= device.hydro.omega[0]) & (omega <= device.hydro.omega[-1])
        band = np.flatnonzero(covered & (density > BAND_FLOOR * density.max()))
        if not len(band) or not covered[density.argmax()]:
            raise InputError("its waves are outside the hydrodynamics' range; is time in seconds?")
        kept = slice(band[0], band[-1] + 1)
        self.omega = omega = omega[kept]
        # With the taper w, Y = G U + i G′(ω) U′, where U′ is tapered by w′. Without that term a
        # resonance leaks into its neighbours and passes for damping.
        both = np.stack([transform[kept], series.spectrum(slope=True)[1][kept]])
        elevation, motion, force = np.split(both, [1, 1 + len(reads)], axis=2)
        to_ptos, gain = device.coupling @ np.linalg.pinv(reads), gain * np.ones(len(device.ptos))
        # Sensor noise is taken to be white, so the top of the spectrum gives its level.
        self._noise = np.sqrt(np.median(np.abs(transform[-len(transform) // 3 :]) ** 2, axis=0))
        self._feedback = 0 * to_ptos
        if not force.size:
            self._noise = np.pad(self._noise, (0, len(gain)))
            force = np.zeros((*both.shape[:2], len(gain)), complex)
        elif np.allclose(to_ptos @ reads, device.coupling):
            # What a damper explains of the force joins the model, or it would amplify noise.
            stroke = motion @ to_ptos.T
            speed = 1j * omega[:, None] * stroke
            speed[0] -= stroke[1]
            gain = -(force[0] * speed[0].conj()).real.sum(0) / (np.abs(speed[0]) ** 2).sum(0)
            gain = np.maximum(gain, 0.0)
            force, self._feedback = force + gain * speed, gain[:, None] * to_ptos
        self.motion, self.reads, self._inputs = motion[0], reads, np.dstack([elevation, force])
        self._excitation, self._coupling = device.excitation(omega), device.coupling
        self.waves, self.applied = self._excitation * elevation[0], force[0] @ device.coupling
        self.impedance = device.impedance(omega) + device.coupling.T * gain @ device.coupling

    def _transfer(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        """From the elevation and the PTO forces to the motions."""
        waves = self._excitation * np.exp(1j * shift)
        loads = np.dstack([waves, np.tile(self._coupling.T, (len(waves), 1, 1))])
        transfer = self.reads @ np.linalg.solve(self.impedance + extra_damping, loads)
        return transfer / (1j * self.omega[:, None, None])

    def whitener(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        """At each frequency, the matrix that makes the residuals' noise even and independent."""
        on_elevation, on_force = np.split(self._transfer(extra_damping, shift), [1], axis=2)
        identity = np.eye(len(self.reads))
        on_motion = 1j * self.omega[:, None, None] * on_force @ self._feedback - identity
        spread = np.dstack([on_elevation, on_motion, on_force]) * self._noise
        floor = identity * LEAST_MISFIT**2 * (np.abs(self.motion) ** 2).mean(axis=0)
        return np.linalg.inv(np.linalg.cholesky(spread @ spread.conj().swapaxes(1, 2) + floor))

    def predict(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        transfer = self._transfer(extra_damping, shift)
        leak = 1j * np.gradient(transfer, self.omega, axis=0)
        return np.einsum("wkij,wkj->ki", np.stack([transfer, leak]), self._inputs)

    def first_shift(self, hats: Real) -> Real:
        """(knots, shifts): one per coordinate if the motions determine them all, else one."""
        if np.linalg.matrix_rank(self.reads) == self.reads.shape[1]:
            velocity = 1j * self.omega[:, None] * self.motion @ np.linalg.pinv(self.reads).T
            seen = (self.impedance @ velocity[:, :, None])[:, :, 0] - self.applied
            turn = seen * self.waves.conj()
        else:
            forward, backward = self.predict(0.0, 0.0), self.predict(0.0, np.pi)
            turn = (self.motion - (forward + backward) / 2) * (forward - backward).conj()
            turn = (turn / np.abs(turn).mean(axis=0)).sum(axis=1, keepdims=True)
        places, shifts = np.arange(hats.shape[1]), []
        for mean, size in zip(turn.T @ hats, np.abs(turn).T @ hats, strict=True):
            coherence = np.abs(mean) / (size + np.finfo(float).tiny)
            clear = coherence >= CLEAR * coherence.max()  # noise would wind the phase up
            shifts.append(np.interp(places, places[clear], np.unwrap(np.angle(mean[clear]))))
        return np.transpose(shifts)


def _hats(omega: Real, knots: Real) -> Real:
    return np.column_stack([np.interp(omega, knots, row) for row in np.eye(len(knots))])


def _base_damping(mechanism: Mechanism, members: np.ndarray) -> Real:
    bodies = mechanism.bodies
    inertia, stated = np.diag(bodies.inertia), np.array(mechanism.viscous)
    stiffness = np.maximum(
        np.diag(bodies.stiffness), 0.1 * bodies.radiation.peak_omega**2 * inertia
    )
    typical = 2 * TYPICAL_DAMPING_RATIO * np.sqrt(stiffness * inertia)
    return np.where((members @ stated) @ members > 0, stated, typical)


def fit_waves(mechanism: Mechanism, test: WaveTest, check: WaveTest) -> WaveFit:
    names = list(dict.fromkeys(mechanism.owners))
    members = np.array(names)[:, None] == np.array(mechanism.owners)
    base, transform = _base_damping(mechanism, members), mechanism.transform
    count = min(MOST_KNOTS, len(test.omega) // BINS_PER_KNOT)
    if count < 3:
        raise InputError("too short, or its waves are regular; record 50 or more irregular waves")
    knots = np.linspace(test.omega[0], test.omega[-1], count)
    hats = _hats(test.omega, knots)
    first = test.first_shift(hats)

    def unpack(x: Real) -> tuple[Real, Real]:
        extra = x[: len(names)] @ members * base - mechanism.viscous
        return transform.T * extra @ transform, x[len(names) :].reshape(first.shape)

    def residuals(x: Real, whitener: Complex) -> Real:
        damping, shift = unpack(x)
        error = np.einsum("kij,kj->ki", whitener, test.predict(damping, hats @ shift) - test.motion)
        bends = STRAIGHTNESS * np.diff(shift, 2, axis=0)
        return np.concatenate([error.real.ravel(), error.imag.ravel(), bends.ravel()])

    x = np.concatenate([np.ones(len(names)), first.ravel()])
    lowest = np.where(np.arange(len(x)) < len(names), 0.0, -np.inf)
    damping, shift = unpack(x)
    for _ in range(2):  # the weights depend on the fit
        weights = (test.whitener(damping, hats @ shift),)
        fit = least_squares(residuals, x, bounds=(lowest, np.inf), args=weights, max_nfev=60)
        x, (damping, shift) = fit.x, unpack(fit.x)
    # Neighbouring frequencies share what the taper leaks, so they are grouped.
    groups = np.zeros(len(fit.fun), int)
    groups[: 2 * test.motion.size] = np.tile(
        np.repeat(np.arange(len(hats)) // 2, len(test.reads)), 2
    )
    errors = standard_errors(fit.jac, fit.fun, groups)

    warnings = [] if fit.status > 0 else ["the fit did not settle; check the columns' units"]
    if first.shape[1] < transform.shape[1]:
        warnings.append("the motions do not determine every coordinate: fitted one phase for all")
    warnings += [
        f"{name} needs no damping, or less than none; check its mass and the record's units"
        for name, bound in zip(names, fit.active_mask, strict=False)
        if bound
    ]
    every = np.ones((transform.shape[1], 1))
    return WaveFit(
        bodies=names,
        scale=x[: len(names)],
        scale_error=errors[: len(names)],
        damping=x[: len(names)] @ members * base,
        omega=knots,
        shift=every * (shift - 2 * np.pi * np.round(np.median(shift, axis=0) / (2 * np.pi))).T,
        shift_error=every * errors[len(names) :].reshape(first.shape).T,
        error=misfit(check.motion, check.predict(damping, _hats(check.omega, knots) @ shift)),
        error_before=misfit(check.motion, check.predict(0.0, 0.0)),
        warnings=warnings,
    )
