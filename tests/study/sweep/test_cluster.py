"""Sweeps on real Dask clusters, on loopback. A worker's own files stand in for another host's."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest

from bench.common import ROOT
from rhpsc import api
from rhpsc.errors import RunError
from rhpsc.study.listener import Listener
from rhpsc.study.sweep.job import sweep
from tests.helpers import BIN, assert_refused, command, wait_for
from tests.study.sweep.helpers import COARSE, copy_of_the_code, edit, finished

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """A scheduler that has no rhpsc, and the workers that a test adds."""

    def __init__(self, folder):
        self._folder = folder
        self._file = folder / "scheduler.json"
        self._processes = []
        self.scheduler = self._start("scheduler", "--port", "0", code=None)

    @property
    def address(self):
        text = wait_for(lambda: self._file.exists() and self._file.read_text(), 90)
        return json.loads(text)["address"]

    def add_worker(self, *options, code=ROOT):
        """code: where its rhpsc is, or None for nowhere. It returns once the worker has joined."""
        log = self._folder / f"{len(self._processes)}.log"
        worker = self._start("worker", "--nthreads", "1", "--no-nanny", *options, code=code)
        wait_for(lambda: "Registered to" in log.read_text(), 90)
        return worker

    def _start(self, role, *options, code):
        # -S leaves out the .pth file by which a checkout is installed, but not the libraries.
        paths = [str(Path(dask.__file__).parents[1]), *([str(code)] if code else [])]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        line = [sys.executable, "-S", "-m", "dask", role, "--scheduler-file", self._file]
        with (self._folder / f"{len(self._processes)}.log").open("w") as log:
            process = psutil.Popen(
                [*line, *LOOPBACK, *options], stderr=log, env=environment, cwd=self._folder
            )
        self._processes.append(process)
        return process

    def close(self):
        for process in self._processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.close()


class Script(Listener):
    """Does each action once: at the first warning that has its words, or at its count of cells."""

    def __init__(self, actions):
        self._actions = dict(actions)

    def warn(self, warnings):
        for warning in warnings:
            for cue in list(self._actions):
                if isinstance(cue, str) and cue in warning:
                    self._actions.pop(cue)()

    def count_cells(self, done, total):
        if done in self._actions:
            self._actions.pop(done)()


def test_on_a_dask_cluster(cluster, write, tmp_path):
    path = write(**COARSE)
    cluster.add_worker()
    cluster.add_worker(code=copy_of_the_code(tmp_path / "elsewhere"))
    grid = {"sea.hs": np.array([1.0, 2.0, 2.5])}
    result = api.sweep(path, grid, tmp_path / "out", scheduler=cluster.address)
    assert not any("worker" in warning for warning in result["warnings"])
    assert result["cells"][2]["result"]["mean_power"] == pytest.approx(
        api.run(path)["mean_power"], 1e-6
    )


def test_unfit_workers_are_named_and_give_nothing_and_a_late_one_does_it_all(
    cluster, write, tmp_path
):
    edited, older = (copy_of_the_code(tmp_path / name) for name in ("edited", "older"))
    edit(edited)
    shutil.rmtree(older / "rhpsc" / "study")
    for code in (edited, older, None):
        cluster.add_worker(code=code)
    out = tmp_path / "out"
    line = [BIN / "plant-sim", "sweep", write(**COARSE), "--seeds", "3", "-o", out]
    line += ["--scheduler", cluster.address, "--wait", "120"]
    with psutil.Popen(line, stderr=subprocess.PIPE, text=True) as running:
        try:
            _, *refusals, stalled = (running.stderr.readline() for _ in range(5))
            assert "has no usable worker" in stalled
            assert finished(out) == 0
            cluster.add_worker()
            rest = running.communicate(timeout=120)[1]
        finally:
            with suppress(psutil.NoSuchProcess):
                running.kill()
    assert all(line.startswith("warning: worker tcp://127.0.0.1:") for line in refusals)
    for reason in ("its code differs", "its rhpsc differs", "it lacks rhpsc"):
        assert sum(reason in line for line in refusals) == 1
    assert "worker" not in rest
    assert (running.returncode, finished(out)) == (0, 3)


def test_a_worker_that_still_runs_the_code_from_before_an_upgrade_is_left_out(
    cluster, write, tmp_path
):
    code = copy_of_the_code(tmp_path / "code")
    edit(code)
    for module in ("rhpsc.study.sweep.cell", "rhpsc.errors"):
        preload = tmp_path / f"load_{module.replace('.', '_')}.py"
        preload.write_text(f"import {module}")
        cluster.add_worker("--preload", preload, code=code)
    time.sleep(1)  # a process's start is known only to the second
    shutil.copy(ROOT / "rhpsc" / "errors.py", code / "rhpsc")
    line = ("plant-sim", "sweep", write(**COARSE), "--seeds", 2, "-o", tmp_path / "out")
    done = command(*line, "--scheduler", cluster.address, "--wait", 0.5)
    assert done.stderr.count("is left out: its code has changed since") == 2
    assert (done.returncode, finished(tmp_path / "out")) == (1, 0)


def test_a_worker_is_left_out_until_it_sees_the_same_files(cluster, write, tmp_path):
    hull = shutil.copy(ROOT / "rhpsc" / "presets" / "sphere.nc", tmp_path / "hull.nc")
    content = hull.read_bytes()
    cluster.add_worker()
    script = {
        0: hull.unlink,
        f"it cannot read {hull}": lambda: hull.write_bytes(content + b"\0"),
        f"its {hull} differs": lambda: hull.write_bytes(content),
    }
    path = write(**COARSE, device={"hydro": "hull.nc"})
    result = sweep(
        path, {}, tmp_path / "out", seeds=1, scheduler=cluster.address, listener=Script(script)
    )
    assert result["failed"] == 0
    assert sum("is left out" in warning for warning in result["warnings"]) == 2


def test_with_no_worker_it_says_so_and_gives_up(cluster, write, tmp_path):
    line = ("plant-sim", "sweep", write(**COARSE), "--seeds", 1, "-o", tmp_path / "out")
    done = command(*line, "--scheduler", cluster.address, "--wait", 1)
    _, warning, error = done.stderr.splitlines()
    assert "has no usable worker; waiting up to 1 s" in warning
    assert error.startswith("plant-sim: ") and "had no usable worker for 1 s" in error
    assert done.returncode == 1
    assert_refused(command(*line, "--wait", 0), "--wait")


def test_finished_cells_outlast_the_last_worker_and_the_scheduler(cluster, write, tmp_path):
    path, out = write(**COARSE), tmp_path / "out"

    def run(script):
        return sweep(path, {}, out, seeds=4, scheduler=cluster.address, wait=1, listener=script)

    with pytest.raises(RunError, match="had no usable worker"):
        run(Script({1: cluster.add_worker().kill}))
    assert finished(out) == 1
    cluster.add_worker()
    with pytest.raises(RunError, match="lost the Dask scheduler"):
        run(Script({2: cluster.scheduler.kill}))
    assert finished(out) == 2
    assert "error" not in (out / "cells.jsonl").read_text()


def test_a_cell_whose_worker_dies_goes_to_another(cluster, write, tmp_path):
    doomed = cluster.add_worker()
    cluster.add_worker()
    script = Script({1: doomed.kill})
    result = sweep(
        write(**COARSE), {}, tmp_path, seeds=4, scheduler=cluster.address, listener=script
    )
    assert (result["failed"], finished(tmp_path)) == (0, 4)
