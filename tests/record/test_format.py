"""What release 0.1.0 stored still opens, and what this one stores keeps to its schema."""

import csv
import dataclasses
import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from scipy.io import loadmat

from bench.common import ROOT
from rhpsc.record.entries import PlanEntry, SampleEntry
from rhpsc.record.parameters import RENAMED, STORED_KEYS, parameters_from_json, parameters_to_json
from rhpsc.record.reader import open_recording
from rhpsc.record.tests import Contents
from rhpsc.report.run import report
from tests.helpers import command, result_of


@pytest.fixture
def released(tmp_path):
    return shutil.copy(ROOT / "tests" / "data" / "recording_v1.sqlite", tmp_path / "v1.sqlite")


def query(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def test_it_opens_and_reports(released):
    with open_recording(released) as recording:
        kinds = [type(entry) for entry in recording.entries()]
        assert (kinds.count(SampleEntry), kinds.count(PlanEntry)) == (40, 4)
        assert "best damper" in report([Contents(recording)], None)


def test_it_exports(released, tmp_path):
    forces = [force for (force,) in query(released, "SELECT force_1 FROM samples ORDER BY event")]
    for name in ("r.csv", "r.mat"):
        assert command("rhpsc", "export", released, "-o", tmp_path / name).returncode == 0
    with (tmp_path / "r.csv").open() as file:
        assert [float(row["force_1"]) for row in csv.DictReader(file)] == forces
    matlab = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert (matlab["force"].tolist(), len(matlab["plans"])) == (forces, 4)


def test_it_replays_to_rounding_and_no_further(released):
    assert result_of("rhpsc", "replay", released)["within_rounding"]
    query(released, "UPDATE samples SET force_1 = 1.0001 * force_1")
    assert command("rhpsc", "replay", released).returncode == 1


def test_the_parameters_are_stored_as_that_release_stored_them(released):
    ((text,),) = query(released, "SELECT value FROM meta WHERE key = 'setup'")
    assert json.loads(parameters_to_json(parameters_from_json(text))) == json.loads(text)


@pytest.mark.parametrize("kind", STORED_KEYS, ids=lambda kind: kind.__name__)
def test_every_field_of_the_parameters_has_a_stored_key(kind):
    stored = {RENAMED.get((kind, key), key) for key in STORED_KEYS[kind].split()}
    assert stored == {field.name for field in dataclasses.fields(kind)}
