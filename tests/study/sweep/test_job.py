"""What a sweep resumes with, and what it computes anew."""

import json
import os
import shutil

import pytest

from bench.common import ROOT
from rhpsc import api
from rhpsc.errors import InputError, RunError
from rhpsc.study.listener import Listener
from rhpsc.study.sweep.job import sweep
from tests.helpers import command
from tests.study.sweep.helpers import COARSE, copy_of_the_code, edit, finished


def test_the_same_code_resumes_from_anywhere_and_edited_code_does_not(write, tmp_path):
    out, code = tmp_path / "out", copy_of_the_code(tmp_path / "code")
    line = ("plant-sim", "sweep", write(**COARSE), "--seeds", 1, "-o", out)
    with_the_copy = os.environ | {"PYTHONPATH": str(code)}
    assert command(*line).returncode == 0
    assert command(*line, env=with_the_copy).stderr == "1 of 1 cells\n"

    edit(code)
    warning, count, *_ = command(*line, env=with_the_copy).stderr.splitlines()
    assert "1 cells are computed anew, since they came from rhpsc" in warning
    assert (count, finished(out)) == ("0 of 1 cells", 2)
    assert command(*line).stderr == "1 of 1 cells\n"


def test_a_folder_from_the_first_release_opens_and_loses_nothing(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "sweep_v1", tmp_path / "out")
    log = folder / "cells.jsonl"
    old_text = log.read_text()
    result = api.sweep(folder / "scenario.toml", {"sea.hs": [1, 2]}, folder, workers=1)

    (warning,) = result["warnings"]
    assert "2 cells are computed anew, since they came from an earlier release" in warning
    assert log.read_text().startswith(old_text + "\n") and finished(folder) == 4
    old_rows = [json.loads(line) for line in old_text.strip().splitlines()]
    for cell in result["cells"]:
        (old,) = (row["result"] for row in old_rows if row["values"] == cell["values"])
        assert "plan_us" in cell["result"] and "plan_us" not in old
        assert cell["result"]["mean_power"] == pytest.approx(old["mean_power"], rel=0.002)

    again = api.sweep(folder / "scenario.toml", {"sea.hs": [1, 2]}, folder)
    assert (again["warnings"], finished(folder)) == ([], 4)


def test_an_edit_during_a_sweep_stops_it_before_a_wrong_cell_is_kept(write, tmp_path):
    path, out = write(**COARSE), tmp_path / "out"

    class Editor(Listener):
        def count_cells(self, done, total):
            if done == 1:
                path.write_text(path.read_text() + "# a comment changes nothing\n")
            if done == 2:
                path.write_text(path.read_text().replace("hs = 2.5", "hs = 1.0"))

    with pytest.raises(RunError, match="changed during the sweep"):
        sweep(path, {}, out, seeds=3, workers=1, listener=Editor())
    assert finished(out) == 2


def test_damaged_lines_in_the_log_are_passed_over(write, tmp_path):
    (tmp_path / "cells.jsonl").write_bytes(b'\xff\n[]\n{"version": 1, "result": 1, "key": []}\n{')
    assert api.sweep(write(**COARSE), {}, tmp_path, seeds=1)["failed"] == 0


def test_a_cut_out_and_a_rating_need_no_new_cell(write, tmp_path):
    path, site, out = write(**COARSE), tmp_path / "site.csv", tmp_path / "out"
    site.write_text("Hs,Tp,Te,hours\n1,8,7,3\n3,8,7,1\n")
    (whole,) = api.sweep(path, {"sea.hs": [1, 3]}, out, site=site, workers=1)["matrices"]
    log = (out / "cells.jsonl").read_text()
    assert all(json.loads(line) for line in log.splitlines())
    assert 0 < whole["limited_damper_annual_energy_kwh"] <= whole["damper_annual_energy_kwh"]

    line = ("plant-sim", "sweep", path, "--vary", "sea.hs=1,3", "--site", site, "-o", out)
    done = command(*line, "--cut-out", 2, "--rated-power", whole["power"][0][0] / 2)
    assert "capacity factor 75.0%" in done.stdout
    assert "25.0% of the time is above the cut-out" in done.stdout
    assert (out / "cells.jsonl").read_text() == log
    with pytest.raises(InputError, match=r"--cut-out: .*add --site"):
        sweep(path, {"sea.hs": [1]}, out, cut_out=2.0)


def test_a_scaled_devices_year_is_at_the_size_of_its_site(write, tmp_path):
    site = tmp_path / "site.csv"
    site.write_text("Hs,Tp,hours\n3,8,1\n3,8,1\n")
    path = write(**COARSE, limits={"position": 0.7})
    full, model = (
        api.sweep(path, {}, tmp_path / "out", changes=changes, site=site, workers=1)["matrices"][0]
        for changes in ({}, {"device.froude_scale": 0.05})
    )
    assert full["limited_damper_annual_energy_kwh"] < full["damper_annual_energy_kwh"]
    for key in ("annual_energy_kwh", "limited_damper_annual_energy_kwh"):
        assert model[key] == pytest.approx(full[key], rel=1e-3)
