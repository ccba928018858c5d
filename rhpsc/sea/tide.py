"""Tide and a sensor's drift: whatever in a record is far slower than its waves.

They are fitted by the smoothest curve that leaves nothing slow behind: a constant, a line, a cubic,
and then cubic splines of ever more pieces. So a sound record loses only its mean. A high-pass
filter would instead distort the first and last waves of every record.
"""

from collections.abc import Iterator

import numpy as np

from rhpsc.numerics import Real, smoothstep

LONGEST_PEAK = 40.0  # s. No sea's peak period is longer.
FEWEST_CYCLES = 4  # in a record, of anything that counts as its waves
LONGEST_SWELL = 30.0  # s, where the wave band ends at sea
# In peak periods, the least and the most that the band reaches. The most is for a tank. It still
# keeps a long swell under a short chop.
BAND_END = (2.5, 10.0)
SLOW = 2.0  # times the band's end: a longer period is tide or drift
NEGLIGIBLE = 5e-4  # of the variance: what may be left at such periods
LONGEST_GAP = 2.0  # peak periods. The level may have jumped in a longer one.
FEWEST_ROWS = 20
LARGE = 0.15  # of the waves' standard deviation, at which drift adds 1% to Hs


def slow_part(times: Real, values: Real, straight: bool = False) -> Real:
    """The mean, tide and drift in `values`, (rows, channels). The first channel sets the band.

    The rows may be in any order. Those with a NaN give NaN.
    straight: fit no more than a line, for a test that may be forced at any frequency.
    """
    slow = np.full(values.shape, np.nan)
    usable = np.flatnonzero(np.isfinite(times) & np.isfinite(values).all(axis=1))
    clock, first, repeats = np.unique(times[usable], return_index=True, return_inverse=True)
    if len(clock) < FEWEST_ROWS:
        slow[usable] = 0.0
        return slow
    distinct = values[usable[first]]
    step = float(np.median(np.diff(clock)))
    period = peak_period(distinct[:, 0], step)

    fitted = np.empty(distinct.shape)
    breaks = np.flatnonzero(np.diff(clock) > LONGEST_GAP * period) + 1
    for rows in np.split(np.arange(len(clock)), breaks):
        end = band_end(period, step * len(rows))
        for channel in range(values.shape[1]):
            fitted[rows, channel] = _trend(clock[rows], distinct[rows, channel], end, straight)
    slow[usable] = fitted[repeats]
    return slow


def peak_period(values: Real, step: float) -> float:
    """The waves' period in s, however large the tide: the peak of the most energetic octave."""
    place = np.linspace(-1, 1, len(values))
    window = np.cos(np.pi / 2 * place) ** 2
    cubic = np.polynomial.Polynomial.fit(place, values, min(3, len(values) - 1))
    energy = np.abs(np.fft.rfft(window * (values - cubic(place)))) ** 2
    duration = step * len(values)

    # Line k has k cycles in the record.
    lowest = max(FEWEST_CYCLES, int(np.ceil(duration / LONGEST_PEAK)))
    lines = np.arange(min(lowest, len(energy) - 1), len(energy))
    below = np.append(0, energy.cumsum())
    octave_ends = np.minimum(2 * lines, len(energy))
    best = (below[octave_ends] - below[lines]).argmax()
    peak = lines[best] + energy[lines[best] : octave_ends[best]].argmax()
    return float(duration / peak)


def band_end(period: float, duration: float) -> float:
    """The longest period that counts as a wave, in s, in a record with this peak period."""
    longest = min(LONGEST_SWELL, duration / FEWEST_CYCLES)
    return float(np.clip(longest, BAND_END[0] * period, BAND_END[1] * period))


def is_large(slow: Real, waves: Real) -> bool:
    """Whether one channel's slow part would have changed its significant height."""
    return bool(slow.std() > LARGE * waves.std() > 0)


def _trend(times: Real, values: Real, band_end: float, straight: bool) -> Real:
    """One channel's slow part, over a stretch with no long gap."""
    trend = np.full(len(values), values.mean())
    if len(values) < FEWEST_ROWS:
        return trend
    from scipy.interpolate import make_lsq_spline

    times = times - times[0]
    duration = times[-1]
    # Without a taper, the part of a wave at either end would pass for a change of level.
    from_end = np.minimum(times, duration - times)
    taper = smoothstep(from_end / min(band_end, duration / 2))
    is_slow = np.fft.rfftfreq(len(times), duration / len(times)) <= 1 / (SLOW * band_end)

    for degree, knots in _ever_finer(duration, band_end, straight):
        waves = values - trend
        waves -= np.average(waves, weights=taper)
        energy = np.abs(np.fft.rfft(taper * waves)) ** 2
        if energy[is_slow].sum() <= NEGLIGIBLE * energy.sum():
            break
        weights = np.sqrt(taper + 1e-6)  # the fit squares them
        padded_knots = np.pad(knots, degree, mode="edge")
        trend = make_lsq_spline(times, values, padded_knots, degree, weights)(times)
    return trend


def _ever_finer(duration: float, band_end: float, straight: bool) -> Iterator[tuple[int, Real]]:
    """Each spline's degree and knots. Pieces as long as `band_end` cannot follow any wave."""
    if duration < band_end:
        return
    ends = np.array([0.0, duration])
    yield 1, ends
    most_pieces = int(duration / band_end)
    if straight or most_pieces < FEWEST_CYCLES:
        return
    yield 3, ends
    pieces = 2
    while pieces < most_pieces:
        pieces = min(2 * pieces, most_pieces)
        knots = np.linspace(0, duration, pieces + 1)
        yield 3, np.delete(knots, [1, -2])  # the end pieces are held from one side only
