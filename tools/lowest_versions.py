"""Try the checkout on the lowest version of each dependency that pyproject.toml allows.

    python tools/lowest_versions.py install    # needs uv; makes the environment build/lowest
    python tools/lowest_versions.py check

Only wheels are installed. The checkout is used as it stands, with the tick that it has compiled.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / "build" / "lowest"
PYTHON = ENVIRONMENT / "bin" / "python"
EXTRAS = ("plot", "transcription", "cluster")  # those that the product itself imports

PRESETS = ROOT / "rhpsc" / "presets"
DEMO = str(PRESETS / "demo.toml")
COARSE = ("--set", "controller.tick=0.01")
BRIEF = ("--set", "run.duration=24", "--set", "run.settle=8")
LEAST_SHARE_OF_OPTIMUM = 0.97
SWEEP_ON_CLUSTER = """
import sys
from distributed import LocalCluster
from rhpsc import api

changes = {"controller.tick": 0.01, "controller.solver": "quadprog", "run.duration": 32}
options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
    address = cluster.scheduler_address
    result = api.sweep(sys.argv[1], {"sea.hs": [2]}, "sweep", changes=changes, scheduler=address)
(cell,) = result["cells"]
assert "result" in cell and cell["result"]["plan_failure"] is None, cell
"""


def declared_bounds() -> dict[str, str]:
    """Each package's lower bound, by its name."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = list(project["dependencies"])
    for extra in EXTRAS:
        requirements += project["optional-dependencies"][extra]
    bounds = {}
    for requirement in requirements:
        match = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
        if match is None:
            sys.exit(f"pyproject.toml: {requirement} has no lower bound; add one")
        bounds[match[1].lower()] = match[2]
    return bounds


def install() -> None:
    """Exactly the declared versions, so that bounds which contradict one another fail here."""
    uv = (sys.executable, "-m", "uv", "--quiet")
    subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, ENVIRONMENT], check=True)
    pinned = [f"{name}=={version}" for name, version in declared_bounds().items()]
    options = ("--python", str(PYTHON), "--only-binary", ":all:")
    subprocess.run([*uv, "pip", "install", *options, *pinned], check=True)


def check() -> None:
    """The demo through the daemon, a reader, and a job for each extra."""
    with tempfile.TemporaryDirectory() as folder:
        demo = json.loads(_python(folder, "-m", "rhpsc", "run", *COARSE, "--json"))
        share = demo["electrical_power"] / demo["optimal_power"]
        if share < LEAST_SHARE_OF_OPTIMUM:
            sys.exit(f"at the lowest versions the demo makes only {share:.1%} of the optimum")
        _python(folder, "-m", "rhpsc", "model", str(PRESETS / "sphere.nc"), "--plot", "hull.png")
        transcription = ("--method", "transcription", "--steps", "60", "-o", "optimum.nc")
        _python(folder, "-m", "rhpsc", "optimize", DEMO, *BRIEF, *transcription)
        _python(folder, "-c", SWEEP_ON_CLUSTER, DEMO)
    print(f"the lowest versions work: the demo makes {share:.1%} of the optimum")


def _python(folder: str, *arguments: str) -> str:
    """The standard output of that environment's Python. Its errors are shown only if it fails."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [PYTHON, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"at the lowest versions, python {' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    steps = {"install": install, "check": check}
    parser = argparse.ArgumentParser(description="Try the lowest versions of the dependencies.")
    parser.add_argument("step", choices=steps)
    steps[parser.parse_args().step]()
