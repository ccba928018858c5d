"""The package as users install it, away from the checkout: compiled, or with no compiler."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from bench.common import ROOT
from build_hook.extensions import CACHE_FOLDER, CACHE_VARIABLE
from rhpsc.compiled import SWITCH, build_warnings
from tests.helpers import Served

QUICK_DEMO = ["run", "--set", "controller.tick=0.01", "--json"]
PLAIN_PYTHON = "the tick runs as plain Python"
needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """The checkout's own build has compiled the same sources, so these builds share its cache."""
    monkeypatch.setenv(CACHE_VARIABLE, str(ROOT / CACHE_FOLDER))
    monkeypatch.delenv(SWITCH, raising=False)
    monkeypatch.chdir(tmp_path)


def copy_project(target, leave_out=("_compiled",)):
    for name in ("rhpsc", "plant_sim", "build_hook", "examples"):
        unwanted = shutil.ignore_patterns("__pycache__", *leave_out)
        shutil.copytree(ROOT / name, target / name, ignore=unwanted)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, target)
    return target


def python(*arguments, **variables):
    line = [sys.executable, *map(str, arguments)]
    variables = {name: str(value) for name, value in variables.items()}
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def guards_file(site):
    code = "import rhpsc.tick.guard as guard; print(guard.__file__)"
    return python("-c", code, PYTHONPATH=site).stdout.strip()


def assert_the_demo_runs_compiled(site):
    assert re.fullmatch(rf"{site}/rhpsc/_compiled/.*\.so", guards_file(site))
    done = python("-m", "rhpsc", *QUICK_DEMO, PYTHONPATH=site)
    demo = json.loads(done.stdout)
    assert demo["mean_power"] > 0.99 * demo["optimal_power"]
    assert PLAIN_PYTHON not in done.stderr


@needs_compiler
@pytest.mark.skipif(SWITCH in os.environ, reason=f"{SWITCH} is set")
def test_these_tests_run_the_compiled_tick():
    assert build_warnings() == []


@needs_compiler
def test_from_a_wheel(tmp_path):
    python("-m", "pip", "wheel", "--no-deps", copy_project(tmp_path / "source"))
    shutil.rmtree(tmp_path / "source")
    (wheel,) = tmp_path.glob("*.whl")
    assert "none-any" not in wheel.name
    python("-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", wheel, CC="false")
    assert_the_demo_runs_compiled(tmp_path / "site")

    edited = tmp_path / "examples" / "flap.toml"
    edited.parent.mkdir()
    edited.write_text("mine")
    copied = python("-m", "rhpsc", "examples", PYTHONPATH=tmp_path / "site")
    assert "kept the 1 " in copied.stdout
    assert edited.read_text() == "mine"
    for name in ("flap.nc", "campaigns/day.toml"):
        assert (edited.parent / name).read_bytes() == (ROOT / "examples" / name).read_bytes()


@needs_compiler
def test_from_a_git_url(tmp_path):
    source = copy_project(tmp_path / "source")
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "all"]):
        subprocess.run(["git", *step], cwd=source, check=True, capture_output=True)
    url = f"git+{source.as_uri()}"
    python("-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", url)
    assert_the_demo_runs_compiled(tmp_path / "site")


def test_with_no_compiler_it_installs_says_so_and_controls_at_1_khz(tmp_path):
    """The checkout's own extensions are in the copy, and must not be picked up."""
    source, site = copy_project(tmp_path / "source", leave_out=()), tmp_path / "site"
    install = ("-m", "pip", "install", "-v", "--no-deps", "--target", site, source)
    assert "there is no C compiler" in python(*install, CC=tmp_path / "absent").stderr
    assert guards_file(site) == f"{site}/rhpsc/tick/guard.py"
    assert PLAIN_PYTHON in python("-m", "rhpsc", "--version", PYTHONPATH=site).stderr

    short = ["--set=run.duration=16", "--set=run.settle=8", "--json"]
    done = python("-m", "rhpsc", "run", *short, PYTHONPATH=site)
    assert done.stderr.count(PLAIN_PYTHON) == 1
    plain, usual = json.loads(done.stdout), json.loads(python("-m", "rhpsc", "run", *short).stdout)
    assert plain["ticks"] == 16_000
    assert plain["mean_power"] == pytest.approx(usual["mean_power"], rel=1e-7)


@pytest.mark.parametrize(
    "folders",
    ["core wire design", "tick", "control", "plant_sim", "reference", "service/test_udp.py"],
)
def test_the_sources_pass_their_tests_as_plain_python(folders, tmp_path):
    paths = [ROOT / "tests" / folder for folder in folders.split()]
    options = ("-q", "-p", "no:cacheprovider", f"--basetemp={tmp_path / 'inner'}")
    python("-m", "pytest", *options, *paths, **{SWITCH: 0})


@needs_compiler
@pytest.mark.parametrize("edited", ["rhpsc/tick/guard.py", "rhpsc/core/end_stop.py"])
def test_an_edit_never_leaves_old_code_running(tmp_path, edited):
    """The second file is not compiled, but its constants are built into the first."""
    source = copy_project(tmp_path / "source", leave_out=())
    assert guards_file(source).endswith(".so")
    with (source / edited).open("a") as file:
        file.write("# edited\n")
    assert guards_file(source).endswith("guard.py")
    said = python("-m", "rhpsc", "--version", PYTHONPATH=source).stderr
    assert f"{edited} has changed" in said


@pytest.fixture
def image(tmp_path):
    """The Dockerfile's COPY and install steps, done in a folder in place of a container."""
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text()

    def inside(text):
        return re.sub(r"(?<![\w/])/(?=src|opt)", f"{tmp_path}/", text)

    for step in re.findall(r"^COPY (?!--from)(.*)", dockerfile, re.M):
        *sources, target = inside(step).split()
        for source in sources:
            if (ROOT / source).is_dir():
                shutil.copytree(ROOT / source, target)
            else:
                (tmp_path / "src").mkdir(exist_ok=True)
                shutil.copy(ROOT / source, target)
    (install,) = re.findall(r"^RUN python (.*)", dockerfile, re.M)
    subprocess.run(f"{shlex.quote(sys.executable)} {inside(install)}", shell=True, check=True)
    shutil.rmtree(tmp_path / "src")
    assert "COPY --from=build /opt/venv /opt/venv" in dockerfile
    assert re.search(r"^USER (?!root|0)", dockerfile, re.M)
    return tmp_path / "opt" / "venv" / "bin", inside


def test_the_docker_steps_and_commands_work_without_the_checkout(image, monkeypatch):
    programs, inside = image
    monkeypatch.setattr("tests.helpers.BIN", programs)
    compose = (ROOT / "docker" / "compose.yaml").read_text()
    serve, plant = (json.loads(inside(line)) for line in re.findall(r"command: (.*)", compose))
    assert serve[serve.index("--bind") + 1].endswith(plant[-1].removeprefix("tcp://daemon"))

    # Loopback stands in for the compose file's private network.
    coarse = "--set=controller.tick=0.004"
    daemon = Served(*serve[2:], coarse, "--bind", "tcp://127.0.0.1:*")
    try:
        line = [programs / plant[0], *plant[1:-1], daemon.endpoint, coarse, "--json"]
        assert json.loads(subprocess.check_output(line))["mean_power"] > 3
        assert daemon.ask()["compiled"] == bool(shutil.which("cc"))
    finally:
        daemon.close()
    demo = json.loads(subprocess.check_output([programs / "rhpsc", *QUICK_DEMO]))
    assert demo["mean_power"] > 0.99 * demo["optimal_power"]
