"""The package as it is shipped, and the rules between its layers."""

import ast
import re
import subprocess
import sys

import pytest

from bench.common import ROOT
from bench.mutations import MUTATIONS

# Each may import only itself and those before it, so no two can import each other.
LAYERS = [
    *("rhpsc.compiled", "rhpsc.errors", "rhpsc.numerics"),
    *("rhpsc.model", "rhpsc.sea", "rhpsc.core", "rhpsc.design", "rhpsc.tick", "rhpsc.control"),
    *("rhpsc.plan", "rhpsc.offline", "rhpsc.identify", "rhpsc.commission", "rhpsc.analysis"),
    *("rhpsc.process", "rhpsc.formats", "rhpsc.wire", "rhpsc.scenario", "rhpsc.client"),
    *("plant_sim", "rhpsc.record", "rhpsc.report", "rhpsc.service", "rhpsc.study"),
    *("rhpsc.api", "rhpsc.cli"),
]
PURE = LAYERS[LAYERS.index("rhpsc.errors") : LAYERS.index("rhpsc.process")]
OUTSIDE = {"zmq", "socket", "time", "os", "pathlib", "sqlite3", "subprocess", "threading"}


def loaded_by(modules):
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_simulator_never_sees_the_controllers_model():
    loaded = loaded_by(["rhpsc.cli.plant_sim", "plant_sim.run"])
    assert "plant_sim.body" in loaded
    assert not loaded & {"rhpsc.model.fit", "rhpsc.model.statespace", "rhpsc.tick.loop"}


def sources(layer):
    place = ROOT / layer.replace(".", "/")
    return list(place.rglob("*.py")) if place.is_dir() else [place.with_suffix(".py")]


def imports(file):
    """The full name of everything that a file imports, at any depth."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file}: a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    """The pure layers also touch no clock, socket or file."""
    allowed = ["rhpsc.__version__", *LAYERS[: LAYERS.index(layer) + 1]]
    for file in sources(layer):
        for name in imports(file):
            if name.startswith(("rhpsc.", "plant_sim.")):
                assert any(f"{name}.".startswith(f"{ok}.") for ok in allowed), (file, name)
            elif layer in PURE:
                assert name.partition(".")[0] not in OUTSIDE, (file, name)


def test_every_package_has_a_layer_and_its_own_tests():
    found = {path for path in ROOT.glob("rhpsc/[a-z]*") if path.suffix or any(path.glob("*.py"))}
    assert {f"rhpsc.{path.stem}" for path in found} == set(LAYERS) - {"plant_sim"}
    for package in (path.name for path in found if path.is_dir()):
        assert any((ROOT / "tests" / package).glob("test_*.py")), package


def test_calls_that_only_some_systems_have_are_in_one_file():
    special = re.compile(r"os\.sched_|os\.nice|setpriority|sys\.platform|ctypes|\"/proc|\"/sys")
    files = [file for layer in LAYERS for file in sources(layer)]
    found = {file for file in files if special.search(file.read_text())}
    assert found == {ROOT / "rhpsc" / "process" / "system.py"}


def test_help_and_the_daemon_import_little():
    assert "numpy" not in loaded_by(["rhpsc.cli.main"])
    assert not loaded_by(["rhpsc.cli.serve", "rhpsc.service.serve"]) & {
        "h5py",
        "qpsolvers",
        "scipy.optimize",
        "plant_sim",
    }


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_each_deliberate_fault_still_fits_one_line_of_the_tick():
    for mutation in MUTATIONS:
        source = (ROOT / "rhpsc" / f"{mutation.module}.py").read_text()
        assert source.count(mutation.right) == 1, mutation
