"""python -m build_hook: compile a checkout in place, after a compiled module was edited."""

import sys
from pathlib import Path

from build_hook.extensions import PACKAGE_FOLDER, CompileError, compile_project

ROOT = Path(__file__).resolve().parent.parent

try:
    compile_project(ROOT, ROOT / PACKAGE_FOLDER)
except CompileError as error:
    sys.exit(f"{error}\n{error.output}")
