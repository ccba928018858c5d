"""The plant's random draws, in endless batches. Each source has a generator of its own.

The order of the draws is part of what a seed means: the reference runs depend on it.
"""

from collections.abc import Iterator

import numpy as np

from rhpsc.numerics import Real

DRAWS = 1024  # rows in a batch


def sensor_noise(deviations: Real, seed: int) -> Iterator[Real]:
    """White noise with these standard deviations, a column for each."""
    random = np.random.default_rng(seed)
    while True:
        draws = random.standard_normal((DRAWS, len(deviations)))
        yield deviations * draws[::-1]


def fault_noise() -> Iterator[Real]:
    """One column of unit white noise, which is the same for every seed."""
    random = np.random.default_rng(0)
    while True:
        yield random.standard_normal((DRAWS, 1))


def with_probe_noise(batches: Iterator[Real], deviation: float, seed: int) -> Iterator[Real]:
    """These elevations, with white noise on each."""
    random = np.random.default_rng([seed, 2])
    for batch in batches:
        yield batch + deviation * random.standard_normal(batch.shape)


def forecast_error_phases(components: int, seed: int) -> Real:
    """A phase for each of the sea's components, uniform from 0 to 2π."""
    return 2 * np.pi * np.random.default_rng([seed, 1]).random(components)


def delays_in_ticks(least: float, jitter: float, tick: float, seed: int) -> Iterator[Real]:
    """One column of delays, uniform from `least` to `least + jitter` s, to the nearest tick."""
    random = np.random.default_rng([seed, 3])
    while True:
        yield np.round((least + jitter * random.random((DRAWS, 1))) / tick)


def load_cell_noise(deviations: Real, seed: int) -> Iterator[Real]:
    """White noise with these standard deviations, a column for each."""
    random = np.random.default_rng([seed, 4])
    while True:
        yield deviations * random.standard_normal((DRAWS, len(deviations)))


def time_stamp_errors(jitter: float, seed: int) -> Iterator[Real]:
    """One column of errors, uniform within ± `jitter` s."""
    random = np.random.default_rng([seed, 5])
    while True:
        yield random.uniform(-jitter, jitter, (DRAWS, 1))
