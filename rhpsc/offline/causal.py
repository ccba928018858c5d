"""The most that a controller with no forecast could make, as a share of one that knows the sea.

For a linear device in a Gaussian sea, the best causal controller is linear (Scruggs and others,
2013). With one PTO it has a closed form. Let F be the waves' force at the PTO, with the spectrum S,
and let the sensor read G F + noise once the PTO's own known effect is taken out. For the cost
½ H |U|² + Re(U* γ F) at each frequency, Wiener and Hopf's solution is

    U = −[γ S G* / (C* W*)]₊ / (C W) · reading,    where |C|² = H and |W|² = |G|² S + noise

C and W are causal and causally invertible, and [ ]₊ keeps a function's causal part.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import periodogram

from rhpsc.model.device import Device
from rhpsc.model.limits import Limits
from rhpsc.numerics import Complex, Real
from rhpsc.offline.periodic import quadratic_cost
from rhpsc.sea.trial import Trial

STEP_RADIANS = 0.1  # of the device's own oscillation: the grid in time on which causality is judged
POINTS = 2**15
# In natural frequencies. Any one record's own spectrum is jagged, which would make it look easier
# to foresee than the sea that it came from.
RESOLUTION = 0.02
TAPER = 0.2  # of the scored time
LEAST_NOISE = 1e-14  # of the reading's largest spectral density, which keeps its logarithm finite
# A linear law cannot keep a limit, so each is priced until the root mean square is this share of it
LARGEST_RMS = 0.5
LEAST_WEIGHT = 1e-5  # over the device's own impedance. It keeps H positive where nothing radiates
PRICE_STEP = 2.0  # the most by which a price changes at once
PRICE_STEPS = 50


class SensorNoise(NamedTuple):
    """The standard deviations of one sample, at this tick. Infinite for what is not measured."""

    position: float
    velocity: float
    tick: float


def causal_share(device: Device, trial: Trial, limits: Limits, noise: SensorNoise) -> float | None:
    """From 0 to 1. None unless the device has one PTO, whose problem is convex, and some waves."""
    if len(device.ptos) > 1 or not device.drive.convex or not trial.force.any():
        return None
    problem = _Problem(device, trial, noise)
    foreseeing = problem.best_power(problem.foreseeing_law, limits)
    causal = problem.best_power(problem.causal_law, limits)
    return float(np.clip(causal / foreseeing, 0.0, 1.0))


class _Force(NamedTuple):
    """A law's, at each frequency."""

    per_wave: Complex  # U over F
    noise: Real  # the density of the rest


class _Problem:
    """On an even grid of frequencies from 0. Densities are one-sided, and per rad/s."""

    def __init__(self, device: Device, trial: Trial, noise: SensorNoise) -> None:
        natural = device.natural_omega
        self._spacing = 2 * np.pi * natural / (STEP_RADIANS * POINTS)
        omega = self._spacing * np.maximum(np.arange(POINTS // 2 + 1), 0.5)
        no_waves = np.zeros((len(omega), len(device.dofs)))
        admittance = device.seen_by_ptos(omega, no_waves)[0][:, 0, 0]
        self._compliance = admittance / (1j * omega)
        self._spectrum = _force_spectrum(device, trial, omega)
        signal = np.abs(self._compliance) ** 2 * self._spectrum
        self._noise = np.maximum(_noise_density(noise, omega), LEAST_NOISE * signal.max())
        self._reading_root = _causal_root(signal + self._noise)

        cost = quadratic_cost(admittance[:, None, None], admittance[:, None], device.drive, 0.0)
        self._hessian = np.maximum(cost.hessian[:, 0, 0].real, 0.0)
        self._gradient = cost.gradient[:, 0]
        self._free_loss = device.drive.quadratic_losses[2] * np.abs(admittance) ** 2
        # Each signal that can be limited is a · U + b · F.
        self._signals = {
            "position": (self._compliance, self._compliance),
            "velocity": (admittance, admittance),
            "force": (np.ones(len(omega)), np.zeros(len(omega))),
            "force_rate": (1j * omega, np.zeros(len(omega))),
        }
        impedance = float(device.matched_damping[0])
        self._least_prices = {
            "position": LEAST_WEIGHT * impedance * natural**2,
            "velocity": LEAST_WEIGHT * impedance,
            "force": LEAST_WEIGHT / impedance,
            "force_rate": LEAST_WEIGHT**2 / (impedance * natural**2),
        }

    def foreseeing_law(self, hessian: Real, gradient: Complex) -> _Force:
        """U = −γ F / H."""
        return _Force(-gradient / hessian, np.zeros(len(hessian)))

    def causal_law(self, hessian: Real, gradient: Complex) -> _Force:
        """Wiener and Hopf's."""
        roots = _causal_root(hessian) * self._reading_root
        cross = gradient * self._spectrum * self._compliance.conj()
        per_reading = -_causal_part(cross / roots.conj()) / roots
        return _Force(per_reading * self._compliance, np.abs(per_reading) ** 2 * self._noise)

    def best_power(self, law: Callable[[Real, Complex], _Force], limits: Limits) -> float:
        """Electrical, in W: the least of the bounds that Lagrange's prices on the limits give."""
        allowed = {
            name: (LARGEST_RMS * bounds.size[0]) ** 2 for name, bounds in limits.in_force().items()
        }
        allowed["force"] = min(allowed.get("force", np.inf), limits.rated_force[0] ** 2)
        allowed = {name: square for name, square in allowed.items() if square < np.inf}
        prices = dict(self._least_prices)
        least = np.inf
        for _ in range(PRICE_STEPS if allowed else 1):
            force = law(*self._priced_cost(prices))
            power = self._power(force)
            for name, most in allowed.items():
                square = self._mean_square(name, force)
                power += (prices[name] - self._least_prices[name]) * (most - square)
                change = np.clip(square / most, 1 / PRICE_STEP, PRICE_STEP)
                prices[name] = max(change * prices[name], self._least_prices[name])
            least = min(least, power)
        return least

    def _priced_cost(self, prices: dict[str, float]) -> tuple[Real, Complex]:
        hessian = self._hessian
        gradient = self._gradient
        for name, (on_force, on_waves) in self._signals.items():
            hessian = hessian + 2 * prices[name] * np.abs(on_force) ** 2
            gradient = gradient + 2 * prices[name] * on_force.conj() * on_waves
        return hessian, gradient

    def _power(self, force: _Force) -> float:
        density = np.abs(force.per_wave) ** 2 * self._spectrum + force.noise
        exchange = (force.per_wave.conj() * self._gradient).real + self._free_loss
        cost = self._hessian * density / 2 + exchange * self._spectrum
        return -float(cost.sum() * self._spacing)

    def _mean_square(self, name: str, force: _Force) -> float:
        on_force, on_waves = self._signals[name]
        density = np.abs(on_force * force.per_wave + on_waves) ** 2 * self._spectrum
        return float((density + np.abs(on_force) ** 2 * force.noise).sum() * self._spacing)


def _force_spectrum(device: Device, trial: Trial, omega: Real) -> Real:
    """S over the scored time. It is tapered, since an abrupt end would look unforeseeable."""
    admittance, free_velocity = device.seen_by_ptos(trial.waves.omega, trial.force)
    at_pto = replace(trial, force=free_velocity / admittance[:, 0])
    step = np.pi / max(trial.waves.omega.max(), device.natural_omega) / 2
    force = at_pto.excitation(np.arange(*trial.window, step))[:, 0]
    hertz, density = periodogram(force, 1 / step, ("tukey", TAPER), nfft=4 * len(force))
    width = RESOLUTION * device.natural_omega / (2 * np.pi * hertz[1])
    smooth = gaussian_filter1d(density, width) / (2 * np.pi)
    return np.interp(omega, 2 * np.pi * hertz, smooth, right=0.0)


def _noise_density(noise: SensorNoise, omega: Real) -> Real:
    """Of the best position that the two readings give together."""
    if noise.position == 0 or noise.velocity == 0:
        return np.zeros_like(omega)
    precision = noise.position**-2 + (omega / noise.velocity) ** 2
    return noise.tick / np.pi / precision


def _causal_part(function: Complex) -> Complex:
    """What acts at once is half in the past."""
    in_time = np.fft.irfft(function)
    in_time[0] /= 2
    in_time[POINTS // 2 :] = 0.0
    return np.fft.rfft(in_time)


def _causal_root(density: Real) -> Complex:
    """The factor of least phase, by Kolmogorov's method."""
    return np.exp(_causal_part(np.log(density).astype(complex)))
