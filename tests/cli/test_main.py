"""What all of the commands share."""

import json
import os
from importlib import import_module

import pytest

from rhpsc import __version__
from rhpsc.cli import main
from rhpsc.study.compare import RIVALS
from tests.helpers import assert_refused, command
from tests.study.sweep.helpers import COARSE

UNCOMPILED = os.environ | {"RHPSC_COMPILED": "0"}
NOTICE = "warning: the tick runs as plain Python"
BRIEF = COARSE | {"run": {"duration": 16.0, "settle": 8.0}}


def test_every_sub_command_leads_to_a_function():
    for subcommand in main._subcommands():
        module, function = subcommand.target.split(":")
        assert callable(getattr(import_module(f"rhpsc.cli.{module}"), function))
    assert tuple(RIVALS) == main.RIVALS


@pytest.mark.parametrize("line", [("rhpsc",), ("plant-sim",), ("plant-sim", "sweep")])
def test_help_loads_no_numpy(line):
    done = command(*line, "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "rhpsc.cli.common" in done.stderr
    assert "numpy" not in done.stderr


def test_the_version_says_when_the_tick_is_not_compiled():
    done = command("rhpsc", "--version", env=UNCOMPILED)
    assert (done.returncode, done.stdout) == (0, f"rhpsc {__version__}\n")
    assert done.stderr.count(NOTICE) == 1


@pytest.mark.parametrize("name", ["run", "compare", "plant-sim", "sweep"])
def test_each_command_that_runs_the_tick_says_so_once_outside_its_result(
    write, serve, tmp_path, name
):
    path = write(**BRIEF)
    lines = {
        "run": ["rhpsc", "run", path],
        "compare": ["rhpsc", "compare", path, "--controllers", "hrcf", "damper"],
        "plant-sim": ["plant-sim", path],
        "sweep": ["plant-sim", "sweep", path, "--seeds", 2, "-o", tmp_path / "out"],
    }
    if name == "plant-sim":
        lines[name] += ["--connect", serve(path).endpoint]
    done = command(*lines[name], "--json", env=UNCOMPILED)
    assert done.returncode == 0 and json.loads(done.stdout)
    assert done.stderr.count(NOTICE) == 1
    assert "plain Python" not in done.stdout


def test_bad_input_is_still_one_line_when_not_compiled(write):
    path = write()
    assert_refused(command("rhpsc", "run", path, "--record", path, env=UNCOMPILED), "read from")
