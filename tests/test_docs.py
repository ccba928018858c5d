"""The manual's tutorials and commands run as they are written, and its reference is complete."""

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
from rhpsc.analysis.results import AnalyseResult
from rhpsc.cli.main import build_parser
from rhpsc.cli.plant_sim import sweep_parser
from rhpsc.client import Client
from rhpsc.scenario.campaign import TEST_KEYS, TOP_KEYS
from rhpsc.scenario.live import CONTROLLER_KEYS
from rhpsc.scenario.load import load_scenario
from rhpsc.study.campaign import CampaignResult
from rhpsc.study.result import RunResult, WholeRunResult
from rhpsc.wire.replies import Changed
from rhpsc.wire.replies import TestStatus as MarkStatus
from tests.helpers import command
from tests.results import keys_of
from tools import option_reference, tutorials

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LOOK_UP_PAGES = [page for page in PAGES if not page.name.startswith("tutorial")]
WATTS = {"mW": 1e-3, "W": 1.0, "kW": 1e3, "kWh": 1.0}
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
    "page", [page for page in LOOK_UP_PAGES if commands(page)], ids=lambda page: page.name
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


def words_and_powers(output):
    """Times and the last digits differ from one machine to another."""
    powers = re.findall(rf"(\d[\d.]*) ({'|'.join(WATTS)})\b", output)
    return re.findall(r"[A-Za-z]{4,}", output), [float(size) * WATTS[unit] for size, unit in powers]


@pytest.mark.parametrize("name", tutorials.NAMES)
def test_a_tutorial_prints_what_it_shows(name, tmp_path):
    outputs = list(tutorials.follow(name, tmp_path))
    assert len(outputs) >= 4
    for output in outputs:
        words, powers = words_and_powers(output.printed)
        assert words_and_powers(output.shown) == (words, pytest.approx(powers, rel=0.1))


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


def text_of(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def test_every_command_and_option_is_documented():
    assert text_of("options") == option_reference.page(), "run python -m tools.option_reference"
    for name, parser in option_reference.parsers().items():
        assert re.search(rf"`{name}[ `]", text_of("commands")), name
        for argument in option_reference.arguments(parser):
            assert argument.help and not argument.help.startswith("default"), (name, argument.dest)
            assert not argument.default or "default" in argument.help, (name, argument.dest)


@pytest.mark.parametrize(
    ("page", "keys"),
    [
        ("analyse", keys_of(AnalyseResult)),
        ("campaigns", {*keys_of(CampaignResult), *TOP_KEYS, *TEST_KEYS, *CONTROLLER_KEYS}),
        ("protocol", keys_of(Changed) | keys_of(MarkStatus)),
        ("python", set(inspect.signature(api.Moment).parameters)),
    ],
)
def test_every_key_is_on_its_page(page, keys):
    assert keys - set(re.findall(r"`(\w+)`", text_of(page))) == set()


def public_calls():
    for name in api.__all__:
        if inspect.isfunction(getattr(api, name)):
            yield name, getattr(api, name)
    yield "Client", Client
    for owner in (api.Daemon, Client):
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_"):
                yield name, method


@pytest.mark.parametrize(("name", "call"), dict(public_calls()).items())
def test_every_python_argument_is_listed_and_explained(name, call):
    text = text_of("python")
    (listed,) = re.findall(rf"`{name}\((.*?)\)`", text)
    arguments = [x for x in inspect.signature(call).parameters if x not in ("self", "overwrite")]
    assert re.findall(r"\w+", listed) == arguments

    parsers = option_reference.parsers()
    parser = parsers.get(f"rhpsc {name}") or parsers.get(f"plant-sim {name}")
    options = {each.dest for each in option_reference.arguments(parser)} if parser else set()
    assert set(arguments) - options - set(re.findall(r"`(\w+)[`=]", text)) == set()
