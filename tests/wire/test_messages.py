import math

import msgpack
import pytest

from rhpsc.core.events import Refusal
from rhpsc.core.records import NO_ELEVATION, Sample
from rhpsc.core.vectors import as_list
from rhpsc.wire.messages import decode, read_forecast, read_sample

SAMPLE = {"type": "sample", "seq": 7, "t": 0.5, "position": [1, 2.5]}


def read(**keys):
    sample = Sample(2, 1)
    read_sample(decode(msgpack.packb(SAMPLE | keys)), sample)
    return sample


def test_every_part_of_a_sample_reaches_its_record():
    sample = read(seq=7.0, velocity=[3, math.nan], force=[4.0], elevation=[5, 6], trigger=1)
    assert (sample.seq, sample.time, sample.trigger) == (7, 0.5, True)
    assert as_list(sample.position) + as_list(sample.force) == [1, 2.5, 4]
    assert sample.has_velocity and math.isnan(sample.velocity[1])
    assert as_list(sample.elevation)[: sample.probes] == [5, 6]


def test_nil_is_the_same_as_absent():
    sample = read(velocity=None, force=None, elevation=None, trigger=None)
    assert (sample.has_velocity, sample.has_force, sample.trigger) == (False, False, False)
    assert sample.probes == NO_ELEVATION
    assert not read(trigger=0.5).trigger
    assert read(seq=2**63 - 1, t=2**64 - 1).seq == 2**63 - 1


@pytest.mark.parametrize(
    "keys",
    [
        {"t": True},
        {"position": None},
        {"position": [1.0]},
        {"velocity": [1.0, "2"]},
        {"force": [1.0, 2.0]},
        {"elevation": [0.0] * 65},
        {"trigger": "on"},
        {"extra": [[[[[[[[1]]]]]]]]},
    ],
    ids=str,
)
def test_a_refusal_names_the_sample(keys):
    with pytest.raises(Refusal) as refusal:
        read(**keys)
    assert (refusal.value.code, refusal.value.seq) == ("malformed", 7)


def test_eight_levels_are_allowed_but_no_seq_beyond_63_bits():
    assert read(extra=[[[[[[[1]]]]]]]).seq == 7
    for seq in (2**63, 1.5, math.nan, 1e30):
        with pytest.raises(Refusal, match="'seq'"):
            read(seq=seq)


def test_a_forecast_has_a_row_for_each_instant():
    forecast = read_forecast({"t0": -1, "dt": 0.5, "force": [[1, 2.0], [3, 4]]}, 2)
    assert (forecast.t0, forecast.dt, forecast.force.tolist()) == (-1, 0.5, [[1, 2], [3, 4]])
