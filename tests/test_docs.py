"""The manual's commands and examples, run as they are written but with a coarser tick."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from bench.common import ROOT
from plant_sim.result import SimulatorResult
from rhpsc import api
from rhpsc.cli.main import build_parser
from rhpsc.cli.plant_sim import sweep_parser
from rhpsc.scenario.load import load_scenario
from rhpsc.study.result import RunResult, WholeRunResult
from tests.helpers import command
from tests.results import keys_of

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These need a rig, a network or the reader's own files, so only their options are checked.
NEEDS_MORE = re.compile(
    r"hull\.|my_|--connect|--scheduler|rhpsc (bridge|commission|keygen|view|identify|latency)"
)
RESULT_TYPES = {
    name: inspect.signature(getattr(api, name)).return_annotation
    for name in ("compare", "optimize", "model", "init", "waves", "sweep", "simulate", "identify")
}
SERIES_KEYS = {"series", "position", "velocity", "force"}  # only the API gives them


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [
        shlex.split(x.removesuffix("&"), comments=True)
        for x in lines
        if x.startswith(("rhpsc", "plant-sim"))
    ]


@pytest.fixture
def folder(tmp_path):
    for path in shutil.copytree(ROOT / "examples", tmp_path / "examples").glob("*.toml"):
        case = load_scenario(path)
        tick = float(f"{0.03 / case.device.natural_omega:.1g}")
        duration = min(case.trial.duration, case.trial.settle + 40 / case.device.natural_omega)
        shorter = f"run.duration={duration}"
        path.write_text(load_scenario(path, [f"controller.tick={tick}", shorter]).text)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
def test_commands(page, folder):
    for line in commands(page):
        if line[0] == "rhpsc":
            build_parser().parse_args(line[1:])
        else:
            sweep_parser().parse_args(line[2:])
        if not NEEDS_MORE.search(" ".join(line)):
            quick = {
                "sweep": ["--vary", "sea.hs=0.1", "--vary", "sea.tp=1.7"],
                "compare": ["--controllers", "damper"],
            }
            done = command(*line, *quick.get(line[1], []), cwd=folder)
            assert done.returncode == 0, (line, done.stderr)


def test_the_python_example(folder):
    (code,) = blocks(ROOT / "docs" / "python.md", "python")
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "mine" in done.stdout


def documented_keys(text):
    """The names in backticks, less those of commands and of a kind of sea."""
    return set(re.findall(r"`([a-z][a-z0-9_]*)`", text)) - {"run", "wecccomp"}


def test_the_documented_keys_of_a_run_are_its_types():
    text = (ROOT / "docs" / "commands.md").read_text()
    rows = text.split("### run and plant-sim")[1].split("###")[0].splitlines()
    shared = [row.split("|")[1] for row in rows if "|" in row and "`run` only" not in row]
    assert documented_keys(" ".join(shared)) == keys_of(SimulatorResult)
    assert documented_keys(" ".join(rows)) == keys_of(WholeRunResult) - SERIES_KEYS


@pytest.mark.parametrize("name", RESULT_TYPES)
def test_the_documented_keys_of_each_other_command_are_its_types(name):
    text = (ROOT / "docs" / "commands.md").read_text()
    (row,) = re.findall(rf"^\| `{name}` \|(.*)", text.split("### Other commands")[1], re.M)
    declared = keys_of(RESULT_TYPES[name]) - {"series", "run"}
    if name == "compare":
        declared -= keys_of(RunResult)
    if name == "sweep":
        declared -= keys_of(WholeRunResult) - {"warnings"}
    assert documented_keys(row) == declared


@pytest.mark.parametrize("name", sorted(set(api.__all__) - {"Moment"}))
def test_the_documented_arguments_are_the_apis(name):
    (listed,) = re.findall(rf"`{name}\((.*?)\)`", (ROOT / "docs" / "python.md").read_text())
    arguments = inspect.signature(getattr(api, name)).parameters
    assert re.findall(r"\w+", listed) == [word for word in arguments if word != "overwrite"]
