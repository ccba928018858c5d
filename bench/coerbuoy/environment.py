"""The benchmark's own Python environment, and its simulator as a process in it."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from bench.common import RESULTS, ROOT

FOLDER = RESULTS / "coerbuoy"
PYTHON = FOLDER / "bin" / "python"
# The package uses names that NumPy 2 and pandas 2.2 have dropped.
PACKAGES = (
    *("coerbuoy==0.3.6", "coerbuoyone==0.3.0", "numpy<2", "pandas<2.2"),
    *("scipy", "matplotlib", "pyzmq", "msgpack"),
)


def model_folder() -> Path:
    """That of the published data. The environment is made first, if need be."""
    pattern = "lib/*/site-packages/COERbuoyOne/coerbuoy1"
    if not any(FOLDER.glob(pattern)):
        subprocess.run([sys.executable, "-m", "venv", FOLDER], check=True)
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
    return next(FOLDER.glob(pattern))


class Simulator:
    """`plant.py`, which takes one job at a time."""

    def __init__(self, shortcuts: bool = True) -> None:
        options = [] if shortcuts else ["--no-shortcuts"]
        self._process = subprocess.Popen(
            [PYTHON, "-m", "bench.coerbuoy.plant", *options],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, job: dict[str, Any]) -> dict[str, Any]:
        """Its outcome."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps(job), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise SystemExit(f"the benchmark's simulator failed on {job}")
        outcome: dict[str, Any] = json.loads(line)
        return outcome

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.communicate()
