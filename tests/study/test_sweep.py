"""plant-sim sweep, and the Python API."""

import csv
import json
import subprocess

import numpy as np
import psutil
import pytest

from rhpsc import api
from rhpsc.formats.site import Site
from rhpsc.study.sweep.energy import Matrix, annual_energy
from tests.helpers import BIN, assert_refused, command, gone, result_of, wait_for

COARSE = {"controller": {"tick": 0.04}, "run": {"duration": 56.0, "settle": 24.0}}


def finished(folder):
    log = folder / "cells.jsonl"
    return log.read_text().count('"result"') if log.exists() else 0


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


def test_energy_between_and_below_the_cells_of_a_linear_device():
    hs, tp = np.array([1.0, 4.0]), np.array([6.0, 10.0])
    power = np.outer(hs**2, tp)
    site = Site(np.array([0.5, 2.5]), np.array([7.0, 9.0]), np.array([0.4, 0.6]), [])
    found = annual_energy(Matrix({}, hs, tp, power, power, 0 * power), site)
    assert found["annual_energy_kwh"] == pytest.approx(8.766 * site.share @ (site.hs**2 * site.tp))
    assert found["time_outside_grid"] == 0.4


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


def test_on_a_dask_cluster(write, tmp_path):
    address, path, quiet = (
        tmp_path / "scheduler.json",
        write(**COARSE),
        {"stderr": subprocess.DEVNULL},
    )
    shared = [
        "--scheduler-file",
        address,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    cluster = [psutil.Popen([BIN / "dask", "scheduler", *shared, "--port", "0"], **quiet)]
    cluster += [
        psutil.Popen([BIN / "dask", "worker", *shared, "--nthreads", "1", "--no-nanny"], **quiet)
        for _ in range(2)
    ]
    try:
        scheduler = json.loads(wait_for(lambda: address.exists() and address.read_text(), 60))[
            "address"
        ]
        result = api.sweep(
            path, {"sea.hs": np.array([1.0, 2.0, 2.5])}, tmp_path / "out", scheduler=scheduler
        )
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert result["cells"][2]["result"]["mean_power"] == pytest.approx(
        api.run(path)["mean_power"], 1e-6
    )


def test_a_researchers_controller_passes_the_same_guard(write):
    path, told = write(**COARSE), []

    def damper(moment):
        told.append(moment)
        return -5e5 * moment.velocity

    rivals = {"mine": damper, "theirs": "damper", "ours": "hrcf", "wild": lambda _: 1e12}
    runs = api.compare(path, rivals, {"controller.damping": 5e5})["controllers"]
    assert (
        runs["mine"]["mean_power"] == runs["theirs"]["mean_power"] < runs["ours"]["mean_power"] / 2
    )
    assert runs["wild"]["peak"]["force"] == [1e6]
    last = told[-1]
    assert last.forecast(np.array([last.time]))[0] == pytest.approx(last.wave_force, abs=1e5)


def test_series_from_a_run_and_from_the_optimum(write):
    path = write(**COARSE)
    result, best = api.run(path, series=True), api.optimize(path)
    series = result["series"]
    absorbed = -(series["force"][600:-1] * np.diff(series["position"][600:], axis=0)).sum() / 32
    assert absorbed == pytest.approx(result["mean_power"], rel=0.01)
    assert best["mean_power"] == result["optimal_power"]
    assert np.abs(best["series"]["position"]).max() == pytest.approx(2, rel=0.001)
