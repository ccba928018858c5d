"""A trial's signals, synthesised for many instants at once.

They are `Trial.excitation`'s, to rounding. But every batch has the same pattern of instants, so
exp(iω(t₀ + τ)) = exp(iωt₀) · exp(iωτ) needs only one new exponential for each component.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from plant_sim.block import Block
from rhpsc.numerics import Complex, Real, smoothstep
from rhpsc.sea.trial import Trial

# A batch should be long enough to hide the cost of calling NumPy, yet take a small part of a tick.
BATCH_PRODUCTS = 60_000
MOST_IN_BATCH = 29  # a prime, so that a batch seldom falls on the same tick as a convolution's FFT


class Synthesiser:
    """Re Σ force · exp(iωt), with the sea's ramp and drift, at fixed offsets (s) from any start."""

    def __init__(self, trial: Trial, offsets: Real) -> None:
        self._trial = trial
        self._offsets = offsets
        self._turns = np.exp(1j * np.outer(offsets, trial.waves.omega))

    def starting_at(self, start: float) -> Real:
        """The signals at start + offsets, shape (len(offsets), columns)."""
        trial = self._trial
        times = start + self._offsets
        phasors = np.exp(1j * start * trial.waves.omega)[:, None] * trial.force
        if trial.waves.drift is None:
            steady = (self._turns @ phasors).real
        else:
            steady = self._drifting(times, phasors, trial.waves.drift)
        return steady * ramp(trial, times)[:, None]

    def _drifting(self, times: Real, phasors: Complex, drift: Real) -> Real:
        """Each instant mixes the two stages of the sea on either side of it."""
        last_stage = drift.shape[1] - 1
        place = np.clip(times / self._trial.duration, 0, 1) * last_stage
        total = np.zeros((len(times), phasors.shape[1]))
        for stage in range(int(place[0]), int(np.ceil(place[-1])) + 1):
            share = np.maximum(1 - np.abs(place - stage), 0)
            signals = self._turns @ (drift[:, stage, None] * phasors)
            total += share[:, None] * signals.real
        return total


def ramp(trial: Trial, times: Real) -> Real:
    """How far the sea has grown from calm, or has yet to die away, from 0 to 1."""
    grown = smoothstep(times / trial.ramp)
    if math.isinf(trial.stop):
        return grown
    return grown * trial.share_left(times)


def batch_length(products_each: int) -> int:
    """How many items go in a batch, if each takes this many multiplications."""
    return min(max(BATCH_PRODUCTS // products_each, 1), MOST_IN_BATCH)


def at_every_tick(trial: Trial, block: Block, first_time: float) -> Iterator[Real]:
    """Endless batches of the trial's signals, with a row for each tick from `first_time` on."""
    components, columns = trial.force.shape
    nodes = len(block.nodes)
    blocks = batch_length(nodes * columns * (components + block.ticks))
    offsets = np.add.outer(block.duration * np.arange(blocks), block.nodes)
    synthesiser = Synthesiser(trial, offsets.ravel())
    for first_tick in count(0, blocks * block.ticks):
        at_nodes = synthesiser.starting_at(first_time + first_tick * block.tick)
        at_ticks = block.spread @ at_nodes.reshape(blocks, nodes, columns)
        yield at_ticks.reshape(-1, columns)
