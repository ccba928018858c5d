"""A test in irregular waves as spectra, and the motions that a model predicts for it.

    iω X = (Z + extra damping)⁻¹ (H exp(iφ) η + Pᵀ U)

Tapering a record with w turns Y = G U into Y = G U + i G′(ω) U′, where U′ is the input tapered
by w′. Without that second term a resonance leaks into its neighbours and passes for damping.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rhpsc.errors import InputError
from rhpsc.identify.series import Series
from rhpsc.model.device import Device
from rhpsc.model.mechanism import Mechanism
from rhpsc.numerics import TINY, Complex, Real, adjoint, apply

BAND_FLOOR = 0.01  # of the wave spectrum's peak
SMOOTHING = 0.1  # of the peak frequency: the width over which that spectrum is averaged
LEAST_MISFIT = 0.003  # no model is better than this, however clean the record
CLEAR = 0.9  # of the best coherence; the first guess of the phase ignores knots with less


class WaveTest:
    """A series holds the elevation, then the motions, then the PTO forces if there are any.

    reads: (motions, coordinates). gain: the PTOs' dampers, where no force was recorded.
    Spectra have a row for each frequency in `omega`, the band in which there are waves.
    """

    def __init__(self, mechanism: Mechanism, reads: Real, gain: Real, series: Series) -> None:
        device = mechanism.device
        omega, transform = series.spectrum()
        _, slope_transform = series.spectrum(slope=True)
        band = _wave_band(device, omega, transform[:, 0])
        self.omega = omega[band]
        self.reads = reads
        self._noise = _noise_levels(transform)

        # The first axis holds the tapered spectrum, then the one tapered by w′.
        both = np.stack([transform[band], slope_transform[band]])
        elevation, motion, force = np.split(both, [1, 1 + len(reads)], axis=2)
        ptos = len(device.ptos)
        gain = gain * np.ones(ptos)
        to_strokes = device.coupling @ np.linalg.pinv(reads)
        self._feedback = np.zeros_like(to_strokes)  # how the motions' noise gets into the force
        if not force.size:
            force = np.zeros((2, len(self.omega), ptos), complex)
            self._noise = np.pad(self._noise, (0, ptos))
        elif np.allclose(to_strokes @ reads, device.coupling):
            # What a damper explains of the force joins the model, or it would amplify noise.
            velocity = _derivative(self.omega, motion @ to_strokes.T)
            gain = _equivalent_damper(force[0], velocity[0])
            force = force + gain * velocity
            self._feedback = gain[:, None] * to_strokes

        self.motion = motion[0]
        self._inputs = np.dstack([elevation, force])
        self._coupling = device.coupling
        self._excitation = device.excitation(self.omega)
        self._wave_force = self._excitation * elevation[0]
        self._pto_load = force[0] @ device.coupling
        self._impedance = device.impedance(self.omega) + device.pto_damping(gain)

    def predict(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        """The motions' spectrum. extra_damping: (N, N). shift: φ, (len(omega), N or 1)."""
        transfer = self._transfer(extra_damping, shift)
        leakage = 1j * np.gradient(transfer, self.omega, axis=0)
        inputs, slope_inputs = self._inputs
        return apply(transfer, inputs) + apply(leakage, slope_inputs)

    def whitener(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        """At each frequency, the matrix that makes the residuals' noise even and independent."""
        identity = np.eye(len(self.reads))
        on_elevation, on_force = np.split(self._transfer(extra_damping, shift), [1], axis=2)
        on_motion = 1j * self.omega[:, None, None] * on_force @ self._feedback - identity
        noise = np.dstack([on_elevation, on_motion, on_force]) * self._noise
        mean_square = (np.abs(self.motion) ** 2).mean(axis=0)
        covariance = noise @ adjoint(noise) + identity * LEAST_MISFIT**2 * mean_square
        return np.linalg.inv(np.linalg.cholesky(covariance))

    def first_shift(self, hats: Real) -> Real:
        """A guess of φ, shape (knots, shifts). hats: (len(omega), knots), each knot's share.

        There is one shift for each coordinate if the motions determine them all, and else one.
        """
        if np.linalg.matrix_rank(self.reads) == self.reads.shape[1]:
            cross_spectra = self._cross_spectra_of_forces()
        else:
            cross_spectra = self._cross_spectrum_of_motions()
        sums = cross_spectra.T @ hats
        coherences = np.abs(sums) / (np.abs(cross_spectra).T @ hats + TINY)
        knots = np.arange(hats.shape[1])
        shifts = []
        for total, coherence in zip(sums, coherences, strict=True):
            clear = coherence >= CLEAR * coherence.max()  # noise would wind the phase up
            phase = np.unwrap(np.angle(total[clear]))
            shifts.append(np.interp(knots, knots[clear], phase))
        return np.transpose(shifts)

    def _transfer(self, extra_damping: Real | float, shift: Real | float) -> Complex:
        """From the elevation and the PTO forces to the motions."""
        per_elevation = self._excitation * np.exp(1j * shift)
        per_force = np.tile(self._coupling.T, (len(self.omega), 1, 1))
        loads = np.dstack([per_elevation, per_force])
        velocity = np.linalg.solve(self._impedance + extra_damping, loads)
        return self.reads @ velocity / (1j * self.omega[:, None, None])

    def _cross_spectra_of_forces(self) -> Complex:
        """The wave force that the motions imply, against the model's, for each coordinate."""
        velocity = 1j * self.omega[:, None] * self.motion @ np.linalg.pinv(self.reads).T
        implied = apply(self._impedance, velocity) - self._pto_load
        return implied * self._wave_force.conj()

    def _cross_spectrum_of_motions(self) -> Complex:
        """The motion that the waves caused, against the model's, summed over the channels."""
        as_modelled = self.predict(0.0, 0.0)
        waves_reversed = self.predict(0.0, np.pi)
        by_ptos = (as_modelled + waves_reversed) / 2
        by_waves = (as_modelled - waves_reversed) / 2
        cross = (self.motion - by_ptos) * by_waves.conj()
        return (cross / np.abs(cross).mean(axis=0)).sum(axis=1, keepdims=True)


def _wave_band(device: Device, omega: Real, elevation: Complex) -> slice:
    """The frequencies that have both waves and hydrodynamic coefficients."""
    peak_row = np.abs(elevation).argmax()
    density = uniform_filter1d(np.abs(elevation) ** 2, max(3, int(SMOOTHING * peak_row)))
    covered = (omega >= device.hydro.omega[0]) & (omega <= device.hydro.omega[-1])
    rows = np.flatnonzero(covered & (density > BAND_FLOOR * density.max()))
    if not len(rows) or not covered[density.argmax()]:
        raise InputError("its waves are outside the hydrodynamics' range; is time in seconds?")
    return slice(rows[0], rows[-1] + 1)


def _noise_levels(transform: Complex) -> Real:
    """Sensor noise is taken to be white, so the top third of the spectrum gives its level."""
    top_third = transform[-len(transform) // 3 :]
    return np.sqrt(np.median(np.abs(top_third) ** 2, axis=0))


def _derivative(omega: Real, both: Complex) -> Complex:
    """Both tapered spectra of a signal's rate, by w ẋ = d(w x)/dt − w′ x. w″ is neglected."""
    rate = 1j * omega[:, None] * both
    rate[0] -= both[1]
    return rate


def _equivalent_damper(force: Complex, velocity: Complex) -> Real:
    """The gain, zero or more, of the damper that best explains each PTO's force."""
    absorbed = -(force * velocity.conj()).real.sum(axis=0)
    return np.maximum(absorbed / (np.abs(velocity) ** 2).sum(axis=0), 0.0)
