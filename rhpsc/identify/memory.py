"""The radiation force that crosses the ends of a test, worked out from the recorded motion.

Between hulls it rings for longer than a few fitted terms can follow. And a decay has no force to
go by, so such terms could hide a wrong mass.
"""

import numpy as np
from scipy.signal import fftconvolve

from rhpsc.identify.series import Series
from rhpsc.model.radiation import Radiation
from rhpsc.numerics import Real, interpolate


def memory_load(radiation: Radiation, motion: Series, is_velocity: bool, first: int) -> Real:
    """(rows from `first` on, N): the load that a Fourier series of those rows leaves out.

    The series takes those rows to repeat, so its radiation force is ∫ K(t − τ) v(τ) dτ over all
    the repeats. The true one is over the record. The load is the first less the second.
    """
    step = motion.step
    velocity = motion.values if is_velocity else np.gradient(motion.values, step, axis=0)
    kernel = interpolate(radiation.times, radiation.kernel, np.arange(0, radiation.times[-1], step))
    kernel[0] /= 2  # by the trapezoidal rule

    cycle = velocity[first:-1].copy()
    cycle[0] = (velocity[first] + velocity[-1]) / 2
    if not is_velocity:  # positions that repeat must jump back to their start
        cycle[0] += (motion.values[first] - motion.values[-1]) / step
    of_one_cycle = _convolved(kernel, cycle) * step
    repeated = np.zeros_like(cycle)
    np.add.at(repeated, np.arange(len(of_one_cycle)) % len(cycle), of_one_cycle)
    true = _convolved(kernel, velocity)[first : len(velocity)] * step
    return np.vstack([repeated, repeated[:1]]) - true


def _convolved(kernel: Real, velocity: Real) -> Real:
    """Of (times, N, N) with (rows, N)."""
    return fftconvolve(kernel, velocity[:, None, :], axes=0).sum(axis=2)
