"""The excitation force from a tank record, for waves that repeat from run to run."""

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from rhpsc.model.device import Device
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Real, interpolate, smoothstep

CUT_OFF = 6.0  # times the natural frequency; above it a record holds mostly noise
FADE_WIDTH = 0.5  # the filter falls to zero over this share of the cut-off
STEP_RADIANS = 0.125  # of the natural frequency, between the rows of the result


def excitation_from_record(
    device: Device, times: Real, values: Real, is_elevation: bool, reduced: bool
) -> tuple[float, Real]:
    """(step, force), the force having a row per step from times[0] and a column per dof.

    values: the undisturbed elevation at the model's origin (one column), or the wave force on
    each locked dof. For the reduced model, read PTO for dof.
    The filter has no lag, since the whole record is at hand.
    """
    even = np.linspace(times[0], times[-1], len(times))
    values = np.column_stack([np.interp(even, times, column) for column in values.T])
    length = 2 ** (2 * len(even)).bit_length()  # so that the end does not wrap onto the start
    spectrum = rfft(values - values.mean(axis=0), length, axis=0)
    omega = 2 * np.pi * rfftfreq(length, even[1] - even[0])
    if is_elevation:
        spectrum = spectrum * device.excitation(omega)
        if reduced:
            positive_omega = np.maximum(omega, omega[1])  # the impedance is infinite at zero
            spectrum = equivalent_force(device, positive_omega, spectrum)

    above_cut_off = omega / (CUT_OFF * device.natural_omega) - 1
    spectrum *= 1 - smoothstep(above_cut_off / FADE_WIDTH)[:, None]
    force = irfft(spectrum, length, axis=0)[: len(even)]
    step = STEP_RADIANS / device.natural_omega
    return step, interpolate(even, force, np.arange(times[0], times[-1], step))
