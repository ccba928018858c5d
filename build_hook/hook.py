"""Hatchling's entry point. The install succeeds whether or not the tick can be compiled."""

import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileHook(BuildHookInterface):  # type: ignore[type-arg,unused-ignore]
    """Puts the extensions in the wheel or, for an editable install, in the checkout."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Compile, before Hatchling gathers the wheel's files."""
        sys.path.insert(0, self.root)  # Hatchling loads this file by its path alone
        from build_hook.extensions import PACKAGE_FOLDER, CompileError, compile_project

        root = Path(self.root)
        self._staging = Path(tempfile.mkdtemp())
        editable = version == "editable"
        if not editable and (root / "examples").is_dir():  # for `rhpsc examples`
            build_data["force_include"][str(root / "examples")] = "rhpsc/examples"
        try:
            compile_project(root, root / PACKAGE_FOLDER if editable else self._staging)
        except CompileError as error:
            print(error.output, file=sys.stderr)
            _tell_user(f"rhpsc: warning: {error}; the tick will run as plain Python, and slower")
            return
        if not editable:
            build_data["force_include"][str(self._staging)] = PACKAGE_FOLDER
            build_data["pure_python"] = False
            build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Tidy up, once the wheel is written."""
        shutil.rmtree(self._staging)


def _tell_user(line: str) -> None:
    """pip hides a successful build's output unless given -v, so a terminal is told directly."""
    print(line, file=sys.stderr)
    if not sys.stderr.isatty():
        with suppress(OSError), open("/dev/tty", "w") as terminal:
            print(f"\n{line}", file=terminal)
