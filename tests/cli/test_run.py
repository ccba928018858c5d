"""rhpsc run, as a user starts it."""

import signal
import subprocess

import psutil
import pytest

from bench.common import TANK
from tests.helpers import BIN, assert_refused, command, gone, result_of, wait_for


def test_run_reports_the_score_beside_its_baselines(write):
    path = write()
    result, best = result_of("rhpsc", "run", path), result_of("rhpsc", "optimize", path)
    assert result["optimal_power"] == best["mean_power"]
    assert best["energy"] == pytest.approx(40 * best["mean_power"])
    assert 2 * result["damper_power"] < 0.97 * best["mean_power"] < result["mean_power"]
    assert result["electrical_power"] == result["mean_power"] < best["mean_power"]
    assert result["peak"]["force"][0] <= 1e6
    assert result["peak"]["position"][0] == pytest.approx(2.0, rel=0.01)


def test_a_model_scale_hull_needs_no_controller_keys(write):
    result = result_of("rhpsc", "run", write(**TANK, controller=None, run={"duration": 24.0}))
    assert 0.95 < result["mean_power"] / result["optimal_power"] < 1


def test_a_storm_has_no_optimum_and_shows_its_overrun(write):
    path = write(limits={"position": 1.0, "force": 3e5}, sea={"hs": 8.0, "tp": 7.0})
    done = command("rhpsc", "run", path)
    assert done.returncode == 0
    assert "cannot all hold" in done.stdout
    assert done.stdout.count("OVER") == 1
    assert "of 72 s (" in done.stderr
    assert_refused(command("rhpsc", "optimize", path), "cannot all hold", status=1)


@pytest.mark.parametrize(
    ("victim", "number"),
    [
        ("run", signal.SIGINT),
        ("run", signal.SIGTERM),
        ("run", signal.SIGKILL),
        ("serve", signal.SIGKILL),
        ("plant_sim", signal.SIGKILL),
    ],
)
def test_no_process_is_left_behind(write, tmp_path, victim, number):
    line = [BIN / "rhpsc", "run", write(run={"duration": 5000.0}), "--record", tmp_path / "r"]
    with psutil.Popen(line, stderr=subprocess.PIPE, text=True) as run:
        wait_for(lambda: (tmp_path / "r").exists() and (tmp_path / "r").stat().st_size > 2e5, 60)
        family = run.children(recursive=True)
        assert len(family) == 4
        next(p for p in [run, *family] if victim in p.cmdline()).send_signal(number)
        log = run.communicate(timeout=40)[1]
    assert run.returncode != 0
    assert "Traceback" not in log
    wait_for(lambda: gone(family))
