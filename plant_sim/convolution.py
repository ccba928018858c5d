"""A long convolution, exact to rounding, at a small and even cost for each input.

    yₙ = Σₐ Wₐ xₙ₋ₐ

The newest inputs are summed directly. The older ones go through a uniformly partitioned FFT
convolution (overlap-save), which gives a whole segment of outputs at once. That work is done
during the segment before, one frequency at each input, so that no step stalls.
"""

import numpy as np

from rhpsc.numerics import Real

# Inputs in a segment. The direct sum grows with it, and the FFT's share shrinks. For a kernel of
# about 2,000 taps, as the presets have, the two take about as many products.
SEGMENT = 32
DIRECT_TAPS = 2 * SEGMENT
FFT_LENGTH = 2 * SEGMENT - 1  # the least that does not wrap round. It has SEGMENT frequencies.


class Convolution:
    """weights: Wₐ, shape (taps, outputs, inputs). Inputs before the first are zero."""

    def __init__(self, weights: Real) -> None:
        taps, outputs, inputs = weights.shape
        padding = max(DIRECT_TAPS + SEGMENT - taps, -taps % SEGMENT)
        padded = np.pad(weights, [(0, padding), (0, 0), (0, 0)])
        oldest_first = padded[:DIRECT_TAPS][::-1]
        self._direct = oldest_first.transpose(1, 0, 2).reshape(outputs, -1)
        self._tail = _Tail(padded[DIRECT_TAPS:])
        self._from_tail: Real = np.zeros((SEGMENT, outputs))
        self._inputs = np.zeros((DIRECT_TAPS + SEGMENT, inputs))  # ends with this segment
        self._place = 0  # in the segment

    def push(self, newest: Real) -> Real:
        """Take xₙ, shape (inputs,), and give yₙ, shape (outputs,)."""
        place = self._place
        end = DIRECT_TAPS + place + 1
        self._inputs[end - 1] = newest
        output = self._direct.dot(self._inputs[end - DIRECT_TAPS : end].ravel())
        output += self._from_tail[place]
        self._tail.work_out(place)

        self._place += 1
        if self._place == SEGMENT:
            self._from_tail = self._tail.next_segment(self._inputs[-FFT_LENGTH:])
            self._inputs[:DIRECT_TAPS] = self._inputs[SEGMENT:]
            self._place = 0
        return output


class _Tail:
    """The taps from DIRECT_TAPS on, in partitions of a segment each, in the frequency domain."""

    def __init__(self, weights: Real) -> None:
        _, outputs, inputs = weights.shape
        partitions = weights.reshape(-1, SEGMENT, outputs, inputs)
        self._count = len(partitions)
        spectra = np.fft.rfft(partitions, FFT_LENGTH, axis=1)
        # (frequencies, outputs, partitions · inputs)
        self._weights = spectra.transpose(1, 2, 0, 3).reshape(SEGMENT, outputs, -1)
        # A ring of the past segments' spectra, newest first. It is stored twice over, so that
        # a whole turn from any slot is one slice.
        self._ring = np.zeros((SEGMENT, 2 * self._count, inputs), complex)
        self._newest = 0
        self._output = np.zeros((SEGMENT, outputs), complex)

    def work_out(self, frequency: int) -> None:
        """One frequency of the next segment's outputs."""
        past = self._ring[frequency, self._newest : self._newest + self._count]
        self._output[frequency] = self._weights[frequency].dot(past.ravel())

    def next_segment(self, latest_inputs: Real) -> Real:
        """Take the last FFT_LENGTH inputs, and give the outputs that have been worked out."""
        spectrum = np.fft.rfft(latest_inputs, axis=0)
        self._newest = (self._newest - 1) % self._count
        self._ring[:, self._newest] = spectrum
        self._ring[:, self._newest + self._count] = spectrum
        return np.fft.irfft(self._output, FFT_LENGTH, axis=0)[-SEGMENT:]
