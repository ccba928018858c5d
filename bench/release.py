"""Release 0.1.0, from the project's own history, as a peer for speed figures."""

import os
import subprocess
import sys
from pathlib import Path

COMMIT = "2da06bb"
ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build" / f"release-{COMMIT}"


def in_release(code: str) -> str:
    """Run Python code with that release's packages and benches. Gives its standard output."""
    if not (FOLDER / "rhpsc").is_dir():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"commit {COMMIT} is not in this clone; fetch the whole history")
        FOLDER.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], cwd=FOLDER, input=archive.stdout, check=True)
    environment = os.environ | {"PYTHONPATH": str(FOLDER)}
    line = [sys.executable, "-c", code]
    return subprocess.check_output(line, cwd=FOLDER, env=environment, text=True)
