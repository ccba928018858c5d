"""rhpsc latency, as a user starts it."""

import subprocess

import psutil
import pytest

from tests.helpers import BIN, result_of


def test_latency_reports_every_figure(write):
    options = ("--seconds", 2, "--cpu", 9999, "--poll", 0.2)
    result = result_of("rhpsc", "latency", write(controller=None), *options)
    assert result["ticks"] == sum(result["histogram"]["round_trip"]) == 2000
    late_bins = result["histogram"]["from_us"].index(1000)
    assert result["late"] == sum(result["histogram"]["round_trip"][late_bins:])
    for key in ("round_trip_us", "echo_us", "plan_us", "jitter_us"):
        assert (
            0
            <= result[key]["p50"]
            <= result[key]["p99"]
            <= result[key]["p999"]
            <= result[key]["max"]
        )
    assert "cannot pin to CPU 9999" in result["advice"][0]


def test_latency_counts_every_tick_of_a_stall(write):
    line = [BIN / "rhpsc", "latency", write(controller=None), "--seconds", "4"]
    with psutil.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        assert "%" in run.stderr.readline()
        daemon = next(child for child in run.children() if "serve" in child.cmdline())
        daemon.suspend()
        with pytest.raises(psutil.TimeoutExpired):
            daemon.wait(0.5)
        daemon.resume()
        shown = run.communicate(timeout=60)[0]
    assert int(shown.split(" of 4000 commands missed")[0].split()[-1]) >= 450
    assert "causes a trip" in shown
