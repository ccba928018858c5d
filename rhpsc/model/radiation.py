"""Radiation as a causal, passive memory, built from the damping alone.

    K(t) = 2/π ∫ B(ω) cos ωt dω          K̂(ω) = B(ω) + iω (A(ω) − A∞)

The second relation (Ogilvie's) gives A∞ where a file lacks it.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.model.repair import radiating
from rhpsc.numerics import (
    Complex,
    Real,
    diagonals,
    interpolate,
    raise_eigenvalues,
    smoothstep,
    symmetric,
)

DAMPING_FLOOR = 1e-4  # of the peak; zero damping beside any excitation would be free energy
DECAYED = 0.05  # of the peak
TAIL_EXPONENTS = (2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 8.0, 12.0)
TAIL_REACH = 4.0  # times the last frequency
MEMORY_PERIODS = 30


@dataclass(frozen=True)
class Radiation:
    omega: Real  # (F,) evenly spaced from zero
    response: Complex  # (F, N, N), K̂ in N s/m
    times: Real  # (T,) evenly spaced from zero
    kernel: Real  # (T, N, N), K in N/m; it fades to zero at the last time
    added_mass_infinite: Real  # (N, N)
    peak_omega: float  # where the damping is largest
    band_end: float  # above it the damping is negligible
    warnings: tuple[str, ...]

    def at(self, omega: Real) -> Complex:
        """K̂ at any frequencies, shape (len(omega), N, N)."""
        beyond = np.maximum(omega / self.omega[-1], 1.0)  # K̂ falls as K(0)/iω
        return interpolate(self.omega, self.response, omega) / beyond[:, None, None]


def radiation_memory(hydro: Hydrodynamics) -> Radiation:
    """hydro: repaired coefficients."""
    if not radiating(hydro).any():
        raise InputError("the radiation damping is nowhere positive; choose a dof that makes waves")
    own = diagonals(hydro.damping)
    peaks = np.maximum(own.max(axis=0), 1e-12 * own.max())
    relative = own[:, radiating(hydro)] / peaks[radiating(hydro)]
    peak_omega = float(hydro.omega[relative.argmax(axis=0)].min())
    last = min(hydro.omega[-1], 40 * peak_omega)
    step = peak_omega / 150
    omega = step * np.arange(int(TAIL_REACH * last / step + 1e-6))

    exponents = np.array([_tail_exponent(hydro.select([i]), omega) for i in range(len(peaks))])
    size = np.sqrt(np.outer(peaks, peaks))
    floor = DAMPING_FLOOR * (1 - smoothstep(omega / last - 1))[:, None]
    damping = size * raise_eigenvalues(_extend(hydro, omega, exponents) / size, floor)
    times, kernel, response = _transform(omega, damping)

    memory = MEMORY_PERIODS * 2 * np.pi / peak_omega
    kept = np.searchsorted(times, memory) + 1
    fade = 1 - smoothstep(2 * times[:kept] / memory - 1)
    added_mass_infinite, mass_warnings = _infinite_added_mass(hydro, omega, response)
    return Radiation(
        omega=omega,
        response=response,
        times=times[:kept],
        kernel=kernel[:kept] * fade[:, None, None],
        added_mass_infinite=added_mass_infinite,
        peak_omega=peak_omega,
        band_end=float(omega[(diagonals(damping) > 2e-3 * peaks).any(axis=1)].max()),
        warnings=(*_range_warnings(hydro, peaks, exponents), *mass_warnings),
    )


def _extend(hydro: Hydrodynamics, omega: Real, exponents: Real) -> Real:
    """The damping on `omega`, with power laws below and above the file's range."""
    first, second = np.abs(diagonals(hydro.damping[:2])) + np.finfo(float).tiny
    slope = (np.log(second) - np.log(first)) / np.log(hydro.omega[1] / hydro.omega[0])
    below = np.minimum(omega / hydro.omega[0], 1.0)[:, None] ** np.clip(slope, 1.0, 7.0)
    above = np.maximum(omega / hydro.omega[-1], 1.0)[:, None] ** -exponents
    fade = 1 - smoothstep(2 * omega / omega[-1] - 1)
    root = np.sqrt(below * above * np.maximum(fade, 0.0)[:, None])
    return interpolate(hydro.omega, hydro.damping, omega) * root[:, :, None] * root[:, None, :]


def _transform(omega: Real, damping: Real) -> tuple[Real, Real, Complex]:
    """Times, K(t) and K̂(ω) from B(ω)."""
    count = 2 ** int(np.ceil(np.log2(8 * len(omega))))
    step = 2 * np.pi / (count * omega[1])
    kernel = np.fft.irfft(damping, count, axis=0)[: count // 2] * 2 / step
    response = (np.fft.rfft(kernel, count, axis=0)[: len(omega)] - kernel[0] / 2) * step
    return step * np.arange(count // 2), kernel, damping + 1j * response.imag


def _ogilvie(hydro: Hydrodynamics, omega: Real, response: Complex) -> tuple[Real, float]:
    """A∞ as seen from each frequency: its mean and scatter, weighted to where the hull radiates."""
    memory = interpolate(omega, response.imag, hydro.omega) / hydro.omega[:, None, None]
    estimates = hydro.added_mass - memory
    own = np.abs(diagonals(hydro.damping))
    weights = (own / (own.max(axis=0) + np.finfo(float).tiny)).sum(axis=1) + 1e-9
    weights *= np.gradient(hydro.omega) / hydro.omega
    mean = np.average(estimates, axis=0, weights=weights)
    return mean, float(np.average(np.abs(estimates - mean), axis=0, weights=weights).max())


def _tail_exponent(hydro: Hydrodynamics, omega: Real) -> float:
    """The tail B ~ ω^-p that best explains one dof's added mass within the file's range."""
    if hydro.damping[-1].item() <= 2e-3 * hydro.damping.max():
        return 4.0

    def scatter(exponent: float) -> float:
        response = _transform(omega, _extend(hydro, omega, np.array([exponent])))[2]
        return _ogilvie(hydro, omega, response)[1]

    return min(TAIL_EXPONENTS, key=scatter)


def _range_warnings(hydro: Hydrodynamics, peaks: Real, exponents: Real) -> list[str]:
    left = diagonals(hydro.damping)[-1] / peaks
    return [
        f"the frequencies stop at {hydro.omega[-1]:.3g} rad/s, where the damping of "
        f"{hydro.dofs[i]} is still {left[i]:.0%} of its peak: added a decaying tail; extend the "
        f"range to about {hydro.omega[-1] * (left[i] / 0.02) ** (1 / exponents[i]):.2g} rad/s"
        for i in np.flatnonzero((left > DECAYED) & radiating(hydro))
    ]


def _infinite_added_mass(
    hydro: Hydrodynamics, omega: Real, response: Complex
) -> tuple[Real, list[str]]:
    estimate, _ = _ogilvie(hydro, omega, response)
    stated = hydro.added_mass_infinite
    values = ", ".join(f"{value:.5g}" for value in np.diag(estimate))
    if stated is None or not np.isfinite(stated).all():
        return estimate, [f"no infinite-frequency added mass: estimated as {values} from the rest"]
    size = np.abs(diagonals(hydro.added_mass)).max(axis=0)
    disagreement = np.abs(np.diag(stated - estimate)) / (size + 1e-9 * size.max())
    if disagreement.max() < 0.01:
        return symmetric(stated), []
    return estimate, [
        f"the infinite-frequency added mass is {disagreement.max():.0%} off what the other "
        f"frequencies imply: estimated as {values} instead"
    ]
