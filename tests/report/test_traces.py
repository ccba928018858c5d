import sqlite3
from contextlib import closing

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rhpsc import api
from rhpsc.record import timeline
from rhpsc.record.reader import open_recording
from rhpsc.record.timeline import Block, Timeline
from rhpsc.record.work import TickMaker
from rhpsc.report.traces import Traces
from tests.helpers import TICK, result_of
from tests.ticks import parameters_of


def test_thinning_keeps_a_single_sample_spike(write, tmp_path, monkeypatch):
    record = tmp_path / "r.sqlite"
    result_of("rhpsc", "run", write(run={"duration": 20.0}), "--record", record)
    with closing(sqlite3.connect(record)) as database, database:
        database.execute("UPDATE samples SET force_1 = -7e6 WHERE seq = 1234")
        database.execute("DELETE FROM meta WHERE key IN ('result', 'true_waves')")
    monkeypatch.setattr(timeline, "EVENTS_IN_A_BLOCK", 700)
    traces = Traces(TICK, 100, [])
    with open_recording(record) as recording:
        for block in Timeline(recording, range(3000)).blocks():
            traces.add(block)
    assert len(traces.times()) <= 24
    assert traces.envelope("force").low.min() == -7e6
    api.report(record, tmp_path / "rig.html")
    assert "It is no score" in (tmp_path / "rig.html").read_text()


@given(st.lists(st.sampled_from([1, 1, 1, 2, 5, 30]), min_size=4, max_size=30), st.integers(1, 4))
def test_each_tick_has_the_command_that_acted_however_the_blocks_fall(steps, blocks):
    """The body moves at 1 m/s. Each command is its tick's number, and acts two ticks late."""
    maker = TickMaker(parameters_of(pto={"delay": 2 * TICK}), ["Heave"])
    sampled = np.cumsum(steps)
    made = []
    for rows in np.array_split(np.arange(len(steps)), blocks):
        tick = sampled[rows, None].astype(float)
        signals = dict.fromkeys(("measured_force", "elevation", "channels"), tick * np.nan)
        signals |= {"reading": TICK * tick, "position": TICK * (tick + 2), "force": tick}
        flags = np.zeros(len(rows), bool)
        signals = {name: values.copy() for name, values in signals.items()}
        signals["velocity"] = np.ones_like(tick)
        made.append(
            maker.add(
                Block(1, rows, TICK * sampled[rows], np.array(steps)[rows], flags, flags, signals)
            )
        )
    for ticks in made:
        known = np.isfinite(ticks.command + ticks.travel)[:, 0]
        sent_at = np.round(ticks.time[known] / TICK) - 2
        expected = sampled[np.searchsorted(sampled, sent_at, side="right") - 1]
        assert ticks.command[known, 0].tolist() == expected.tolist()
        assert np.allclose(ticks.travel[known], TICK)
