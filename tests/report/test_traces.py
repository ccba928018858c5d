import sqlite3
from contextlib import closing

from rhpsc import api
from rhpsc.record.reader import open_recording
from rhpsc.report import traces
from tests.helpers import (
    result_of,
)


def test_thinning_keeps_a_single_sample_spike(write, tmp_path, monkeypatch):
    record = tmp_path / "r.sqlite"
    result_of("rhpsc", "run", write(run={"duration": 20.0}), "--record", record)
    with closing(sqlite3.connect(record)) as database, database:
        database.execute("UPDATE samples SET force_1 = -7e6 WHERE seq = 1234")
        database.execute("DELETE FROM meta WHERE key IN ('result', 'true_waves')")
    monkeypatch.setattr(traces, "MOST_BINS", 30)
    with open_recording(record) as recording:
        thinned = traces.binned_samples(recording, 1, 2000)
    assert (len(thinned.times), thinned.force.low.min()) == (30, -7e6)
    api.report(record, tmp_path / "rig.html")
    assert "It is no score" in (tmp_path / "rig.html").read_text()
