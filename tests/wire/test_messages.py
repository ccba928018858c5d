import math

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rhpsc.core.events import Refusal
from rhpsc.core.records import NO_ELEVATION, Sample
from rhpsc.core.vectors import as_list
from rhpsc.wire.messages import decode, read_forecast, read_sample, read_usual_sample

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


def contents(sample):
    optional = (sample.has_velocity, sample.has_force, sample.probes)
    vectors = (sample.position, sample.velocity, sample.force, sample.elevation)
    return repr((sample.seq, sample.time, sample.trigger, optional, *map(as_list, vectors)))


SCALARS = st.sampled_from([None, True, "sample", b"x", -1, 2**63, 2**64 - 1]) | st.floats(width=32)
CHANGES = st.dictionaries(
    st.sampled_from([*SAMPLE, "velocity", "force", "elevation", "trigger", "other"]),
    SCALARS | st.lists(st.integers(0, 9) | SCALARS, max_size=2),
    max_size=2,
)


@given(CHANGES, st.integers(0, 300), st.binary(max_size=5), st.booleans())
@settings(max_examples=1000)
def test_the_short_cut_takes_only_what_the_general_path_reads_the_same(changes, at, spoil, single):
    frame = msgpack.packb(SAMPLE | changes, use_single_float=single)
    frame = frame[:at] + spoil + frame[at + 1 :] if at <= len(frame) else frame
    quick, general = Sample(2, 1), Sample(2, 1)
    if read_usual_sample(frame, quick):
        message = decode(frame)
        read_sample(message, general)
        assert (message["type"], contents(quick)) == ("sample", contents(general))


def test_the_short_cut_takes_what_the_client_sends_and_no_claim_of_a_huge_list():
    keys = {"velocity": None, "force": [1.0], "elevation": [], "trigger": True}
    assert read_usual_sample(msgpack.packb(SAMPLE | keys), Sample(2, 1))
    assert not read_usual_sample(b"\x81\xa8position\xdd\xff\xff\xff\xff", Sample(2, 1))
