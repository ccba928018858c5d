"""The package as it is shipped, and the rules between its layers."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from bench.common import ROOT
from tests.helpers import Served

CORE = ("model", "sea", "plan", "estimate", "control", "safety", "offline", "identify")


def loaded_by(modules):
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_simulator_never_sees_the_controllers_model():
    loaded = loaded_by(["plant_sim.cli", "plant_sim.run"])
    assert "plant_sim.body" in loaded
    assert not loaded & {"rhpsc.model.fit", "rhpsc.model.statespace", "rhpsc.loop"}


def test_the_core_touches_no_socket_or_scenario():
    files = [file for package in CORE for file in (ROOT / "rhpsc" / package).glob("[a-z]*.py")]
    loaded = loaded_by(["rhpsc.station", *(f"rhpsc.{f.parent.name}.{f.stem}" for f in files)])
    assert not loaded & {"zmq", "sqlite3", "rhpsc.scenario", "rhpsc.service", "plant_sim"}


def test_help_and_the_daemon_import_little():
    assert "numpy" not in loaded_by(["rhpsc.cli.main"])
    assert not loaded_by(["rhpsc.cli.serve"]) & {"h5py", "qpsolvers", "plant_sim"}


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.fixture
def image(tmp_path):
    """The Dockerfile's COPY and install steps, done in a folder in place of a container."""
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text()

    def inside(text):
        return re.sub(r"(?<![\w/])/(?=src|opt)", f"{tmp_path}/", text)

    for step in re.findall(r"^COPY (.*)", dockerfile, re.M):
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
    assert re.search(r"^USER (?!root|0)", dockerfile, re.M)
    return tmp_path / "opt" / "venv" / "bin", inside


def test_the_docker_steps_and_commands_work_without_the_checkout(image, tmp_path, monkeypatch):
    programs, inside = image
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tests.helpers.BIN", programs)
    compose = (ROOT / "docker" / "compose.yaml").read_text()
    serve, plant = (json.loads(inside(line)) for line in re.findall(r"command: (.*)", compose))
    assert serve[serve.index("--bind") + 1].endswith(plant[-1].removeprefix("tcp://daemon"))

    # Loopback stands in for the compose file's private network.
    daemon = Served(*serve[2:], "--bind", "tcp://127.0.0.1:*")
    try:
        line = [programs / plant[0], *plant[1:-1], daemon.endpoint, "--json"]
        assert json.loads(subprocess.check_output(line))["mean_power"] > 3
    finally:
        daemon.close()
    demo = json.loads(subprocess.check_output([programs / "rhpsc", "run", "--json"]))
    assert demo["mean_power"] > 0.99 * demo["optimal_power"]
