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

LAYERS = [
    ["rhpsc.errors", "rhpsc.numerics", "rhpsc.model", "rhpsc.sea"],
    ["rhpsc.plan", "rhpsc.estimate", "rhpsc.control"],
    [
        "rhpsc.safety",
        "rhpsc.core.parameters",
        "rhpsc.wire.messages",
        "rhpsc.tick.loop",
        "rhpsc.control.session",
    ],
    ["rhpsc.offline", "rhpsc.identify"],
    ["rhpsc.formats", "rhpsc.scenario", "rhpsc.wire", "rhpsc.client"],
    ["rhpsc.record", "rhpsc.report", "rhpsc.service"],
    ["rhpsc.cli", "rhpsc.api", "plant_sim"],
]
CORE_LAYERS = 4
OUTSIDE = {"zmq", "socket", "time", "os", "pathlib", "sqlite3", "subprocess", "threading"}


def loaded_by(modules):
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_simulator_never_sees_the_controllers_model():
    loaded = loaded_by(["rhpsc.cli.plant_sim", "plant_sim.run"])
    assert "plant_sim.body" in loaded
    assert not loaded & {"rhpsc.model.fit", "rhpsc.model.statespace", "rhpsc.tick.loop"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    """A module may import its own layer and earlier ones. The core touches nothing outside."""
    allowed = {name for names in LAYERS[: LAYERS.index(layer) + 1] for name in names}
    for name in layer:
        place = ROOT / name.replace(".", "/")
        files = list(place.rglob("*.py")) if place.is_dir() else [place.with_suffix(".py")]
        for file in files:
            for module in re.findall(r"^\s*(?:from|import) ([\w.]+)", file.read_text(), re.M):
                if module.startswith(("rhpsc.", "plant_sim.")):
                    assert any(f"{module}.".startswith(f"{ok}.") for ok in allowed), (file, module)
                elif LAYERS.index(layer) < CORE_LAYERS:
                    assert module.partition(".")[0] not in OUTSIDE, (file, module)


def test_every_package_has_a_layer():
    found = {f"rhpsc.{path.stem}" for path in ROOT.glob("rhpsc/[a-z]*")} - {"rhpsc.presets"}
    assert found <= {name for layer in LAYERS for name in layer}


def test_help_and_the_daemon_import_little():
    assert "numpy" not in loaded_by(["rhpsc.cli.main"])
    assert not loaded_by(["rhpsc.cli.serve", "rhpsc.service.serve"]) & {
        "h5py",
        "qpsolvers",
        "plant_sim",
    }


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
    coarse = "--set=controller.tick=0.004"
    daemon = Served(*serve[2:], coarse, "--bind", "tcp://127.0.0.1:*")
    try:
        line = [programs / plant[0], *plant[1:-1], daemon.endpoint, coarse, "--json"]
        assert json.loads(subprocess.check_output(line))["mean_power"] > 3
    finally:
        daemon.close()
    quick = ["--set", "controller.tick=0.01", "--json"]
    demo = json.loads(subprocess.check_output([programs / "rhpsc", "run", *quick]))
    assert demo["mean_power"] > 0.99 * demo["optimal_power"]
