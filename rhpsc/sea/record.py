"""The excitation force from a tank record, for waves that repeat from run to run."""

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq

from rhpsc.model.device import Device
from rhpsc.model.reduced import equivalent_force
from rhpsc.numerics import Real, interpolate, smoothstep

CUT_OFF = 6.0  # times the device's pace; above it a record holds mostly noise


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
            spectrum = equivalent_force(device, np.maximum(omega, omega[1]), spectrum)
    spectrum *= 1 - smoothstep(2 * (omega / (CUT_OFF * device.natural_omega) - 1))[:, None]
    step = 0.125 / device.natural_omega
    force = irfft(spectrum, length, axis=0)[: len(even)]
    return step, interpolate(even, force, np.arange(times[0], times[-1], step))
