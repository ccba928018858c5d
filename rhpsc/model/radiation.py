"""Radiation as a causal, passive memory, built from the damping alone.

    K(t) = 2/π ∫ B(ω) cos ωt dω          K̂(ω) = B(ω) + iω (A(ω) − A∞)

The second relation (Ogilvie's) gives A∞ where a file lacks it.
"""

from dataclasses import dataclass

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.hydro import Hydrodynamics
from rhpsc.numerics import (
    TINY,
    Complex,
    Real,
    diagonals,
    interpolate,
    raise_eigenvalues,
    smoothstep,
    symmetric,
)

# Shares of a dof's peak damping.
DAMPING_FLOOR = 1e-4  # zero damping beside any excitation would be free energy
NEGLIGIBLE = 2e-3
DECAYED = 0.05  # a file that ends above this gets a warning
WELL_DECAYED = 0.02  # what that warning advises reaching

# Above the file's range, B ~ ω^-p for one of these p. Below it, B ~ ω^q with q in this range.
TAIL_EXPONENTS = (2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 8.0, 12.0)
NEGLIGIBLE_TAIL_EXPONENT = 4.0  # for a tail so small that its shape does not matter
LONG_WAVE_EXPONENTS = (1.0, 7.0)

# The even grid of frequencies. A finer or longer one costs time in the FFT.
STEPS_TO_PEAK = 150
HIGHEST_USED = 40  # times the peak frequency
TAIL_REACH = 4.0  # times the last frequency used
OVERSAMPLING = 8  # zero padding, which gives the kernel steps fine enough to interpolate

MEMORY_PERIODS = 30  # of the peak frequency; the plant's convolution costs in proportion
ADDED_MASS_TOLERANCE = 0.01  # a stated A∞ that is further from Ogilvie's is replaced


@dataclass(frozen=True)
class Radiation:
    """The memory of N dofs, in frequency and in time."""

    omega: Real  # (F,) rising from zero
    response: Complex  # (F, N, N), K̂ in N s/m
    times: Real  # (T,) evenly spaced from zero
    kernel: Real  # (T, N, N), K in N/m; it fades to zero at the last time
    added_mass_infinite: Real  # (N, N)
    peak_omega: float  # where the damping is largest
    band_end: float  # above it the damping is negligible
    warnings: tuple[str, ...]
    is_resonant: bool = False  # whether it holds a body's own lightly damped mode

    def at(self, omega: Real) -> Complex:
        """K̂ at any frequencies, shape (len(omega), N, N)."""
        beyond = np.maximum(omega / self.omega[-1], 1.0)  # K̂ falls as K(0)/iω
        return interpolate(self.omega, self.response, omega) / beyond[:, None, None]


@dataclass(frozen=True)
class _Causal:
    """The causal memory that has a given damping."""

    times: Real
    kernel: Real  # K(t), unfaded
    response: Complex  # K̂(ω)


@dataclass(frozen=True)
class _AddedMassEstimate:
    """A∞ as seen from each of a file's frequencies."""

    mean: Real  # (N, N)
    scatter: float  # the mean distance from it, of the worst entry


def radiation_memory(hydro: Hydrodynamics) -> Radiation:
    """The memory of repaired coefficients. Raises InputError if no dof makes waves."""
    if not hydro.radiating.any():
        raise InputError("the radiation damping is nowhere positive; choose a dof that makes waves")
    own_damping = diagonals(hydro.damping)
    peaks = np.maximum(own_damping.max(axis=0), 1e-12 * own_damping.max())
    peak_rows = own_damping[:, hydro.radiating].argmax(axis=0)
    peak_omega = float(hydro.omega[peak_rows].min())

    last_used = min(hydro.omega[-1], HIGHEST_USED * peak_omega)
    step = peak_omega / STEPS_TO_PEAK
    omega = step * np.arange(int(TAIL_REACH * last_used / step + 1e-6))

    exponents = np.array([_tail_exponent(hydro.select([dof]), omega) for dof in range(len(peaks))])
    scale = np.sqrt(np.outer(peaks, peaks))
    floor = DAMPING_FLOOR * (1 - smoothstep(omega / last_used - 1))
    extended = _extended_damping(hydro, omega, exponents)
    damping = scale * raise_eigenvalues(extended / scale, floor[:, None])
    causal = _causal_memory(omega, damping)

    span = MEMORY_PERIODS * 2 * np.pi / peak_omega
    kept = slice(np.searchsorted(causal.times, span) + 1)
    fade = _fade_over_second_half(causal.times[kept], span)
    in_band = (diagonals(damping) > NEGLIGIBLE * peaks).any(axis=1)
    added_mass_infinite, mass_warnings = _infinite_added_mass(hydro, omega, causal.response)
    return Radiation(
        omega=omega,
        response=causal.response,
        times=causal.times[kept],
        kernel=causal.kernel[kept] * fade[:, None, None],
        added_mass_infinite=added_mass_infinite,
        peak_omega=peak_omega,
        band_end=float(omega[in_band].max()),
        warnings=(*_range_warnings(hydro, peaks, exponents), *mass_warnings),
    )


def _fade_over_second_half(places: Real, end: float) -> Real:
    return 1 - smoothstep(2 * places / end - 1)


def _extended_damping(hydro: Hydrodynamics, omega: Real, exponents: Real) -> Real:
    """The damping on `omega`, with power laws below and above the file's range."""
    first, second = np.abs(diagonals(hydro.damping[:2])) + TINY
    slope = (np.log(second) - np.log(first)) / np.log(hydro.omega[1] / hydro.omega[0])
    below = np.minimum(omega / hydro.omega[0], 1.0)[:, None] ** np.clip(slope, *LONG_WAVE_EXPONENTS)
    above = np.maximum(omega / hydro.omega[-1], 1.0)[:, None] ** -exponents
    fade = np.maximum(_fade_over_second_half(omega, omega[-1]), 0.0)

    # Scaling rows and columns alike keeps the matrix positive semidefinite.
    root = np.sqrt(below * above * fade[:, None])
    return interpolate(hydro.omega, hydro.damping, omega) * root[:, :, None] * root[:, None, :]


def _causal_memory(omega: Real, damping: Real) -> _Causal:
    """K(t) from B(ω) by the cosine transform, and Im K̂ from K(t) by the trapezoid rule."""
    count = 2 ** int(np.ceil(np.log2(OVERSAMPLING * len(omega))))
    step = 2 * np.pi / (count * omega[1])
    kernel = np.fft.irfft(damping, count, axis=0)[: count // 2] * 2 / step
    reactance = np.fft.rfft(kernel, count, axis=0)[: len(omega)].imag * step
    return _Causal(step * np.arange(count // 2), kernel, damping + 1j * reactance)


def _ogilvie(hydro: Hydrodynamics, omega: Real, response: Complex) -> _AddedMassEstimate:
    """A∞ = A(ω) − Im K̂ / ω, averaged over log ω with most weight where the hull radiates."""
    memory_mass = interpolate(omega, response.imag, hydro.omega) / hydro.omega[:, None, None]
    estimates = hydro.added_mass - memory_mass

    own_damping = np.abs(diagonals(hydro.damping))
    weights = (own_damping / (own_damping.max(axis=0) + TINY)).sum(axis=1) + 1e-9
    weights *= np.gradient(hydro.omega) / hydro.omega
    mean = np.average(estimates, axis=0, weights=weights)
    scatter = np.average(np.abs(estimates - mean), axis=0, weights=weights)
    return _AddedMassEstimate(mean, float(scatter.max()))


def _tail_exponent(hydro: Hydrodynamics, omega: Real) -> float:
    """The tail B ~ ω^-p that best explains one dof's added mass within the file's range."""
    if hydro.damping[-1].item() <= NEGLIGIBLE * hydro.damping.max():
        return NEGLIGIBLE_TAIL_EXPONENT

    def scatter(exponent: float) -> float:
        damping = _extended_damping(hydro, omega, np.array([exponent]))
        return _ogilvie(hydro, omega, _causal_memory(omega, damping).response).scatter

    return min(TAIL_EXPONENTS, key=scatter)


def _range_warnings(hydro: Hydrodynamics, peaks: Real, exponents: Real) -> list[str]:
    last = hydro.omega[-1]
    remaining = diagonals(hydro.damping)[-1] / peaks
    warnings = []
    for dof in np.flatnonzero((remaining > DECAYED) & hydro.radiating):
        advised = last * (remaining[dof] / WELL_DECAYED) ** (1 / exponents[dof])
        warnings.append(
            f"the frequencies stop at {last:.3g} rad/s, where the damping of "
            f"{hydro.dofs[dof]} is still {remaining[dof]:.0%} of its peak: added a decaying tail; "
            f"extend the range to about {advised:.2g} rad/s"
        )
    return warnings


def _infinite_added_mass(
    hydro: Hydrodynamics, omega: Real, response: Complex
) -> tuple[Real, list[str]]:
    """The file's A∞ if the other frequencies bear it out; else their estimate, and a warning."""
    estimate = _ogilvie(hydro, omega, response).mean
    stated = hydro.added_mass_infinite
    values = ", ".join(f"{value:.5g}" for value in np.diag(estimate))
    if stated is None or not np.isfinite(stated).all():
        return estimate, [f"no infinite-frequency added mass: estimated as {values} from the rest"]
    size = np.abs(diagonals(hydro.added_mass)).max(axis=0)
    disagreement = np.abs(np.diag(stated - estimate)) / (size + 1e-9 * size.max())
    if disagreement.max() < ADDED_MASS_TOLERANCE:
        return symmetric(stated), []
    return estimate, [
        f"the infinite-frequency added mass is {disagreement.max():.0%} off what the other "
        f"frequencies imply: estimated as {values} instead"
    ]
