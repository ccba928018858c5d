import math

import numpy as np
import pytest

from rhpsc.core.vectors import as_array, as_list
from rhpsc.design.response import (
    COMMAND,
    FREE,
    OWN_COLUMNS,
    POSITION,
    RIGHT,
    RIVALS,
    TARGET,
    UNMOVED,
    VELOCITY,
    WRONG,
)
from rhpsc.tick.response_fit import MOST_EVIDENCE, Fit

STEP, LAGS = 0.04, 12
TONES = np.array([2.7, 4.1, 5.3, 7.9])


def command(time, tones=TONES):
    return np.sin(np.multiply.outer(time, tones)).sum(axis=-1)


def fitted(target, tones=TONES):
    bounds = np.zeros((2, RIVALS, OWN_COLUMNS))
    bounds[:, RIGHT, COMMAND] = 0.5, 2
    bounds[:, WRONG, COMMAND] = -2, -0.5
    bounds[:, UNMOVED, POSITION] = bounds[:, UNMOVED, VELOCITY] = -FREE, FREE
    fit = Fit(bounds, LAGS, STEP)
    columns = as_array(fit.columns)
    for time in np.arange(0, 12, STEP):
        columns[:, TARGET] = target(time)
        columns[:, POSITION] = math.sin(TONES[0] * time)
        columns[:, VELOCITY] = math.cos(TONES[0] * time)
        columns[:, COMMAND] = command(time - STEP * (np.arange(LAGS) - 1), tones)
        fit.add(10.0, 1.0)
    return fit


@pytest.mark.parametrize(("gain", "rival"), [(0.8, RIGHT), (-1.3, WRONG)])
@pytest.mark.parametrize("delay", [0.0, 0.13, 0.305])
def test_it_finds_the_sign_and_a_delay_between_its_lags(gain, rival, delay):
    fit = fitted(lambda time: gain * command(time - delay))
    assert as_list(fit.evidence) == [MOST_EVIDENCE * (each == rival) for each in range(RIVALS)]
    assert fit.delay(rival) == pytest.approx(delay, abs=0.002)
    assert fit.delay_error(rival) < 0.01


def test_one_tone_convicts_nobody_however_well_the_reversed_command_fits():
    fit = fitted(lambda time: -command(time, TONES[:1]), TONES[:1])
    assert fit.evidence[WRONG] < 0.5


def test_a_delay_beyond_its_lags_is_not_reported():
    fit = fitted(lambda time: command(time - 0.45))
    assert math.isnan(fit.delay(RIGHT))
    assert fit.delay_error(RIGHT) == math.inf
