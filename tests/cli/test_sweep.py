"""plant-sim sweep, as a user starts it."""

import csv
import subprocess

import numpy as np
import psutil
import pytest

from rhpsc.cli.sweep import parse_axis
from rhpsc.errors import InputError
from tests.helpers import BIN, assert_refused, command, gone, result_of, wait_for
from tests.study.sweep.helpers import COARSE, finished


def test_each_cell_is_rhpsc_runs_and_a_site_gets_its_energy(write, tmp_path):
    path, site, out = write(**COARSE), tmp_path / "site.csv", tmp_path / "out"
    site.write_text("Hs/Tp,6,8\n1,25,0\n2,0,75\n")
    result = result_of(
        "plant-sim",
        "sweep",
        path,
        "--vary",
        "sea.hs=1,2",
        "--vary",
        "sea.tp=6:8:2",
        "--site",
        site,
        "-o",
        out,
    )
    live = result_of("rhpsc", "run", path, "--set", "sea.hs=2")
    for key in ("mean_power", "peak", "damper_power", "optimal_power"):
        assert result["cells"][3]["result"][key] == live[key]
    (matrix,) = result["matrices"]
    mean = 0.25 * matrix["power"][0][0] + 0.75 * live["mean_power"]
    assert matrix["annual_energy_kwh"] == pytest.approx(8.766 * mean)
    assert (out / "matrix.png").exists()
    assert np.loadtxt(out / "matrix.csv", delimiter=",", skiprows=1)[1, 2] == live["mean_power"]


def test_it_resumes_after_a_kill_and_survives_a_dead_worker(write, tmp_path):
    path, out = write(**COARSE), tmp_path / "out"
    line = [BIN / "plant-sim", "sweep", path, "--seeds", "12", "--workers", "2", "-o", out]
    with psutil.Popen(line, stderr=subprocess.DEVNULL) as sweep:
        wait_for(lambda: finished(out) >= 1, 60)
        sweep.children()[0].kill()
        wait_for(lambda: "process died" in (out / "cells.jsonl").read_text(), 60)
        workers = sweep.children()
        sweep.kill()
    wait_for(lambda: gone(workers))
    with (out / "cells.jsonl").open("a") as log:
        log.write('\n{"version": 1, "key": "cut')
    before, done = finished(out), command(*line)
    assert done.stderr.startswith(f"{before} of 12 cells")
    assert (done.returncode, finished(out)) == (0, 12)
    changed = command(*line[:3], "--seeds", 1, "-o", out, "--set", "limits.force=9e5")
    assert changed.stderr.startswith("0 of 1 cells")


def test_a_failed_cell_loses_nothing_and_stays_text(write, tmp_path):
    path, out = write(**COARSE), tmp_path / "out"
    done = command("plant-sim", "sweep", path, "--vary", "pto.kind==1+1,tether", "-o", out)
    assert done.returncode == 1 and "1 cells failed" in done.stderr
    bad, good = csv.DictReader((out / "cells.csv").read_text().splitlines())
    assert bad["pto.kind"] == "'=1+1" and "is not available" in bad["error"]
    assert float(good["mean_power"]) > 0
    assert_refused(
        command("plant-sim", "sweep", path, "--vary", "sea.hss=1,2", "-o", out), "did you mean"
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a.b=1,2.5", [1, 2.5]),
        ("a.b = 0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("a.b=tether, passive", ["tether", "passive"]),
        ("a.b=[1,2],[3,4]", [[1, 2], [3, 4]]),
    ],
)
def test_an_axis_is_a_list_or_a_range(text, values):
    assert parse_axis(text) == ("a.b", values)


@pytest.mark.parametrize("text", ["a.b", "=1", "a.b=3:1:1", "a.b=1:3:0", "a.b=1:inf:1"])
def test_an_axis_with_no_values_is_refused(text):
    with pytest.raises(InputError, match="--vary"):
        parse_axis(text)
